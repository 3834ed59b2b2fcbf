"""SALBP-2, the shortest cycle for a number of stations, by bisection over searches for SALBP-1."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.search.salbp1 import Salbp1Search, both_directions
from cpmmal.core.budget import Budget

_FIRST_EFFORT = 0.01
_SEARCHES_KEPT = 6


class Salbp2Bisection:
    """Narrows the capacities from `lowest`, not yet refuted, to `fitting`, known to fit.

    Searches near the optimum are hard from both sides, so each round bisects with a limited effort
    for each, and the next round doubles it.
    """

    def __init__(
        self,
        packing: Packing,
        stations: int,
        lowest: int,
        fitting: int,
        on_packing: Callable[[np.ndarray], object],
    ) -> None:
        self.lowest = max(lowest, packing.least_capacity(stations))
        self.fitting = fitting
        self._packing = packing
        self._stations = stations
        self._on_packing = on_packing
        self._directions = both_directions(packing)
        self._searches: dict[int, Salbp1Search] = {}
        self._trials = self._plan_trials()

    def narrow(self, budget: Budget, after_trial: Callable[[], object]) -> None:
        """Until the ends meet or the budget is over. The next call goes on from there."""
        while not budget.over() and (trial := next(self._trials, None)):
            capacity, seconds = trial
            self._try(capacity, budget.part(seconds))
            after_trial()

    def _plan_trials(self) -> Iterator[tuple[int, float]]:
        effort = _FIRST_EFFORT
        while self.lowest < self.fitting:
            for is_for_plans in (True, False):
                low, high = self.lowest, self.fitting - 1
                while low <= high:
                    capacity = (low + high) // 2
                    # The two ends are the searches that can close the gap.
                    is_end = capacity in (self.lowest, self.fitting - 1)
                    yield capacity, effort * (3 if is_end else 1)
                    if self.lowest <= capacity < self.fitting:
                        low, high = (capacity + 1, high) if is_for_plans else (low, capacity - 1)
                    low, high = max(low, self.lowest), min(high, self.fitting - 1)
            effort *= 2

    def _try(self, capacity: int, budget: Budget) -> None:
        search = self._searches.pop(capacity, None) or Salbp1Search(
            self._directions,
            capacity,
            self._stations,
            enough=min(self._stations, self._packing.count),
            memory=2**28,
            on_packing=self._found,
        )
        search.pursue(budget)
        if search.lower > self._stations:
            self.lowest = capacity + 1
        searches = (self._searches | {capacity: search}).items()
        still_open = [entry for entry in searches if self.lowest <= entry[0] < self.fitting]
        self._searches = dict(still_open[-_SEARCHES_KEPT:])

    def _found(self, stations: np.ndarray) -> None:
        self.fitting = min(self.fitting, self._packing.peak(stations))
        self._on_packing(stations)
