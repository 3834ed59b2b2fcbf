"""The problem data as kernels take it."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined
from cpmmal.makespan.data import MakespanData


class Lists(NamedTuple):
    """A list of numbers for each job, end to end."""

    starts: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, lists: list[list[int]]) -> Lists:
        starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        return cls(starts, np.fromiter(chain(*lists), dtype=np.int64))


class Jobs(NamedTuple):
    times: np.ndarray
    capacity: int
    work: np.ndarray
    demands: np.ndarray
    before: Lists
    after: Lists
    incompatible: Lists
    allowed: Lists
    """An empty list allows any station."""

    @classmethod
    def of(cls, data: MakespanData) -> Jobs:
        allowed = [sorted(data.allowed.get(job, ())) for job in range(data.jobs)]
        lists = (data.predecessors, data.successors, data.incompatible, allowed)
        work = np.array(data.work, dtype=np.int64)
        return cls(data.times, data.capacity, work, data.demands, *map(Lists.of, lists))

    def reversed(self) -> Jobs:
        return self._replace(before=self.after, after=self.before)


@inlined
def entries(lists: Lists, job: int) -> range:
    return range(lists.starts[job], lists.starts[job + 1])


@inlined
def may_stand(jobs: Jobs, job: int, station: int, stations: np.ndarray) -> bool:
    """Whether zoning lets the job into the station, given where the others are."""
    for entry in entries(jobs.incompatible, job):
        other = jobs.incompatible.items[entry]
        if stations[other] == station:
            return False
    is_allowed = jobs.allowed.starts[job] == jobs.allowed.starts[job + 1]
    for entry in entries(jobs.allowed, job):
        is_allowed |= jobs.allowed.items[entry] == station
    return is_allowed
