"""A launch order of a line with a sub-line as a planner reads it."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from cpmmal.bypass.evaluate import evaluate, simulate, ticks_per_time
from cpmmal.bypass.problem import Bypass
from cpmmal.core.plan import Plan
from cpmmal.core.view import Block, Facts, Gantt, Picture, Span, Table, sequence_text
from cpmmal.sequencing.view import scores, usage_curves

_MOST_VISITS_DRAWN = 4000
_MOST_UNITS_NAMED = 8


def describe(line: Bypass, plan: Plan) -> list[Block]:
    leaving = []
    held: dict[int, Counter[int]] = {station: Counter() for station in _along_the_route(line)}
    for visit in simulate(line, plan.sequence):
        if visit.left > visit.finished:
            held[visit.station][visit.unit] = visit.left - visit.finished
        if visit.station == line.main_stations - 1:
            leaving.append(plan.sequence[visit.unit])
    ticks = ticks_per_time(line)
    rows = [
        (_name(line, station), len(units), Fraction(units.total(), ticks), _positions(list(units)))
        for station, units in held.items()
        if units
    ]
    facts = [("Sequence", sequence_text(plan.sequence)), ("Leaves as", sequence_text(leaving))]
    header = ("Station", "Units", "Time", "Their launch positions")
    waits = Table("Where units wait", header, rows)
    return [
        Facts("", facts if rows else [*facts, ("Waiting", "no unit waits")]),
        *([waits] if rows else []),
        scores(line, plan, evaluate),
    ]


def draw(line: Bypass, plan: Plan) -> list[Picture]:
    row_of = {station: row for row, station in enumerate(_along_the_route(line))}
    drawn = max(1, _MOST_VISITS_DRAWN // len(row_of))
    ticks = ticks_per_time(line)
    leaving, spans = [], []
    for visit in simulate(line, plan.sequence):
        model, row = plan.sequence[visit.unit], row_of[visit.station]
        if visit.station == line.main_stations - 1:
            leaving.append(model)
        if visit.unit >= drawn:
            continue
        cycle = line.cycle_time if visit.station < line.main_stations else line.bypass_cycle_time
        finished = visit.finished / ticks
        spans.append(Span(row, finished - float(cycle), finished, model, model))
        if visit.left > visit.finished:
            spans.append(Span(row, finished, visit.left / ticks, model, waiting=True))
    title = "Units in stations" + (f" (the first {drawn:,})" if drawn < line.units else "")
    rows = [_name(line, station) for station in row_of]
    return [Gantt(title, rows, spans), usage_curves(line, leaving)]


def _along_the_route(line: Bypass) -> list[int]:
    main, branch = line.main_stations, line.branch_after
    return [*range(branch), *range(main, main + line.bypass_stations), *range(branch, main)]


def _name(line: Bypass, station: int) -> str:
    if station >= line.main_stations:
        return f"sub-line {station - line.main_stations + 1}"
    role = {line.branch_after - 1: " (branch)", line.branch_after: " (junction)"}
    return f"main {station + 1}{role.get(station, '')}"


def _positions(units: list[int]) -> str:
    more = ", ..." if len(units) > _MOST_UNITS_NAMED else ""
    return ", ".join(str(unit + 1) for unit in units[:_MOST_UNITS_NAMED]) + more
