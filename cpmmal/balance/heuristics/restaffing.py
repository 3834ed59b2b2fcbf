"""The operators of `hybrid` that anneal a line's tasks, modes and number of stations together."""

from __future__ import annotations

import numpy as np

from cpmmal.balance.heuristics.annealer import Annealer
from cpmmal.balance.heuristics.operators import (
    Child,
    Parents,
    finer,
    individual,
    random_window,
    window_around,
)
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.solution import Solution
from cpmmal.balance.workplaces import COPY_COUNT
from cpmmal.core.budget import Budget

_LONGEST_WINDOW = 40


class Restaffing:
    """A station costs only while it has tasks, so the annealer gets empty ones to open."""

    def __init__(self, incumbent: Incumbent, start: Solution) -> None:
        self._incumbent = incumbent
        self._data = incumbent.data
        self._annealer = Annealer(incumbent.data)
        self._start = start
        """Until there is a plan: the last attempt at one."""

    def anneal(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """A stretch of the parent's stations, or all of a short line."""
        solution = self._with_room(parents[0].genes, rng)
        window = random_window(solution, int(rng.integers(6, _LONGEST_WINDOW)), rng)
        return individual(self._annealed(solution, window, 0.04, rng, budget))

    def afresh(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The whole line, for long enough to forget where it started."""
        if not (best := self._incumbent.best):
            return None
        solution = self._with_room(best, rng)
        return individual(
            self._annealed(solution, range(solution.station_count), 0.15, rng, budget)
        )

    def squeeze(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """A stretch into one station fewer, evenly: slack would take long to travel to one spot."""
        solution = parents[0].genes
        if solution.station_count <= self._incumbent.least_stations:
            return None
        window = random_window(solution, int(rng.integers(10, 2 * _LONGEST_WINDOW)), rng)
        order = self._data.tied_graph.cluster_of / len(self._data.tasks)
        places = solution.stations - window.start + order * self._data.is_tied
        inside = window.start + places * (len(window) - 1) // len(window)
        after = np.where(places < len(window), inside.astype(np.int64), solution.stations - 1)
        squeezed = solution.with_stations(np.where(places < 0, solution.stations, after))
        return individual(self._annealed(squeezed, window[:-1], 0.1, rng, budget))

    def find_a_plan(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Go on from the last attempt: along a long line while it only takes too much, or else
        on the whole of it."""
        if self._incumbent.best:
            return None
        solution = self._with_room(self._start, rng, 0.2)
        if solution.station_count > 2 * _LONGEST_WINDOW and _excess(solution):
            solution = self._economised(solution, rng, budget)
        else:
            seconds = min(0.05 + 0.5 * budget.elapsed, 2e-4 * solution.stations.size**2)
            solution = self._annealer.mend(solution, min(seconds, budget.remaining), rng, budget)
        self._start = solution.without_empty_stations().merged()
        return individual(solution)

    def _economised(self, solution: Solution, rng: np.random.Generator, budget: Budget) -> Solution:
        length, seconds = _LONGEST_WINDOW // 2, 0.02 + 0.01 * budget.elapsed
        for middle in rng.permutation(range(0, solution.station_count, length)).tolist():
            window = window_around(solution, length, middle)
            other = self._annealer.economise(solution, window, seconds, rng, budget)
            if _faults(other) <= _faults(solution):
                solution = other
            if budget.over() or not _excess(solution):
                break
        return solution

    def _with_room(
        self, solution: Solution, rng: np.random.Generator, chance: float = 0.08
    ) -> Solution:
        """An empty station before each one by that `chance`, and more often before copies."""
        solution = finer(solution) if rng.random() < 0.2 else solution
        if self._data.allowed:  # stations have their numbers
            return solution
        chances = np.where(solution.modes[:, COPY_COUNT] > 1, 0.4, chance)
        spare = self._data.most_stations - solution.station_count
        places = rng.permutation(np.flatnonzero(rng.random(len(chances)) < chances))
        return solution.with_empty_stations(np.sort(places[: max(spare, 0)]))

    def _annealed(
        self,
        solution: Solution,
        window: range,
        share: float,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Solution:
        """For a `share` of the time that the run has taken so far."""
        jobs = np.count_nonzero(
            (solution.stations >= window.start) & (solution.stations < window.stop)
        )
        seconds = min(share * (0.2 + budget.elapsed), 0.5 * budget.remaining, 2e-4 * jobs**2)
        capacity = int(solution.peaks.max()) if self._data.seeks_cycle else None
        return self._annealer.improve(solution, window, seconds, rng, budget, capacity=capacity)


def _excess(solution: Solution) -> int:
    """How much more it takes than the supplies."""
    assert solution.data.workplaces
    taken = solution.contents.taken(solution.modes).sum(axis=0)
    return int((taken - solution.data.workplaces.supplies).clip(0).sum())


def _faults(solution: Solution) -> tuple[int, int]:
    data = solution.data
    is_broken = solution.contents.misfits(solution.modes) | (solution.peaks > data.capacity)
    return int((is_broken | (solution.used > data.limits).any(axis=1)).sum()), _excess(solution)
