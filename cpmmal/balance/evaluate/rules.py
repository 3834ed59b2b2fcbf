"""The rules that a plan of a line with tasks must keep, each with its message."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from cpmmal.balance.problem import TaskProblem
from cpmmal.balance.reading import Reading
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show


def overloads(reading: Reading, cycle_time: Fraction, *, of_the_mean: bool) -> Iterator[str]:
    limit = f"above the cycle time {show(cycle_time, 6)}"
    if of_the_mean:
        for station, mean in reading.mean_loads.items():
            if mean > cycle_time:
                yield f"station {station} has a mean load of {show(mean, 6)}, {limit}"
        return
    for station, units in reading.overruns(cycle_time):
        tasks = ", ".join(task for task, k in units.stations.items() if k == station)
        yield (
            f"station {station} has a load of {show(units.load(station), 6)} for {units} "
            f"(tasks {tasks}), {limit}"
        )


def station_violations(reading: Reading, duplication: str) -> Iterator[str]:
    """Every broken rule about which station does what; loads are not among them."""
    line = reading.line
    used = set().union(*reading.stations_of.values())
    for station in reading.stations:
        if station not in used:
            yield f"station {station} is empty"
    if line.max_stations and reading.station_count > line.max_stations:
        yield f"the plan has {reading.station_count} stations, and the most is {line.max_stations}"
    yield from _duplication_violations(reading, duplication)
    zoned = {task.name: task.stations for task in line.tasks if task.stations}
    for units in reading.groups:
        whose = f" for {units}"
        for task, earlier in _late_predecessors(line, units.model, units.stations):
            yield _order_message(task, earlier, units.stations, whose)
        for group in line.together:
            yield from _split_group(group, units.stations, whose)
        for task, allowed in zoned.items():
            if (station := units.stations.get(task, allowed[0])) not in allowed:
                yield (
                    f"task {quote(task)} is in station {station}{whose}, "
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
            if len(reading.stations_of[task]) > 1:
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


def _order_message(task: str, earlier: str, stations: Mapping[str, int], whose: str) -> str:
    return (
        f"task {quote(task)} is in station {stations[task]}{whose}, before its predecessor "
        f"{quote(earlier)} in station {stations[earlier]}"
    )


def _late_predecessors(
    line: TaskProblem, model: str | None, stations: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    """(task, predecessor) where the predecessor comes later; chains pass through skipped tasks."""
    stands_for: dict[str, Iterable[str]] = {}
    for task, predecessors in line.precedence(model).items():
        before = {name for direct in predecessors for name in stands_for[direct]}
        stands_for[task] = (task,) if task in stations else before
        if task in stations and (late := [n for n in before if stations[n] > stations[task]]):
            yield from ((task, name) for name in sorted(late))


def _split_group(group: Sequence[str], stations: Mapping[str, int], whose: str) -> Iterator[str]:
    placed = {task: stations[task] for task in group if task in stations}
    if len(set(placed.values())) > 1:
        yield (
            f"tasks {', '.join(map(quote, placed))} must be together{whose}, "
            f"but are in stations {', '.join(map(str, placed.values()))}"
        )


def _list(stations: Sequence[int] | set[int]) -> str:
    return ", ".join(map(str, sorted(stations)))
