"""Each task's earliest and latest station, from the work that must come before and after it.

These are the station windows of Patterson and Albracht (1975), also known as heads and tails.
"""

from __future__ import annotations

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.solution import Solution
from cpmmal.balance.support import STATION_WINDOWS
from cpmmal.core.rules import Role


class StationWindows:
    """For the plans with the rows of `frame`. Where they might not hold, they are wide."""

    def __init__(self, frame: Solution) -> None:
        data = frame.data
        self._work = np.zeros((2, *frame.stations.shape), dtype=np.int64)
        """By row and task: the load in the task's station or before it, and likewise after."""
        if STATION_WINDOWS.role(data.rules) < Role.BOUNDS:
            return
        for model in [0] if data.is_tied else range(len(data.models)):
            packing = (
                Packing.of_whole_line(data) if data.is_tied else Packing.of_one_unit(data, model)
            )
            graph, rows = packing.graph, np.flatnonzero(data.is_tied | (frame.models == model))
            units = frame.counts[rows, np.newaxis] if data.pools_loads and not data.is_tied else 1
            for side, reaches in enumerate((graph.reaches, graph.reaches.T)):
                work = (packing.sizes @ reaches + packing.sizes).max(axis=0)
                self._work[side, rows] = np.append(work, 0)[graph.cluster_of] * units

    def within(self, stations: int, capacity: int) -> tuple[np.ndarray, np.ndarray]:
        before, after = np.maximum(-(-self._work // capacity), 1)
        return before - 1, stations - after
