"""A launch order of a balanced line as a planner reads it."""

from __future__ import annotations

from cpmmal.core.plan import Plan
from cpmmal.core.view import Block, Facts, Picture, Table, sequence_text
from cpmmal.jit.evaluate import evaluate, evaluation_of, station_scores
from cpmmal.jit.problem import Jit
from cpmmal.sequencing.view import scores, usage_curves


def describe(line: Jit, plan: Plan) -> list[Block]:
    facts = [
        ("Units", f"{line.units:,}, {'cyclic' if line.cyclic else 'open'}"),
        ("Levelling", line.levelling),
        ("Sequence", sequence_text(plan.sequence)),
    ]
    of_stations = station_scores(line, plan.sequence)
    rows = [
        (s.station.name, s.busy / line.units, s.busy, s.station.available_time, s.stoppage, s.setup)
        for s in of_stations
    ]
    header = ("Station", "Mean time", "Total time", "Available", "Stoppage", "Setup")
    stations = [Table("Stations", header, rows)] if rows else []
    terms = scores(line, evaluation_of(line, plan, of_stations), evaluate)
    return [*stations, Facts("", facts), terms]


def draw(line: Jit, plan: Plan) -> list[Picture]:
    return [usage_curves(line, plan.sequence)]
