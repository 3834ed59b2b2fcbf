"""Finishing touches among plans of equal cost: no needless moves, then even loads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from cpmmal.balance.anneal.annealer import Annealer
from cpmmal.balance.board import Board
from cpmmal.balance.layout import Layout
from cpmmal.balance.scope import Scope
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError

_SECONDS_A_JOB = 4e-5
_MOST_SECONDS_ON_LOADS = 0.25
_MOST_SECONDS_ON_MOVES = 2.0
_STRETCH = 60


@contextmanager
def finishing(board: Board, *, use_cp: bool = True) -> Iterator[Budget]:
    """The budget for solving; a little is held back to finish the best plan afterwards."""
    run, line, budget = board.run, board.line, board.run.whole_budget
    on_loads = on_moves = 0.0
    if line.problem.motion == "synchronous":
        on_loads = 0.002 + _SECONDS_A_JOB * np.count_nonzero(line.times)
        on_loads = min(on_loads, _MOST_SECONDS_ON_LOADS, 0.05 * budget.remaining)
    if line.has_today and line.problem.max_moves != 0 and use_cp:
        on_moves = min(_MOST_SECONDS_ON_MOVES, 0.1 * budget.remaining)
    yield run.budget.part(max(0.0, budget.remaining - on_moves - 2 * on_loads))
    if layout := board.best:
        if on_moves and layout.moved.any() and not budget.over():
            layout = _with_fewest_moves(layout, budget.part(on_moves))
        if on_loads and layout.station_count > 1 and not budget.over():
            layout = _evened(layout, on_loads, budget)
        layout.offer_to(run, replace_equal=True)


def _with_fewest_moves(layout: Layout, budget: Budget) -> Layout:
    from cpmmal.balance.cpsat import LineModel  # slow to load
    from cpmmal.engines import cpsat

    count = layout.station_count
    reach = max(2, 5_000 // layout.stations.size)
    earliest = (layout.stations - reach).clip(0)
    latest = (layout.stations + reach).clip(0, count - 1)
    scope = Scope(layout, earliest, latest, range(count, count + 1))
    with suppress(OutOfTimeError, TooLargeError):
        model = LineModel(scope, budget, layout.cost)
        model.seek_fewer_moves_than(int(layout.moved.sum()))
        if values := cpsat.solve(model.model, budget, linearization_level=0).values:
            return model.layout(values)
    return layout


def _evened(layout: Layout, seconds: float, budget: Budget) -> Layout:
    annealer, rng = Annealer(layout.line), np.random.default_rng(budget.seed)
    count, cost = layout.station_count, layout.cost or 0
    for first in range(0, count, _STRETCH):
        stretch = range(max(first - 5, 0), min(first + _STRETCH, count))
        evened = annealer.even_out(layout, stretch, seconds * len(stretch) / count, rng, budget)
        if evened.cost is not None and evened.cost <= cost:
            layout = evened
    return layout
