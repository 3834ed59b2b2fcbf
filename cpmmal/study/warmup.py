"""Compiles every kernel ahead of its first use.

numba compiles for the types of a real call, so this makes small solves that call each kernel.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from cpmmal import methods
from cpmmal.core.result import Result
from cpmmal.study.generate import generate

_TASKS = {"models": 3, "units": 4, "skip_rate": 0.4, "cycle_time": 50}
_TWO_WORDS = {"tasks": 70, "models": 1, "skip_rate": 0, "cycle_time": 50, "duplication": "none"}
_BY_UNIT = _TASKS | {"tasks": 7, "motion": "continuous", "duplication": "unit"}
_WORKPLACES = {"tasks": 8, "staff": 2, "equipment": 2, "safety_factor": 1, "max_parallel": 2}
_SIDES = {"tasks": 9, "sides": 2, "duplication": "none"}
_SETUPS = _TWO_WORDS | {"tasks": 20, "setups": 0.5}
_ORDER = {"models": 3, "units": 5, "parts": 3}
_CHANGEOVERS = {"models": 4, "units": 14, "parts": 0, "stations": 2}
_DAY = _ORDER | {"models": 5, "units": 16, "ratios": 3, "colours": 3}

_search = partial(methods.exact, engine="search", work_limit=0.01)
_hybrid = partial(methods.hybrid, cp=False, work_limit=0.001)
SOLVES: list[tuple[Callable[..., Result], str, dict[str, Any]]] = [
    (_search, "balance", _TWO_WORDS),
    (partial(_hybrid, work_limit=0.004), "balance", _TWO_WORDS | {"models": 3, "skip_rate": 0.15}),
    (_search, "balance", _TASKS | {"tasks": 8}),
    (_hybrid, "balance", _BY_UNIT),
    (_search, "balance", _TASKS | {"tasks": 9, "staff": 2, "duplication": "none"}),
    (partial(_hybrid, work_limit=0.02), "balance", _TASKS | _WORKPLACES),
    (partial(_hybrid, work_limit=0.003), "balance", _TASKS | _SIDES),
    (partial(_search, work_limit=0.06), "balance", _SETUPS),
    (partial(methods.ga, parameters={"generations": 1}, work_limit=1), "balance", _BY_UNIT),
    (partial(_search, work_limit=0.1), "makespan", _TASKS | {"tasks": 9, "units": 6}),
    (_search, "jit", _ORDER | {"stations": 2}),
    (_hybrid, "jit", _ORDER | {"units": 4, "parts": 1, "stations": 1}),
    (_search, "jit", _ORDER | {"units": 11, "stations": 0, "levelling": "squared"}),
    (partial(methods.exact, work_limit=0.01), "jit", {"models": 4, "units": 23, "stations": 0}),
    (partial(_search, work_limit=0.002), "jit", _CHANGEOVERS),
    (_hybrid, "jit", _DAY | {"stations": 0, "parts": 0}),
    (
        _hybrid,
        "jit",
        _DAY | {"stations": 2, "windows": True, "max_changeover_time": 0, "previous": 2},
    ),
    (_search, "bypass", _ORDER | {"models": 4, "units": 10}),
    (_hybrid, "bypass", _ORDER | {"models": 2, "units": 3, "parts": 1}),
    (partial(methods.enumerate, work_limit=1), "bypass", _ORDER),
]
"""Each with the settings of its random instance. A test fails for a kernel that none calls."""


def compile_kernels(kinds: Collection[str]) -> None:
    """Fill the cache for these problems. A run with a work limit compiles whatever it calls."""
    for solve, kind, settings in SOLVES:
        if kind in kinds and solve(generate(kind, seed=1, **settings)).interrupted:
            raise KeyboardInterrupt
