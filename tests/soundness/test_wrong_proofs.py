"""Lines on which CP-SAT's defaults prove a wrong optimum, each beside a plan that beats it."""

from functools import partial
from pathlib import Path

import pytest

import cpmmal

FOLDER = Path(__file__).parent / "wrong_proofs"
NAMES = sorted(path.name.removesuffix(".better.json") for path in FOLDER.glob("*.better.json"))
METHODS = {
    "exact": cpmmal.exact,
    "cpsat": partial(cpmmal.exact, engine="cpsat"),
    "search": partial(cpmmal.exact, engine="search"),
    "published": partial(cpmmal.exact, engine="published"),
    "hybrid": cpmmal.hybrid,
    "hybrid-no-cp": partial(cpmmal.hybrid, cp=False),
    "enumerate": partial(cpmmal.enumerate, partial=True),
}
WITH_CPSAT = ("exact", "cpsat", "published", "hybrid")


def line_and_better_objective(name):
    line = cpmmal.read(FOLDER / f"{name}.json")
    better = cpmmal.check(line, cpmmal.read_plan(FOLDER / f"{name}.better.json"))
    assert better.valid
    exact = better.objective
    return line, tuple(map(float, exact)) if isinstance(exact, tuple) else float(exact)


@pytest.mark.parametrize(
    ("name", "method", "workers"),
    [
        (name, method, workers)
        for name in NAMES
        for method in METHODS
        if method != "published" or name.startswith("balance")
        for workers in ((1, 2, 16) if method in WITH_CPSAT else (1,))
    ],
)
def test_no_bound_passes_the_better_plan(name, method, workers):
    line, better = line_and_better_objective(name)
    limit = {"work_limit": 0.5} if workers == 1 else {"time_limit": 0.5, "workers": workers}
    result = METHODS[method](line, **limit)
    assert result.status != "infeasible"
    assert result.bound is None or result.bound <= better


@pytest.mark.parametrize("name", ["balance-8-units", "makespan-8-tasks", "sides-one-model"])
def test_large_numbers_are_still_proved(name):
    line, better = line_and_better_objective(name)
    result = cpmmal.exact(line, engine="cpsat", work_limit=20)
    assert result.status == "optimal"
    assert result.objective <= better
