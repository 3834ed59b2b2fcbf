"""How far an order is from using its parts evenly, exactly. No solver shares this code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cpmmal.core.numbers import common_scale, whole_type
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
    index = {model: i for i, model in enumerate(bill)}
    models = np.array([index[model] for model in order])
    total = Fraction(0)
    for quantities in by_part(bill).values():
        # In whole numbers: quantities times `scale`, and gaps times `units` as well.
        scale = common_scale(quantities.values())
        use = [int(quantities.get(model, 0) * scale) for model in bill]
        whole = whole_type(max(use) * units**2)
        used = np.array(use, whole)[models].cumsum()
        gaps = abs(units * used - np.arange(1, units + 1).astype(whole) * used[-1])
        gaps = gaps.astype(whole_type(units * int(gaps.max()) ** power), copy=False)
        total += Fraction(int((gaps**power).sum()), (units * scale) ** power)
    return total
