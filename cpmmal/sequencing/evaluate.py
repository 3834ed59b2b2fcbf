"""How far an order is from using its parts evenly, exactly. No solver shares this code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from cpmmal.core.numbers import common_scale
from cpmmal.sequencing.problem import Bill


def by_part(bill: Bill) -> dict[str, dict[str, Fraction]]:
    """Part → model → quantity."""
    users: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for model, parts in bill.items():
        for part, quantity in parts.items():
            users[part][model] = quantity
    return users


def unevenness(order: Sequence[str], bill: Bill, *, squared: bool = False) -> Fraction:
    """Σ over parts and k of dev(quantity used by the first k units − k · mean use a unit)."""
    units, power = len(order), 2 if squared else 1
    total = Fraction(0)
    for quantities in by_part(bill).values():
        # Whole numbers are as exact as fractions, and fifty times as fast.
        scale = common_scale(quantities.values())
        use = {model: int(quantity * scale) for model, quantity in quantities.items()}
        used = list(accumulate(use.get(model, 0) for model in order))
        gaps = (abs(units * so_far - k * used[-1]) for k, so_far in enumerate(used, 1))
        total += Fraction(sum(gap**power for gap in gaps), (units * scale) ** power)
    return total
