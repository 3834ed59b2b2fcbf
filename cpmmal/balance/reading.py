"""Who does what in a plan, and what the plan fails to say.

Loads are in millionths, in which every time is whole: fractions add far more slowly.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cpmmal.balance.plain import PlainLine
from cpmmal.core.errors import quote
from cpmmal.core.limits import MAX_STATIONS
from cpmmal.core.numbers import MILLION, counted, millionths, show, whole_type
from cpmmal.core.plan import Assignment, Plan, Workplace, mix_violations


@dataclass(frozen=True)
class Units:
    """The units that one entry of a plan covers, with the stations of the tasks that they need."""

    model: str
    positions: Sequence[int]
    is_whole_model: bool
    stations: Mapping[str, int]
    millionths: Mapping[int, int]
    """One unit's load in each station that has work on it."""

    def load(self, station: int) -> Fraction:
        return Fraction(self.millionths.get(station, 0), MILLION)

    def __str__(self) -> str:
        where = ", ".join(map(str, self.positions[:10]))
        return f"model {quote(self.model)}" + ("" if self.is_whole_model else f" at {where}")


class Reading:
    """A plan laid over its line."""

    def __init__(self, line: PlainLine, plan: Plan) -> None:
        self.line = line
        self.plan = plan
        self._positions_of: dict[str, list[int]] = defaultdict(list)
        for position, model in enumerate(plan.sequence, 1):
            self._positions_of[model].append(position)
        built = {model: len(positions) for model, positions in self._positions_of.items()}
        self.faults = mix_violations(line.mix, built)
        self.workplaces = {place.station: place for place in plan.workplaces}
        self.groups = [units for entry in plan.assignment if (units := self._read(entry))]
        self.is_scorable = self._covers_each_unit_once() and 0 < self.station_count <= MAX_STATIONS
        if self.station_count > MAX_STATIONS:
            self.faults.append(f"station numbers go up to {MAX_STATIONS:,}")
        elif not self.is_scorable and not self.faults:
            self.faults.append("the plan has no stations")
        self.faults += self._workplace_faults(plan.workplaces)

    def copies(self, station: int) -> int:
        return self.workplaces[station].copies if station in self.workplaces else 1

    def staff(self, station: int) -> str | None:
        return self.workplaces[station].staff if station in self.workplaces else None

    @cached_property
    def people(self) -> int:
        return sum(map(self.copies, self.stations))

    def time_allowed(self, station: int) -> Fraction:
        """For one unit: the station's copies take units in turn."""
        return self.cycle_time * self.copies(station)

    def limit_in_words(self, station: int) -> str:
        limit = f"the cycle time {show(self.cycle_time, 6)}"
        return limit if self.copies(station) == 1 else f"{self.copies(station)} times {limit}"

    @cached_property
    def stations_of(self) -> dict[str, set[int]]:
        """The stations that do each task, for any unit."""
        stations: dict[str, set[int]] = defaultdict(set)
        for units in self.groups:
            for task, station in units.stations.items():
                stations[task].add(station)
        return dict(stations)

    @cached_property
    def only_stations(self) -> dict[str, int]:
        """The station of each task that has just one."""
        return {task: min(doers) for task, doers in self.stations_of.items() if len(doers) == 1}

    @cached_property
    def tasks_at(self) -> dict[int, list[str]]:
        """The tasks that each station does, for any unit."""
        tasks: dict[int, list[str]] = {station: [] for station in self.stations}
        for task, doers in self.stations_of.items():
            for station in doers:
                tasks[station].append(task)
        return tasks

    def some_unit_needs(self, tasks: Sequence[str]) -> bool:
        return any(all(task in units.stations for task in tasks) for units in self.groups)

    @cached_property
    def cycle_time(self) -> Fraction:
        """The line's, or else the shortest that the plan keeps."""
        if self.line.takt:
            return self.line.takt
        if self.line.limits_mean_load:
            shortest = max(load / self.copies(k) for k, load in self.mean_loads.items())
            if not self.line.has_plant_rules:
                return shortest
            return Fraction(math.ceil(shortest * MILLION) or 1, MILLION)
        longest = 1
        for units in self.groups:
            margins = self.line.margins(units.model, units.stations)
            for station, load in units.millionths.items():
                longest = max(longest, -(-(load + margins.get(station, 0)) // self.copies(station)))
        return Fraction(longest, MILLION)

    @cached_property
    def station_count(self) -> int:
        return max(map(max, self.stations_of.values()), default=0)

    @property
    def stations(self) -> range:
        return range(1, self.station_count + 1)

    @cached_property
    def group_at(self) -> np.ndarray:
        """For each unit in launch order, its index in `groups`."""
        indices = np.full(len(self.plan.sequence) + 1, -1)
        for index, units in enumerate(self.groups):
            indices[units.positions] = index
        return indices[indices >= 0]  # a unit of an unknown model has none

    @cached_property
    def _work(self) -> int:
        return sum(sum(units.millionths.values()) * len(units.positions) for units in self.groups)

    @cached_property
    def mean_loads(self) -> dict[int, Fraction]:
        work = dict.fromkeys(self.stations, 0)
        for units in self.groups:
            for station, load in units.millionths.items():
                work[station] += load * len(units.positions)
        return {k: Fraction(load, MILLION * len(self.plan.sequence)) for k, load in work.items()}

    def loads_in_order(self, station: int) -> np.ndarray:
        """L(s, k) for each position s, in millionths, in a type that holds all the work."""
        loads = [units.millionths.get(station, 0) for units in self.groups]
        return np.array(loads, whole_type(self._work))[self.group_at]

    def overruns(self, cycle_time: Fraction) -> list[tuple[int, Units]]:
        """By station, the units whose load there is above the cycle time for each copy."""
        cycle = millionths(cycle_time)
        above = [
            (station, units)
            for units in self.groups
            for station, load in units.millionths.items()
            if load > cycle and load > cycle * self.copies(station)
        ]
        return sorted(above, key=lambda overrun: overrun[0])

    def _read(self, entry: Assignment) -> Units | None:
        model = entry.model
        if model not in self.line.mix:
            self.faults.append(f"model {quote(model)} has an assignment but is not in the mix")
            return None
        own = self._positions_of[model]
        positions = own
        if entry.positions is not None:
            launched = self.plan.sequence
            listed = (p for p in entry.positions if p <= len(launched) and launched[p - 1] == model)
            positions = sorted(set(listed))
            self.faults += [
                f"position {position} is not a unit of model {quote(model)}"
                for position in sorted(set(entry.positions) - set(positions))
            ]
        times = self.line.millionths[model]
        stations = {task: entry.stations[task] for task in times if task in entry.stations}
        loads: dict[int, int] = defaultdict(int)
        staffed = self.line.has_staff
        for task, station in stations.items():
            own_times = self.line.millionths_of(model, self.staff(station)) if staffed else times
            loads[station] += own_times[task]
        units = Units(model, positions, len(positions) == len(own), stations, dict(loads))
        self.faults += [
            f"task {quote(task)} has no station for {units}"
            for task in times
            if task not in stations
        ] + [
            f"station {station} has task {quote(task)} for {units}, but the line has no such task"
            for task, station in entry.stations.items()
            if task not in self.line.task_named
        ]
        return units if positions else None

    def _workplace_faults(self, workplaces: Sequence[Workplace]) -> Iterator[str]:
        for station, count in Counter(place.station for place in workplaces).items():
            if count > 1:
                yield f"station {station} is listed {count} times in the workplaces"
        for station, place in self.workplaces.items():
            if station > self.station_count:
                yield f"station {station} is in the workplaces, but has no task"
            if place.copies > 1 and not self.line.has_copies:
                yield f"station {station} has {place.copies} copies, and max_parallel allows one"
            if place.staff and not self.line.has_staff:
                yield f"station {station} has staff {quote(place.staff)}, but the line has none"

    def _covers_each_unit_once(self) -> bool:
        faults_before = len(self.faults)
        covering: dict[str, list[Sequence[int]]] = defaultdict(list)
        for units in self.groups:
            covering[units.model].append(units.positions)
        for model, positions in self._positions_of.items():
            if model not in self.line.mix or covering[model] == [positions]:
                continue
            cover = Counter(position for covered in covering[model] for position in covered)
            self.faults += [
                f"the unit of model {quote(model)} at position {position} has "
                f"{counted(cover[position], 'assignment')}, and needs one"
                for position in positions
                if cover[position] != 1
            ]
        return len(self.faults) == faults_before
