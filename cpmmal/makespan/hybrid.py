"""The hybrid: a GA whose children come from beams, annealing and CP-SAT."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Sequence

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Individual, Operator, Population, evolve
from cpmmal.makespan import beam
from cpmmal.makespan.anneal import anneal
from cpmmal.makespan.arrays import Jobs
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.search import Search
from cpmmal.makespan.stations import begin, proved_stages

Parents = Sequence[Individual[Schedule]]
Child = Individual[Schedule] | None

_POPULATION = 16
_NEAR_COPY = 0.15
"""The share of the jobs in other stations, below which two plans compete for one place."""
_SEED_STRIDE = 7919


def solve(run: Run[Makespan], use_cp: bool) -> None:
    if not (data := begin(run)):
        return
    search = Search(run, data)
    if search.find_a_plan(run.budget):
        run.operators = MemeticAlgorithm(
            run, data, search.jobs, use_cp=use_cp, search=search
        ).evolve(run.budget)


class MemeticAlgorithm:
    """A population and its operators. With a `search`, some time goes to its proofs."""

    def __init__(
        self,
        run: Run[Makespan],
        data: MakespanData,
        jobs: Jobs,
        *,
        use_cp: bool,
        search: Search | None = None,
    ) -> None:
        self._run, self._data, self._jobs, self._search = run, data, jobs, search
        self._search_lock = threading.Lock()
        self._is_narrower_backward: bool | None = None
        self._rounds = itertools.count()
        self._population = Population(_POPULATION, _distance, _NEAR_COPY)
        self._operators: list[Operator[Schedule]] = [
            Operator("anneal", self._anneal),
            Operator("refill window", self._refill, share=2),
            Operator("sweep", self._sweep),
            Operator("beam", self._beam, share=1.5),
            Operator("splice", self._splice, parents=2),
        ]
        if search:
            self._operators.insert(0, Operator("prove", self._prove, parents=0, share=1.5))
        if use_cp:
            from cpmmal.makespan.lns import MakespanLns

            self._operators += MakespanLns(run, data).operators()

    def evolve(self, budget: Budget) -> list[OperatorStats]:
        """May be called again, also from another thread."""
        budget = budget.part()
        budget.seed += _SEED_STRIDE * next(self._rounds)
        return evolve(budget, self._population, self._operators, self._offer, [self._best()])

    def _offer(self, child: Individual[Schedule]) -> None:
        self._data.offer(self._run, child.genes, child.cost)

    def _best(self) -> Individual[Schedule]:
        schedule = self._data.best_schedule(self._run)
        return Individual(schedule, self._data.cost(schedule))

    def _polished(
        self, schedule: Schedule, rng: np.random.Generator, budget: Budget, effort: float = 0.4
    ) -> Child:
        size = self._data.jobs * len(schedule.order) * schedule.station_count
        seconds = min(size * 1e-6 * 10 ** rng.uniform(-0.7, 0.3), 0.2) * effort
        best = anneal(self._data, self._jobs, schedule, seconds, rng, budget)
        return Individual(best, self._data.cost(best)) if best else None

    def _prove(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        if self._search and self._search_lock.acquire(blocking=False):
            try:
                if not self._search.step(budget.part(0.5 + budget.elapsed / 4)):
                    self._search = None
            finally:
                self._search_lock.release()
            return self._best()
        return self._beam([self._best()], rng, budget)

    def _anneal(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        if self._run.objective < self._population.members[0].cost:  # a proof has found it
            parents = [self._best()]
        return self._polished(parents[0].genes, rng, budget, effort=1)

    def _beam(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """A new balance, at least as efficient as the parent's; or else with a station fewer."""
        data, parent = self._data, parents[0].genes
        stage = min(2, rng.integers(min(proved_stages(self._run), 2), 4))
        goal = beam.as_efficient(data, parent.stations, or_equal=stage == 2)
        if stage == 0:
            goal = beam.within(parent.station_count - 1)
        width = _width(parent.station_count * data.jobs, budget, rng)
        if self._is_narrower_backward is None:
            self._is_narrower_backward = beam.is_narrower_backward(
                data, self._jobs, goal, rng, budget
            )
        backward = self._is_narrower_backward ^ (rng.random() < 0.2)
        stations, _ = beam.search(data, self._jobs, goal, width, rng, budget, backward=backward)
        if stations is None:
            return None
        return self._polished(Schedule(stations, parent.order), rng, budget)

    def _refill(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        parent = parents[0].genes
        window = random_window(parent.station_count, round(3 * 6 ** rng.random()), rng)
        return self._refilled(parent, [window], rng.random() < 0.5, rng, budget)

    def _sweep(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Overlapping windows carry idle time along the line, until it may free a station."""
        parent, size = parents[0].genes, int(rng.integers(4, 13))
        starts = range(rng.integers(parent.station_count), -size // 2, -size // 2)
        windows = [range(max(start, 0), start + size) for start in starts]
        backward = rng.random() < 0.5
        if not backward:
            starts = range(starts[0], parent.station_count - 1, size // 2)
            windows = [range(start, start + size) for start in starts]
        return self._refilled(parent, windows, backward, rng, budget)

    def _refilled(
        self,
        parent: Schedule,
        windows: Sequence[range],
        backward: bool,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Child:
        data, stations = self._data, parent.stations
        width = _width(4 * sum(map(len, windows)) * data.jobs, budget, rng)
        for wanted in windows:
            window = range(wanted.start, min(wanted.stop, int(stations.max()) + 1))
            if len(window) > 1 and not budget.over():
                refilled = beam.refill(
                    data, self._jobs, stations, window, width, rng, budget, backward=backward
                )
                stations = stations if refilled is None else refilled
        if np.array_equal(stations, parent.stations):
            return None
        return self._polished(Schedule(stations, parent.order), rng, budget)

    def _splice(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """One parent's first stations, then the other's; annealing clears the overload."""
        front, back = (parent.genes for parent in parents)
        cut = rng.integers(back.station_count)
        stations = np.where(front.stations < cut, front.stations, np.maximum(back.stations, cut))
        if not self._data.is_zoned_right(stations):
            return None
        return self._polished(Schedule(stations, front.order), rng, budget)


def random_window(stations: int, size: int, rng: np.random.Generator) -> range:
    """Windows may overhang the line, so that its ends are in as many as its middle."""
    start = int(np.clip(rng.integers(-size // 2, stations), 0, max(stations - size, 0)))
    return range(start, min(start + size, stations))


def _width(effort: int, budget: Budget, rng: np.random.Generator) -> int:
    """Mostly narrow, and wider as the run goes on."""
    widest = 2 + min(2e5 * (1 + budget.elapsed) / (effort + 1), 20_000)
    return int(widest ** rng.uniform(0.3, 1))


def _distance(first: Schedule, second: Schedule) -> float:
    return float(np.mean(first.stations != second.stations))
