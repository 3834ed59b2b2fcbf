"""The searches and operators that a line with workplaces adds to the portfolio."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial
from typing import Protocol

import numpy as np

from cpmmal.balance.bounds.priced import PricedBound
from cpmmal.balance.heuristics.annealing_windows import typical_price
from cpmmal.balance.heuristics.operators import Child, Parents
from cpmmal.balance.heuristics.restaffing import Restaffing
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.search.driver import StationSearch
from cpmmal.balance.solution import Solution
from cpmmal.balance.support import BEAM_SEARCH
from cpmmal.core.budget import Budget
from cpmmal.engines.genetic import Operator

_TASKS_SOON_PRICED = 80
_MOST_BEAMS_AT_ONCE = 4
"""Each may take a quarter of a gigabyte."""


class _SteppedSearch(Protocol):
    decides: bool
    gains: int

    @property
    def tightest(self) -> Solution | None: ...

    def steps(self) -> Iterator[float]:
        """Does a little work at each `next`, and says about how many seconds that took."""


def search_for(incumbent: Incumbent) -> StationSearch:
    """The station search, unless staff, copies or an order of tasks take the ground from it."""
    data, is_open = incumbent.data, not incumbent.run.settled
    if data.shape and data.shape.is_ordered:
        from cpmmal.balance.shapes.search import BeamSearch  # other lines need not load these

        return _OrderedSearch(incumbent, BeamSearch(incumbent) if is_open else None)
    if data.lowering.operators or data.most_copies > 1:
        from cpmmal.balance.staffing.search import StaffSearch

        return _OtherSearch(incumbent, StaffSearch.of(incumbent) if is_open else None)
    return StationSearch(incumbent)


class _OtherSearch(StationSearch):
    """A beam search in its place, or nothing."""

    def __init__(self, incumbent: Incumbent, search: _SteppedSearch | None) -> None:
        super().__init__(incumbent)
        self._search = search
        self.decides = bool(search and search.decides)
        self._workers: list[Iterator[float]] = []

    def advance(self, budget: Budget) -> None:
        if not self._search or budget.over():
            return
        started, count = budget.elapsed, min(budget.workers, _MOST_BEAMS_AT_ONCE)
        self._workers += (self._search.steps() for _ in range(len(self._workers), count))
        budget.in_parallel(*(partial(_pursue, steps) for steps in self._workers[:count]))
        self.gains, self.tightest = self._search.gains, self._search.tightest
        self.calls += 1
        self.seconds += budget.elapsed - started


class _OrderedSearch(_OtherSearch):
    """For a line with sides or setups."""

    def __init__(self, incumbent: Incumbent, search: _SteppedSearch | None) -> None:
        super().__init__(incumbent, search)
        self._engine = BEAM_SEARCH

    @property
    def credit(self) -> float:
        """It finds the best plans of long lines, and the annealer those of short ones."""
        return 1.0 if self.decides else min(len(self._data.tasks) / 500, 0.8)


def _pursue(steps: Iterator[float], budget: Budget) -> None:
    while not budget.over() and (seconds := next(steps, None)) is not None:
        budget.spend(seconds)


def workplace_operators(incumbent: Incumbent, starts: list[Solution]) -> list[Operator[Solution]]:
    """`starts` are the GA's first solutions, valid or not."""
    if not incumbent.data.workplaces:
        return []
    has_prices = typical_price(incumbent.data.workplaces) > 0
    can_squeeze = not (incumbent.data.seeks_cycle or incumbent.data.most_copies > 1)
    restaffing = Restaffing(incumbent, starts[-1])
    return [
        Operator("anneal workplaces", restaffing.anneal, share=6 * has_prices),
        Operator("squeeze stations", restaffing.squeeze, share=4 * can_squeeze),
        Operator("anneal afresh", restaffing.afresh, parents=0, share=3 * has_prices),
        Operator("find a plan", restaffing.find_a_plan, parents=0, share=20 * (not incumbent.best)),
        *pricing_operators(incumbent),
    ]


def pricing_operators(incumbent: Incumbent) -> list[Operator[Solution]]:
    """One that makes no child, but raises the bound by the configuration LP."""
    if not (bound := PricedBound.of(incumbent)):
        return []
    steps, lock = bound.steps(), threading.Lock()

    def price(parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        if lock.acquire(blocking=False):
            try:
                _pursue(steps, budget.part(0.4 + 0.05 * budget.elapsed))
            finally:
                lock.release()
        return None

    share = 8 * min(1, _TASKS_SOON_PRICED / len(incumbent.data.tasks)) ** 2
    return [Operator("price stations", price, parents=0, share=share)]
