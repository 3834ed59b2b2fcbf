"""The special-purpose proof: each objective in turn, with ever more effort."""

from __future__ import annotations

import numpy as np

from cpmmal import balance
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.makespan import balances, beam
from cpmmal.makespan.anneal import anneal
from cpmmal.makespan.arrays import Jobs
from cpmmal.makespan.branching import Branching
from cpmmal.makespan.loads import Goal
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.shop import Schedule, Shop
from cpmmal.makespan.stations import count_with, proved_stages

_GROWTH = 4
_FIRST_EDGES = 780_000
_WIDTH_BEFORE_HELP = 256
"""A count of stations that such a beam cannot prove goes to the search of `balance`."""
_STEPS_BEFORE_HELP = 3_000_000
_SECONDS_OF_ANNEALING = 0.02


class Search:
    """Each `step` makes one attempt at the first objective that is still open."""

    def __init__(self, run: Run[Makespan], shop: Shop) -> None:
        self.jobs = Jobs.of(shop)
        self._run, self._shop = run, shop
        self._rng = np.random.default_rng(run.budget.seed)
        self._widths = [1, _GROWTH]
        """Of the next beam, for stations and for efficiency."""
        self._seconds_of_help = 0.05 + shop.jobs * 5e-5
        self._graph_attempts = 0
        self._balances: balances.Balances | None = None

    def find_a_plan(self, budget: Budget) -> bool:
        while self._run.objective is None and not budget.over() and self.step(budget):
            pass
        return self._run.objective is not None

    def prove(self, budget: Budget) -> bool:
        """Step until the budget is over; False if the search has reached its limits before."""
        while not budget.over():
            if not self.step(budget):
                return False
        return True

    def step(self, budget: Budget) -> bool:
        stage = proved_stages(self._run)
        return (self._count_stations, self._raise_efficiency, self._shorten, bool)[stage](budget)

    def _count_stations(self, budget: Budget) -> bool:
        run, shop = self._run, self._shop
        if self._widths[0] > min(_WIDTH_BEFORE_HELP, _STEPS_BEFORE_HELP // shop.jobs**2):
            self._seconds_of_help *= _GROWTH
            count_with(
                balance.KIND.engines["search"], run, shop, budget.part(self._seconds_of_help)
            )
            if run.settled or proved_stages(run) or budget.over():
                return True
            if run.objective:  # the count may never be proved, and efficiency must not wait for it
                self._raise_efficiency(budget)
        most = int(run.objective[0]) - 1 if run.objective else shop.most_stations
        found = self._beam(0, beam.within(most), budget)
        if found.complete:
            fewest = most + 1 if found.stations is None else int(found.stations.max()) + 1
            if fewest > shop.most_stations:
                run.prove_exhausted()
            else:
                run.raise_bound(shop.bound(fewest))
        return True

    def _raise_efficiency(self, budget: Budget) -> bool:
        run, shop = self._run, self._shop
        is_count_proved = proved_stages(run) >= 1
        best = shop.best_schedule(run)
        is_widest = self._widths[1] >= beam.widest(shop, best.station_count)
        found = self._beam(1, beam.as_efficient(shop, best.stations, or_equal=False), budget)
        if found.complete and is_count_proved:
            run.raise_bound(shop.bound(best.station_count, run.objective[1]))
        return found.complete or not is_widest

    def _beam(self, stage: int, goal: Goal, budget: Budget) -> beam.Found:
        shop = self._shop
        width = min(self._widths[stage], beam.widest(shop, goal.stations))
        backward = self._rng.random() < 0.5
        if width > _WIDTH_BEFORE_HELP:  # by now a proof is likelier than a better plan
            backward = beam.is_narrower_backward(shop, self.jobs, goal, self._rng, budget)
        found = beam.search(shop, self.jobs, goal, width, self._rng, budget, backward=backward)
        if found.stations is not None:
            shop.offer(self._run, Schedule(found.stations, shop.level_order))
        if not budget.over():
            self._widths[stage] = width * _GROWTH
        return found

    def _shorten(self, budget: Budget) -> bool:
        run, shop = self._run, self._shop
        if not Branching.takes(shop):
            return False
        if self._balances is None:
            most_edges = _FIRST_EDGES * _GROWTH ** (self._graph_attempts)
            if most_edges > balances.MOST_EDGES:
                return False
            # The quicker the best plan, the smaller the graph.
            best = shop.best_schedule(run)
            best = anneal(shop, self.jobs, best, _SECONDS_OF_ANNEALING, self._rng, budget) or best
            shop.offer(run, best)
            graph = balances.rivals_of(
                shop, self.jobs, shop.best_schedule(run), most_edges, self._rng, budget
            )
            self._graph_attempts += not budget.over()
            if graph is None or not Branching.takes(shop, graph.graph):
                return True
            self._balances = graph
        Branching(run, shop, self._balances).prove(budget)
        return True
