"""Finishing touches among plans of equal cost: no needless copies or moves, then even loads."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from cpmmal.balance.heuristics.annealer import Annealer
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import Solution
from cpmmal.balance.workplaces import COPY_COUNT
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError

if TYPE_CHECKING:
    from cpmmal.balance.cpsat.model import LineModel

_SECONDS_A_JOB = 4e-5
_MOST_SECONDS_ON_LOADS = 0.25
_MOST_SECONDS_ON_MOVES = 1.0
_MOST_SECONDS_ON_COPIES = 1.0
_LARGEST_MODEL = 5_000
_WINDOW = 60


@contextmanager
def finishing(incumbent: Incumbent, *, use_cp: bool = True) -> Iterator[Budget]:
    """The budget for solving; a little is held back to finish the best plan afterwards."""
    run, data, budget = incumbent.run, incumbent.data, incumbent.run.whole_budget
    on_loads = on_moves = 0.0
    if data.problem.motion == "synchronous":
        on_loads = 0.002 + _SECONDS_A_JOB * np.count_nonzero(data.times)
        on_loads = min(on_loads, _MOST_SECONDS_ON_LOADS, 0.05 * budget.remaining)
    if data.has_today and data.max_moves != 0 and use_cp:
        on_moves = min(_MOST_SECONDS_ON_MOVES, 0.1 * budget.remaining)
    on_copies = min(_MOST_SECONDS_ON_COPIES, 0.05 * budget.remaining) * (data.most_copies > 1)
    yield run.budget.part(max(0.0, budget.remaining - on_copies - on_moves - 2 * on_loads))
    if (solution := incumbent.best) and data.shape:
        from cpmmal.balance.shapes.operators import finished  # other lines need not load it

        if not budget.over():
            other = finished(solution, budget.part(on_moves + on_loads))
            _preferred(solution, other).offer_to(run, replace_equal=True)
    elif solution:
        if on_copies and solution.extra_copies and not budget.over():
            solution = _with_fewest_copies(solution, budget.part(on_copies), use_cp)
        if on_moves and solution.moved.any() and not budget.over():
            importlib.import_module("cpmmal.balance.cpsat.model")  # or loading takes the share
            solution = _with_fewest_moves(solution, budget.part(on_moves))
        if on_loads and solution.station_count > 1 and not budget.over():
            solution = _evened(solution, on_loads, budget)
        solution.offer_to(run, replace_equal=True)


def _with_fewest_copies(solution: Solution, budget: Budget, use_cp: bool) -> Solution:
    """Stations may open, so that two in a row take the place of two side by side."""
    count, extra = solution.station_count, solution.extra_copies
    most = min(count + extra, solution.data.most_stations)
    anywhere = np.zeros_like(solution.stations)
    scope = Scope(solution, anywhere, anywhere + most - 1, range(1, most + 1))
    if use_cp and scope.size <= _LARGEST_MODEL:
        return _solved(scope, budget, lambda model: model.seek_fewer_copies())
    rng = np.random.default_rng(budget.seed)
    roomy = solution.with_empty_stations(np.flatnonzero(solution.modes[:, COPY_COUNT] > 1))
    window, seconds = range(roomy.station_count), 0.5 * budget.remaining
    other = Annealer(solution.data).even_out(roomy, window, min(seconds, 0.01 * extra), rng, budget)
    return _preferred(solution, other.without_empty_stations())


def _preferred(solution: Solution, other: Solution) -> Solution:
    """The other, unless it is dearer or has more copies."""
    if other.cost is None or solution.cost is None:
        return solution
    is_worse = (other.cost, other.extra_copies) > (solution.cost, solution.extra_copies)
    return solution if is_worse else other


def _solved(scope: Scope, budget: Budget, aim: Callable[[LineModel], None]) -> Solution:
    """The best plan by that aim among those that cost no more than the frame."""
    from cpmmal.balance.cpsat.model import LineModel  # slow to load
    from cpmmal.engines import cpsat

    with suppress(OutOfTimeError, TooLargeError):
        aim(model := LineModel(scope, budget, scope.frame.cost))
        if values := cpsat.solve(model.model, budget, linearization_level=0).values:
            return _preferred(scope.frame, model.solution(values))
    return scope.frame


def _with_fewest_moves(solution: Solution, budget: Budget) -> Solution:
    count = solution.station_count
    reach = max(2, _LARGEST_MODEL // solution.stations.size)
    earliest = (solution.stations - reach).clip(0)
    latest = (solution.stations + reach).clip(0, count - 1)
    scope = Scope(solution, earliest, latest, range(count, count + 1))
    moves = int(solution.moved.sum())
    return _solved(scope, budget, lambda model: model.seek_fewer_moves_than(moves))


def _evened(solution: Solution, seconds: float, budget: Budget) -> Solution:
    annealer, rng = Annealer(solution.data), np.random.default_rng(budget.seed)
    count = solution.station_count
    for first in range(0, count, _WINDOW):
        window = range(max(first - 5, 0), min(first + _WINDOW, count))
        evened = annealer.even_out(solution, window, seconds * len(window) / count, rng, budget)
        solution = _preferred(solution, evened)
    return solution
