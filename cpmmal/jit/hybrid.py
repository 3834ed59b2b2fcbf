"""`hybrid` for `jit`: the shared memetic algorithm, and CP-SAT to decode counts of changeovers."""

from __future__ import annotations

import contextlib
import threading
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.rules import Engine
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Operator
from cpmmal.jit.assignment import RateAssignment
from cpmmal.jit.branching import BranchAndBound
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.lowering import PLAIN_FORMS
from cpmmal.jit.problem import Jit
from cpmmal.sequencing.hybrid import MemeticAlgorithm, Order, Parents

if TYPE_CHECKING:
    from cpmmal.jit.day.search import DaySearch
    from cpmmal.jit.tour import Round, Tour

_SECONDS_A_UNIT_OF_FLOW = 0.015
_ELITE_IN_A_FLOW = 3


ENGINE = Engine("the memetic algorithm", PLAIN_FORMS)


def solve(run: Run[Jit], use_cp: bool) -> None:
    costs = JitCosts(run.problem, run.rules)
    if not costs.are_modelled_by(ENGINE):
        run.operators = started_day_search(run, costs, use_cp).evolve(run.budget)
        return
    memetic = JitMemeticAlgorithm(run, costs, costs.begin(run), use_cp)
    if RateAssignment.suits(costs):
        RateAssignment(run, costs)(run.budget.part(run.budget.remaining / 2))
    if use_cp:
        find_feasible(run, costs)
    memetic.raises_bound = bool(costs.stations.weight.any())
    run.operators = memetic.evolve(run.budget)


def started_day_search(run: Run[Jit], costs: JitCosts, use_cp: bool) -> DaySearch:
    """The local search, after a look for a first plan."""
    from cpmmal.jit.day.search import DaySearch

    search = DaySearch(run, costs, costs.begin(run), use_cp)
    if use_cp and run.plan is None:
        search.find_valid(run.budget.part(min(run.budget.remaining / 5, costs.units / 100)))
        find_feasible(run, costs)
    return search


def find_feasible(run: Run[Jit], costs: JitCosts) -> None:
    if run.plan is None and not run.budget.over():
        from cpmmal.jit import feasibility

        feasibility.find_feasible(run, costs, run.budget.part(run.budget.remaining / 2))


class JitMemeticAlgorithm(MemeticAlgorithm):
    costs: JitCosts
    raises_bound = False
    """Whether it also spends a little time on the bound for changeover times."""

    def operators(self, initial: Parents, budget: Budget) -> list[Operator[np.ndarray]]:
        operators = super().operators(initial, budget)
        if self.raises_bound:
            self._root, self._root_is_busy = BranchAndBound(self.run, self.costs), threading.Lock()
            operators.append(Operator("raise the bound", self._raise_bound, share=0.6))
        if not self.use_cp or self.costs.parts or self.costs.units < 2:
            return operators
        if self._tour:
            self._tour_is_busy = threading.Lock()
            operators.insert(0, Operator("tour", self._next_tour, parents=0, cp=True, share=5))
        elif self.costs.varying:
            has_repeats = self.costs.units >= 3 * len(self.costs.demands)
            share = 3 if has_repeats else 1
            operators.append(
                Operator("recount", self._triple_flow, parents=2, cp=True, share=share)
            )
        return operators

    def finish_tour(self, budget: Budget) -> None:
        """If the instance is a tour, solve it as one."""
        while not budget.over() and self._tour and not self._round(self._tour, budget).is_last:
            pass

    @cached_property
    def _tour(self) -> Tour | None:
        if self.costs.parts or self.costs.stations.weight.any():  # spares loading CP-SAT
            return None
        from cpmmal.jit.tour import Tour

        return Tour(self.costs) if Tour.suits(self.costs) else None

    def _round(self, tour: Tour, budget: Budget) -> Round:
        from cpmmal.jit.tour import Round

        try:
            found = tour.next_round(budget)
        except TooLargeError:  # the other methods can do without whole numbers
            found = Round(None, 0.0, is_last=True)
        if found.order is not None:
            self.costs.offer(self.run, found.order)
        self.costs.raise_bound(self.run, found.bound)
        if found.is_last:
            self._tour = None
        return found

    def _raise_bound(self, _: Parents, rng: np.random.Generator, budget: Budget) -> None:
        if self._root_is_busy.acquire(blocking=False):
            try:
                self._root.raise_root_bound(budget.part(min(0.1, budget.remaining / 30)))
            finally:
                self._root_is_busy.release()

    def _next_tour(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Order | None:
        if not (tour := self._tour) or not self._tour_is_busy.acquire(blocking=False):
            return None
        try:
            order = self._round(tour, budget.part(budget.remaining / 2, workers=1)).order
        finally:
            self._tour_is_busy.release()
        return None if order is None else self.local_search(order, rng, budget)

    def _triple_flow(
        self, parents: Parents, rng: np.random.Generator, budget: Budget
    ) -> Order | None:
        from cpmmal.jit.triple_flow import solve_triple_flow

        orders = [parent.genes for parent in sorted(parents, key=lambda parent: parent.cost)]
        orders += [member.genes for member in self.population.members[:_ELITE_IN_A_FLOW]]
        seconds = min(budget.remaining / 2, _SECONDS_A_UNIT_OF_FLOW * min(self.costs.units, 300))
        order = None
        with contextlib.suppress(TooLargeError):
            order = solve_triple_flow(self.costs, orders, seconds, rng, budget)
        return None if order is None else self.local_search(order, rng, budget)
