"""A `makespan` instance as solvers see it: `balance`'s data by job, plans and simple bounds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.solution import Solution
from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import require_fit
from cpmmal.core.plan import Assignment, Plan
from cpmmal.core.run import Run
from cpmmal.engines.sequences import level_sequence
from cpmmal.makespan.problem import Makespan

Cost = tuple[Fraction, Fraction, Fraction]

_MOST_VISITS = 20_000_000
"""Units times stations: scoring one plan takes a step for each."""


class Schedule(NamedTuple):
    """A plan: each job's station, and each position's model. All count from 0."""

    stations: np.ndarray
    order: np.ndarray

    @property
    def station_count(self) -> int:
        return int(self.stations.max()) + 1


class MakespanData:
    """A job is a task, or several that must share a station. Predecessors have lower numbers."""

    def __init__(self, problem: Makespan) -> None:
        self.problem = problem
        self.balance = line = ProblemData(problem.as_balance())
        packing = Packing.of_whole_line(line)
        self.graph = graph = packing.graph
        self.times = np.ascontiguousarray(graph.cluster_sums(line.times).T)
        """By job and model."""
        self.jobs, self.models = self.times.shape
        self.capacity = line.capacity
        self.demands = line.demands
        self.work: list[int] = self.times.sum(axis=0).tolist()
        self.total_work = sum(work * int(units) for work, units in zip(self.work, self.demands))
        require_fit(4 * self.total_work, "the time to build this mix")
        self.apart = sorted(set(packing.apart))
        self.allowed = packing.allowed
        self.most_stations = min(self.jobs, line.most_stations)
        self.fewest_busy = [self._packing_bound(times) for times in self.times.T]
        """For each model, a lower bound on the stations where it has work. """
        self.level_order = level_sequence(self.demands.tolist())
        self._offered: tuple[Cost, Schedule] | None = None
        if not self.has_impossible_job and line.units * max(self.fewest_busy) > _MOST_VISITS:
            raise TooLargeError(
                f"{line.units:,} units would visit at least {max(self.fewest_busy):,} stations, "
                f"and the limit is {_MOST_VISITS:,} visits; plan a smaller mix"
            )

    @property
    def has_impossible_job(self) -> bool:
        """Whether some job fits no station, even alone."""
        return (
            int(self.times.max()) > self.capacity
            or any(first == second for first, second in self.apart)
            or not all(self.allowed.values())
        )

    def neighbours(self, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
        """For each job, the second of each pair that it is the first of."""
        lists: list[list[int]] = [[] for _ in range(self.jobs)]
        for first, second in pairs:
            lists[first].append(second)
        return lists

    @property
    def successors(self) -> list[list[int]]:
        return self.neighbours(self.graph.cluster_arcs)

    @property
    def predecessors(self) -> list[list[int]]:
        return self.neighbours(arc[::-1] for arc in self.graph.cluster_arcs)

    @property
    def incompatible(self) -> list[list[int]]:
        """The jobs that each must be apart from."""
        return self.neighbours([*self.apart, *(pair[::-1] for pair in self.apart)])

    def loads(self, stations: np.ndarray) -> np.ndarray:
        """By station and model."""
        loads = np.zeros((int(stations.max()) + 1, self.models), dtype=np.int64)
        np.add.at(loads, stations, self.times)
        return loads

    def busy(self, stations: np.ndarray) -> list[int]:
        """How many stations have work on each model."""
        return np.count_nonzero(self.loads(stations), axis=0).tolist()

    def mean_loads(self, busy: Sequence[int]) -> Fraction:
        """Σ over models of the mean load of its busy stations: efficiency, but for a factor."""
        return sum((Fraction(w, count) for w, count in zip(self.work, busy) if w), Fraction(0))

    def waste(self, busy: Sequence[int]) -> Fraction:
        """100 − efficiency."""
        full = self.problem.takt / self.balance.time_unit * sum(map(bool, self.work))
        return 100 - 100 * self.mean_loads(busy) / full

    def cost(self, schedule: Schedule) -> Cost:
        loads = self.loads(schedule.stations)
        span = int(departures(loads, schedule.order)[-1]) * self.balance.time_unit
        return Fraction(len(loads)), self.waste(np.count_nonzero(loads, axis=0).tolist()), span

    def bound(self, stations: int, waste: Fraction | None = None, span: int = 0) -> Cost:
        """No plan is better, if none has fewer stations, none with these has less waste, and
        none with both takes less than `span`."""
        longest = self.times.max(axis=0).tolist()
        span = max(
            span,
            -(-self.total_work // stations),
            int((self.times @ self.demands).max()),
            # One unit passes every station, and the rest of its model pass the slowest.
            *(
                work + (int(units) - 1) * max(time, -(-work // stations))
                for work, units, time in zip(self.work, self.demands, longest)
            ),
        )
        waste = self.waste(self.fewest_busy) if waste is None else waste
        return Fraction(stations), waste, span * self.balance.time_unit

    def is_zoned_right(self, stations: np.ndarray) -> bool:
        """Whether the zoning rules hold, and no station is empty."""
        return (
            bool(np.bincount(stations).all())
            and all(stations[first] != stations[second] for first, second in self.apart)
            and all(stations[job] in allowed for job, allowed in self.allowed.items())
        )

    def offer(self, run: Run[Makespan], schedule: Schedule, cost: Cost | None = None) -> None:
        cost = cost or self.cost(schedule)
        if run.offer(cost, lambda: self.plan(schedule)):
            self._offered = cost, schedule

    def solution(self, schedule: Schedule) -> Solution:
        """Its stations, as a solution of `balance`."""
        return Solution.by_model(self.balance, schedule.stations[self.graph.cluster_of])

    def plan(self, schedule: Schedule) -> Plan:
        line = self.balance
        station_of = (schedule.stations[self.graph.cluster_of] + 1).tolist()
        return Plan(
            [line.models[model] for model in schedule.order.tolist()],
            [
                Assignment(model, {line.tasks[t]: station_of[t] for t in np.flatnonzero(times)})
                for model, times in zip(line.models, line.times)
            ],
        )

    def schedule(self, plan: Plan) -> Schedule:
        """The inverse of `plan`, for a valid one."""
        line = self.balance
        number = {model: index for index, model in enumerate(line.models)}
        stations = np.zeros(self.jobs, dtype=np.int64)
        for entry in plan.assignment:
            if entry.positions is None or entry.positions:
                for task in np.flatnonzero(line.times[number[entry.model]]):
                    stations[self.graph.cluster_of[task]] = entry.stations[line.tasks[task]] - 1
        return Schedule(stations, np.array([number[model] for model in plan.sequence], np.int64))

    def best_schedule(self, run: Run[Makespan]) -> Schedule:
        if (offered := self._offered) and offered[0] == run.objective:
            return offered[1]
        assert run.plan is not None
        return self.schedule(run.plan)

    def _packing_bound(self, times: np.ndarray) -> int:
        """By the sum of the times, and by those too long to share a station."""
        capacity = max(self.capacity, 1)
        halves = 2 * np.count_nonzero(2 * times > capacity) + np.count_nonzero(
            2 * times == capacity
        )
        return max(-(-int(times.sum()) // capacity), (int(halves) + 1) // 2)


def departures(
    loads: np.ndarray, order: np.ndarray, arrivals: np.ndarray | None = None
) -> np.ndarray:
    """When each unit leaves the last of these stations. Rows of `order` are separate orders."""
    times = np.zeros(order.shape, dtype=np.int64) if arrivals is None else arrivals
    for station in loads:
        work = station[order]
        done = np.cumsum(work, axis=-1)
        times = done + np.maximum.accumulate(times - done + work, axis=-1)
    return times
