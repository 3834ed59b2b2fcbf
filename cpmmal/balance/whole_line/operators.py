"""The GA's operators that anneal a whole line: for fewer stations or a shorter cycle."""

from __future__ import annotations

import threading

import numpy as np

from cpmmal.balance.heuristics.operators import Child, Parents, individual
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.solution import Solution
from cpmmal.balance.whole_line.annealing import Annealing, WholeLine
from cpmmal.core.budget import Budget

_HOTTEST, _COLDEST = 0.13, 0.003
_FIRST_VISITS = 200
_EFFORT_GROWTH = 2.0


class Squeezing:
    """Bisects between the bound and the best plan. Each annealing aims at a number of stations or
    at a cycle time. When even the smallest step fails, annealings grow longer."""

    def __init__(self, incumbent: Incumbent, line: WholeLine, start: Solution) -> None:
        """`start` stands in while there is no plan."""
        self._incumbent = incumbent
        self._data = incumbent.data
        self._line = line
        self._start = start
        self._seconds = line.seconds_for(_FIRST_VISITS)
        self._step: int | None = None
        """How far below the best plan to aim."""
        self._best_tied: int | None = None
        self._lock = threading.Lock()

    def fewer_stations(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        incumbent, line = self._incumbent, self._line
        start = incumbent.best or self._start
        known = self._best_tied or start.station_count
        if not incumbent.best:  # zoning may call for more stations, or for fewer
            known = min(known + int(rng.integers(-1, 3)), self._data.most_stations + 1)
            known = max(known, incumbent.least_stations + 1)
        elif self._data.is_tied:
            known = start.station_count
        if known <= incumbent.least_stations:
            return None
        step, seconds = self._aim(known - incumbent.least_stations, budget)
        slots = line.squeezed(line.stations_of(start), known - step)
        annealing = self._annealing(slots, known - step, self._data.capacity, rng)
        found = next(annealing.records(_HOTTEST, _COLDEST, seconds, budget), None)
        self._learn(step, seconds, has_failed=found is None)
        if found is None:
            return None
        self._best_tied = min(known - step, self._best_tied or known)
        return individual(line.solution(found))

    def shorter_cycle(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        incumbent, line = self._incumbent, self._line
        start, least = incumbent.best or self._start, incumbent.least_capacity
        known = max(int(start.peaks.max()), least) + (not incumbent.best)
        if known <= max(least, line.packing.largest):
            return None
        step, seconds = self._aim(known - max(least, line.packing.largest), budget)
        count, slots = min(self._data.most_stations, line.count), line.stations_of(start)
        if start.station_count != count or start.cost is None:
            slots = line.squeezed(slots, count)
        capacity = known - step if incumbent.best else int(known * rng.uniform(1, 2))
        annealing, best = self._annealing(slots, count, capacity, rng), None
        for best in annealing.records(_HOTTEST, _COLDEST, seconds, budget):
            if (capacity := line.packing.peak(best) - 1) < max(least, line.packing.largest):
                break
            annealing.tighten(capacity)
        self._learn(step, seconds, has_failed=best is None)
        # A line that misses its aim is still a plan, with a longer cycle.
        return individual(line.solution(annealing.slots if best is None else best))

    def _annealing(
        self, slots: np.ndarray, count: int, capacity: int, rng: np.random.Generator
    ) -> Annealing:
        homes = None
        if self._data.max_moves is not None:
            stations = slots[self._line.packing.graph.cluster_of]
            homes = Solution.by_model(self._data, stations).homes
        return Annealing(self._line, slots, count, capacity, rng, homes)

    def _aim(self, gap: int, budget: Budget) -> tuple[int, float]:
        """The step and the seconds of the next annealing. The last one takes all that is left."""
        step = max(min(self._step or gap, (2 * gap + 1) // 3), 1)
        is_last = budget.remaining < 1.7 * self._seconds
        return step, budget.remaining if is_last else self._seconds

    def _learn(self, step: int, seconds: float, *, has_failed: bool) -> None:
        with self._lock:
            if has_failed and seconds >= self._seconds:
                self._step = max(step // 2, 1)
                self._seconds *= _EFFORT_GROWTH if step == 1 else _EFFORT_GROWTH**0.5
