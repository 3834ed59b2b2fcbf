"""A balanced line as a planner reads it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from cpmmal.balance.evaluate import terms_of
from cpmmal.balance.plain import PlainLine
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import line_rules
from cpmmal.core.numbers import show
from cpmmal.core.plan import Plan
from cpmmal.core.view import Bar, Block, Cell, Facts, Loads, StationLoads, Table, sequence_text


def describe(line: Balance, plan: Plan) -> list[Block]:
    reading = Reading(line, plan)
    cycle_time, stations = reading.cycle_time, reading.stations
    rules = [rule for rule in line_rules(line.known_rules()) if rule.is_reported(line)]
    of_rules = [rule.remarks(line, reading) for rule in rules]
    remarks = {k: ", ".join(own[k] for own in of_rules if k in own) for k in stations}
    work = sum(reading.mean_loads.values())
    columns = [column for rule in rules for column in rule.station_columns(line, reading).items()]
    copies = f", with {reading.people} people" * (reading.people > len(stations))
    facts = [
        ("Line", f"{line.motion}, duplication: {line.duplication}"),
        ("Stations", f"{len(stations)}{copies}"),
        ("Cycle time", show(cycle_time, 6)),
        ("Efficiency", f"{show(100 * work / (cycle_time * reading.people), 1)} %"),
        ("Sequence", sequence_text(plan.sequence)),
    ]
    return [
        Loads("Stations", cycle_time, station_loads(reading, remarks)),
        *([_workplaces(stations, columns)] if columns else []),
        *(block for rule in reversed(rules) for block in rule.blocks(line, reading)),
        Facts("", facts),
        _costs(line, terms_of(reading)),
    ]


def _workplaces(stations: range, columns: list[tuple[str, Mapping[int, Cell]]]) -> Table:
    rows = [(station, *(cells[station] for _, cells in columns)) for station in stations]
    return Table("Workplaces", ("Station", *(heading for heading, _ in columns)), rows)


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
                    line.millionths_of(model, reading.staff(station)),
                    reading.copies(station),
                )
                for (model, tasks), where in ways.items()
            ],
            remarks.get(station, ""),
        )
        for station, ways in positions.items()
    ]


def working_order(line: PlainLine, models: list[str]) -> dict[str, int]:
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


def _costs(line: Balance, terms: dict[str, Fraction]) -> Block:
    if line.takt is None:
        costs = (
            term for term in line.terms if term in terms and term not in ("length", "stations")
        )
        return Facts("", [(f"{term.capitalize()} cost", show(terms[term])) for term in costs])
    rows = [
        (term, terms[term], line.price(term), terms[term] * line.price(term))
        for term in line.terms
        if term in terms
    ]
    return Table("Cost", ("Term", "Value", "Weight", "Cost"), rows)
