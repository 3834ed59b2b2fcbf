"""Turns the configuration LP into bounds on a line's cost or cycle time."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

from cpmmal.balance.incumbent import Bounds, Incumbent
from cpmmal.balance.support import CONFIGURATION_LP
from cpmmal.balance.workplaces import PEOPLE, Workplaces

if TYPE_CHECKING:
    from cpmmal.balance.bounds.configurations import ConfigurationLp, Duals

_MOST_ITEMS = 300
_MOST_MODES = 100
_MOST_TAGS_COUNTED = 12
_FINEST_SHARE = 500
"""Bisection ends within this share of the cycle time."""


class PricedBound:
    """Its generators do a little work at each `next`, and say about how many seconds that took."""

    def __init__(self, incumbent: Incumbent, workplaces: Workplaces, bounds: Bounds) -> None:
        self.gains = 0
        self._incumbent, self._data, self._workplaces = incumbent, incumbent.data, workplaces
        self._bounds = bounds
        self._lp: ConfigurationLp | None = None

    @classmethod
    def of(cls, incumbent: Incumbent) -> PricedBound | None:
        data, bounds = incumbent.data, incumbent.bounds_for(CONFIGURATION_LP)
        if not (data.workplaces and bounds) or (data.pools_loads and not data.is_tied):
            return None
        is_small = len(data.workplaces.operators) * data.most_copies <= _MOST_MODES
        return (
            cls(incumbent, data.workplaces, bounds)
            if is_small and len(data.tasks) <= _MOST_ITEMS
            else None
        )

    def steps(self) -> Iterator[float]:
        return self._bisect() if self._data.seeks_cycle else self._raise_cost()

    def duals(self, capacity: int, is_for_cost: bool) -> Generator[float, None, tuple[Duals, int]]:
        """For the cheapest or else the fewest people, with the price that counts as 1 in them."""
        if is_for_cost and any(prices := self._workplaces.prices):
            duals = yield from self._solve(capacity, prices)
            if not self._data.seeks_cycle:
                self._report_cost(duals.bound)
            return duals, max(prices)
        duals = yield from self._solve(capacity, self._only(PEOPLE))
        self._report_capacity(capacity, duals)
        return duals, 1

    def _bisect(self) -> Iterator[float]:
        known = self._incumbent
        people = self._workplaces.supplies[PEOPLE]
        high = int(known.best.peaks.max()) if known.best else self._data.capacity
        while high - known.least_capacity > high // _FINEST_SHARE:
            capacity = known.least_capacity + (high - known.least_capacity) // 3
            self._report_capacity(
                capacity, (yield from self._solve(capacity, self._only(PEOPLE), people))
            )
            if known.least_capacity <= capacity:
                high = capacity

    def _raise_cost(self) -> Iterator[float]:
        """Amounts are whole, so the least of each, rounded up, tightens the LP of the cost."""
        known, workplaces, capacity = self._incumbent, self._workplaces, self._data.capacity
        tags = [
            t for t in range(workplaces.first_tag, len(workplaces.prices)) if workplaces.prices[t]
        ]
        for resource in [*tags[:_MOST_TAGS_COUNTED], PEOPLE]:
            duals = yield from self._solve(
                capacity, self._only(resource), known.least_taken[resource]
            )
            least = [math.ceil(duals.bound) * is_it for is_it in self._only(resource)]
            if least[resource] > workplaces.supplies[resource]:
                self._bounds.refute()
                return
            self.gains += least[resource] > known.least_taken[resource]
            self._bounds.raise_taken(least)
        if any(workplaces.prices[PEOPLE + 1 :]):
            self._report_cost(
                (yield from self._solve(capacity, workplaces.prices, known.least_cost)).bound
            )

    def _report_capacity(self, capacity: int, of_people: Duals) -> None:
        if of_people.bound > self._workplaces.supplies[PEOPLE]:
            self.gains += 1
            self._bounds.raise_capacity(capacity + 1)

    def _report_cost(self, bound: float) -> None:
        cost = math.ceil(bound) + self._data.length_price * self._data.heaviest_work
        self.gains += cost > self._incumbent.least_cost
        self._bounds.raise_cost(cost)

    def _only(self, resource: int) -> list[int]:
        return [int(other == resource) for other in range(len(self._workplaces.prices))]

    def _solve(
        self, capacity: int, prices: list[int], to_beat: float = -1
    ) -> Generator[float, None, Duals]:
        from cpmmal.balance.bounds.configurations import ConfigurationLp  # slow to load

        self._lp = self._lp or ConfigurationLp(self._data, self._workplaces)
        return self._lp.solve(capacity, prices, self._incumbent.least_taken, to_beat)
