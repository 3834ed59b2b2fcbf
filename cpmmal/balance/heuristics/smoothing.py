"""Finishing touches among plans of equal cost: no needless moves, then even loads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from cpmmal.balance.heuristics.annealer import Annealer
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError

_SECONDS_A_JOB = 4e-5
_MOST_SECONDS_ON_LOADS = 0.25
_MOST_SECONDS_ON_MOVES = 2.0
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
    yield run.budget.part(max(0.0, budget.remaining - on_moves - 2 * on_loads))
    if solution := incumbent.best:
        if on_moves and solution.moved.any() and not budget.over():
            solution = _with_fewest_moves(solution, budget.part(on_moves))
        if on_loads and solution.station_count > 1 and not budget.over():
            solution = _evened(solution, on_loads, budget)
        solution.offer_to(run, replace_equal=True)


def _with_fewest_moves(solution: Solution, budget: Budget) -> Solution:
    from cpmmal.balance.cpsat.model import LineModel  # slow to load
    from cpmmal.engines import cpsat

    count = solution.station_count
    reach = max(2, 5_000 // solution.stations.size)
    earliest = (solution.stations - reach).clip(0)
    latest = (solution.stations + reach).clip(0, count - 1)
    scope = Scope(solution, earliest, latest, range(count, count + 1))
    with suppress(OutOfTimeError, TooLargeError):
        model = LineModel(scope, budget, solution.cost)
        model.seek_fewer_moves_than(int(solution.moved.sum()))
        if values := cpsat.solve(model.model, budget, linearization_level=0).values:
            return model.solution(values)
    return solution


def _evened(solution: Solution, seconds: float, budget: Budget) -> Solution:
    annealer, rng = Annealer(solution.data), np.random.default_rng(budget.seed)
    count, cost = solution.station_count, solution.cost or 0
    for first in range(0, count, _WINDOW):
        window = range(max(first - 5, 0), min(first + _WINDOW, count))
        evened = annealer.even_out(solution, window, seconds * len(window) / count, rng, budget)
        if evened.cost is not None and evened.cost <= cost:
            solution = evened
    return solution
