"""First plans that take no search: today's line, and first fit."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cpmmal.balance.layout import Layout
from cpmmal.balance.line import Line
from cpmmal.balance.packing import Packing

_PATIENCE = 12


def todays_layout(line: Line) -> Layout | None:
    """Today's line, with tasks pushed behind their predecessors; it may break other rules."""
    if (line.today < 0).all():
        return None
    graph = line.tied_graph
    stations = np.array([max(0, line.today[cluster].max()) for cluster in graph.clusters])
    for first, second in graph.cluster_arcs:
        stations[second] = max(stations[second], stations[first])
    return Layout.by_model(line, stations[graph.cluster_of]).without_empty_stations()


def greedy_layout(line: Line, least_capacity: int) -> Layout:
    """A plan that respects precedence, and the other rules where that is easy."""
    if not line.seeks_cycle:
        return _greedy_within(line, line.capacity)
    capacity, step = least_capacity, 1 + least_capacity // 16
    while True:
        layout = _greedy_within(line, capacity)
        if layout.station_count <= line.most_stations or capacity >= line.capacity:
            return layout
        capacity, step = min(capacity + step, line.capacity), 2 * step


def _greedy_within(line: Line, capacity: int) -> Layout:
    packing = Packing.of_whole_line(line)
    if line.is_tied or packing.is_possible(capacity):
        return Layout.by_model(line, _first_fit(line, packing, capacity))
    # Some task must be duplicated: give each row stations of its own choice.
    layout = Layout.by_model(line, np.zeros_like(line.times))
    if line.splits_models and line.pools_loads:
        largest = np.array([Packing.of_one_unit(line, m).largest for m in layout.models])
        units_a_station = np.maximum(capacity // np.maximum(largest, 1), 1)
        layout = layout.split(np.minimum(-(-layout.counts // units_a_station), line.most_stations))
    filling = _Filling(line, capacity)
    rows = []
    for model, count in zip(layout.models, layout.counts):
        packing = Packing.of_one_unit(line, model)
        if line.pools_loads:
            packing = replace(packing, sizes=packing.sizes * count)
        else:
            filling.loads.clear()
        rows.append(_first_fit(line, packing, capacity, filling))
    return layout.with_stations(np.array(rows))


class _Filling:
    """Stations as they fill up."""

    def __init__(self, line: Line, capacity: int) -> None:
        self.line = line
        self.capacity = capacity
        self.loads: dict[int, list[int]] = {}
        self.barred: dict[int, set[int]] = defaultdict(set)
        self.rivals: dict[int, list[int]] = defaultdict(list)
        for first, second in line.apart:
            self.rivals[first].append(second)
            self.rivals[second].append(first)

    def place(self, tasks: list[int], size: list[int], earliest: int) -> int:
        """Put the tasks into the first station that takes them, or else the first with room."""
        zones = [set(self.line.allowed[task]) for task in tasks if task in self.line.allowed]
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
        self.loads[station] = after
        self.barred[station].update(rival for task in tasks for rival in self.rivals[task])
        return True


def _first_fit(
    line: Line, packing: Packing, capacity: int, filling: _Filling | None = None
) -> np.ndarray:
    """Stations by task. Items go in by deadline, then by the longest chain of work after them."""
    graph, filling = packing.graph, filling or _Filling(line, capacity)
    sizes = packing.sizes.T.tolist()
    chain = [sum(size) for size in sizes]
    deadline = [
        min((line.allowed[t][-1] for t in cluster if t in line.allowed), default=line.most_stations)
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
