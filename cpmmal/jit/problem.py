"""The `jit` problem: the plain line with all the rules that it may have.

This is where a rule is registered: its `LineKeys` are a base of `Jit`, and its `ModelKeys` and
`StationKeys`, if it has any, of `JitModel` and `Station`.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import ClassVar

import attrs

from cpmmal.core import records
from cpmmal.core.limits import MAX_JIT_MODELS, MAX_STATIONS
from cpmmal.jit.rules import orders, overload, paint, ratios, yesterday


@attrs.frozen(slots=False)
class JitModel(orders.ModelKeys, paint.ModelKeys, ratios.ModelKeys):
    """A product variant, how many of it are wanted, and its parts (part → quantity).

    It may have a `colour`, a list of `options`, and `orders`: a name for each of its units.
    """


@attrs.frozen(slots=False)
class Station(overload.StationKeys):
    """A station of a balanced line. `times` maps model to time; `changeover_time` and
    `setup_cost` map the previous model to the next one to a value. What is absent is 0."""


def _models(values: Iterable[JitModel]) -> tuple[JitModel, ...]:
    return records.named(JitModel, values, MAX_JIT_MODELS)


def _stations(values: Iterable[Station]) -> tuple[Station, ...]:
    return records.named(Station, values, MAX_STATIONS)


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class Jit(ratios.LineKeys, paint.LineKeys, overload.LineKeys, yesterday.LineKeys, orders.LineKeys):
    """A balanced line to sequence: for few stops, cheap setups and even use of parts, and for its
    ratio rules, paint shop and operators.

    `docs/jit.md` defines every field.
    """

    kind: ClassVar[str] = "jit"
    terms: ClassVar[tuple[str, ...]] = ("stoppage", "setup", "usage", "rate")

    models: tuple[JitModel, ...] = attrs.field(converter=_models)
    stations: tuple[Station, ...] = attrs.field(default=(), converter=_stations)

    def weight(self, term: str) -> Fraction:
        return self.weights.get(term, Fraction(self.counts_by_default(term)))
