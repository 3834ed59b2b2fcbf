"""First plans that take no search: today's line, and first fit."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.solution import Solution

_PATIENCE = 12


def todays_solution(data: ProblemData) -> Solution | None:
    """Today's line, with tasks pushed behind their predecessors; it may break other rules."""
    if (data.today < 0).all():
        return None
    graph = data.tied_graph
    stations = np.array([max(0, data.today[cluster].max()) for cluster in graph.clusters])
    for first, second in graph.cluster_arcs:
        stations[second] = max(stations[second], stations[first])
    return Solution.by_model(data, stations[graph.cluster_of]).without_empty_stations()


def greedy_solution(data: ProblemData, least_capacity: int) -> Solution:
    """A plan that respects precedence, and the other rules where that is easy."""
    if not data.seeks_cycle:
        return _greedy_within(data, data.capacity)
    capacity, step = least_capacity, 1 + least_capacity // 16
    while True:
        solution = _greedy_within(data, capacity)
        if solution.station_count <= data.most_stations or capacity >= data.capacity:
            return solution
        capacity, step = min(capacity + step, data.capacity), 2 * step


def _greedy_within(data: ProblemData, capacity: int) -> Solution:
    packing = Packing.of_whole_line(data)
    if data.is_tied or packing.is_possible(capacity):
        return Solution.by_model(data, _first_fit(data, packing, capacity))
    # Some task must be duplicated: give each row stations of its own choice.
    solution = Solution.by_model(data, np.zeros_like(data.times))
    if data.splits_models and data.pools_loads:
        largest = np.array([Packing.of_one_unit(data, m).largest for m in solution.models])
        units_a_station = np.maximum(capacity // np.maximum(largest, 1), 1)
        solution = solution.split(
            np.minimum(-(-solution.counts // units_a_station), data.most_stations)
        )
    filling = _Filling(data, capacity)
    rows = []
    for model, count in zip(solution.models, solution.counts):
        packing = Packing.of_one_unit(data, model)
        if data.pools_loads:
            packing = replace(packing, sizes=packing.sizes * count)
        else:
            filling.loads.clear()
        rows.append(_first_fit(data, packing, capacity, filling))
    return solution.with_stations(np.array(rows))


class _Filling:
    """Stations as they fill up."""

    def __init__(self, data: ProblemData, capacity: int) -> None:
        self.data = data
        self.capacity = capacity
        self.loads: dict[int, list[int]] = {}
        self.used: dict[int, np.ndarray] = {}
        self.barred: dict[int, set[int]] = defaultdict(set)
        self.incompatible: dict[int, list[int]] = defaultdict(list)
        for first, second in data.apart:
            self.incompatible[first].append(second)
            self.incompatible[second].append(first)

    def place(self, tasks: list[int], size: list[int], earliest: int) -> int:
        """Put the tasks into the first station that takes them, or else the first with room."""
        zones = [set(self.data.allowed[task]) for task in tasks if task in self.data.allowed]
        for station in sorted(set.intersection(*zones)) if zones else ():
            if station >= earliest and self._add(tasks, size, station):
                return station
        station = earliest
        while not self._add(tasks, size, station):
            station += 1
            if station == earliest + _PATIENCE:  # trying every station would take quadratic time
                station = max(station, len(self.loads) - _PATIENCE)
        return station

    def _add(self, tasks: list[int], size: list[int], station: int) -> bool:
        before = self.loads.get(station)
        after = [load + more for load, more in zip(before, size)] if before else size
        if (before and max(after) > self.capacity) or not self.barred[station].isdisjoint(tasks):
            return False
        if len(limits := self.data.limits):
            used = self.used.get(station, 0) + self.data.uses[:, tasks].sum(axis=1)
            if station in self.used and (used > limits).any():
                return False
            self.used[station] = used
        self.loads[station] = after
        self.barred[station].update(other for task in tasks for other in self.incompatible[task])
        return True


def _first_fit(
    data: ProblemData, packing: Packing, capacity: int, filling: _Filling | None = None
) -> np.ndarray:
    """Stations by task. Items go in by deadline, then by the longest chain of work after them."""
    graph, filling = packing.graph, filling or _Filling(data, capacity)
    sizes = packing.sizes.T.tolist()
    chain = [sum(size) for size in sizes]
    deadline = [
        min((data.allowed[t][-1] for t in cluster if t in data.allowed), default=data.most_stations)
        for cluster in graph.clusters
    ]
    successors: list[list[int]] = [[] for _ in sizes]
    for first, second in reversed(graph.cluster_arcs):
        chain[first] = max(chain[first], sum(sizes[first]) + chain[second])
        deadline[first] = min(deadline[first], deadline[second])
        successors[first].append(second)
    stations = [0] * len(sizes)
    for item in sorted(range(len(sizes)), key=lambda item: (deadline[item], -chain[item])):
        stations[item] = filling.place(graph.clusters[item], sizes[item], stations[item])
        for later in successors[item]:
            stations[later] = max(stations[later], stations[item])
    return np.array([*stations, 0])[graph.cluster_of]
