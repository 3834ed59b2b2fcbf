"""The rules and the objective of `jit`, in exact arithmetic. No solver shares this code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from cpmmal.core.errors import quote
from cpmmal.core.numbers import MILLION, millionths, show, whole_type
from cpmmal.core.plan import Evaluation, Plan, mix_violations
from cpmmal.core.rules import Rule
from cpmmal.jit.problem import Jit, Station
from cpmmal.sequencing.evaluate import rate_variation, unevenness
from cpmmal.sequencing.rules import evaluation_under

Step = tuple[str, str]
"""A unit's model, after that of the unit before it ("" if there is none)."""


@dataclass(frozen=True)
class StationScore:
    station: Station
    busy: Fraction
    """Σ t(k): work and changeovers."""
    stoppage: Fraction
    setup: Fraction


def evaluate(line: Jit, plan: Plan, rules: Iterable[Rule] | None = None) -> Evaluation:
    """Under the given rules; by default, all that the line has."""
    if faults := mix_violations(line.mix, plan.sequence):
        return Evaluation(None, violations=tuple(faults))
    return evaluation_of(line, plan, station_scores(line, plan.sequence), rules)


def evaluation_of(
    line: Jit, plan: Plan, scores: Sequence[StationScore], rules: Iterable[Rule] | None = None
) -> Evaluation:
    squared = line.squares_deviations
    terms = {
        "stoppage": sum((score.stoppage for score in scores), Fraction(0)),
        "setup": sum((score.setup for score in scores), Fraction(0)),
        "usage": unevenness(plan.sequence, line.bill, squared=squared),
        "rate": rate_variation(plan.sequence, squared=squared),
    }
    overruns = tuple(
        f"station {quote(score.station.name)} needs {show(score.busy, 6)}, "
        f"and its available time is {show(available, 6)}"
        for score in scores
        if (available := score.station.available_time) is not None and score.busy > available
    )
    return evaluation_under(rules, line, plan, terms, overruns)


def station_scores(line: Jit, sequence: Sequence[str]) -> list[StationScore]:
    before = sequence if line.cyclic else line.launched_before
    steps = list(pairwise([before[-1] if before else "", *sequence]))
    counts = Counter(steps)
    index = {step: number for number, step in enumerate(counts)}
    step_at = np.array([index[step] for step in steps])
    return [_score(station, counts, step_at) for station in line.stations]


def _score(station: Station, counts: Counter[Step], step_at: np.ndarray) -> StationScore:
    """`step_at` gives each unit's place in `counts`."""

    def of_step(table: Mapping[str, Mapping[str, Fraction]], before: str, model: str) -> int:
        return millionths(table[before][model]) if model in table.get(before, ()) else 0

    own = {model: millionths(time) for model, time in station.times.items()}
    times = [own.get(step[1], 0) + of_step(station.changeover_time, *step) for step in counts]
    units = len(step_at)
    t = np.array(times, whole_type(2 * units * max(times)))[step_at]
    busy = int(t.sum())
    # Σ |t(k) + t(k−1) − 2T| with T = busy / D, times D. Each side of 2T is summed apart, so that
    # only Python's integers hold D² times a time.
    pairs = t[1:] + t[:-1]
    swings = sum(
        abs(units * int(side.sum()) - 2 * busy * len(side))
        for side in (pairs[units * pairs > 2 * busy], pairs[units * pairs < 2 * busy])
    )
    setup = sum(count * of_step(station.setup_cost, *step) for step, count in counts.items())
    stoppage = station.stop_cost * station.stop_factor * Fraction(swings, units * MILLION)
    return StationScore(station, Fraction(busy, MILLION), stoppage, Fraction(setup, MILLION))
