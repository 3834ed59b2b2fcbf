"""The operators of `hybrid` that work by annealing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpmmal.balance.heuristics.annealer import Annealer
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget
from cpmmal.engines.genetic import Individual

Parents = Sequence[Individual[Solution]]
Child = Individual[Solution] | None

_LONGEST_WINDOW = 120
_MOST_ROWS = 24


def individual(solution: Solution) -> Child:
    if solution.cost is None:
        solution = solution.without_empty_stations()
    return None if solution.cost is None else Individual(solution.merged(), solution.cost)


def window_around(solution: Solution, length: int, station: int) -> range:
    length = min(length, solution.station_count)
    first = min(max(station - length // 2, 0), solution.station_count - length)
    return range(first, first + length)


def random_window(solution: Solution, length: int, rng: np.random.Generator) -> range:
    return window_around(solution, length, int(rng.integers(solution.station_count)))


def finer(solution: Solution) -> Solution:
    """With rows split, where the line allows it, so that units of one model can part."""
    if not solution.data.splits_models:
        return solution
    room = max(_MOST_ROWS - len(solution.models), 0)
    if solution.data.units <= _MOST_ROWS:
        return solution.split(solution.counts)
    return solution.split(1 + solution.counts * room // solution.data.units)


def with_station_closed(solution: Solution, station: int) -> Solution:
    """The station's tasks join the one before it."""
    return solution.with_stations(solution.stations - (solution.stations >= max(station, 1)))


class Annealing:
    """`infeasible_pool` has solutions that break some rule, kept as starting points for repair."""

    def __init__(self, incumbent: Incumbent, infeasible_pool: list[Solution]) -> None:
        self.incumbent = incumbent
        self.data = incumbent.data
        self.infeasible_pool = infeasible_pool
        self._starts = list(infeasible_pool)
        """These stay, while the pool drifts: under a limit on moves, only today's line is near."""
        self._annealer = Annealer(incumbent.data)

    def whole_line(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        solution = parents[0].genes
        solution = (
            solution.by_commonest_rows() if rng.random() < 0.5 else self._maybe_finer(solution, rng)
        )
        window = random_window(solution, _LONGEST_WINDOW, rng)
        return individual(self._anneal(solution, window, rng, budget))

    def window(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        solution = self._maybe_finer(parents[0].genes, rng)
        window = random_window(solution, int(rng.integers(4, 15)), rng)
        return individual(self._anneal(solution, window, rng, budget, effort=0.3))

    def sequence(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        solution = parents[0].genes
        seconds = min(
            self._seconds(0.3, budget), 2e-5 * self.data.units**2 * solution.station_count
        )
        return individual(
            self._annealer.improve(
                solution,
                range(solution.station_count),
                seconds,
                rng,
                budget,
                reorder_share=1.0,
            )
        )

    def close_station(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        solution = parents[0].genes
        if solution.station_count <= self.incumbent.least_stations:
            return None
        pairs = np.convolve(solution.loads @ solution.counts, [1, 1], "valid")
        station = 1 + int(np.argmin(pairs * rng.uniform(1, 1.2, len(pairs))))
        solution = self._maybe_finer(with_station_closed(solution, station), rng)
        window = window_around(solution, int(rng.integers(12, _LONGEST_WINDOW)), station)
        return self._mended(solution, window, rng, budget)

    def open_station(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """One more station may save more in lengths and duplicated tasks than it costs."""
        solution = parents[0].genes
        floor = self.incumbent.cost_bound(solution.station_count + 1)
        if solution.station_count >= self.data.most_stations or floor >= self._best_cost(parents):
            return None
        station = int(rng.integers(solution.station_count))
        solution = solution.with_stations(solution.stations + (solution.stations >= station))
        window = window_around(solution, int(rng.integers(12, _LONGEST_WINDOW)), station)
        return individual(self._anneal(solution, window, rng, budget))

    def shorten_cycle(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        solution = parents[0].genes
        capacity = int(solution.peaks.max()) - 1
        if capacity < self.incumbent.least_capacity:
            return None
        capacity -= int((capacity - self.incumbent.least_capacity) * rng.random() ** 3 / 2)
        solution, window = self._maybe_finer(solution, rng), range(self.data.most_stations)
        if len(window) > _LONGEST_WINDOW:
            window = range(min(solution.station_count + 1, len(window)))
        return individual(self._anneal(solution, window, rng, budget, capacity=capacity))

    def crossover(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The first parent up to a cut, and the second, aligned at the line's end, after it."""
        head, tail = parents[0].genes, parents[1].genes
        if head.station_count < 2:
            return None
        cut = int(rng.integers(1, head.station_count))
        theirs = matching_rows(head, tail) + head.station_count - tail.station_count
        child = head.with_stations(np.where(head.stations < cut, head.stations, theirs.clip(cut)))
        window = window_around(child, int(rng.integers(8, 20)), cut)
        return self._mended(child, window, rng, budget, effort=0.3)

    def repair_infeasible(
        self, parents: Parents, rng: np.random.Generator, budget: Budget
    ) -> Child:
        """Until there is a plan: anneal a solution that breaks rules, at some station count."""
        pool = self._starts if self._starts and rng.random() < 0.5 else self.infeasible_pool
        solution = pool[int(rng.integers(len(pool)))]
        count = solution.station_count + int(rng.integers(-1, 2))
        count = min(max(count, self.incumbent.least_stations), self.data.most_stations)
        stations = solution.stations * count // solution.station_count
        solution = self._maybe_finer(solution.with_stations(stations), rng)
        return self._mended(solution, range(count), rng, budget)

    def _mended(
        self,
        solution: Solution,
        window: range,
        rng: np.random.Generator,
        budget: Budget,
        effort: float = 1.0,
    ) -> Child:
        solution = self._anneal(solution, window, rng, budget, effort)
        if (child := individual(solution)) is None:
            self.infeasible_pool[:] = [*self.infeasible_pool[-3:], solution.merged()]
        return child

    def _anneal(
        self,
        solution: Solution,
        window: range,
        rng: np.random.Generator,
        budget: Budget,
        effort: float = 1.0,
        capacity: int | None = None,
    ) -> Solution:
        is_whole = len(window) >= solution.station_count
        if self.data.seeks_cycle and capacity is None and solution.cost is not None:
            capacity = int(solution.peaks.max())
        elif self.data.seeks_cycle and capacity is None and self.incumbent.best:
            capacity = int(self.incumbent.best.peaks.max())
        jobs = np.count_nonzero(
            (solution.stations >= window.start) & (solution.stations < window.stop)
        )
        return self._annealer.improve(
            solution,
            window,
            min(self._seconds(effort, budget), 1e-5 * jobs**2),
            rng,
            budget,
            capacity=capacity,
            reorder_share=0.3 * (is_whole and self.data.is_sequenced),
        )

    def _best_cost(self, parents: Parents) -> int:
        return self.incumbent.best_cost or parents[0].cost

    def _maybe_finer(self, solution: Solution, rng: np.random.Generator) -> Solution:
        return finer(solution) if rng.random() < 0.3 else solution

    @staticmethod
    def _seconds(effort: float, budget: Budget) -> float:
        """Annealings grow longer as the run goes on, and end before it does."""
        return min(effort * (0.01 + 0.12 * budget.elapsed), 0.5 * budget.remaining)


def matching_rows(solution: Solution, other: Solution) -> np.ndarray:
    """For each row of `solution`, the stations of `other`'s first row of the same model."""
    stations = other.stations[np.searchsorted(other.models, solution.models)]
    return np.where(solution.stations == SKIPPED, SKIPPED, stations)
