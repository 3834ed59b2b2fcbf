"""The kernel that fills one station in every way.

A state is the set of jobs done, with each model's count of busy stations. A load is maximal if no
job can join it without making another model busy. Moving such a job forward costs no station and
no efficiency, so the other loads matter only to the makespan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.makespan.arrays import Jobs, entries, may_stand

_STEPS_A_CALL = 3_000_000
_ONE = np.int64(1)


class Goal(NamedTuple):
    """Plans of at most `stations` that reach `least_efficiency` and take less than `span`.

    Unless `every_load` is wanted, only maximal ones are made.
    """

    stations: int
    efficiencies: np.ndarray
    least_efficiency: int
    span: int
    every_load: bool


class RankingWeights(NamedTuple):
    """How states are ranked. Random, so that no two searches are alike."""

    effort: np.ndarray
    """By job and model, in stations: its time, and more for a job that is hard to fit."""
    model_prices: np.ndarray
    busy_price: float
    """With 1, a station that a model skips is as good as a full one. With 0, all work is pushed to
    one end of the line, which tends to shorten the makespan."""
    station_price: float
    job_order: np.ndarray
    salts: np.ndarray
    """To hash a state."""


class States(NamedTuple):
    """A row has the bits of the jobs done, then the busy stations of each model."""

    rows: np.ndarray
    parents: np.ndarray
    ranks: np.ndarray
    keys: np.ndarray

    @classmethod
    def blank(cls, count: int, columns: int) -> States:
        whole = np.zeros(count, np.int64)
        return cls(np.zeros((count, columns), np.int64), whole, np.zeros(count), whole.copy())

    def take(self, which: np.ndarray | slice) -> States:
        return States(*(column[which] for column in self))

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """One row for each state, and the number of each row's state among those.

        Rows are compared in full, so a clash of keys only leaves a duplicate.
        """
        by_key = np.argsort(self.keys)
        rows = self.rows[by_key]
        is_new = np.ones(len(rows), dtype=bool)
        is_new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
        numbers = np.empty_like(by_key)
        numbers[by_key] = np.cumsum(is_new) - 1
        return by_key[is_new], numbers


class Scratch(NamedTuple):
    stations: np.ndarray
    """By job: the open station, or −2 if done before, or −1."""
    waits_for: np.ndarray
    ready: np.ndarray
    picks: np.ndarray
    """By depth, the place in `ready` of the job in the load."""
    ready_counts: np.ndarray
    left: np.ndarray
    effort: np.ndarray
    load: np.ndarray


@kernel
def expand(
    jobs: Jobs,
    goal: Goal,
    ranking: RankingWeights,
    station: int,
    parents: np.ndarray,
    parent: int,
    most_loads: int,
    worst_rank: float,
    children: States,
    scratch: Scratch,
) -> tuple[int, int, int, bool]:
    """Fill `station` in every way, from `parent` on. Gives the next parent, the children, the
    steps taken, and whether every load was tried."""
    count, steps, whole = 0, 0, True
    picks, ready_counts = scratch.picks, scratch.ready_counts
    models = len(scratch.load)
    while parent < len(parents) and steps < _STEPS_A_CALL:
        if count + most_loads > len(children.ranks):
            break
        ready_counts[0] = _open_station(jobs, ranking, parents[parent], scratch)
        steps += len(jobs.times) * (2 + models)
        depth, place, loads = 0, 0, 0
        last_step = steps + 5 * _STEPS_A_CALL
        while depth or place < ready_counts[0]:
            steps += models
            if place == ready_counts[depth]:
                depth -= 1
                place = picks[depth]
                _take_back(jobs, ranking, scratch.ready[place], scratch)
            elif _fits(jobs, scratch.ready[place], station, scratch):
                if loads >= most_loads or (steps > last_step and loads):
                    whole = False
                    break
                picks[depth] = place
                ready = _add(
                    jobs, ranking, scratch.ready[place], station, ready_counts[depth], scratch
                )
                depth += 1
                ready_counts[depth] = ready
                steps += (ready + 4) * models
                if goal.every_load or _is_maximal(jobs, station, ready, scratch):
                    loads += 1
                    if _may_reach(jobs, goal, station, parents[parent], scratch):
                        children.ranks[count] = _rank(ranking, parents[parent], scratch)
                        if children.ranks[count] < worst_rank:
                            _record(ranking, parents, parent, depth, children, count, scratch)
                            count += 1
            place += 1
        parent += 1
    return parent, count, steps, whole


@inlined
def _open_station(jobs: Jobs, ranking: RankingWeights, row: np.ndarray, scratch: Scratch) -> int:
    """Load a state into the scratch arrays, and count the jobs that are ready."""
    for model in range(len(scratch.load)):
        scratch.load[model] = scratch.left[model] = scratch.effort[model] = 0
    ready = 0
    for job in ranking.job_order:
        scratch.stations[job] = -1 - (row[job >> 6] >> (job & 63) & 1)
        scratch.waits_for[job] = -1  # a job that is done must never become ready
        if scratch.stations[job] == -1:
            waits = 0
            for entry in entries(jobs.before, job):
                earlier = jobs.before.items[entry]
                waits += 1 - (row[earlier >> 6] >> (earlier & 63) & 1)
            scratch.waits_for[job] = waits
            scratch.ready[ready] = job
            ready += waits == 0
            for model in range(len(scratch.load)):
                scratch.left[model] += jobs.times[job, model]
                scratch.effort[model] += ranking.effort[job, model]
    return ready


@inlined
def _fits(jobs: Jobs, job: int, station: int, scratch: Scratch) -> bool:
    for model in range(len(scratch.load)):
        if scratch.load[model] + jobs.times[job, model] > jobs.capacity:
            return False
    return may_stand(jobs, job, station, scratch.stations)


@inlined
def _add(
    jobs: Jobs, ranking: RankingWeights, job: int, station: int, ready: int, scratch: Scratch
) -> int:
    scratch.stations[job] = station
    for model in range(len(scratch.load)):
        scratch.load[model] += jobs.times[job, model]
        scratch.effort[model] -= ranking.effort[job, model]
    for entry in entries(jobs.after, job):
        later = jobs.after.items[entry]
        scratch.waits_for[later] -= 1
        scratch.ready[ready] = later
        ready += scratch.waits_for[later] == 0
    return ready


@inlined
def _take_back(jobs: Jobs, ranking: RankingWeights, job: int, scratch: Scratch) -> None:
    scratch.stations[job] = -1
    for model in range(len(scratch.load)):
        scratch.load[model] -= jobs.times[job, model]
        scratch.effort[model] += ranking.effort[job, model]
    for entry in entries(jobs.after, job):
        later = jobs.after.items[entry]
        scratch.waits_for[later] += 1


@inlined
def _is_maximal(jobs: Jobs, station: int, ready: int, scratch: Scratch) -> bool:
    for place in range(ready - 1, -1, -1):
        job = scratch.ready[place]
        if scratch.stations[job] != station and _fits(jobs, job, station, scratch):
            wakes_a_model = False
            for model in range(len(scratch.load)):
                wakes_a_model |= scratch.load[model] == 0 and jobs.times[job, model] > 0
            if not wakes_a_model:
                return False
    return True


@inlined
def _may_reach(jobs: Jobs, goal: Goal, station: int, row: np.ndarray, scratch: Scratch) -> bool:
    models = len(scratch.load)
    efficiency = own_work = 0
    head = tail = goal.span
    for model in range(models):
        left = scratch.left[model] - scratch.load[model]
        needs = (left + jobs.capacity - 1) // jobs.capacity
        if station + 1 + needs > goal.stations:
            return False
        head = min(head, jobs.work[model] - scratch.left[model])
        own_work += jobs.demands[model] * scratch.load[model]
        tail = min(tail, left)
        if goal.least_efficiency:
            efficiency += goal.efficiencies[
                model, row[model - models] + (scratch.load[model] > 0) + needs
            ]
    # The station waits for the first unit and works on all; then the last unit must finish.
    return efficiency >= goal.least_efficiency and head + own_work + tail < goal.span


@inlined
def _rank(ranking: RankingWeights, row: np.ndarray, scratch: Scratch) -> float:
    models = len(scratch.load)
    rank = slowest = 0.0
    for model in range(models):
        busy = row[model - models] + (scratch.load[model] > 0)
        rank += ranking.model_prices[model] * (ranking.busy_price * busy + scratch.effort[model])
        slowest = max(slowest, scratch.effort[model])
    return rank + ranking.station_price * slowest


@inlined
def _record(
    ranking: RankingWeights,
    parents: np.ndarray,
    parent: int,
    depth: int,
    children: States,
    child: int,
    scratch: Scratch,
) -> None:
    row = children.rows[child]
    for column in range(len(row)):
        row[column] = parents[parent, column]
    for place in scratch.picks[:depth]:
        job = scratch.ready[place]
        row[job >> 6] |= _ONE << (job & 63)
    models = len(scratch.load)
    for model in range(models):
        row[model - models] += scratch.load[model] > 0
    key = 0
    for column in range(len(row)):
        key += (row[column] ^ row[column] >> 32) * ranking.salts[column]
    children.parents[child] = parent
    children.keys[child] = key
