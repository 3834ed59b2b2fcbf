"""A `makespan` plan as a planner reads it."""

from __future__ import annotations

import math
from fractions import Fraction
from statistics import mean

from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.moves import Moves
from cpmmal.balance.view.answer import size_and_moves
from cpmmal.balance.view.blocks import with_descriptions
from cpmmal.balance.view.loads import loads
from cpmmal.balance.view.rebalancing import rebalancing
from cpmmal.balance.view.shown import shown
from cpmmal.core.answer import at_least, listed
from cpmmal.core.numbers import MILLION, PLACES, counted, show
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.view import Block, Facts, Gantt, Picture, Span, Table, sequence_text
from cpmmal.makespan.evaluate import (
    busy_stations,
    efficiencies,
    finishing_times,
    makespan,
)
from cpmmal.makespan.problem import Makespan

_MOST_SPANS = 5_000


def answer(
    line: Makespan, plan: Plan, evaluation: Evaluation, bound: tuple[Fraction, ...] | None
) -> str:
    """The objectives are ranked, so a bound on one holds only where those before it are met."""
    terms, objective = evaluation.terms, evaluation.objective
    assert isinstance(objective, tuple)
    clause = (
        f"{size_and_moves(shown(line, plan))}, with a makespan of "
        f"{show(terms['makespan'], PLACES)} for {counted(line.units, 'unit')} and an efficiency of "
        f"{show(terms['efficiency'], 1)} %"
    )
    if bound is None or bound[0] < objective[0]:
        fewest = math.ceil(bound[0]) if bound else 0
        return clause + f"; at least {fewest:,} stations are needed" * (fewest > 1) + "."
    claims = ["No line has fewer stations"]
    if bound[1] == objective[1]:
        claims.append("none with as few is more efficient")
        if bound[2] == objective[2]:
            claims.append("none as good in both finishes sooner")
        elif bound[2]:
            claims.append(f"none as good in both has a makespan below {at_least(bound[2])}")
    return f"{clause}. {listed(claims)}."


def describe(line: Makespan, plan: Plan) -> list[Block]:
    reading = shown(line, plan)
    busy = busy_stations(reading)
    rows = [
        (model, line.mix[model], line.work[model], len(busy[model]), round(efficiency, 2))
        for model, efficiency in efficiencies(line, reading).items()
    ]
    facts = [
        ("Stations", str(reading.station_count)),
        ("Cycle time", show(line.takt, 6)),
        ("Efficiency", f"{show(_efficiency(line, reading))} %"),
        ("Makespan", show(makespan(reading), 6)),
        *[("Sequence", sequence_text(plan.sequence))] * (len(line.mix) > 1),
    ]
    return [
        loads(reading, {}),
        *(with_descriptions(reading, table) for table in Moves().blocks(line, reading)),
        Table("Models", ("Model", "Units", "Work", "Stations with work", "Efficiency %"), rows),
        *rebalancing(line, reading, lambda own: {"Efficiency %": round(_efficiency(line, own), 1)}),
        Facts("", facts),
    ]


def _efficiency(line: Makespan, reading: Reading) -> Fraction:
    return mean(efficiencies(line, reading).values())


def draw(line: Makespan, plan: Plan) -> list[Picture]:
    from cpmmal.balance.view.pictures import precedence_graph

    reading = shown(line, plan)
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
