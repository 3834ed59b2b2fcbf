"""Each station's work, in the order in which it is done."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.reading import Reading, Units
from cpmmal.balance.rules.base import line_rules
from cpmmal.balance.timetable import Slot
from cpmmal.balance.today import in_file_order
from cpmmal.core.numbers import MILLION
from cpmmal.core.view import Bar, Cell, Loads, StationLoads, Step

Columns = Mapping[str, Mapping[int, Cell]]
"""By heading, a cell for each workplace."""
_Way = tuple[str, tuple[str, ...], tuple[Step, ...], tuple[str, ...]]
"""A model, and its tasks, timetable and tasks on the leg out in one workplace."""


def loads(reading: Reading, columns: Columns) -> Loads:
    """The `columns` that hold words, such as the staff, go on the stations' sheets."""
    line = reading.line
    rules = [rule for rule in line_rules(line.known_rules()) if rule.is_reported(line)]
    of_rules = [rule.remarks(line, reading) for rule in rules]
    remarks = {k: ", ".join(own[k] for own in of_rules if k in own) for k in reading.workplaces}
    of_tasks = {
        heading: cells
        for rule in rules
        for heading, cells in rule.task_columns(line, reading).items()
    }
    stations = list(_stations(reading, remarks, columns))
    texts = descriptions(line)
    return Loads(
        "Stations", reading.cycle_time, stations, texts, of_tasks, line.side_names, line.is_u
    )


def descriptions(line: PlainLine) -> dict[str, str]:
    """On one line each, and only where they say more than the name."""
    texts = ((task.name, " ".join(task.description.split())) for task in line.needed_tasks)
    return {name: text for name, text in texts if text not in ("", name)}


def _stations(
    reading: Reading, remarks: dict[int, str], columns: Columns
) -> Iterator[StationLoads]:
    line = reading.line
    rank = working_order(line, list(line.mix))
    for workplace, bars in _bars(reading, rank).items():
        facts = {heading: cells[workplace] for heading, cells in columns.items()}
        yield StationLoads(
            reading.station_of(workplace),
            _common_order(bars, rank),
            bars,
            remarks[workplace],
            {heading: text for heading, text in facts.items() if isinstance(text, str) and text},
            reading.side_of(workplace),
            _worst_pair(reading, workplace),
        )


def _bars(reading: Reading, common_rank: dict[str, int]) -> dict[int, list[Bar]]:
    """In each workplace, one bar for the units that it treats alike."""
    line = reading.line
    is_shared = all(isinstance(task.after, tuple) for task in line.tasks)
    rank_for = {m: common_rank if is_shared else working_order(line, [m]) for m in line.mix}
    positions: dict[int, dict[_Way, list[int]]] = defaultdict(dict)
    for units in reading.groups:
        tasks_at: dict[int, list[str]] = defaultdict(list)
        for task in _in_order(units, rank_for[units.model]):
            tasks_at[units.workplaces[task]].append(task)
        covered = [] if units.is_whole_model else units.positions
        for workplace in reading.workplaces:
            tasks = tuple(tasks_at[workplace])
            steps = tuple(_steps(units.slots, tasks)) if units.slots else ()
            outgoing = tuple(t for t in tasks if t in units.outgoing) if units.outgoing else ()
            way = (units.model, tasks, steps, outgoing)
            positions[workplace].setdefault(way, []).extend(covered)
    return {
        workplace: [
            Bar(
                model,
                sorted(where) if 0 < len(where) < line.mix[model] else None,
                tasks,
                line.millionths_of(model, reading.staff(workplace)),
                reading.copies(workplace),
                steps,
                outgoing,
            )
            for (model, tasks, steps, outgoing), where in ways.items()
        ]
        for workplace, ways in positions.items()
    }


def _in_order(units: Units, rank: Mapping[str, int]) -> Iterable[str]:
    if units.slots:
        return units.slots
    tasks = sorted(units.stations, key=rank.__getitem__)
    return sorted(tasks, key=units.outgoing.__contains__) if units.outgoing else tasks


def _steps(slots: Mapping[str, Slot], tasks: Iterable[str]) -> Iterator[Step]:
    free = 0
    for task in tasks:
        start, end, setup = slots[task]
        if start > free:
            yield Step("waiting", task, free, start)
        yield Step("work", task, start, end)
        if setup:
            yield Step("setup", task, end, end + setup)
        free = end + setup


def _common_order(bars: Sequence[Bar], rank: Mapping[str, int]) -> list[str]:
    """All the tasks of a workplace. Each model may have an order of its own."""
    tasks = sorted({task for bar in bars for task in bar.tasks}, key=rank.__getitem__)
    if any(bar.timetable for bar in bars):
        graph: dict[str, list[str]] = {task: [] for task in tasks}
        for before, after in (pair for bar in bars for pair in pairwise(bar.tasks)):
            graph[after].append(before)
        with suppress(CycleError):
            return list(TopologicalSorter(graph).static_order())
    outgoing = {task for bar in bars for task in bar.outgoing}
    return sorted(tasks, key=outgoing.__contains__)


def _worst_pair(reading: Reading, station: int) -> tuple[Fraction, Fraction] | None:
    if not reading.line.is_u or reading.line.limits_mean_load or len(reading.groups) == 1:
        return None
    going_in, going_out = reading.leg_loads[station]
    return Fraction(going_in, MILLION), Fraction(going_out, MILLION)


def working_order(line: PlainLine, models: list[str]) -> dict[str, int]:
    """Each task's rank in an order that suits the models, as near the file's as it can be."""
    graph = {
        task.name: task.after
        if isinstance(task.after, tuple)
        else tuple(name for model in models for name in task.predecessors(model))
        for task in line.tasks
    }
    try:
        return {name: rank for rank, name in enumerate(in_file_order(line, graph))}
    except CycleError:  # two models want opposite orders; each bar still shows its own
        return working_order(line, models[:1])
