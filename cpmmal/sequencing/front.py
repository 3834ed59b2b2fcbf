"""The search for the orders that no other beats on both of two terms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.rules import Engine
from cpmmal.core.run import Run
from cpmmal.sequencing import beam
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.enumeration import Orders
from cpmmal.sequencing.pareto import undominated
from cpmmal.sequencing.search import LevelBounds, widths
from cpmmal.sequencing.window import Automaton, Window

C = TypeVar("C", bound=Costs)

_SECONDS_A_SUM = 1.0
_FIRST_SUMS = 3
_LEAST_WEIGHT = 20
_GENES_A_BATCH = 100_000
_MOST_GENES_KEPT = 10**7


class FrontSearch(ABC, Generic[C]):
    """Weighted sums find the corners of the front and neighbours fill it in. Enumeration or a beam
    with two goals proves it complete. `orders` holds the front so far."""

    costs_of: ClassVar[type]
    engine: ClassVar[Engine] = Engine("--front")

    def __init__(self, run: Run, terms: tuple[str, str], solver: Callable[[Run], None]) -> None:
        self._run, self._solver = run, solver
        self.shortfall = self.engine.shortfall(run.rules)
        """The rules that it lacks. Its orders may break those, and other orders may beat them."""
        self._rng = np.random.default_rng(run.budget.seed)
        # The beam's second goal cannot hold levelling, so a term with parts goes first.
        criteria = {term: self.costs_of(self._weighted({term: 1})) for term in terms}
        self._terms = sorted(terms, key=lambda term: not criteria[term].parts)
        self.first: C = criteria[self._terms[0]]
        self.second: C = criteria[self._terms[1]]
        self.orders = np.empty((0, run.problem.units), np.int64)
        self.is_complete = False
        self._points = np.empty((0, 2))

    @abstractmethod
    def automata(self, budget: Budget) -> tuple[Automaton, Automaton] | None:
        """Exact ones for the two goals that differ only in their prices, if there are any."""

    def solve(self, budget: Budget) -> None:
        if plan := self._run.plan:
            self._add(self.first.order_in(plan)[None])
        self._add(np.array(self.first.begin(Run(self.first.problem, budget))))
        if self._enumerate(budget.part(_SECONDS_A_SUM)):
            return
        for weights in ({self._terms[0]: 1}, {self._terms[1]: 1}):
            if not self._minimise(weights, budget):
                return
        for _ in range(_FIRST_SUMS):
            self._minimise_between_neighbours(budget)
        for prove in (self.sweep, self._enumerate):
            if prove(budget.part(budget.remaining * 2 / 3)):
                return
        while not budget.over():
            self._minimise_between_neighbours(budget)
            self._try_neighbours(budget.part(_SECONDS_A_SUM))

    def _weighted(self, weights: Mapping[str, int]) -> Any:
        problem = self._run.problem
        return problem.replace(weights=dict.fromkeys(problem.terms, 0) | dict(weights))

    def _add(self, orders: np.ndarray) -> None:
        first, second = self.first.scores(orders), self.second.scores(orders)
        is_valid = first[:, 0] == 0
        points = np.vstack([self._points, np.column_stack([first[:, 1], second[:, 1]])[is_valid]])
        kept = undominated(points)
        if kept.max(initial=-1) >= len(self._points):
            self._points, self.orders = (
                points[kept],
                np.vstack([self.orders, orders[is_valid]])[kept],
            )

    def _finish(self) -> bool:
        """Nothing is left to try. That is a proof if no cost on the front was rounded."""
        most = self._points.max(initial=0)
        is_exact = self.first.is_exact(most) and self.second.is_exact(most)
        self.is_complete = is_exact and not self.shortfall
        return True

    def _enumerate(self, budget: Budget) -> bool:
        seconds = self.first.seconds_a_score + self.second.seconds_a_score + 2e-7
        orders = Orders(self.first, seconds, budget)
        if not orders.take_at_most(budget.remaining):
            return False
        for batch in orders:
            self._add(batch)
        return orders.are_exhausted and self._finish()

    def _minimise(self, weights: Mapping[str, int], budget: Budget) -> bool:
        """Add the best order for a weighted sum; False if there is proved to be none."""
        if budget.over():
            return True
        share = budget.remaining / 10 if len(self.orders) else budget.remaining
        run = Run(self._weighted(weights), budget.part(max(min(share, _SECONDS_A_SUM), share / 4)))
        self._solver(run)
        if run.plan:
            self._add(self.first.order_in(run.plan)[None])
        elif run.settled:
            self.is_complete, self.orders, self._points = True, self.orders[:0], self._points[:0]
        return not self.is_complete

    def _minimise_between_neighbours(self, budget: Budget) -> None:
        """Weigh the terms so that two points of the front tie, the further apart the likelier."""
        gaps = np.abs(np.diff(self._points, axis=0))
        ratio = Fraction(1)
        if len(gaps):
            areas = gaps.prod(axis=1)
            across, down = gaps[self._rng.choice(len(gaps), p=areas / areas.sum())]
            ratio = Fraction(int(down) * self.first.scale, int(across) * self.second.scale)
        larger = min(round(_LEAST_WEIGHT * max(ratio, 1 / ratio)), 10**9)
        weights = (_LEAST_WEIGHT, larger) if ratio < 1 else (larger, _LEAST_WEIGHT)
        self._minimise(dict(zip(self._terms, weights)), budget)

    def _try_neighbours(self, budget: Budget) -> None:
        """Swaps and shifts of the orders on the front find points that no weighted sum does."""
        units, rng = self.first.units, self._rng
        size, positions = max(1, min(500, _GENES_A_BATCH // units)), np.arange(units)
        while 0 < self.orders.size <= _MOST_GENES_KEPT and not budget.over():
            one = rng.integers(units, size=(size, 1))
            reach = np.rint(units ** rng.random((size, 1))).astype(int)
            other = np.clip(one + reach * rng.choice((-1, 1), (size, 1)), 0, units - 1)
            is_shift = rng.random((size, 1)) < 0.5
            is_between = (np.minimum(one, other) <= positions) & (
                positions <= np.maximum(one, other)
            )
            shifted = positions + is_between * np.sign(other - one)
            source = np.where(is_shift, shifted, np.where(positions == one, other, positions))
            self._add(rng.choice(self.orders)[np.where(positions == other, one, source)])
            budget.spend(size * (2 * self.first.seconds_a_score + units * 2e-8))

    def sweep(self, budget: Budget) -> bool:
        """Widen a beam with both goals; True if nothing is left to try."""
        first = self.first
        if self.second.parts or not (automata := self.automata(budget)):
            return False
        window, other = (
            Window(first.demands, first.levelling, np.zeros(first.parts), one) for one in automata
        )
        if not window.is_searchable:
            return False
        cost_to_go, second_cost_to_go = window.cost_to_go(budget), other.cost_to_go(budget)
        if cost_to_go is None or second_cost_to_go is None:
            return False
        level_bounds = LevelBounds(first, budget)
        for width in widths(window):
            level_bounds.tighten(width, budget)
            criteria = beam.single_criterion(
                window, cost_to_go, np.inf, level_bounds.values
            )._replace(
                are_two=True,
                second_prices=other.automaton.prices,
                second_cost_to_go=second_cost_to_go,
                known_seconds=np.append(-np.inf, self._points[::-1, 1]),
                known_costs=np.append(np.inf, self._points[::-1, 0]),
            )
            if (found := beam.sweep(window, criteria, width, budget)) is None:
                return False
            seconds = found.ends["second"] + other.automaton.ending[found.ends["state"]]
            for end in undominated(np.column_stack([found.ends["bound"], seconds])):
                self._add(first.order_of(found.path(end))[None])
            if found.is_complete:
                return self._finish()
        return False
