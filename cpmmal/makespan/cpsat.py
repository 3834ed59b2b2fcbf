"""The CP-SAT model for a number of stations: the variables of `balance`, and the units' flow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from cpmmal.balance.bounds.windows import StationWindows
from cpmmal.balance.cpsat.variables import Jobs, Variables, total
from cpmmal.balance.scope import Scope
from cpmmal.core.budget import Budget
from cpmmal.engines.cpsat import Values
from cpmmal.makespan.data import MakespanData, Schedule, departures
from cpmmal.makespan.efficiency import ScaledEfficiency


def every_plan(data: MakespanData, known: Schedule) -> Scope:
    """Those with as many stations as the known one, in any launch order."""
    frame, count = data.solution(known), known.station_count
    windows = StationWindows(frame).within(count, data.capacity)
    return Scope(frame, *windows, range(count, count + 1), frees_sequence=True)


def constraints(scope: Scope, *, with_flow: bool) -> int:
    """Roughly the model's size, known before it is built."""
    line, is_free = scope.frame.data, scope.frees_sequence
    size = scope.size * (2 + len(line.models) + len(line.tied_graph.arcs) // len(line.tasks))
    visits = line.units * (scope.stations.start if is_free else len(_changing_stations(scope)))
    return size + with_flow * visits * (2 + len(line.models) * is_free)


def _changing_stations(scope: Scope) -> range:
    is_free = scope.earliest < scope.latest
    if not is_free.any():
        return range(0)
    return range(scope.earliest[is_free].min(), scope.latest[is_free].max() + 1)


class FlowShopModel(Variables):
    """The plans of a scope that has as many stations as `known`, which is the hint."""

    def __init__(self, data: MakespanData, known: Schedule, scope: Scope, budget: Budget) -> None:
        super().__init__(scope, budget)
        self._hint(known.stations[data.graph.cluster_of][np.newaxis])
        self._flow_shop = data
        self._known = known
        self._known_loads = data.loads(known.stations)
        self._window = _changing_stations(scope)
        self._builds: list[list[Any]] = []
        """By position and model, if the order is free."""
        self._loads: list[list[Any]] = self._known_loads.tolist()
        self._busy: list[list[Any]] = (self._known_loads > 0).astype(int).tolist()
        tasks_at: dict[int, Jobs] = defaultdict(list)
        for (_, task), choices in self._at.items():
            for station, literal in choices.items():
                tasks_at[station].append((task, literal))
        for station in self._window:
            self._load(station, tasks_at[station])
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
            self._efficiency
            >= self.efficiencies.to_match(self._flow_shop.busy(self._known.stations))
        )
        longest = int(departures(self._known_loads, self._known.order)[-1])
        span = self._integer(0, longest, longest)
        (self._flow_in_any_order if self._scope.frees_sequence else self._flow_in_order)(
            span, longest
        )
        self.model.minimize(span)

    def forbid(self, busy: Sequence[int]) -> None:
        """Rule out one count of busy stations, which rounding has let through."""
        self.model.add_bool_or([~counts[count] for counts, count in zip(self._counts, busy)])

    def schedule(self, values: Values) -> Schedule:
        stations = np.empty_like(self._known.stations)
        stations[self._flow_shop.graph.cluster_of] = self._stations(values)[0]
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

    def _load(self, station: int, free: Jobs) -> None:
        line = self._data
        is_fixed_here = ~self._is_free[0] & (self._earliest[0] == station)
        if not is_fixed_here.any():
            self._clause(*(literal for _, literal in free))
        for model, times in enumerate(line.times):
            fixed, known = int(times[is_fixed_here].sum()), self._known_loads[station, model]
            needed = [job for job in free if times[job[0]]]
            load = self._loads[station][model] = self._integer(fixed, line.capacity, known)
            self.model.add(load == fixed + total(needed, times))
            busy = self._busy[station][model] = self._literal(known)
            self.model.add(load <= line.capacity * busy)
            self.model.add_max_equality(busy, [int(fixed > 0), *(at for _, at in needed)])

    def _count_busy(self, model: int) -> dict[int, Any]:
        known = int(np.count_nonzero(self._known_loads[:, model]))
        fewest = max(self._flow_shop.fewest_busy[model], known - len(self._window))
        most = min(len(self._busy), known + len(self._window))
        counts = {count: self._literal(count == known) for count in range(fewest, most + 1)}
        self.model.add_exactly_one(counts.values())
        busy = sum(station[model] for station in self._busy)
        self.model.add(busy == sum(count * literal for count, literal in counts.items()))
        # Redundant, but it gives the linear relaxation the work that is still to be placed.
        self.model.add(sum(loads[model] for loads in self._loads) == self._flow_shop.work[model])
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
        data, order = self._flow_shop, self._known.order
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
        works = [self._integer(0, self._flow_shop.capacity, time) for time in known]
        for work, position in zip(works, self._builds):
            for load, builds in zip(loads, position):
                self.model.add(work == load).only_enforce_if(builds)
        self.model.add(
            sum(works) == LinearExpr.weighted_sum(loads, self._flow_shop.demands.tolist())
        )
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
