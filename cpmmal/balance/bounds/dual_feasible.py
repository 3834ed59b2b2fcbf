"""Bin-packing bounds as weightings: no station can hold more weight than the limit.

They are the dual feasible functions of Fekete and Schepers (2001), which include Martello and
Toth's L2 and the bounds LB2 and LB3 of line balancing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_MOST_STEPS = 12
_MOST_THRESHOLDS = 40
_LARGEST_CAPACITY = 2**44
"""Above it the products here could overflow, and only the plain sizes are used."""


class DualFeasible(NamedTuple):
    weights: np.ndarray
    limit: int

    @property
    def stations(self) -> int:
        return -(-int(self.weights.sum()) // self.limit)

    @property
    def strength(self) -> float:
        return int(self.weights.sum()) / self.limit


def strongest_functions(sizes: np.ndarray, capacity: int, count: int) -> list[DualFeasible]:
    """The best weighting of each of up to `count` shapes, the strongest first."""
    if capacity > _LARGEST_CAPACITY or not len(sizes):
        return []
    distinct, index, copies = np.unique(sizes, return_inverse=True, return_counts=True)
    large = distinct[2 * distinct > capacity]
    thresholds = np.unique(
        np.concatenate([distinct[2 * distinct <= capacity], capacity + 1 - large])
    )
    thresholds = thresholds[2 * thresholds <= capacity]
    thresholds = np.append(0, thresholds[:: len(thresholds) // _MOST_THRESHOLDS + 1])[:, np.newaxis]
    # Items below a threshold count for nothing, and those that leave less than it for a station.
    rounded = np.where(
        distinct > capacity - thresholds, capacity, distinct * (distinct >= thresholds)
    )
    shapes = [(rounded, capacity)]
    for k in range(1, _MOST_STEPS + 1):
        steps, rest = np.divmod((k + 1) * rounded, capacity)
        shapes.append((steps * np.where(rest == 0, k, k + 1), k * (k + 1)))
    best = [DualFeasible(rows[np.argmax(rows @ copies)][index], limit) for rows, limit in shapes]
    useful = (w for w in best if w.weights.any() and not np.array_equal(w.weights, sizes))
    return sorted(useful, key=lambda function: -function.strength)[:count]


def least_stations(sizes: np.ndarray, capacity: int) -> int:
    """A lower bound for items of these sizes, in any order."""
    functions = [DualFeasible(sizes, capacity), *strongest_functions(sizes, capacity, 1)]
    return max(function.stations for function in functions)
