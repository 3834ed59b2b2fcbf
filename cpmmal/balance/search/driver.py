"""Puts the station search to work for a line: for plans, for bounds, or for both."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.bounds.root import relaxations
from cpmmal.balance.data import ProblemData
from cpmmal.balance.incumbent import Bounds, Incumbent
from cpmmal.balance.search.salbp1 import Salbp1Search, both_directions
from cpmmal.balance.solution import Solution
from cpmmal.balance.support import ONE_UNIT_SEARCH, STATION_SEARCH
from cpmmal.core.budget import Budget

_FIRST_EFFORT = 0.01
_SEARCHES_KEPT = 6


def search_decides(data: ProblemData) -> bool:
    """Whether the line asks nothing but its packing, so that the search alone can prove it."""
    return not STATION_SEARCH.lacks(data.rules)


def search(incumbent: Incumbent, budget: Budget) -> Solution | None:
    """Raise the incumbent's bounds and offer it plans without duplication.

    Returns the tightest of those, which may break the rules that a packing ignores: zones and
    the limits on moves and stations.
    """
    data = incumbent.data
    whole = Packing.of_whole_line(data)
    tightest: list[Solution] = []

    def on_packing(stations: np.ndarray) -> None:
        tightest.append(Solution.by_model(data, stations[whole.graph.cluster_of]))
        incumbent.offer(tightest[-1])

    tighten = _shortest_cycle if data.seeks_cycle else _fewest_stations
    unit_bounds = None if data.is_tied else incumbent.bounds_for(ONE_UNIT_SEARCH)
    units = relaxations(data) if unit_bounds else []
    if whole.is_possible(data.capacity):
        part = budget.part(budget.remaining / (2 if units else 1))
        tighten(incumbent, incumbent.bounds_for(STATION_SEARCH), whole, part, on_packing)
    for index, packing in enumerate(units):
        part = budget.part(budget.remaining / (len(units) - index))
        tighten(incumbent, unit_bounds, packing, part, None)
    return tightest[-1] if tightest else None


OnPacking = Callable[[np.ndarray], None] | None
"""Takes the plans of the whole line's packing. Without it, the packing is that of one unit, and
serves only for its bound."""


def _fewest_stations(
    incumbent: Incumbent,
    bounds: Bounds | None,
    packing: Packing,
    budget: Budget,
    on_packing: OnPacking,
) -> None:
    data = incumbent.data
    if budget.over():
        return
    search = Salbp1Search(
        both_directions(packing),
        data.capacity,
        data.most_stations if bounds else packing.count,
        enough=incumbent.least_stations,
        on_packing=on_packing or (lambda stations: None),
    )

    def exchange() -> None:
        if incumbent.best and (bounds or incumbent.best.copies.max() == 1):
            search.aim_at(incumbent.best.station_count - 1)
        if bounds:
            bounds.raise_stations(search.lower)

    exchange()
    search.pursue(budget, exchange)


def _shortest_cycle(
    incumbent: Incumbent,
    bounds: Bounds | None,
    packing: Packing,
    budget: Budget,
    on_packing: OnPacking,
) -> None:
    data = incumbent.data
    if budget.over() or not packing.is_possible(data.capacity):
        return
    bisection = _Salbp2Bisection(
        packing, data.most_stations, incumbent.least_capacity, data.capacity + 1
    )

    def exchange(stations: np.ndarray | None = None) -> None:
        if stations is not None and on_packing:
            on_packing(stations)
        if incumbent.best:
            bisection.fitting = min(bisection.fitting, int(incumbent.best.peaks.max()))
        if bounds:
            bounds.raise_capacity(bisection.lowest)

    exchange()
    bisection.narrow(budget, exchange)


class _Salbp2Bisection:
    """Narrows the capacities from `lowest`, not yet refuted, to `fitting`, known to fit.

    Searches near the optimum are hard from both sides, so each round bisects with a limited effort
    for each, and the next round doubles it.
    """

    def __init__(self, packing: Packing, stations: int, lowest: int, fitting: int) -> None:
        self.lowest = max(lowest, packing.least_capacity(stations))
        self.fitting = fitting
        self._packing = packing
        self._stations = stations
        self._directions = both_directions(packing)
        self._searches: dict[int, Salbp1Search] = {}

    def narrow(self, budget: Budget, exchange: Callable[..., None]) -> None:
        effort = _FIRST_EFFORT
        while self.lowest < self.fitting and not budget.over():
            for is_for_plans in (True, False):
                low, high = self.lowest, self.fitting - 1
                while low <= high and not budget.over():
                    capacity = (low + high) // 2
                    # The two ends are the searches that can close the gap.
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

        search = self._searches.pop(capacity, None) or Salbp1Search(
            self._directions,
            capacity,
            self._stations,
            enough=min(self._stations, self._packing.count),
            memory=2**28,
            on_packing=on_packing,
        )
        search.pursue(budget)
        if search.lower > self._stations:
            self.lowest = capacity + 1
        exchange()
        searches = (self._searches | {capacity: search}).items()
        still_open = [entry for entry in searches if self.lowest <= entry[0] < self.fitting]
        self._searches = dict(still_open[-_SEARCHES_KEPT:])
