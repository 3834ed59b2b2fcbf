"""How far an order is from using its parts evenly, exactly. No solver shares this code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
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


def rate_variation(order: Sequence[str], *, squared: bool = False) -> Fraction:
    """`unevenness` with each model as its own part, in a time that does not grow with the models.

    From one unit of a model up to its next, D times its deviation falls by its demand at each
    position. So each such run adds up in closed form.
    """
    units = len(order)
    positions = defaultdict(list)
    for position, model in enumerate(order, 1):
        positions[model].append(position)
    total = 0
    for own in positions.values():
        fall = len(own)
        for built, (start, stop) in enumerate(pairwise([1, *own, units + 1])):
            first, count = built * units - start * fall, stop - start
            steps = count * (count - 1) // 2
            if squared:
                total += count * first**2 - 2 * first * fall * steps
                total += fall**2 * steps * (2 * count - 1) // 3
            else:
                ahead = min(count, max(0, first // fall + 1))
                total += ahead * (2 * first - fall * (ahead - 1)) - (count * first - fall * steps)
    return Fraction(total, units**2 if squared else units)
