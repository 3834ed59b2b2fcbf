"""Average loads: the cycle time limits a station's mean load over the mix, and not each unit's."""

from __future__ import annotations

import random
from collections.abc import Iterator

import attrs

from cpmmal.balance.lowering import Lowering
from cpmmal.balance.plain import PlainLine
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import Changes, LineRule
from cpmmal.core import records
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Table


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    average_load: bool = attrs.field(
        default=False,
        converter=records.flag,
        metadata=schema("Balance on demand-weighted mean times.", type="boolean"),
    )

    @property
    def limits_mean_load(self) -> bool:
        return self.average_load


@owns(LineKeys)
class AverageLoad(LineRule[LineKeys]):
    name = "average loads"
    effect = Effect.RELAXES
    settings = (
        Field("average_load", "flag", "Average load", "yes: balance on demand-weighted means."),
    )

    def applies(self, line: LineKeys) -> bool:
        return line.limits_mean_load

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.pools_loads = True

    def is_reported(self, line: LineKeys) -> bool:
        return line.average_load

    def blocks(self, line: LineKeys, reading: Reading) -> Iterator[Table]:
        rows = {
            (
                station,
                units.model,
                units.load(station),
                units.load(station) - reading.time_allowed(station),
            )
            for station, units in reading.overruns(reading.cycle_time)
        }
        if rows:
            header = ("Station", "Model", "Load", "Over by")
            yield Table("Models that overrun the cycle time", header, sorted(rows))

    def draw(self, line: Changes, rng: random.Random) -> None:
        line["average_load"] = rng.random() < 0.15
