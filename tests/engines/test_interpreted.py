"""Every kernel runs under NUMBA_DISABLE_JIT=1, where NumPy also checks each index.

Run as a script, this file makes the solves and prints what they found.
"""

import importlib
import inspect
import json
import os
import pkgutil
import subprocess
import sys
from functools import partial

import cpmmal

TASKS = {"models": 3, "units": 4, "skip_rate": 0.4, "cycle_time": 50}
TWO_WORDS = {"tasks": 70, "models": 1, "skip_rate": 0, "cycle_time": 50, "duplication": "none"}
BY_UNIT = TASKS | {"tasks": 7, "motion": "continuous", "duplication": "unit"}
WORKPLACES = {"tasks": 8, "staff": 2, "equipment": 2, "safety_factor": 1, "max_parallel": 2}
ORDER = {"models": 3, "units": 5, "parts": 3}
DAY = ORDER | {"models": 5, "units": 16, "ratios": 3, "colours": 3}

search = partial(cpmmal.exact, engine="search", work_limit=0.01)
hybrid = partial(cpmmal.hybrid, cp=False, work_limit=0.001)
SOLVES = [
    (search, "balance", TWO_WORDS),
    (partial(hybrid, work_limit=0.004), "balance", TWO_WORDS | {"models": 3, "skip_rate": 0.15}),
    (search, "balance", TASKS | {"tasks": 8}),
    (hybrid, "balance", BY_UNIT),
    (search, "balance", TASKS | {"tasks": 9, "staff": 2, "duplication": "none"}),
    (partial(hybrid, work_limit=0.02), "balance", TASKS | WORKPLACES),
    (partial(cpmmal.ga, parameters={"generations": 1}, work_limit=1), "balance", BY_UNIT),
    (partial(search, work_limit=0.1), "makespan", TASKS | {"tasks": 9, "units": 6}),
    (search, "jit", ORDER | {"stations": 2}),
    (hybrid, "jit", ORDER | {"units": 4, "parts": 1, "stations": 1}),
    (search, "jit", ORDER | {"units": 11, "stations": 0, "levelling": "squared"}),
    (partial(cpmmal.exact, work_limit=0.01), "jit", {"models": 4, "units": 23, "stations": 0}),
    (search, "jit", ORDER | {"models": 4, "units": 14, "parts": 0, "stations": 2}),
    (hybrid, "jit", DAY | {"stations": 0, "parts": 0}),
    (
        hybrid,
        "jit",
        DAY | {"stations": 2, "windows": True, "max_changeover_time": 0, "previous": 2},
    ),
    (search, "bypass", ORDER | {"models": 4, "units": 10}),
    (hybrid, "bypass", ORDER | {"models": 2, "units": 3, "parts": 1}),
    (partial(cpmmal.enumerate, work_limit=1), "bypass", ORDER),
]
MOST_STEPS = 5_000
"""Of one call: the usual slices take seconds when they are interpreted."""


def watch_kernels():
    """The names of the kernels that have not been called yet, as a set that stays up to date."""
    from cpmmal.engines import compiled

    uncalled, interpret = set(), compiled.kernel

    def kernel(function):
        name, interpreted = f"{function.__module__}.{function.__name__}", interpret(function)
        counts_steps = [key.endswith("steps") for key in inspect.signature(function).parameters]
        uncalled.add(name)

        def call(*arguments):
            uncalled.discard(name)
            pairs = zip(arguments, counts_steps)
            return interpreted(*(min(value, MOST_STEPS) if cap else value for value, cap in pairs))

        return call

    compiled.kernel = kernel
    for module in pkgutil.walk_packages(cpmmal.__path__, "cpmmal."):
        source = module.module_finder.find_spec(module.name).loader.get_source(module.name)
        if "@kernel" in source:
            importlib.import_module(module.name)
    return uncalled


def solve_all():
    uncalled = watch_kernels()
    results = [solve(cpmmal.generate(kind, seed=1, **settings)) for solve, kind, settings in SOLVES]
    return {"found": [(r.bound, r.objective) for r in results], "uncalled": sorted(uncalled)}


def test_every_kernel_runs_and_agrees_with_its_compiled_self():
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", __file__],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    interpreted = json.loads(done.stdout)
    assert not interpreted["uncalled"], "add a solve that calls these kernels to SOLVES"
    for (_, kind, settings), found in zip(SOLVES, interpreted["found"], strict=True):
        best = cpmmal.exact(cpmmal.generate(kind, seed=1, **settings), work_limit=1)
        bound, objective = (tuple(value) if isinstance(value, list) else value for value in found)
        assert bound is None or bound <= best.objective, settings
        assert best.bound <= objective, settings


if __name__ == "__main__":
    print(json.dumps(solve_all()))
