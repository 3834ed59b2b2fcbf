"""The finishing touch: among synchronous plans of equal cost, one with even loads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cpmmal.balance.anneal.annealer import Annealer
from cpmmal.balance.board import Board
from cpmmal.balance.layout import Layout
from cpmmal.core.budget import Budget

_SECONDS_A_JOB = 4e-5
_MOST_SECONDS = 0.25
_STRETCH = 60


@contextmanager
def finishing(board: Board) -> Iterator[Budget]:
    """The budget for solving; a little is held back to even out the best plan afterwards."""
    run, line = board.run, board.line
    if line.problem.motion != "synchronous":
        yield run.budget
        return
    seconds = 0.002 + _SECONDS_A_JOB * np.count_nonzero(line.times)
    seconds = min(seconds, _MOST_SECONDS, 0.05 * run.whole_budget.remaining)
    yield run.budget.part(max(0.0, run.budget.remaining - 2 * seconds))
    if board.best and board.best.station_count > 1 and not run.whole_budget.over():
        even_out(board.best, seconds, run.whole_budget).offer_to(run, replace_equal=True)


def even_out(layout: Layout, seconds: float, budget: Budget) -> Layout:
    annealer, rng = Annealer(layout.line), np.random.default_rng(budget.seed)
    count, cost = layout.station_count, layout.cost or 0
    deadline = budget.elapsed + 10 * seconds
    # A planner who limits moves wants none that gains nothing.
    while layout.line.problem.max_moves and layout.moved.any() and budget.elapsed < deadline:
        calmer = annealer.even_out(layout, range(count), seconds, rng, budget, moves_saved=1)
        if calmer.cost is None or calmer.cost > cost or calmer.moved.sum() >= layout.moved.sum():
            break
        layout = calmer
    for first in range(0, count, _STRETCH):
        stretch = range(max(first - 5, 0), min(first + _STRETCH, count))
        evened = annealer.even_out(layout, stretch, seconds * len(stretch) / count, rng, budget)
        if evened.cost is not None and evened.cost <= cost:
            layout = evened
    return layout
