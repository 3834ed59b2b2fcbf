"""The `bypass` problem: the launch order of a line with a sub-line."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import ClassVar

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError
from cpmmal.core.limits import MAX_MODELS, MAX_STATIONS
from cpmmal.core.numbers import exact
from cpmmal.sequencing.problem import ModelWithParts, SequencingProblem


@attrs.frozen(field_transformer=records.located)
class BypassModel(ModelWithParts):
    """A product variant with its demand and parts. With `bypass` its units take the sub-line;
    the higher `priority` wins a tie at the junction."""

    bypass: bool = attrs.field(default=False, converter=records.flag, kw_only=True)
    priority: Fraction = attrs.field(default=Fraction(0), converter=exact, kw_only=True)


def _models(values: Iterable[BypassModel]) -> tuple[BypassModel, ...]:
    return records.named(BypassModel, values, MAX_MODELS)


def _station_count(value: int) -> int:
    if (count := records.ordinal(value)) > MAX_STATIONS:
        raise InputError(f"there are {count:,} of them, and the limit is {MAX_STATIONS:,}")
    return count


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class Bypass(SequencingProblem):
    """A line with a sub-line, to sequence for even use of parts and little waiting.

    `docs/bypass.md` defines every field.
    """

    kind: ClassVar[str] = "bypass"
    terms: ClassVar[tuple[str, ...]] = ("usage", "waiting")

    models: tuple[BypassModel, ...] = attrs.field(converter=_models)
    main_stations: int = attrs.field(converter=_station_count)
    bypass_stations: int = attrs.field(converter=_station_count)
    branch_after: int = attrs.field(converter=records.whole)
    cycle_time: Fraction = attrs.field(converter=records.positive)
    bypass_cycle_time: Fraction = attrs.field(converter=records.positive)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.main_stations < 2:
            cause = "must be 2 or more, for a branch and a junction; got 1"
            raise InputError(cause, ("main_stations",))
        if not 1 <= self.branch_after < self.main_stations:
            raise InputError(
                f"must be from 1 to {self.main_stations - 1} (one less than main_stations), "
                f"got {self.branch_after}",
                ("branch_after",),
            )
