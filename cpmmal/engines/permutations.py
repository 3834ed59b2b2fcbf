"""Operators on orders in which items repeat. Each returns a new order of the same items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np


def occurrences(order: np.ndarray) -> np.ndarray:
    """For each position, how many equal items stand before it."""
    by_item = np.argsort(order, kind="stable")
    counts = np.bincount(order)
    before = np.empty_like(by_item)
    before[by_item] = np.arange(len(order)) - np.repeat(counts.cumsum() - counts, counts)
    return before


def one_point_crossover(first: np.ndarray, second: np.ndarray, cut: int) -> np.ndarray:
    """The head of `first`, then the items still missing, in the order of `second`."""
    in_head = np.bincount(first[:cut], minlength=first.max() + 1)
    return np.concatenate([first[:cut], second[occurrences(second) >= in_head[second]]])


def precedence_crossover(
    first: np.ndarray, second: np.ndarray, donors: Sequence[int]
) -> np.ndarray:
    """PPX: each donor (0 or 1) gives its leftmost item, which is then struck from both parents."""
    parents = [iter(zip(p.tolist(), occurrences(p).tolist())) for p in (first, second)]
    given: Counter[int] = Counter()
    child = []
    for donor in donors:
        for item, occurrence in parents[donor]:
            if occurrence >= given[item]:
                given[item] += 1
                child.append(item)
                break
    return np.array(child)


def swapped(order: np.ndarray, one: int, other: int) -> np.ndarray:
    child = order.copy()
    child[[one, other]] = order[[other, one]]
    return child


def reinserted(order: np.ndarray, source: int, target: int) -> np.ndarray:
    """The item at `source` taken out, and put back so that it stands at `target`."""
    child = order.copy()
    if source < target:
        child[source:target] = order[source + 1 : target + 1]
    else:
        child[target + 1 : source + 1] = order[target:source]
    child[target] = order[source]
    return child
