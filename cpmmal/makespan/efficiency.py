"""Efficiency as a whole number, for CP-SAT and kernels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cpmmal.makespan.data import MakespanData


class ScaledEfficiency:
    """The efficiency of plans of at most `stations` stations.

    `table[model, busy]` is the model's part. Where a common denominator would be too large, parts
    are rounded up: no plan is then wrongly ruled out, but some pass that should not.
    """

    _LARGEST = 2**48

    def __init__(self, data: MakespanData, stations: int) -> None:
        self._data = data
        counts = range(min(filter(None, data.fewest_busy)), stations + 1)
        self._scale = Fraction(self._LARGEST, sum(data.work))
        if len(counts) < 64:
            self._scale = min(self._scale, Fraction(math.lcm(*counts)))
        self.is_exact = all((self._scale / count).denominator == 1 for count in counts)
        above, below = self._scale.as_integer_ratio()
        self.table = np.array(
            [
                [-(-work * above // (below * max(busy, fewest, 1))) for busy in range(stations + 1)]
                for work, fewest in zip(data.work, data.fewest_busy)
            ],
            dtype=np.int64,
        )

    def to_match(self, busy: Sequence[int]) -> int:
        """The least value of a plan that is as efficient as one with these busy stations."""
        return math.ceil(self._scale * self._data.mean_loads(busy))

    def to_beat(self, busy: Sequence[int]) -> int:
        return math.floor(self._scale * self._data.mean_loads(busy)) + 1
