"""The objective of `bypass`, from a plain simulation of the line. No solver shares this code."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from cpmmal.bypass.problem import Bypass
from cpmmal.core.numbers import common_scale
from cpmmal.core.plan import Evaluation, Plan, mix_violations
from cpmmal.core.rules import Rule
from cpmmal.sequencing.evaluate import unevenness
from cpmmal.sequencing.rules import evaluation_under


@dataclass
class Lane:
    """Stations in a row with one cycle time, which units pass in the order in which they enter.

    Units count from 0 in launch order, and times are in ticks. The head is the foremost unit.
    """

    stations: int
    cycle: int
    units: list[int] = field(default_factory=list)
    entered: list[int] = field(default_factory=list)
    left: list[int] = field(default_factory=list)

    @property
    def load(self) -> int:
        return len(self.entered) - len(self.left)

    @property
    def head(self) -> int:
        return self.units[len(self.left)]

    @property
    def head_finishes(self) -> int:
        """It needs a cycle in each station, and gets the last when the unit before has left."""
        unhindered = self.entered[len(self.left)] + self.stations * self.cycle
        return max(unhindered, self.left[-1] + self.cycle) if self.left else unhindered

    def enter(self, unit: int, ready: int) -> int:
        """Take a unit, once the one before has had its cycle and there is room; say when."""
        if self.entered:
            ready = max(ready, self.entered[-1] + self.cycle)
        if len(self.entered) >= self.stations:
            ready = max(ready, self.left[len(self.entered) - self.stations])
        self.units.append(unit)
        self.entered.append(ready)
        return ready

    def hand_over(self, to: Lane) -> None:
        self.left.append(to.enter(self.head, self.head_finishes))

    @property
    def waiting(self) -> int:
        """The time that units spent here beyond their cycles."""
        return sum(self.left) - sum(self.entered) - len(self.units) * self.stations * self.cycle


class Lanes(NamedTuple):
    to_branch: Lane
    sub_line: Lane
    from_junction: Lane


def ticks_per_time(line: Bypass) -> int:
    return common_scale((line.cycle_time, line.bypass_cycle_time))


def evaluate(line: Bypass, plan: Plan, rules: Iterable[Rule] | None = None) -> Evaluation:
    """Under the given rules; by default, all that the line has."""
    if faults := mix_violations(line.mix, plan.sequence):
        return Evaluation(None, violations=tuple(faults))
    return evaluation_of(line, plan, simulate(line, plan.sequence), rules)


def evaluation_of(
    line: Bypass, plan: Plan, lanes: Lanes, rules: Iterable[Rule] | None = None
) -> Evaluation:
    terms = {
        "usage": unevenness([plan.sequence[unit] for unit in lanes.from_junction.units], line.bill),
        "waiting": Fraction(sum(lane.waiting for lane in lanes), ticks_per_time(line)),
    }
    return evaluation_under(rules, line, plan, terms)


def simulate(line: Bypass, sequence: Sequence[str]) -> Lanes:
    """The line after every unit has passed through it."""
    model_named = {model.name: model for model in line.models}
    models = [model_named[name] for name in sequence]
    ticks = ticks_per_time(line)
    main = Lane(line.branch_after, int(line.cycle_time * ticks))
    side = Lane(line.bypass_stations, int(line.bypass_cycle_time * ticks))
    rest = Lane(line.main_stations - line.branch_after, main.cycle)

    def right_of_way(lane: Lane) -> tuple[int, Fraction, bool]:
        return -lane.head_finishes, models[lane.head].priority, lane is main

    while len(rest.units) < len(sequence):
        if len(main.units) < len(sequence) and main.load < main.stations:
            main.enter(len(main.units), 0)
        wants_sub_line = main.load and models[main.head].bypass
        if wants_sub_line and side.load < side.stations:
            main.hand_over(side)
            continue
        if wants_sub_line or not main.load:
            side.hand_over(rest)
        else:
            (max(main, side, key=right_of_way) if side.load else main).hand_over(rest)
        rest.left.append(rest.head_finishes)
    return Lanes(main, side, rest)
