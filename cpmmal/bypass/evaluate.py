"""The objective of `bypass`, from a plain simulation of the line. No solver shares this code."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from cpmmal.bypass.problem import Bypass
from cpmmal.core.numbers import common_scale
from cpmmal.core.plan import Evaluation, Plan, mix_violations
from cpmmal.sequencing.evaluate import unevenness


class Visit(NamedTuple):
    """A unit's stay in a station, in ticks. Units count from 0 in launch order; stations count
    from 0 along the main line, and then along the sub-line."""

    unit: int
    station: int
    finished: int
    left: int


def ticks_per_time(line: Bypass) -> int:
    return common_scale((line.cycle_time, line.bypass_cycle_time))


def evaluate(line: Bypass, plan: Plan) -> Evaluation:
    if faults := mix_violations(line.mix, plan.sequence):
        return Evaluation(None, violations=tuple(faults))
    leaving, held = [], 0
    for visit in simulate(line, plan.sequence):
        held += visit.left - visit.finished
        if visit.station == line.main_stations - 1:
            leaving.append(plan.sequence[visit.unit])
    terms = {
        "usage": unevenness(leaving, line.bill),
        "waiting": Fraction(held, ticks_per_time(line)),
    }
    return Evaluation(line.weighted_sum(terms), terms)


def simulate(line: Bypass, sequence: Sequence[str]) -> Iterator[Visit]:
    """Every visit, in the order in which they end."""
    model_named = {model.name: model for model in line.models}
    models = [model_named[name] for name in sequence]
    main, side = range(line.main_stations), range(line.bypass_stations)
    branch, junction = line.branch_after - 1, line.branch_after
    side_start, side_end = len(main), len(main) + side[-1]
    ticks = ticks_per_time(line)
    cycle = [int(line.cycle_time * ticks)] * len(main)
    cycle += [int(line.bypass_cycle_time * ticks)] * len(side)

    to_launch = deque(range(len(sequence)))
    unit_in: dict[int, int] = {}
    finish_of: dict[int, int] = {}

    def move(station: int, target: int | None) -> Iterator[Visit]:
        if station in unit_in and finish_of[station] <= now and target not in unit_in:
            unit = unit_in.pop(station)
            yield Visit(unit, station, finish_of.pop(station), now)
            if target is not None:
                unit_in[target], finish_of[target] = unit, now + cycle[target]

    def advance(stations: range) -> Iterator[Visit]:
        for station in reversed(stations):
            if station in unit_in:
                yield from move(station, None if station == main[-1] else station + 1)

    def branch_takes_sub_line() -> bool:
        return branch in unit_in and models[unit_in[branch]].bypass

    def right_of_way(station: int) -> tuple[int, Fraction, bool]:
        return finish_of[station], -models[unit_in[station]].priority, station == side_end

    now = 0
    while to_launch or unit_in:
        # Downstream first, so that a station can free and fill in the same instant.
        yield from advance(main[junction:])
        rivals = [side_end] if branch_takes_sub_line() else [side_end, branch]
        for station in sorted((s for s in rivals if s in unit_in), key=right_of_way):
            yield from move(station, junction)
        yield from advance(range(side_start, side_end))
        if branch_takes_sub_line():
            yield from move(branch, side_start)
        yield from advance(main[:branch])
        if to_launch and 0 not in unit_in:
            unit_in[0], finish_of[0] = to_launch.popleft(), now + cycle[0]
        now = min((finish for finish in finish_of.values() if finish > now), default=now)
