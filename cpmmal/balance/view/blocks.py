"""A balanced line as a planner reads it."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from cpmmal.balance.evaluate import shortest_cycle, station_length
from cpmmal.balance.evaluate.moves import moved_tasks
from cpmmal.balance.problem import Balance, TaskProblem
from cpmmal.balance.reading import Reading
from cpmmal.core.numbers import show
from cpmmal.core.plan import Plan
from cpmmal.core.view import Bar, Block, Facts, Loads, StationLoads, Table, sequence_text


def describe(line: Balance, plan: Plan) -> list[Block]:
    reading = Reading(line, plan)
    cycle_time = line.takt or shortest_cycle(line, reading)
    stations = reading.stations
    lengths = {k: station_length(line, reading, k) for k in stations}
    remarks = {}
    if line.motion == "continuous":
        remarks = {k: f"length {show(length)}" for k, length in lengths.items()}
    work = sum(reading.mean_loads.values())
    facts = [
        ("Line", f"{line.motion}, duplication: {line.duplication}"),
        ("Stations", str(len(stations))),
        ("Cycle time", show(cycle_time, 6)),
        ("Efficiency", f"{show(100 * work / (cycle_time * len(stations)), 1)} %"),
        ("Sequence", sequence_text(plan.sequence)),
    ]
    duplicated = _duplicated(reading)
    terms = {
        "length": sum(lengths.values(), Fraction(0)),
        "stations": Fraction(len(stations)),
        "duplication": sum((cost for _, _, cost in duplicated), Fraction(0)),
    }
    tables = (
        Table("Duplicated tasks", ("Task", "Stations", "Cost"), duplicated),
        _overruns(line, reading, cycle_time),
        _moves(reading),
    )
    return [
        Loads("Stations", cycle_time, station_loads(reading, remarks)),
        *(table for table in tables if table.rows),
        Facts("", facts),
        _costs(line, terms),
    ]


def station_loads(reading: Reading, remarks: dict[int, str]) -> list[StationLoads]:
    """Each station's tasks in working order, with one bar for the units that it treats alike."""
    line = reading.line
    common_rank = working_order(line, list(line.mix))
    is_shared = all(isinstance(task.after, tuple) for task in line.tasks)
    rank_for = {m: common_rank if is_shared else working_order(line, [m]) for m in line.mix}
    positions: dict[int, dict[tuple[str, tuple[str, ...]], list[int]]] = defaultdict(dict)
    for units in reading.groups:
        tasks_at: dict[int, list[str]] = defaultdict(list)
        for task in sorted(units.stations, key=rank_for[units.model].__getitem__):
            tasks_at[units.stations[task]].append(task)
        covered = [] if units.is_whole_model else units.positions
        for station in reading.stations:
            alike = (units.model, tuple(tasks_at[station]))
            positions[station].setdefault(alike, []).extend(covered)
    return [
        StationLoads(
            station,
            sorted({task for _, tasks in ways for task in tasks}, key=common_rank.__getitem__),
            [
                Bar(
                    model,
                    sorted(where) if 0 < len(where) < line.mix[model] else None,
                    tasks,
                    line.millionths[model],
                )
                for (model, tasks), where in ways.items()
            ],
            remarks.get(station, ""),
        )
        for station, ways in positions.items()
    ]


def working_order(line: TaskProblem, models: list[str]) -> dict[str, int]:
    """Each task's rank in an order that suits the models, as near the file's as it can be."""
    graph = {
        task.name: task.after
        if isinstance(task.after, tuple)
        else tuple(name for model in models for name in task.predecessors(model))
        for task in line.tasks
    }
    rank = {name: index for index, name in enumerate(graph)}
    if all(rank[before] < rank[task] for task in graph for before in graph[task]):
        return rank
    try:
        return {name: i for i, name in enumerate(TopologicalSorter(graph).static_order())}
    except CycleError:  # two models want opposite orders; each bar still shows its own
        return working_order(line, models[:1])


def _duplicated(reading: Reading) -> list[tuple[str, str, Fraction]]:
    return [
        (task.name, ", ".join(map(str, sorted(doers))), task.duplication_cost * (len(doers) - 1))
        for task in reading.line.needed_tasks
        if len(doers := reading.stations_of.get(task.name, ())) > 1
    ]


def _overruns(line: Balance, reading: Reading, cycle_time: Fraction) -> Table:
    overruns = reading.overruns(cycle_time) if line.average_load else ()
    rows = {(k, units.model, units.load(k), units.load(k) - cycle_time) for k, units in overruns}
    header = ("Station", "Model", "Load", "Over by")
    return Table("Models that overrun the cycle time", header, sorted(rows))


def _moves(reading: Reading) -> Table:
    line, moved = reading.line, dict.fromkeys(moved_tasks(reading))
    new_number = {
        task.current_station: min(reading.stations_of[task.name])
        for task in line.needed_tasks
        if task.current_station and task.name not in moved
    }
    rows = [
        (
            task,
            today := line.task_named[task].current_station,
            str(new_number.get(today or 0, "closed")),
            ", ".join(map(str, sorted(reading.stations_of.get(task, ())))),
        )
        for task in moved
    ]
    return Table("Moves", ("Task", "Today's station", "Its new number", "Task goes to"), rows)


def _costs(line: Balance, terms: dict[str, Fraction]) -> Block:
    if line.takt is None:
        return Facts("", [("Duplication cost", show(terms["duplication"]))])
    prices = {term: line.weight(term) for term in line.terms}
    prices["stations"] *= line.station_cost
    rows = [(term, terms[term], price, terms[term] * price) for term, price in prices.items()]
    return Table("Cost", ("Term", "Value", "Weight", "Cost"), rows)
