"""With squared levelling, the least level at a position is a closest-vector problem.

The level is a quadratic form in how far each model is from its even share. Schnorr and Euchner's
enumeration finds the whole counts that make it least, if there are not too many models.
"""

from __future__ import annotations

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.compiled import kernel
from cpmmal.sequencing.levelling import Levelling

_MOST_MODELS = 40
_WORST_CONDITION = 1e3
_SAFETY = 1 - 1e-6
"""Far more than rounding can take from a factor of that condition."""
_MOST_NODES = 300_000
_SECONDS_A_NODE = 4e-8


def nearest_minima(levelling: Levelling, demands: np.ndarray, budget: Budget) -> np.ndarray:
    """At each position from 0, a bound on the level; 0 where time or precision runs out."""
    units = int(demands.sum())
    minima = np.zeros(units + 1)
    # The count of one model follows from the others'.
    basis = (levelling.steps[1:] - levelling.steps[0]) * np.sqrt(levelling.weights)
    if not levelling.squared or not 0 < len(basis) <= min(_MOST_MODELS, basis.shape[1]):
        return minima
    triangle = np.array(np.linalg.qr(basis.T, mode="r"), order="C")
    spread = np.linalg.svd(triangle, compute_uv=False)
    if spread[0] > _WORST_CONDITION * spread[-1]:
        return minima
    scratch = np.empty((4, len(basis) + 1))
    for position in range(1, units // 2 + 1):
        if budget.over():
            break
        shares = position * demands[1:] % units / units
        least, nodes = _closest(triangle, shares, scratch, _MOST_NODES)
        budget.spend(nodes * _SECONDS_A_NODE)
        minima[position] = minima[units - position] = np.floor(least * _SAFETY)
    return minima


@kernel
def _closest(
    triangle: np.ndarray, target: np.ndarray, scratch: np.ndarray, most_nodes: int
) -> tuple[float, int]:
    """The least |triangle · (x − target)|² over whole x (0 if given up), and the nodes seen."""
    point, centre, stride, above = scratch[0], scratch[1], scratch[2], scratch[3]
    size = len(target)
    least, axis, is_new, above[size] = np.inf, size - 1, True, 0.0
    for node in range(most_nodes):
        if is_new:
            centre[axis] = target[axis]
            for later in range(axis + 1, size):
                lean = triangle[axis, later] / triangle[axis, axis]
                centre[axis] -= lean * (point[later] - target[later])
            point[axis] = np.rint(centre[axis])
            stride[axis] = 1.0 if centre[axis] >= point[axis] else -1.0
        above[axis] = above[axis + 1] + (triangle[axis, axis] * (point[axis] - centre[axis])) ** 2
        is_new = axis > 0 and above[axis] < least
        if is_new:
            axis -= 1
            continue
        least = min(least, above[axis])
        axis += 1
        if axis == size:
            return least, node
        point[axis] += stride[axis]  # zigzag away from the centre
        stride[axis] = -stride[axis] - (1.0 if stride[axis] > 0 else -1.0)
    return 0.0, most_nodes
