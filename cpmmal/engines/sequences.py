"""Launch orders of a mix: the level one, how many there are, and all of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np


def level_sequence(demands: Sequence[int]) -> np.ndarray:
    """Model indices spread evenly: unit j of a model with demand d is due at (j + ½) / d."""
    due = np.concatenate([(np.arange(demand) + 0.5) / demand for demand in demands])
    models = np.repeat(np.arange(len(demands)), demands)
    return models[np.argsort(due, kind="stable")]


def level_names(mix: Mapping[str, int]) -> list[str]:
    """`level_sequence`, by name."""
    models = list(mix)
    return [models[index] for index in level_sequence(list(mix.values())).tolist()]


def count_sequences(demands: Sequence[int]) -> int:
    count, placed = 1, 0
    for demand in demands:
        placed += demand
        count *= math.comb(placed, demand)
    return count


def all_sequences(demands: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every distinct order of model indices, in lexicographic order."""
    order = [model for model, demand in enumerate(demands) for _ in range(demand)]
    while True:
        yield tuple(order)
        pivot = next((i for i in range(len(order) - 2, -1, -1) if order[i] < order[i + 1]), None)
        if pivot is None:
            return
        larger = next(i for i in range(len(order) - 1, pivot, -1) if order[i] > order[pivot])
        order[pivot], order[larger] = order[larger], order[pivot]
        order[pivot + 1 :] = order[:pivot:-1]


def distinct_cycles(demands: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """One order for each set that differ only by rotation or reversal."""
    for order in all_sequences(demands):
        if order[0] != 0:
            return
        turns = (way[i:] + way[:i] for way in (order, order[::-1]) for i in range(len(order)))
        if all(order <= turn for turn in turns):
            yield order


def show_count(count: int) -> str:
    """A count that may have thousands of digits."""
    return f"{count:,}" if count < 10**12 else f"about 10^{round(math.log10(count))}"
