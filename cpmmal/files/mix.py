"""Real volumes cut down to a mix that is small enough to sequence."""

from __future__ import annotations

import heapq
import logging
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError, inside, quote
from cpmmal.core.kind import Kind
from cpmmal.core.limits import MAX_SEQUENCED_UNITS
from cpmmal.core.numbers import PLACES, counted, show
from cpmmal.core.problem import Problem
from cpmmal.core.sheet import Field

_MOST_STEPS = 2_000_000
"""Only hundreds of models that each deserve less than one unit make the search this long."""

log = logging.getLogger(__name__)


def closest_mix(demands: Sequence[int], most: int) -> list[int]:
    """The mix of at most `most` units, with every model, whose worst share is off by least.

    Of equally close ones, the smallest.
    """
    total, rising = sum(demands), sorted(demands)
    best: list[int] = []
    best_gap, best_units, steps = 1, 0, 0  # the error is best_gap / (best_units · total)
    for units in range(most, len(demands) - 1, -1):
        # No mix of this size is closer than each model's own nearest count.
        nearest = ((max(1, (2 * d * units + total) // (2 * total)), d) for d in rising)
        if any(abs(n * total - d * units) * best_units > best_gap * units for n, d in nearest):
            continue
        counts = _apportion(demands, units)
        gap = max(abs(count * total - demand * units) for count, demand in zip(counts, demands))
        if gap * best_units <= best_gap * units:
            best, best_gap, best_units = counts, gap, units
        if (steps := steps + len(demands)) > _MOST_STEPS:
            break
    return best


def _apportion(demands: Sequence[int], units: int) -> list[int]:
    """Largest remainders, with at least one unit for each model."""
    total = sum(demands)
    counts = [max(1, demand * units // total) for demand in demands]
    missing = units - sum(counts)
    step = 1 if missing > 0 else -1
    queue = [
        (step * (count * total - demand * units), model)
        for model, (count, demand) in enumerate(zip(counts, demands))
    ]
    heapq.heapify(queue)
    while missing:
        excess, model = heapq.heappop(queue)
        if counts[model] + step >= 1:
            counts[model] += step
            missing -= step
            heapq.heappush(queue, (excess + total, model))
    return counts


def build_within(kind: Kind, fields: Mapping[str, Any], max_units: int) -> Problem:
    """The instance, with the closest mix of at most `max_units` if its own is larger."""
    with inside("max_units"):
        if (most := records.ordinal(max_units)) > MAX_SEQUENCED_UNITS:
            raise InputError(f"it goes up to {MAX_SEQUENCED_UNITS:,}, got {most:,}")
    try:
        demands = [
            1 if model.get("demand") is None else records.whole(model["demand"])
            for model in fields["models"]
        ]
    except (InputError, KeyError, TypeError, AttributeError):
        return records.build(kind.problem, fields)  # which says what is wrong with the models

    def with_demands(counts: Sequence[int]) -> dict[str, Any]:
        models = [{**model, "demand": n} for model, n in zip(fields["models"], counts)]
        return {**fields, "models": models}

    # The file's own mix may be past the limit, so everything else is checked on a small one.
    problem = records.build(kind.problem, with_demands([min(demand, 1) for demand in demands]))
    wanted = [demand for demand in demands if demand]
    units = sum(wanted) // (math.gcd(*wanted) if problem.mps else 1)
    if units <= most:
        return records.build(kind.problem, fields)
    if most < len(wanted):
        raise InputError(f"{len(wanted)} models need at least as many units", ("max_units",))
    counts = closest_mix(wanted, most)
    log.warning("%s", _distance(list(problem.mix), wanted, counts))
    remaining = iter(counts)
    smaller = with_demands([demand and next(remaining) for demand in demands])
    shares = {"demand": Fraction(sum(counts), sum(wanted)), "plan": Fraction(sum(counts), units)}
    if kind.table:  # its fields say which times cover all units
        smaller |= _shrunk(problem, kind.table.settings, shares)
    if kind.table and (work := kind.table.work):
        smaller[work.key] = [
            attrs.asdict(record, recurse=False) | _shrunk(record, work.columns, shares)
            for record in getattr(problem, work.key)
        ]
    return records.build(kind.problem, smaller)


def _shrunk(record: Any, fields: Sequence[Field], shares: Mapping[str, Fraction]) -> dict[str, Any]:
    """The times that cover all units, cut in step with them and rounded down."""
    return {
        field.key: Fraction(math.floor(time * shares[field.covers] * 10**PLACES), 10**PLACES)
        for field in fields
        if field.covers and (time := getattr(record, field.key))
    }


def _distance(models: Sequence[str], demands: Sequence[int], counts: Sequence[int]) -> str:
    total, units = sum(demands), sum(counts)
    shares = [(Fraction(100 * n, units), Fraction(100 * d, total)) for n, d in zip(counts, demands)]
    (share, true_share), model = max(zip(shares, models), key=lambda s: abs(s[0][0] - s[0][1]))
    mix = ", ".join(f"{name} {count:,}" for name, count in zip(models[:20], counts))
    plan = f"planning {counted(units, 'unit')} ({mix}{', ...' * (len(models) > 20)}) for {total:,}"
    if share == true_share:
        return f"{plan}, in exactly the same shares"
    return (
        f"{plan}; the shares are off by at most {show(abs(share - true_share))} percentage points "
        f"(model {quote(model)} has {show(share)} % instead of {show(true_share)} %)"
    )
