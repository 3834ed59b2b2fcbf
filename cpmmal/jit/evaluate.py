"""The rules and the objective of `jit`, in exact arithmetic. No solver shares this code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from cpmmal.core.errors import quote
from cpmmal.core.numbers import MILLION, millionths, show
from cpmmal.core.plan import Evaluation, Plan, mix_violations
from cpmmal.jit.problem import Jit, Station
from cpmmal.sequencing.evaluate import unevenness

Step = tuple[str, str]
"""A unit's model, after that of the unit before it ("" if there is none)."""


@dataclass(frozen=True)
class StationScore:
    station: Station
    busy: Fraction
    """Σ t(k): work and changeovers."""
    stoppage: Fraction
    setup: Fraction


def evaluate(line: Jit, plan: Plan) -> Evaluation:
    if faults := mix_violations(line.mix, plan.sequence):
        return Evaluation(None, violations=tuple(faults))
    scores = station_scores(line, plan.sequence)
    squared = line.squares_deviations
    terms = {
        "stoppage": sum((score.stoppage for score in scores), Fraction(0)),
        "setup": sum((score.setup for score in scores), Fraction(0)),
        "usage": unevenness(plan.sequence, line.bill, squared=squared),
        "rate": unevenness(plan.sequence, line.models_as_parts, squared=squared),
    }
    overruns = tuple(
        f"station {quote(score.station.name)} needs {show(score.busy, 6)}, "
        f"and its available time is {show(available, 6)}"
        for score in scores
        if (available := score.station.available_time) is not None and score.busy > available
    )
    return Evaluation(line.weighted_sum(terms), terms, overruns)


def station_scores(line: Jit, sequence: Sequence[str]) -> list[StationScore]:
    steps = list(pairwise([sequence[-1] if line.cyclic else "", *sequence]))
    counts, neighbours = Counter(steps), Counter(pairwise(steps))
    return [_score(station, counts, neighbours) for station in line.stations]


def _score(
    station: Station, counts: Counter[Step], neighbours: Counter[tuple[Step, Step]]
) -> StationScore:
    def of_step(table: Mapping[str, Mapping[str, Fraction]], before: str, model: str) -> int:
        return millionths(table[before][model]) if model in table.get(before, ()) else 0

    own = {model: millionths(time) for model, time in station.times.items()}
    t = {step: own.get(step[1], 0) + of_step(station.changeover_time, *step) for step in counts}
    units = counts.total()
    busy = sum(t[step] * count for step, count in counts.items())
    # |t(k) + t(k−1) − 2T| with T = busy / D, times D.
    swings = sum(n * abs(units * (t[a] + t[b]) - 2 * busy) for (a, b), n in neighbours.items())
    setup = sum(count * of_step(station.setup_cost, *step) for step, count in counts.items())
    stoppage = station.stop_cost * station.stop_factor * Fraction(swings, units * MILLION)
    return StationScore(station, Fraction(busy, MILLION), stoppage, Fraction(setup, MILLION))
