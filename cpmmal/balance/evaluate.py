"""The rules and the objective of `balance`, in exact arithmetic. No solver shares this code."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter

from cpmmal.balance.problem import Balance, TaskProblem
from cpmmal.core.errors import quote
from cpmmal.core.limits import MAX_STATIONS
from cpmmal.core.numbers import MILLION, counted, show
from cpmmal.core.plan import Assignment, Evaluation, Plan, mix_violations


@dataclass(frozen=True)
class Units:
    """The units that one entry of a plan covers, with the stations of the tasks that they need."""

    model: str
    positions: Sequence[int]
    is_whole_model: bool
    stations: Mapping[str, int]
    loads: Mapping[int, Fraction]

    def __str__(self) -> str:
        where = ", ".join(map(str, self.positions[:10]))
        return f"model {quote(self.model)}" + ("" if self.is_whole_model else f" at {where}")


class Reading:
    """A plan laid over its line: who does what, and what the plan fails to say."""

    def __init__(self, line: TaskProblem, plan: Plan) -> None:
        self.line = line
        self.plan = plan
        self.faults = mix_violations(line.mix, plan.sequence)
        self._positions_of: dict[str, list[int]] = defaultdict(list)
        for position, model in enumerate(plan.sequence, 1):
            self._positions_of[model].append(position)
        self.groups = [units for entry in plan.assignment if (units := self._read(entry))]
        self.is_scorable = self._covers_each_unit_once() and 0 < self.station_count <= MAX_STATIONS
        if self.station_count > MAX_STATIONS:
            self.faults.append(f"station numbers go up to {MAX_STATIONS:,}")

    @cached_property
    def stations_of(self) -> dict[str, set[int]]:
        """The stations that do each task, for any unit."""
        stations: dict[str, set[int]] = defaultdict(set)
        for units in self.groups:
            for task, station in units.stations.items():
                stations[task].add(station)
        return dict(stations)

    @cached_property
    def station_count(self) -> int:
        return max(map(max, self.stations_of.values()), default=0)

    def loads_in_order(self, station: int) -> list[int]:
        """L(s, k) for each position s, in millionths: whole numbers add far faster."""
        loads = [0] * len(self.plan.sequence)
        for units in self.groups:
            if load := int(units.loads.get(station, 0) * MILLION):
                for position in units.positions:
                    loads[position - 1] = load
        return loads

    def mean_load(self, station: int) -> Fraction:
        work = sum(units.loads.get(station, 0) * len(units.positions) for units in self.groups)
        return Fraction(work, len(self.plan.sequence))

    def _read(self, entry: Assignment) -> Units | None:
        model = entry.model
        if model not in self.line.mix:
            self.faults.append(f"model {quote(model)} has an assignment but is not in the mix")
            return None
        own = self._positions_of[model]
        positions = own if entry.positions is None else sorted(set(entry.positions) & set(own))
        for position in sorted(set(entry.positions or ()) - set(positions)):
            self.faults.append(f"position {position} is not a unit of model {quote(model)}")
        times = {t.name: t.times[model] for t in self.line.needed_tasks if t.times.get(model)}
        stations = {task: entry.stations[task] for task in times if task in entry.stations}
        loads: dict[int, Fraction] = defaultdict(Fraction)
        for task, station in stations.items():
            loads[station] += times[task]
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

    def _covers_each_unit_once(self) -> bool:
        faults_before = len(self.faults)
        for model, positions in self._positions_of.items():
            covering = [units.positions for units in self.groups if units.model == model]
            if model not in self.line.mix or covering == [positions]:
                continue
            cover = Counter(position for covered in covering for position in covered)
            self.faults += [
                f"the unit of model {quote(model)} at position {position} has "
                f"{counted(cover[position], 'assignment')}, and needs one"
                for position in positions
                if cover[position] != 1
            ]
        return len(self.faults) == faults_before


def evaluate(line: Balance, plan: Plan) -> Evaluation:
    reading = Reading(line, plan)
    if not reading.is_scorable:
        return Evaluation(None, violations=tuple(reading.faults) or ("the plan has no stations",))
    stations = range(1, reading.station_count + 1)
    violations = [*reading.faults, *station_violations(reading, line.duplication)]
    terms = {
        "length": sum((station_length(line, reading, k) for k in stations), Fraction(0)),
        "stations": Fraction(len(stations)),
        "duplication": sum(
            (
                line.task_named[task].duplication_cost * (len(doers) - 1)
                for task, doers in reading.stations_of.items()
            ),
            Fraction(0),
        ),
    }
    if line.max_moves is not None:
        terms["moves"] = Fraction(len(moved := moved_tasks(reading)))
        if len(moved) > line.max_moves:
            violations.append(
                f"{counted(len(moved), 'task')} moved ({', '.join(moved)}), "
                f"and at most {line.max_moves} may"
            )
    if line.takt is None:
        terms["cycle_time"] = shortest_cycle(line, reading)
        return Evaluation(terms["cycle_time"], terms, tuple(violations), terms["duplication"])
    violations += overloads(reading, line.takt, of_the_mean=line.limits_mean_load)
    objective = (
        line.weight("length") * terms["length"]
        + line.weight("stations") * line.station_cost * terms["stations"]
        + line.weight("duplication") * terms["duplication"]
    )
    return Evaluation(objective, terms, tuple(violations))


def shortest_cycle(line: Balance, reading: Reading) -> Fraction:
    if line.limits_mean_load:
        return max(reading.mean_load(k) for k in range(1, reading.station_count + 1))
    return max(load for units in reading.groups for load in units.loads.values())


def operator_spans(reading: Reading, station: int, cycle_time: Fraction) -> list[tuple[int, int]]:
    """p(s, k) and p + L: how far into the station work on each unit starts and ends, in
    millionths."""
    loads, cycle = reading.loads_in_order(station), int(cycle_time * MILLION)
    point, spans = 0, []
    for load in [*loads, *loads]:  # the first lap finds where the second starts
        spans.append((point, point + load))
        point = max(0, point + load - cycle)
    return spans[len(loads) :]


def station_length(line: Balance, reading: Reading, station: int) -> Fraction:
    if line.motion == "synchronous" or line.takt is None:
        return Fraction(0)
    farthest = max(end for _, end in operator_spans(reading, station, line.takt))
    return line.conveyor_speed * Fraction(farthest, MILLION)


def overloads(reading: Reading, cycle_time: Fraction, *, of_the_mean: bool) -> Iterator[str]:
    limit = f"above the cycle time {show(cycle_time, 6)}"
    for station in range(1, reading.station_count + 1):
        if of_the_mean:
            if (mean := reading.mean_load(station)) > cycle_time:
                yield f"station {station} has a mean load of {show(mean, 6)}, {limit}"
            continue
        for units in reading.groups:
            if (load := units.loads.get(station, 0)) > cycle_time:
                tasks = ", ".join(task for task, k in units.stations.items() if k == station)
                yield (
                    f"station {station} has a load of {show(load, 6)} for {units} "
                    f"(tasks {tasks}), {limit}"
                )


def station_violations(reading: Reading, duplication: str) -> Iterator[str]:
    """Every broken rule about which station does what; loads are not among them."""
    line = reading.line
    used = set().union(*reading.stations_of.values())
    for station in range(1, reading.station_count + 1):
        if station not in used:
            yield f"station {station} is empty"
    if line.max_stations and reading.station_count > line.max_stations:
        yield f"the plan has {reading.station_count} stations, and the most is {line.max_stations}"
    yield from _duplication_violations(reading, duplication)
    for units in reading.groups:
        yield from _order_violations(line, units.model, units.stations, f" for {units}")
        yield from _together_violations(line, units.stations, f" for {units}")
        for task, station in units.stations.items():
            if station not in (allowed := line.task_named[task].stations or (station,)):
                yield (
                    f"task {quote(task)} is in station {station} for {units}, "
                    f"but only stations {_list(allowed)} may do it"
                )
    if duplication == "none":
        yield from _violations_across_models(reading)
    for first, second in line.apart:
        shared = reading.stations_of.get(first, set()) & reading.stations_of.get(second, set())
        for station in sorted(shared):
            pair = f"{quote(first)} and {quote(second)}"
            yield f"tasks {pair} must be apart, but share station {station}"


def _duplication_violations(reading: Reading, duplication: str) -> Iterator[str]:
    if duplication == "unit":
        return
    doers: dict[tuple[str, str], set[int]] = defaultdict(set)
    for units in reading.groups:
        whose = f" for model {quote(units.model)}" if duplication == "model" else ""
        for task, station in units.stations.items():
            doers[task, whose].add(station)
    for (task, whose), stations in doers.items():
        if len(stations) > 1:
            yield (
                f"task {quote(task)} is in stations {_list(stations)}{whose}, "
                f"but duplication {quote(duplication)} allows one"
            )


def _violations_across_models(reading: Reading) -> Iterator[str]:
    """Without duplication, lists and groups bind even tasks that no model shares."""
    line = reading.line
    stations = {task: min(doers) for task, doers in reading.stations_of.items() if len(doers) == 1}

    def no_unit_needs(tasks: Sequence[str]) -> bool:
        return not any(all(task in units.stations for task in tasks) for units in reading.groups)

    for task, earlier in _late_predecessors(line, None, stations):
        if no_unit_needs((task, earlier)):
            yield _order_message(task, earlier, stations, "")
    for group in line.together:
        if no_unit_needs([task for task in group if task in stations]):
            yield from _split_group(group, stations, "")


def _order_violations(
    line: TaskProblem, model: str, stations: Mapping[str, int], whose: str
) -> Iterator[str]:
    for task, earlier in _late_predecessors(line, model, stations):
        yield _order_message(task, earlier, stations, whose)


def _order_message(task: str, earlier: str, stations: Mapping[str, int], whose: str) -> str:
    return (
        f"task {quote(task)} is in station {stations[task]}{whose}, before its predecessor "
        f"{quote(earlier)} in station {stations[earlier]}"
    )


def _late_predecessors(
    line: TaskProblem, model: str | None, stations: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    """(task, predecessor) where the predecessor comes later; chains pass through skipped tasks."""
    graph = {task.name: task.predecessors(model) for task in line.tasks}
    stands_for: dict[str, set[str]] = {}
    for task in TopologicalSorter(graph).static_order():
        before = set().union(*(stands_for[name] for name in graph[task]))
        if task in stations:
            yield from ((task, name) for name in sorted(before) if stations[name] > stations[task])
        stands_for[task] = {task} if task in stations else before


def _together_violations(
    line: TaskProblem, stations: Mapping[str, int], whose: str
) -> Iterator[str]:
    for group in line.together:
        yield from _split_group(group, stations, whose)


def _split_group(group: Sequence[str], stations: Mapping[str, int], whose: str) -> Iterator[str]:
    placed = {task: stations[task] for task in group if task in stations}
    if len(set(placed.values())) > 1:
        yield (
            f"tasks {', '.join(map(quote, placed))} must be together{whose}, "
            f"but are in stations {', '.join(map(str, placed.values()))}"
        )


def moved_tasks(reading: Reading) -> list[str]:
    """The fewest tasks that must count as moved from today's line.

    Stations may close and open, so the plan's are matched to today's, in order, so as to keep the
    most tasks. A task is kept if the match of its present station, and no other, does it.
    """
    today = {t.name: t.current_station for t in reading.line.needed_tasks if t.current_station}
    staying: dict[tuple[int, int], list[str]] = defaultdict(list)
    for task, old in today.items():
        if len(doers := reading.stations_of.get(task, ())) == 1:
            staying[old, min(doers)].append(task)
    kept_up_to: dict[tuple[int, int], list[str]] = {}
    for old, new in sorted(staying):
        before = (kept for (o, n), kept in kept_up_to.items() if o < old and n < new)
        kept_up_to[old, new] = max(before, key=len, default=[]) + staying[old, new]
    most_kept = max(kept_up_to.values(), key=len, default=[])
    return sorted(today.keys() - set(most_kept), key=list(today).index)


def _list(stations: Sequence[int] | set[int]) -> str:
    return ", ".join(map(str, sorted(stations)))
