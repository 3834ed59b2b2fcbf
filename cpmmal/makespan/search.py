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
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.loads import Goal
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.stations import count_with, proved_stages

_GROWTH = 4
_FIRST_EDGES = 780_000
_WIDTH_BEFORE_HELP = 256
"""A count of stations that such a beam cannot prove goes to the search of `balance`."""
_STEPS_BEFORE_HELP = 3_000_000
_SECONDS_OF_ANNEALING = 0.02


class Search:
    """Each `step` makes one attempt at the first objective that is still open."""

    def __init__(self, run: Run[Makespan], data: MakespanData) -> None:
        self.jobs = Jobs.of(data)
        self._run, self._data = run, data
        self._rng = np.random.default_rng(run.budget.seed)
        self._widths = [1, _GROWTH]
        """Of the next beam, for stations and for efficiency."""
        self._seconds_of_help = 0.05 + data.jobs * 5e-5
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
        run, data = self._run, self._data
        if self._widths[0] > min(_WIDTH_BEFORE_HELP, _STEPS_BEFORE_HELP // data.jobs**2):
            self._seconds_of_help *= _GROWTH
            count_with(
                balance.KIND.engines["search"], run, data, budget.part(self._seconds_of_help)
            )
            if run.settled or proved_stages(run) or budget.over():
                return True
            if run.objective:  # the count may never be proved, and efficiency must not wait for it
                self._raise_efficiency(budget)
        most = int(run.objective[0]) - 1 if run.objective else data.most_stations
        found = self._beam(0, beam.within(most), budget)
        if found.complete:
            fewest = most + 1 if found.stations is None else int(found.stations.max()) + 1
            if fewest > data.most_stations:
                run.prove_exhausted()
            else:
                run.raise_bound(data.bound(fewest))
        return True

    def _raise_efficiency(self, budget: Budget) -> bool:
        run, data = self._run, self._data
        is_count_proved = proved_stages(run) >= 1
        best = data.best_schedule(run)
        is_widest = self._widths[1] >= beam.widest(data, best.station_count)
        found = self._beam(1, beam.as_efficient(data, best.stations, or_equal=False), budget)
        if found.complete and is_count_proved:
            run.raise_bound(data.bound(best.station_count, run.objective[1]))
        return found.complete or not is_widest

    def _beam(self, stage: int, goal: Goal, budget: Budget) -> beam.Found:
        data = self._data
        width = min(self._widths[stage], beam.widest(data, goal.stations))
        backward = self._rng.random() < 0.5
        if width > _WIDTH_BEFORE_HELP:  # by now a proof is likelier than a better plan
            backward = beam.is_narrower_backward(data, self.jobs, goal, self._rng, budget)
        found = beam.search(data, self.jobs, goal, width, self._rng, budget, backward=backward)
        if found.stations is not None:
            data.offer(self._run, Schedule(found.stations, data.level_order))
        if not budget.over():
            self._widths[stage] = width * _GROWTH
        return found

    def _shorten(self, budget: Budget) -> bool:
        run, data = self._run, self._data
        if not Branching.takes(data):
            return False
        if self._balances is None:
            most_edges = _FIRST_EDGES * _GROWTH ** (self._graph_attempts)
            if most_edges > balances.MOST_EDGES:
                return False
            # The quicker the best plan, the smaller the graph.
            best = data.best_schedule(run)
            best = anneal(data, self.jobs, best, _SECONDS_OF_ANNEALING, self._rng, budget) or best
            data.offer(run, best)
            graph = balances.as_good_as(
                data, self.jobs, data.best_schedule(run), most_edges, self._rng, budget
            )
            self._graph_attempts += not budget.over()
            if graph is None or not Branching.takes(data, graph.graph):
                return True
            self._balances = graph
        Branching(run, data, self._balances).prove(budget)
        return True
