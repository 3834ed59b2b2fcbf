"""Puts the station search to work for a line: for plans, for bounds, or for both."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.bounds.root import relaxations
from cpmmal.balance.incumbent import Bounds, Incumbent
from cpmmal.balance.search.salbp1 import Salbp1Search, both_directions
from cpmmal.balance.search.salbp2 import Salbp2Bisection
from cpmmal.balance.shapes.solution import solution_type
from cpmmal.balance.solution import Solution
from cpmmal.balance.support import ONE_UNIT_SEARCH, STATION_SEARCH, U_SEARCH
from cpmmal.core.budget import Budget


class StationSearch:
    """Raises the incumbent's bounds and offers it plans without duplication. It can be resumed."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._data = data = incumbent.data
        self._engine = U_SEARCH if data.lowering.is_u else STATION_SEARCH
        self._mixes_models = data.lowering.is_u and len(data.models) > 1 and not data.pools_loads
        self.decides = not (self._engine.lacks(data.rules) or self._mixes_models)
        """Whether the line asks nothing but its packing, so that this search alone can prove it."""
        self.gains = self.calls = 0
        self.seconds = 0.0
        self.tightest: Solution | None = None
        """Its best plan, which may break the rules that a packing ignores."""
        self._whole: _PackingSearch | None = None

    @property
    def shortfall(self) -> str:
        """What it lacks to prove the line, as a clause; empty if nothing."""
        if lack := self._engine.shortfall(self._data.rules):
            return lack
        if self.decides:
            return ""
        is_mixed = len(self._data.models) > 1
        return "it proves this shape only for one model" if is_mixed else "the line is too large"

    @property
    def credit(self) -> float:
        """Its share of the time to begin with."""
        return float(self.decides)

    def advance(self, budget: Budget) -> None:
        """The first call also bounds the relaxations, such as each model on its own."""
        if budget.over():
            return
        for_bounds, started = list[_PackingSearch](), budget.elapsed
        if self._whole is None:
            self._whole, for_bounds = self._searches()
        self._whole.advance(budget.part(budget.remaining / (2 if for_bounds else 1)))
        for index, search in enumerate(for_bounds):
            search.advance(budget.part(budget.remaining / (len(for_bounds) - index)))
        self.calls += 1
        self.seconds += budget.elapsed - started

    def _searches(self) -> tuple[_PackingSearch, list[_PackingSearch]]:
        """The one that finds plans, and those of relaxations."""
        incumbent, data = self._incumbent, self._data
        bounds = incumbent.bounds_for(self._engine)
        if not data.shape:
            unit_bounds = None if data.is_tied else incumbent.bounds_for(ONE_UNIT_SEARCH)
            units = relaxations(data) if unit_bounds else []
            whole = _PackingSearch(incumbent, Packing.of_whole_line(data), bounds, self)
            return whole, [_PackingSearch(incumbent, unit, unit_bounds, None) for unit in units]
        bent = replace(Packing.of_whole_line(data, data.shape.tied_graph), is_u=True)
        if not self._mixes_models:
            return _PackingSearch(incumbent, bent, bounds, self), []
        # Where two models may meet, the search of a U is a relaxation. A straight plan is safe.
        straight = _PackingSearch(
            incumbent, Packing.of_whole_line(data, data.shape.bundles), None, self
        )
        return straight, [_PackingSearch(incumbent, bent, bounds, None)] if bounds else []


class _PackingSearch:
    """SALBP-1 or SALBP-2 on one packing. Its plans and gains go to its `owner`. Without one, the
    packing is a relaxation, and serves only for its bound."""

    def __init__(
        self,
        incumbent: Incumbent,
        packing: Packing,
        bounds: Bounds | None,
        owner: StationSearch | None,
    ) -> None:
        self._incumbent = incumbent
        self._data = incumbent.data
        self._packing = packing
        self._bounds = bounds
        self._owner = owner
        self._salbp1: Salbp1Search | None = None
        self._salbp2: Salbp2Bisection | None = None

    def advance(self, budget: Budget) -> None:
        if not budget.over() and self._packing.is_possible(self._data.capacity):
            (self._shortest_cycle if self._data.seeks_cycle else self._fewest_stations)(budget)

    def _fewest_stations(self, budget: Budget) -> None:
        incumbent, bounds = self._incumbent, self._bounds
        search = self._salbp1 = self._salbp1 or Salbp1Search(
            both_directions(self._packing),
            self._data.capacity,
            self._data.most_stations if bounds else self._packing.count,
            enough=incumbent.least_stations,
            on_packing=self._offer,
        )

        def exchange() -> None:
            if incumbent.best and (bounds or incumbent.best.copies.max() == 1):
                search.aim_at(incumbent.best.station_count - 1)
            if bounds and search.lower > incumbent.least_stations:
                bounds.raise_stations(search.lower)
                self._count_gain()

        exchange()
        search.pursue(budget, exchange)

    def _shortest_cycle(self, budget: Budget) -> None:
        incumbent, data, bounds = self._incumbent, self._data, self._bounds
        bisection = self._salbp2 = self._salbp2 or Salbp2Bisection(
            self._packing,
            data.most_stations,
            incumbent.least_capacity,
            data.capacity + 1,
            self._offer,
        )

        def exchange() -> None:
            if incumbent.best:
                bisection.fitting = min(bisection.fitting, int(incumbent.best.peaks.max()))
            if bounds and bisection.lowest > incumbent.least_capacity:
                bounds.raise_capacity(bisection.lowest)
                self._count_gain()

        exchange()
        bisection.narrow(budget, exchange)

    def _offer(self, stations: np.ndarray) -> None:
        if self._owner:
            by_task = stations[self._packing.graph.cluster_of]
            solution = self._owner.tightest = solution_type(self._data).by_model(
                self._data, by_task
            )
            if self._incumbent.offer(solution):
                self._count_gain()

    def _count_gain(self) -> None:
        if self._owner:
            self._owner.gains += 1
