"""A launch order of a balanced line as a planner reads it."""

from __future__ import annotations

from fractions import Fraction

from cpmmal.core.limits import MAX_MODELS
from cpmmal.core.numbers import counted, show
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.view import Block, Facts, Lanes, Picture, Swatches, Table, sequence_text
from cpmmal.jit.evaluate import evaluate, evaluation_of, station_scores
from cpmmal.jit.problem import Jit
from cpmmal.jit.rules.base import jit_rules
from cpmmal.sequencing.view import rules_of_thumb, scores, usage_curves

_AS_LISTED = "The file's order"


def describe(line: Jit, plan: Plan) -> list[Block]:
    facts = [
        ("Units", f"{line.units:,}, {'cyclic' if line.cyclic else 'open'}"),
        ("Levelling", line.levelling),
        ("Sequence", sequence_text(plan.sequence, 20 if line.has_orders else 200)),
    ]
    of_stations = station_scores(line, plan.sequence)
    rows = [
        (s.station.name, s.busy / line.units, s.busy, s.station.available_time, s.stoppage, s.setup)
        for s in of_stations
    ]
    header = ("Station", "Mean time", "Total time", "Available", "Stoppage", "Setup")
    stations = [Table("Stations", header, rows)] if rows else []
    score, others = evaluation_of(line, plan, of_stations), _others(line)
    blocks = [block for rule in jit_rules(line.rules) for block in rule.blocks(line, plan)]
    facts += [item for block in blocks if isinstance(block, Facts) for item in block.items]
    terms = scores(line, score, evaluate, others)
    if (listed := others.get(_AS_LISTED)) and listed.sequence != plan.sequence:
        facts.append(("Gain", _gain(score, evaluate(line, listed))))
    tables = [block for block in blocks if not isinstance(block, Facts)]
    return [*stations, *tables, Facts("", facts), terms]


def _others(line: Jit) -> dict[str, Plan]:
    """The plans to compare with."""
    listed = line.plan_as_listed()
    return {_AS_LISTED: listed} if listed else rules_of_thumb(line)


def _gain(own: Evaluation, listed: Evaluation) -> str:
    assert isinstance(own.objective, Fraction) and isinstance(listed.objective, Fraction)
    gain = listed.objective - own.objective
    share = f" ({show(100 * gain / listed.objective, 1)} %)" if listed.objective else ""
    broken = f" and breaks {counted(len(listed.violations), 'rule')}" * (not listed.valid)
    return (
        f"{show(gain, 6)}{share} over the file's own order, which scores "
        f"{show(listed.objective, 6)}{broken}"
    )


def draw(line: Jit, plan: Plan) -> list[Picture]:
    lanes = [lane for rule in jit_rules(line.rules) for lane in rule.lanes(line, plan)]
    lanes.sort(key=lambda lane: not isinstance(lane, Swatches))
    pictures: list[Picture] = [Lanes("The day", line.units, lanes)] if lanes else []
    if len(line.mix) <= MAX_MODELS and (line.has_parts or line.weight("rate") or not lanes):
        pictures.append(usage_curves(line, plan.sequence))
    return pictures
