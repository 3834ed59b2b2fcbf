"""Exact numbers: decimals as fractions, and the integers that solvers work on."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from cpmmal.core.errors import InputError, TooLargeError, quote
from cpmmal.core.limits import MAX_INTEGER, MAX_NUMBER

Number = int | float | Decimal | Fraction
Objective = Fraction | tuple[Fraction, ...]
"""One value, or several that are minimised in order."""

PLACES = 6
MILLION = 10**PLACES


def exact(value: Number) -> Fraction:
    """The number as a decimal of at most six places."""
    if type(value) is int and abs(value) <= MAX_NUMBER:
        return _from_digits(value)
    if type(value) is float and abs(value) <= MAX_NUMBER:
        return _from_digits(repr(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"expected a number, got {quote(value)}")
    if value != value or not -MAX_NUMBER <= value <= MAX_NUMBER:
        raise InputError(f"{quote(value)} is out of range: numbers go up to {MAX_NUMBER:,}")
    if isinstance(value, Fraction):
        return value if MILLION % value.denominator == 0 else round(value, PLACES)
    return _from_digits(str(value))


@functools.lru_cache(4096)  # a table of times repeats few values many times
def _from_digits(digits: int | str) -> Fraction:
    return Fraction(digits if isinstance(digits, int) else round(Decimal(digits), PLACES))


def millionths(value: Fraction) -> int:
    """A number that `exact` gave, as a whole one."""
    return value.numerator * (MILLION // value.denominator)


def common_scale(values: Iterable[Fraction | int]) -> int:
    """The least factor that makes every value whole."""
    return math.lcm(*{value.denominator for value in values})


def made_whole(values: Iterable[Fraction | int], scale: int) -> list[int]:
    """Each value times a scale that makes it whole, far sooner than fractions multiply."""
    return [value.numerator * (scale // value.denominator) for value in values]


def require_fit(largest: int, what: str) -> None:
    """Refuse work whose scaled integers could overflow 64 bits."""
    if abs(largest) >= MAX_INTEGER:
        raise TooLargeError(
            f"{what} would need {largest.bit_length()} bits in whole numbers, and 62 is the "
            "limit; use fewer decimal places or a larger unit"
        )


def whole_type(largest: int) -> str:
    """The NumPy type that holds whole numbers up to `largest`: Python's own if none other does."""
    return "int64" if largest < MAX_INTEGER else "object"


def plain(value: Fraction) -> int | float:
    """The number as JSON and most callers want it."""
    return int(value) if value.denominator == 1 else float(value)


def show(value: Number | tuple[Number, ...] | None, places: int = 4) -> str:
    """The number for people: no trailing zeros, and never a small value shown as 0."""
    if value is None:
        return "-"
    if isinstance(value, tuple):
        return "[" + ", ".join(show(part, places) for part in value) + "]"
    if isinstance(value, int | Fraction) and value.denominator == 1:
        return str(value.numerator)
    fraction = Fraction(value)
    if abs(fraction) < Fraction(1, 10**places):
        places = PLACES
    whole, decimals = divmod(round(abs(fraction) * 10**places), 10**places)
    sign = "-" if fraction < 0 and (whole or decimals) else ""
    return f"{sign}{whole}.{decimals:0{places}d}".rstrip("0").rstrip(".")


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 task`, `2 tasks`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
