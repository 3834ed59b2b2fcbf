"""The plain `jit` line: models with parts, and stations with times and changeovers."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import attrs

from cpmmal.core import records
from cpmmal.core.numbers import Number
from cpmmal.sequencing.problem import SequencingProblem

Changeovers = Mapping[str, Mapping[str, Fraction]]
"""Previous model → next model → value; what is absent is 0."""


def _changeovers(values: Mapping[str, Mapping[str, Number]]) -> Changeovers:
    return records.keyed(records.amounts, values)


def _optional_amount(value: Number | None) -> Fraction | None:
    return None if value is None else records.amount(value)


@attrs.frozen(slots=False, field_transformer=records.located)
class PlainStation:
    name: str = attrs.field(converter=records.label)
    times: Mapping[str, Fraction] = attrs.field(factory=dict, converter=records.amounts)
    changeover_time: Changeovers = attrs.field(factory=dict, converter=_changeovers, kw_only=True)
    setup_cost: Changeovers = attrs.field(factory=dict, converter=_changeovers, kw_only=True)
    stop_cost: Fraction = attrs.field(default=Fraction(1), converter=records.amount, kw_only=True)
    stop_factor: Fraction = attrs.field(default=Fraction(1), converter=records.amount, kw_only=True)
    available_time: Fraction | None = attrs.field(
        default=None, converter=_optional_amount, kw_only=True
    )


def _levelling(value: str) -> str:
    return records.choice(value, "absolute", "squared")


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class PlainLine(SequencingProblem):
    stations: tuple[PlainStation, ...] = ()
    cyclic: bool = attrs.field(default=True, converter=records.flag)
    levelling: str = attrs.field(default="absolute", converter=_levelling)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        models = {model.name for model in self.models}
        for index, station in enumerate(self.stations):
            records.require_known("model", station.times, models, "stations", index, "times")
            for key in ("changeover_time", "setup_cost"):
                table: Changeovers = getattr(station, key)
                records.require_known("model", table, models, "stations", index, key)
                for previous, row in table.items():
                    records.require_known("model", row, models, "stations", index, key, previous)

    @property
    def squares_deviations(self) -> bool:
        return self.levelling == "squared"

    @property
    def launched_before(self) -> tuple[str, ...]:
        """The models of the units ahead of the first position."""
        return ()

    def counts_by_default(self, term: str) -> bool:
        """Whether the term's weight is 1, and not 0, where `weights` does not name it."""
        return term != "rate" or not (self.stations or self.has_parts)
