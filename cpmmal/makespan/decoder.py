"""The paper's way from an order of tasks to stations. It knows `apart`, but no other zoning."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

from cpmmal.makespan.data import MakespanData


class Decoder:
    """From a task chromosome to stations."""

    def __init__(self, data: MakespanData) -> None:
        self._capacity = data.capacity
        self._times = data.times.tolist()
        self._before, self._after, self._incompatible = (
            data.predecessors,
            data.successors,
            data.incompatible,
        )

    def ordered_vector(self, chromosome: Sequence[int]) -> list[int]:
        """Again and again, the leftmost gene whose predecessors have been taken."""
        place = {job: index for index, job in enumerate(chromosome)}
        waits_for = [len(before) for before in self._before]
        ready = [place[job] for job in chromosome if not waits_for[job]]
        vector = []
        while ready:
            vector.append(job := chromosome[heapq.heappop(ready)])
            for later in self._after[job]:
                waits_for[later] -= 1
                if not waits_for[later]:
                    heapq.heappush(ready, place[later])
        return vector

    def stations(self, vector: Sequence[int], *, best_fit: bool) -> list[int]:
        """Fill stations in the vector's order. With `best_fit`, a station that the next task
        does not fit first takes later ones, each time the one that leaves it least idle."""
        place = {job: index for index, job in enumerate(vector)}
        waits_for = [len(before) for before in self._before]
        ready = {job for job in vector if not waits_for[job]}
        stations = [-1] * len(vector)
        station, idle = 0, [self._capacity] * len(self._times[0])

        def fits(job: int) -> bool:
            is_apart = all(stations[other] != station for other in self._incompatible[job])
            return is_apart and all(time <= room for time, room in zip(self._times[job], idle))

        def assign(job: int) -> None:
            stations[job] = station
            idle[:] = (room - time for room, time in zip(idle, self._times[job]))
            ready.remove(job)
            for later in self._after[job]:
                waits_for[later] -= 1
                if not waits_for[later]:
                    ready.add(later)

        for job in vector:
            if stations[job] >= 0:
                continue
            if not fits(job):
                while best_fit and (fitting := list(filter(fits, ready))):
                    assign(max(fitting, key=lambda j: (sum(self._times[j]), -place[j])))
                station += 1
                idle[:] = [self._capacity] * len(idle)
            assign(job)
        return stations
