"""Continuous motion: units keep moving, so a long job makes its station longer.

A unit may take more than the cycle time, as long as the station keeps up on average. The operator
follows it along the conveyor, and starts the next unit that much farther in.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np

from cpmmal.balance.lowering import Lowering
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules import average_load
from cpmmal.balance.rules.base import Changes, LineRule
from cpmmal.core import records
from cpmmal.core.errors import InputError
from cpmmal.core.numbers import MILLION, millionths, show, whole_type
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Gantt, Span

_CHOICES = ("synchronous", "continuous")
_MOST_UNITS_DRAWN = 20


def _motion(value: str) -> str:
    return records.choice(value, *_CHOICES)


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(average_load.LineKeys):
    motion: str = attrs.field(
        default="synchronous",
        converter=_motion,
        metadata=schema("Whether units stop in each station or keep moving.", enum=_CHOICES),
    )
    conveyor_speed: Fraction = attrs.field(
        default=Fraction(1),
        converter=records.positive,
        metadata=schema("Length per time, on a continuous line.", "positive"),
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.takt is None and self.motion == "continuous":
            raise InputError("a continuous line needs a cycle time", ("cycle_time",))

    @property
    def order_matters(self) -> bool:
        return self.motion == "continuous" and self.weight("length") > 0

    @property
    def limits_mean_load(self) -> bool:
        return self.motion == "continuous" or super().limits_mean_load


@owns(LineKeys)
class ContinuousMotion(LineRule[LineKeys]):
    name = "continuous motion"
    effect = Effect.COSTS  # on top of average loads, which it implies
    weighted_terms = ("length",)
    settings = (
        Field("motion", "word", "Motion", "synchronous (the default) or continuous."),
        Field("conveyor_speed", "number", "Conveyor speed", "Length per time; 1 by default."),
    )

    def applies(self, line: LineKeys) -> bool:
        return line.motion == "continuous"

    def terms(self, line: LineKeys, reading: Reading) -> dict[str, Fraction]:
        return {"length": sum((length_of(line, reading, k) for k in reading.stations), Fraction(0))}

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.length_cost = line.weight("length") * line.conveyor_speed

    def remarks(self, line: LineKeys, reading: Reading) -> dict[int, str]:
        return {k: f"length {show(length_of(line, reading, k))}" for k in reading.stations}

    def pictures(self, line: LineKeys, reading: Reading) -> Iterator[Gantt]:
        """Where along the line each operator starts and finishes each unit."""
        sequence = reading.plan.sequence
        drawn = sequence[:_MOST_UNITS_DRAWN]
        spans, zones = [], []
        entrance, pace = 0.0, float(line.conveyor_speed) / MILLION
        for station in reading.stations:
            loads = reading.loads_in_order(station)
            ends = _operator_ends(loads, millionths(reading.cycle_time))
            starts, distances = entrance + pace * (ends - loads), pace * loads
            spans += [
                Span(row, float(start), float(start + distance), model)
                for row, (model, start, distance) in enumerate(zip(drawn, starts, distances))
                if distance
            ]
            zones.append((entrance, str(station)))
            entrance = float((starts + distances).max())
        title = "Operator movement"
        if len(drawn) < len(sequence):
            title += f", for the first {len(drawn)} of {len(sequence):,} units"
        rows = [f"{position}. {model}" for position, model in enumerate(drawn, 1)]
        yield Gantt(title, rows, spans, "distance along the line, with the stations on top", zones)

    def draw(self, line: Changes, rng: random.Random) -> None:
        if line["cycle_time"] and rng.random() < 0.5:
            line |= {"motion": "continuous", "conveyor_speed": rng.choice([1, 1, 0.5])}


def _operator_ends(loads: np.ndarray, cycle: int) -> np.ndarray:
    """p(s, k) + L(s, k): how far into a station the work on each unit ends."""
    loads = loads.astype(whole_type(2 * (int(loads.sum()) + cycle * len(loads))))
    # The first lap finds where the second starts. An operator who would drift out of the
    # station waits at its entrance, so the lowest drift so far is taken off.
    drift = np.concatenate([[0], loads - cycle, loads - cycle]).cumsum()[:-1]
    return (drift - np.minimum.accumulate(drift))[len(loads) :] + loads


def length_of(line: LineKeys, reading: Reading, station: int) -> Fraction:
    ends = _operator_ends(reading.loads_in_order(station), millionths(reading.cycle_time))
    return line.conveyor_speed * Fraction(int(ends.max()), MILLION)
