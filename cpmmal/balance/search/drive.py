"""Puts the station search to work for a line: for plans, for bounds, or for both."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.layout import Layout
from cpmmal.balance.line import Line
from cpmmal.balance.packing import Packing
from cpmmal.balance.search.quest import Quest, both_directions
from cpmmal.balance.start import relaxations
from cpmmal.core.budget import Budget

_FIRST_EFFORT = 0.01
_QUESTS_KEPT = 6


def search_decides(line: Line) -> bool:
    """Whether the line asks nothing but its packing, so that the search alone can prove it."""
    has_side_rules = bool(line.allowed) or line.problem.max_moves is not None
    return line.is_tied and not line.is_sequenced and not has_side_rules


def search(board: Board, budget: Budget) -> Layout | None:
    """Raise the board's bounds and offer it plans without duplication.

    Returns the tightest of those, which may break the rules that a packing ignores: zones and
    the limits on moves and stations.
    """
    line = board.line
    whole = Packing.of_whole_line(line)
    tightest: list[Layout] = []

    def on_packing(stations: np.ndarray) -> None:
        tightest.append(Layout.by_model(line, stations[whole.graph.cluster_of]))
        board.offer(tightest[-1])

    tighten = _shortest_cycle if line.seeks_cycle else _fewest_stations
    units = [] if line.is_tied else relaxations(line)
    if whole.is_possible(line.capacity):
        tighten(board, whole, budget.part(budget.remaining / (2 if units else 1)), on_packing)
    for index, packing in enumerate(units):
        tighten(board, packing, budget.part(budget.remaining / (len(units) - index)), None)
    return tightest[-1] if tightest else None


OnPacking = Callable[[np.ndarray], None] | None
"""Takes the plans of the whole line's packing. Without it, the packing is that of one unit, and
serves only for its bound."""


def _fewest_stations(board: Board, packing: Packing, budget: Budget, on_packing: OnPacking) -> None:
    line = board.line
    gives_bounds = line.is_tied or on_packing is None
    if budget.over():
        return
    quest = Quest(
        both_directions(packing),
        line.capacity,
        line.most_stations if gives_bounds else packing.count,
        enough=board.least_stations,
        on_packing=on_packing or (lambda stations: None),
    )

    def exchange() -> None:
        if board.best and (gives_bounds or board.best.copies.max() == 1):
            quest.aim_at(board.best.station_count - 1)
        if gives_bounds:
            board.raise_stations(quest.lower)

    exchange()
    quest.pursue(budget, exchange)


def _shortest_cycle(board: Board, packing: Packing, budget: Budget, on_packing: OnPacking) -> None:
    line = board.line
    if budget.over() or not packing.is_possible(line.capacity):
        return
    ladder = _Ladder(packing, line.most_stations, board.least_capacity, line.capacity + 1)

    def exchange(stations: np.ndarray | None = None) -> None:
        if stations is not None and on_packing:
            on_packing(stations)
        if board.best:
            ladder.fitting = min(ladder.fitting, int(board.best.peaks.max()))
        if line.is_tied or on_packing is None:
            board.raise_capacity(ladder.lowest)

    exchange()
    ladder.climb(budget, exchange)


class _Ladder:
    """Narrows the capacities from `lowest`, not yet refuted, to `fitting`, known to fit.

    Quests near the optimum are hard from both sides, so each round bisects with a limited effort
    for each, and the next round doubles it.
    """

    def __init__(self, packing: Packing, stations: int, lowest: int, fitting: int) -> None:
        self.lowest = max(lowest, packing.least_capacity(stations))
        self.fitting = fitting
        self._packing = packing
        self._stations = stations
        self._directions = both_directions(packing)
        self._quests: dict[int, Quest] = {}

    def climb(self, budget: Budget, exchange: Callable[..., None]) -> None:
        effort = _FIRST_EFFORT
        while self.lowest < self.fitting and not budget.over():
            for is_for_plans in (True, False):
                low, high = self.lowest, self.fitting - 1
                while low <= high and not budget.over():
                    capacity = (low + high) // 2
                    # The two ends are the quests that can close the gap.
                    is_end = capacity in (self.lowest, self.fitting - 1)
                    self._try(capacity, budget.part(effort * (3 if is_end else 1)), exchange)
                    if self.lowest <= capacity < self.fitting:
                        low, high = (capacity + 1, high) if is_for_plans else (low, capacity - 1)
                    low, high = max(low, self.lowest), min(high, self.fitting - 1)
            effort *= 2

    def _try(self, capacity: int, budget: Budget, exchange: Callable[..., None]) -> None:
        def on_packing(stations: np.ndarray) -> None:
            self.fitting = min(self.fitting, self._packing.peak(stations))
            exchange(stations)

        quest = self._quests.pop(capacity, None) or Quest(
            self._directions,
            capacity,
            self._stations,
            enough=min(self._stations, self._packing.count),
            memory=2**28,
            on_packing=on_packing,
        )
        quest.pursue(budget)
        if quest.lower > self._stations:
            self.lowest = capacity + 1
        exchange()
        quests = (self._quests | {capacity: quest}).items()
        still_open = [entry for entry in quests if self.lowest <= entry[0] < self.fitting]
        self._quests = dict(still_open[-_QUESTS_KEPT:])
