"""The general forms that rules are lowered to. Solvers know these, and no rule."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

LABELS = "labels"
"""Names for the units, which no order can break and which cost nothing."""
PREFIX = "a fixed prefix"
WINDOWS = "sliding windows"
RUNS = "runs"
DRIFT = "operators' drift"

PLAIN_FORMS = frozenset({LABELS, PREFIX})
"""Those that leave the costs of the plain line in the same shape."""
ALL_FORMS = PLAIN_FORMS | {WINDOWS, RUNS, DRIFT}


@dataclass(frozen=True)
class SlidingLimit:
    """At most `most` units of the `models` in any `length` units in a row."""

    models: Collection[str]
    most: int
    length: int
    weight: Fraction | None
    """None if the limit must hold."""
    words: str
    """Its name in the reason why there is no plan."""


@dataclass
class Lowering:
    """What the rules in force ask of an order, by the names of models and stations."""

    prefix: tuple[str, ...] = ()
    """The units before the first position."""

    sliding_limits: list[SlidingLimit] = field(default_factory=list)
    counts_excess: bool = True
    """A window costs its units above the limit, and may be cut short by an end of the line. If
    false, a full window costs 1 when it has any."""

    colours: Mapping[str, str] = field(default_factory=dict)
    change_weight: Fraction = Fraction(0)
    """What neighbours of different colours cost."""
    longest_run: int | None = None
    run_words: str = ""

    cycle_time: Fraction = Fraction(0)
    station_windows: Mapping[str, Fraction] = field(default_factory=dict)
    overload_weight: Fraction = Fraction(0)
