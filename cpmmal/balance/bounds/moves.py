"""What a limit on moves rules out.

A station of today either stays, and then loses enough tasks to fit, or it closes, and then loses
them all. Each task that it loses is a move.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from cpmmal.balance.data import ProblemData


class MoveBounds:
    def __init__(self, data: ProblemData, max_moves: int) -> None:
        self._max_moves = max_moves
        placed = np.flatnonzero(data.today >= 0)
        _, station_of, self._tasks = np.unique(
            data.today[placed], return_inverse=True, return_counts=True
        )
        self._starts = np.cumsum(self._tasks) - self._tasks
        times = (data.demands @ data.times)[np.newaxis] if data.pools_loads else data.times
        self._loads = np.empty_like(times[:, placed])
        """Each kind of load as a station's tasks are added, smallest first, station by station."""
        for loads, sizes in zip(self._loads, times[:, placed]):
            ordered = sizes[np.lexsort((sizes, station_of))]
            running = np.cumsum(ordered)
            loads[:] = running - np.repeat((running - ordered)[self._starts], self._tasks)

    def evictions(self, capacity: int) -> np.ndarray:
        """The fewest tasks that must leave each station, for the others to fit."""
        return np.add.reduceat((self._loads > capacity).any(axis=0).astype(int), self._starts)

    def least_capacity(self) -> int:
        def is_within_the_limit(capacity: int) -> bool:
            return self.evictions(capacity).sum() <= self._max_moves

        return bisect_left(range(int(self._loads.max())), True, key=is_within_the_limit)

    def least_stations(self, capacity: int) -> int:
        """Those of today, less the most that the spare moves can close."""
        evictions = self.evictions(capacity)
        to_close = np.cumsum(np.sort(self._tasks - evictions))
        return int(np.count_nonzero(to_close > self._max_moves - evictions.sum()))
