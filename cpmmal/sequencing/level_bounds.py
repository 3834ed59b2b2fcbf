"""Lower bounds on levelling that take each position alone.

Parts are used in whole quantities, so at most positions no sequence can be exactly even.
"""

from __future__ import annotations

import numpy as np

from cpmmal.sequencing.levelling import Levelling


def rounding_minima(levelling: Levelling, units: int) -> np.ndarray:
    """At each position from 0, the level if every part came as near to even as whole units allow.

    A part's steps differ by multiples of their `spacing`, which fixes its deviation modulo that.
    """
    minima = np.zeros(units + 1)
    positions = np.arange(units + 1)
    for steps, weight in zip(levelling.steps.T.astype(np.int64), levelling.weights):
        spacing = np.gcd.reduce(steps - steps[0])
        above = positions * steps[0] % spacing
        nearest = np.minimum(above, spacing - above).astype(float)
        minima += weight * (nearest**2 if levelling.squared else nearest)
    return minima


def suffix_sums(minima: np.ndarray) -> np.ndarray:
    """After each number of positions, the sum of the minima of the others."""
    return np.append(minima[:0:-1].cumsum()[::-1], 0.0)
