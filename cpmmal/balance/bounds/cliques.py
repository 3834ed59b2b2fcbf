"""Items of which no two can share a station need a station each.

With several models, two items may clash in one model and the next two in another, which no model's
own bound can see. This is Spieksma's bound (1994) for vector packing, with a greedy clique.
"""

from __future__ import annotations

import numpy as np

from cpmmal.balance.bounds.packing import Packing

_MOST_ITEMS = 300
_MOST_KINDS = 32
_STARTS = 5


def least_stations(packing: Packing, capacity: int) -> int:
    kinds = [*((sizes, capacity) for sizes in packing.sizes[:_MOST_KINDS]), *packing.further]
    if len(kinds) == 1 and not packing.apart:
        return 1
    fill = np.max([sizes / limit for sizes, limit in kinds], axis=0)
    items = np.argsort(-fill, kind="stable")[:_MOST_ITEMS]
    clashes = np.zeros((len(items), len(items)), dtype=bool)
    for sizes, limit in kinds:
        clashes |= np.add.outer(sizes[items], sizes[items]) > limit
    number = {item: index for index, item in enumerate(items.tolist())}
    for first, second in packing.apart:
        if first in number and second in number:
            clashes[number[first], number[second]] = clashes[number[second], number[first]] = True
    np.fill_diagonal(clashes, False)
    order = np.argsort(-clashes.sum(axis=1), kind="stable").tolist()
    return max(_greedy_clique(clashes, [start, *order]) for start in order[:_STARTS])


def _greedy_clique(clashes: np.ndarray, order: list[int]) -> int:
    size, is_candidate = 0, np.ones(len(clashes), dtype=bool)
    for item in order:
        if is_candidate[item]:
            size += 1
            is_candidate &= clashes[item]
    return size
