"""The `jit` problem: the launch order of a balanced line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import ClassVar

import attrs

from cpmmal.core import records
from cpmmal.core.limits import MAX_MODELS, MAX_STATIONS
from cpmmal.core.numbers import Number
from cpmmal.sequencing.problem import ModelWithParts, SequencingProblem

Changeovers = Mapping[str, Mapping[str, Fraction]]
"""Previous model → next model → value; what is absent is 0."""


@attrs.frozen(field_transformer=records.located)
class JitModel(ModelWithParts):
    """A product variant, how many of it are wanted, and its parts (part → quantity)."""


def _changeovers(values: Mapping[str, Mapping[str, Number]]) -> Changeovers:
    return records.keyed(records.amounts, values)


def _optional_amount(value: Number | None) -> Fraction | None:
    return None if value is None else records.amount(value)


@attrs.frozen(field_transformer=records.located)
class Station:
    """A station of a balanced line. `times` maps model to time; `changeover_time` and
    `setup_cost` map the previous model to the next one to a value. What is absent is 0."""

    name: str = attrs.field(converter=records.label)
    times: Mapping[str, Fraction] = attrs.field(factory=dict, converter=records.amounts)
    changeover_time: Changeovers = attrs.field(factory=dict, converter=_changeovers, kw_only=True)
    setup_cost: Changeovers = attrs.field(factory=dict, converter=_changeovers, kw_only=True)
    stop_cost: Fraction = attrs.field(default=Fraction(1), converter=records.amount, kw_only=True)
    stop_factor: Fraction = attrs.field(default=Fraction(1), converter=records.amount, kw_only=True)
    available_time: Fraction | None = attrs.field(
        default=None, converter=_optional_amount, kw_only=True
    )


def _models(values: Iterable[JitModel]) -> tuple[JitModel, ...]:
    return records.named(JitModel, values, MAX_MODELS)


def _stations(values: Iterable[Station]) -> tuple[Station, ...]:
    return records.named(Station, values, MAX_STATIONS)


def _levelling(value: str) -> str:
    return records.choice(value, "absolute", "squared")


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class Jit(SequencingProblem):
    """A balanced line to sequence for few stops, cheap setups and even use of parts.

    `docs/jit.md` defines every field.
    """

    kind: ClassVar[str] = "jit"
    terms: ClassVar[tuple[str, ...]] = ("stoppage", "setup", "usage", "rate")

    models: tuple[JitModel, ...] = attrs.field(converter=_models)
    stations: tuple[Station, ...] = attrs.field(default=(), converter=_stations)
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

    def weight(self, term: str) -> Fraction:
        if term == "rate" and term not in self.weights:
            return Fraction(not self.stations and not self.has_parts)
        return super().weight(term)
