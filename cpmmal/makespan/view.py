"""A `makespan` plan as a planner reads it."""

from __future__ import annotations

from cpmmal.balance.reading import Reading
from cpmmal.balance.view.blocks import station_loads
from cpmmal.core.numbers import MILLION, show
from cpmmal.core.plan import Plan
from cpmmal.core.view import Block, Facts, Gantt, Loads, Picture, Span, Table, sequence_text
from cpmmal.makespan.evaluate import (
    busy_stations,
    efficiencies,
    finishing_times,
    makespan,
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
    from cpmmal.balance.view.pictures import precedence_graph

    reading = Reading(line, plan)
    return [_schedule(reading), precedence_graph(reading)]


def _schedule(reading: Reading) -> Gantt:
    shown = reading.group_at[: max(1, _MOST_SPANS // reading.station_count)]
    spans = [
        Span(station - 1, (end - load) / MILLION, end / MILLION, units.model, str(position))
        for station, ends in enumerate(finishing_times(reading), 1)
        for position, (group, end) in enumerate(zip(shown, ends[: len(shown)].tolist()), 1)
        if (load := (units := reading.groups[group]).millionths.get(station))
    ]
    is_cut = len(shown) < len(reading.group_at)
    title = "Schedule" + (f" of the first {len(shown):,} units" if is_cut else "")
    return Gantt(title, [f"Station {station}" for station in reading.stations], spans)
