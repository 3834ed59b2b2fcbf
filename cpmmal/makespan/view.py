"""A `makespan` plan as a planner reads it."""

from __future__ import annotations

from itertools import islice

from cpmmal.balance.evaluate import Reading
from cpmmal.balance.view import station_loads
from cpmmal.core.numbers import show
from cpmmal.core.plan import Plan
from cpmmal.core.view import Block, Facts, Gantt, Loads, Picture, Span, Table, sequence_text
from cpmmal.makespan.evaluate import (
    busy_stations,
    efficiencies,
    finishing_times,
    makespan,
    time_scale,
)
from cpmmal.makespan.problem import Makespan

_MOST_SPANS = 5_000


def describe(line: Makespan, plan: Plan) -> list[Block]:
    reading = Reading(line, plan)
    of_models = efficiencies(line, reading)
    busy = busy_stations(reading)
    rows = [
        (model, line.mix[model], line.work[model], len(busy[model]), round(efficiency, 2))
        for model, efficiency in of_models.items()
    ]
    facts = [
        ("Stations", str(reading.station_count)),
        ("Cycle time", show(line.takt, 6)),
        ("Efficiency", f"{show(sum(of_models.values()) / len(of_models))} %"),
        ("Makespan", show(makespan(reading), 6)),
        ("Sequence", sequence_text(plan.sequence)),
    ]
    return [
        Loads("Stations", line.takt, station_loads(reading, {})),
        Table("Models", ("Model", "Units", "Work", "Stations with work", "Efficiency %"), rows),
        Facts("", facts),
    ]


def draw(line: Makespan, plan: Plan) -> list[Picture]:
    from cpmmal.balance.pictures import precedence_graph

    reading = Reading(line, plan)
    return [_schedule(reading), precedence_graph(reading)]


def _schedule(reading: Reading) -> Gantt:
    units_at = {position: units for units in reading.groups for position in units.positions}
    shown = max(1, _MOST_SPANS // reading.station_count)
    scale = time_scale(reading)
    spans = [
        Span(row, end / scale - float(load), end / scale, units.model, str(position))
        for row, ends in enumerate(finishing_times(reading))
        for position, end in islice(zip(sorted(units_at), ends), shown)
        if (load := (units := units_at[position]).loads.get(row + 1))
    ]
    title = "Schedule" + (f" of the first {shown:,} units" if len(units_at) > shown else "")
    return Gantt(title, [f"Station {k + 1}" for k in range(reading.station_count)], spans)
