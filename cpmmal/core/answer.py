"""The sentences that start a result: what the plan is, and what is proved about the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from cpmmal.core.numbers import MILLION, PLACES, show


def listed(phrases: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    return f" {conjunction} ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def at_least(bound: Fraction) -> str:
    """A lower bound, rounded down so that it still holds."""
    return show(Fraction(math.floor(bound * MILLION), MILLION), PLACES)


def with_cost_claim(clause: str, noun: str, cost: Fraction, bound: Fraction | None) -> str:
    """End the clause with what the bound proves about the cost of any other `noun`."""
    if bound == cost:
        return f"{clause}. No {noun} costs less."
    return f"{clause}; no {noun} costs less than {at_least(bound)}." if bound else f"{clause}."
