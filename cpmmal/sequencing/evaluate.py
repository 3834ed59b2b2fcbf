"""How far an order is from using its parts evenly, exactly. No solver shares this code."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

import numpy as np

from cpmmal.core.numbers import common_scale, made_whole, whole_type
from cpmmal.sequencing.problem import Bill


def unevenness(order: Sequence[str], bill: Bill, *, squared: bool = False) -> Fraction:
    """Σ over parts and k of dev(quantity used by the first k units − k · mean use a unit)."""
    units, power = len(order), 2 if squared else 1
    index = {model: i for i, model in enumerate(bill)}
    models = np.array([index[model] for model in order])
    built = np.bincount(models, minlength=len(bill)).tolist()
    total = Fraction(0)
    for part in {part for parts in bill.values() for part in parts}:
        quantities = [parts.get(part, 0) for parts in bill.values()]
        # In whole numbers: quantities times `scale`, and gaps times `units` as well.
        scale = common_scale(quantities)
        use = made_whole(quantities, scale)
        all_use = sum(map(mul, use, built))
        surplus = [units * quantity - all_use for quantity in use]
        gaps = abs(np.array(surplus, whole_type(max(use) * units**2))[models].cumsum())
        gaps = gaps.astype(whole_type(units * int(gaps.max()) ** power), copy=False)
        total += Fraction(int(gaps @ gaps if squared else gaps.sum()), (units * scale) ** power)
    return total
