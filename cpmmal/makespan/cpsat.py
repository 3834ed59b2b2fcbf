"""The CP-SAT model of a line with a given number of stations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExpr

from cpmmal.engines.cpsat import Values
from cpmmal.makespan.data import MakespanData, Schedule, departures
from cpmmal.makespan.efficiency import ScaledEfficiency


class Freedom(NamedTuple):
    """What a model may change: each job's station from `first` to `last`, and the order or not."""

    first: np.ndarray
    last: np.ndarray
    order: bool = True

    @classmethod
    def whole(cls, data: MakespanData, stations: int) -> Freedom:
        """Every plan: a job needs room before it for its predecessors, and after for the rest."""
        reaches = data.graph.reaches
        before = np.array([data.times[row].sum(axis=0) for row in reaches.T]) + data.times
        after = np.array([data.times[row].sum(axis=0) for row in reaches]) + data.times
        first = (before.max(axis=1) - 1) // data.capacity
        return cls(first, stations - 1 - (after.max(axis=1) - 1) // data.capacity)

    def window(self) -> range:
        """The stations whose loads may change."""
        free = self.first < self.last
        return range(self.first[free].min(), self.last[free].max() + 1) if free.any() else range(0)

    def size(self, data: MakespanData, *, with_flow: bool) -> int:
        """Roughly the model's constraints, known before it is built."""
        choices = int((self.last - self.first).sum())
        size = choices * (2 + data.models + len(data.graph.cluster_arcs) // data.jobs)
        stations = int(self.last.max()) + 1 if self.order else len(self.window())
        visits = len(data.level_order) * stations
        return size + with_flow * visits * (2 + data.models * self.order)


class LineModel:
    """The plans with as many stations as `known`, within `freedom`. `known` is the hint."""

    def __init__(self, data: MakespanData, known: Schedule, freedom: Freedom) -> None:
        self.model = cp_model.CpModel()
        self._data = data
        self._known = known
        self._known_loads = data.loads(known.stations)
        self._freedom = freedom
        self._window = freedom.window()
        self._free = np.flatnonzero(freedom.first < freedom.last).tolist()
        self._at: dict[int, dict[int, Any]] = defaultdict(dict)
        """By station and free job."""
        self._by: dict[tuple[int, int], Any] = {}
        """Whether a free job is at or before a station."""
        self._builds: list[list[Any]] = []
        """By position and model, if the order is free."""
        self._place_jobs()
        self._keep_precedence()
        self._keep_apart()
        self._loads: list[list[Any]] = self._known_loads.tolist()
        self._busy: list[list[Any]] = (self._known_loads > 0).astype(int).tolist()
        for station in self._window:
            self._load(station)
        self.efficiencies = ScaledEfficiency(data, known.station_count)
        self._counts = [self._count_busy(model) for model in range(data.models)]
        self._efficiency = sum(
            int(self.efficiencies.table[model, count]) * has_count
            for model, counts in enumerate(self._counts)
            for count, has_count in counts.items()
        )

    def seek_efficiency(self, *, beat: Sequence[int] | None = None) -> None:
        """Maximise it; if asked, only among plans more efficient than `beat` busy stations."""
        if beat:
            self.model.add(self._efficiency >= self.efficiencies.to_beat(beat))
        self.model.minimize(-self._efficiency)

    def seek_makespan(self) -> None:
        """Minimise it, among the plans that are as efficient and as quick as the known one."""
        self.model.add(
            self._efficiency >= self.efficiencies.to_match(self._data.busy(self._known.stations))
        )
        longest = int(departures(self._known_loads, self._known.order)[-1])
        span = self._integer(0, longest, longest)
        (self._flow_in_any_order if self._freedom.order else self._flow_in_order)(span, longest)
        self.model.minimize(span)

    def forbid(self, busy: Sequence[int]) -> None:
        """Rule out one count of busy stations, which rounding has let through."""
        self.model.add_bool_or([~counts[count] for counts, count in zip(self._counts, busy)])

    def schedule(self, values: Values) -> Schedule:
        stations = self._known.stations.copy()
        for station, jobs in self._at.items():
            stations[[job for job, at in jobs.items() if values(at)]] = station
        order = [[values(builds) for builds in position].index(1) for position in self._builds]
        return Schedule(stations, np.array(order, np.int64) if order else self._known.order)

    def _literal(self, hint: object) -> Any:
        literal = self.model.new_bool_var("")
        self.model.add_hint(literal, bool(hint))
        return literal

    def _integer(self, low: int, high: int, hint: Any) -> Any:
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def _is_by(self, job: int, station: int) -> Any:
        return self._by.get((job, station), bool(station >= self._freedom.last[job]))

    def _place_jobs(self) -> None:
        for job in self._free:
            known = self._known.stations[job]
            stations = range(self._freedom.first[job], self._freedom.last[job] + 1)
            for station in stations[:-1]:
                self._by[job, station] = self._literal(known <= station)
            for station in stations:
                at = self._at[station][job] = self._literal(known == station)
                self.model.add(at == self._is_by(job, station) - self._is_by(job, station - 1))
                if station not in self._data.allowed.get(job, stations):
                    self.model.add(at == 0)
            self.model.add_exactly_one(self._at[station][job] for station in stations)

    def _keep_precedence(self) -> None:
        first, last = self._freedom.first.tolist(), self._freedom.last.tolist()
        for earlier, later in self._data.graph.cluster_arcs:
            for station in range(first[later], last[earlier]):
                self.model.add_implication(
                    self._is_by(later, station), self._is_by(earlier, station)
                )

    def _keep_apart(self) -> None:
        first, last = self._freedom.first, self._freedom.last
        for pair in self._data.apart:
            for station in range(first[list(pair)].max(), last[list(pair)].min() + 1):
                self.model.add_at_most_one(self._at[station].get(job, True) for job in pair)

    def _load(self, station: int) -> None:
        data, jobs = self._data, self._at[station]
        is_fixed_here = (self._freedom.first == station) & (self._freedom.last == station)
        if not is_fixed_here.any():
            self.model.add_bool_or(jobs.values())
        for model, fixed in enumerate(data.times[is_fixed_here].sum(axis=0).tolist()):
            needed = [job for job in jobs if data.times[job, model]]
            literals = [jobs[job] for job in needed]
            known = self._known_loads[station, model]
            load = self._loads[station][model] = self._integer(fixed, data.capacity, known)
            times = data.times[needed, model].tolist()
            self.model.add(load == fixed + LinearExpr.weighted_sum(literals, times))
            busy = self._busy[station][model] = self._literal(known)
            self.model.add(load <= data.capacity * busy)
            self.model.add_max_equality(busy, [int(fixed > 0), *literals])

    def _count_busy(self, model: int) -> dict[int, Any]:
        known = int(np.count_nonzero(self._known_loads[:, model]))
        fewest = max(self._data.fewest_busy[model], known - len(self._window))
        most = min(len(self._busy), known + len(self._window))
        counts = {count: self._literal(count == known) for count in range(fewest, most + 1)}
        self.model.add_exactly_one(counts.values())
        busy = sum(station[model] for station in self._busy)
        self.model.add(busy == sum(count * literal for count, literal in counts.items()))
        # Redundant, but it gives the linear relaxation the work that is still to be placed.
        self.model.add(sum(loads[model] for loads in self._loads) == self._data.work[model])
        return counts

    def _flow_in_order(self, span: Any, longest: int) -> None:
        """Only the window is modelled: what comes before and after it takes a fixed time."""
        order, window = self._known.order, self._window
        arrivals = departures(self._known_loads[: window.start], order)
        rests = departures(self._known_loads[window.stop :][::-1], order[::-1])[::-1]
        leaving = self._flow(
            window, arrivals.tolist(), lambda k: [self._loads[k][model] for model in order], longest
        )
        for time, rest in zip(leaving, rests.tolist()):
            self.model.add(span >= time + rest)

    def _flow_in_any_order(self, span: Any, longest: int) -> None:
        data, order = self._data, self._known.order
        self._builds = [[self._literal(m == known) for m in range(data.models)] for known in order]
        for position in self._builds:
            self.model.add_exactly_one(position)
        for builds, units in zip(zip(*self._builds), data.demands.tolist()):
            self.model.add(sum(builds) == units)
        stations = range(len(self._loads))
        works = [self._work_by_position(station) for station in stations]
        for position, work in zip(self._builds, zip(*works)):
            self.model.add(sum(work) == LinearExpr.weighted_sum(position, data.work))
        leaving = self._flow(stations, [0] * len(order), works.__getitem__, longest)
        self.model.add(span == leaving[-1])

    def _work_by_position(self, station: int) -> list[Any]:
        loads = self._loads[station]
        if station not in self._window:
            return [LinearExpr.weighted_sum(position, loads) for position in self._builds]
        known = self._known_loads[station, self._known.order]
        works = [self._integer(0, self._data.capacity, time) for time in known]
        for work, position in zip(works, self._builds):
            for load, builds in zip(loads, position):
                self.model.add(work == load).only_enforce_if(builds)
        self.model.add(sum(works) == LinearExpr.weighted_sum(loads, self._data.demands.tolist()))
        return works

    def _flow(
        self, stations: range, arrivals: list[Any], works: Callable[[int], list[Any]], longest: int
    ) -> list[Any]:
        """When each unit leaves the last of the stations."""
        known = departures(self._known_loads[: stations.start], self._known.order)
        for station in stations:
            known = departures(self._known_loads[station : station + 1], self._known.order, known)
            leaving = [self._integer(0, longest, time) for time in known]
            for (free, time), arrival, work in zip(
                pairwise([0, *leaving]), arrivals, works(station)
            ):
                self.model.add(time >= arrival + work)
                self.model.add(time >= free + work)
            arrivals = leaving
        return arrivals
