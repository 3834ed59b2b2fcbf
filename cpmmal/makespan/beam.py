"""Beam search for stations and efficiency, one station a layer. It is a proof if nothing is cut."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.limits import MAX_INTEGER
from cpmmal.makespan.arrays import Jobs
from cpmmal.makespan.data import MakespanData
from cpmmal.makespan.efficiency import ScaledEfficiency
from cpmmal.makespan.loads import Goal, RankingWeights, Scratch, States, expand

_SECONDS_A_STEP = 4e-9
_MOST_BYTES = 2**28
_MOST_WIDTH = 2**18
_PROBED_STATES = 1_000


class Found(NamedTuple):
    stations: np.ndarray | None
    complete: bool
    """Whether no plan that meets the goal has fewer stations, or as many and more efficiency."""


def within(stations: int) -> Goal:
    return Goal(stations, np.zeros((0, 0), np.int64), 0, MAX_INTEGER, False)


def as_efficient(data: MakespanData, stations: np.ndarray, *, or_equal: bool) -> Goal:
    """No more stations than this plan, and more efficiency."""
    count, busy = int(stations.max()) + 1, data.busy(stations)
    efficiency = ScaledEfficiency(data, count)
    least = efficiency.to_match(busy) if or_equal else efficiency.to_beat(busy)
    return within(count)._replace(efficiencies=efficiency.table, least_efficiency=least)


def widest(data: MakespanData, stations: int) -> int:
    """The width that memory allows, and at which a layer is sorted in a moment."""
    row_bytes = 8 * (data.jobs // 64 + data.models + 4)
    return max(1, min(_MOST_WIDTH, _MOST_BYTES // (row_bytes * (stations + 12))))


class Filler:
    """Makes the states after a station from those before it, from either end of the line."""

    def __init__(
        self,
        data: MakespanData,
        jobs: Jobs,
        goal: Goal,
        most_loads: int,
        rng: np.random.Generator,
        *,
        backward: bool,
    ) -> None:
        self.backward = backward and not data.allowed  # numbered stations count from the front
        self.words = (data.jobs + 63) // 64
        self.root = States.blank(1, self.words + data.models)
        self.complete = True
        """Whether every load has been tried so far."""
        self.worst_rank = math.inf
        """States that rank no better are not made."""
        self._data = data
        self._jobs = jobs.reversed() if self.backward else jobs
        # A job moved forward might leave a station empty that a numbered one must come after.
        self._goal = goal._replace(every_load=goal.every_load or bool(data.allowed))
        self._most_loads = min(most_loads, widest(data, 0))
        self._ranking = _ranking(data, self.words, rng)
        self._buffer = States.blank(2 * self._most_loads, self.words + data.models)
        left, load = np.zeros((2, data.models), np.int64)
        by_job = np.zeros((5, data.jobs + 1), np.int64)
        self._scratch = Scratch(*by_job, left, np.zeros(data.models), load)  # type: ignore[call-arg]

    def children(self, parents: States, station: int, budget: Budget) -> Iterator[States]:
        """In batches, of which there is at least one. A state may come more than once."""
        parent = 0
        while True:
            parent, count, steps, whole = expand(
                self._jobs,
                self._goal,
                self._ranking,
                station,
                parents.rows,
                parent,
                self._most_loads,
                self.worst_rank,
                self._buffer,
                self._scratch,
            )
            budget.spend(1e-4 + steps * _SECONDS_A_STEP + count * 2e-7)
            is_last = parent == len(parents.rows)
            is_cut = not is_last and budget.over()
            self.complete &= whole and not is_cut
            yield self._buffer.take(np.arange(count))
            if is_last or is_cut:
                return

    def done(self, rows: np.ndarray) -> np.ndarray:
        """By row and job, 1 for the jobs that are done."""
        bits = rows[:, : self.words].astype("<i8").view(np.uint8)
        return np.unpackbits(bits, axis=1, count=self._data.jobs, bitorder="little")

    def finished(self, states: States) -> np.ndarray:
        """The rows in which every job is done."""
        counts = np.bitwise_count(states.rows[:, : self.words].view(np.uint64)).sum(axis=1)
        return np.flatnonzero(counts == self._data.jobs)

    def busy(self, row: np.ndarray) -> list[int]:
        return row[self.words :].tolist()

    def stations(self, path: np.ndarray) -> np.ndarray:
        """Each job's station, from the rows of the states after each station."""
        stations = len(path) - self.done(path).sum(axis=0, dtype=np.int64)
        return len(path) - 1 - stations if self.backward else stations


def joined(batches: Sequence[States]) -> States:
    return States(*map(np.concatenate, zip(*batches)))


def search(
    data: MakespanData,
    jobs: Jobs,
    goal: Goal,
    width: int,
    rng: np.random.Generator,
    budget: Budget,
    *,
    backward: bool,
) -> Found:
    """The best plan that meets the goal, among those that a beam of this width reaches."""
    filler = Filler(data, jobs, goal, _loads_tried(width), rng, backward=backward)
    return Found(_sweep(data, filler, range(goal.stations), width, budget), filler.complete)


def is_narrower_backward(
    data: MakespanData, jobs: Jobs, goal: Goal, rng: np.random.Generator, budget: Budget
) -> bool:
    """Whether the states multiply more slowly from the end of the line than from its start."""

    def growth(backward: bool) -> tuple[int, int]:
        filler = Filler(data, jobs, goal, _PROBED_STATES, rng, backward=backward)
        layer, station = filler.root, 0
        while 0 < len(layer.rows) < _PROBED_STATES and station < goal.stations:
            batches, station = [], station + 1
            for batch in filler.children(layer, station - 1, budget):
                batches.append(batch)
                if len(batches) > 10:
                    return -station, 10 * _PROBED_STATES
            layer = (children := joined(batches)).take(children.distinct()[0])
        return (-station, len(layer.rows)) if len(layer.rows) else (-goal.stations, 0)

    return growth(backward=True) < growth(backward=False)


def refill(
    data: MakespanData,
    jobs: Jobs,
    stations: np.ndarray,
    window: range,
    width: int,
    rng: np.random.Generator,
    budget: Budget,
    *,
    backward: bool,
) -> np.ndarray | None:
    """Fill a window of a plan's stations afresh, with no loss of efficiency; perhaps in fewer."""
    goal = as_efficient(data, stations, or_equal=True)._replace(stations=window.stop)
    filler = Filler(data, jobs, goal, _loads_tried(width), rng, backward=backward)
    stays = (stations < window.start) | (stations >= window.stop)
    bits = np.packbits(np.pad(stays, (0, -data.jobs % 64)), bitorder="little").view("<i8")
    busy = np.count_nonzero(np.delete(data.loads(stations), window, axis=0), axis=0)
    filler.root.rows[0] = np.concatenate([bits, busy])
    inside = _sweep(data, filler, window, width, budget)
    if inside is None:
        return None
    inside += window.start - inside[~stays].min()
    saved = window.stop - 1 - inside[~stays].max()
    refilled = np.where(stays, stations - saved * (stations >= window.stop), inside)
    return refilled if data.is_zoned_right(refilled) else None


def _loads_tried(width: int) -> int:
    return min(200 + 4 * width, 50_000)


def _sweep(
    data: MakespanData, filler: Filler, stations: range, width: int, budget: Budget
) -> np.ndarray | None:
    layers = [filler.root]
    for station in stations:
        if budget.over():
            filler.complete = False
            break
        filler.worst_rank = math.inf
        kept: list[States] = []
        for batch in filler.children(layers[-1], station, budget):
            kept.append(batch)
            if sum(len(states.rows) for states in kept) > 2 * width:
                kept = [_best(joined(kept), width, filler)]
        layers.append(layer := _best(joined(kept), width, filler))
        if len(finished := filler.finished(layer)):
            row = max(finished, key=lambda row: data.mean_loads(filler.busy(layer.rows[row])))
            path = []
            for states in layers[:0:-1]:
                path.append(states.rows[row])
                row = states.parents[row]
            return filler.stations(np.array(path))
        if not len(layer.rows):
            break
    return None


def _best(states: States, width: int, filler: Filler) -> States:
    rows, _ = states.distinct()
    if len(rows) > width:
        rows = rows[np.argpartition(states.ranks[rows], width)[:width]]
        filler.worst_rank = float(states.ranks[rows].max())
        filler.complete = False
    return states.take(rows)


def _ranking(data: MakespanData, words: int, rng: np.random.Generator) -> RankingWeights:
    shares = data.times / data.capacity
    effort = shares * (1 + 0.3 * rng.random() * shares + 0.03 * rng.random((data.jobs, 1)))
    prices = rng.dirichlet(np.full(data.models, 2.0))
    job_order = np.argsort(-shares.sum(axis=1) * rng.uniform(0.7, 1, data.jobs))
    salts = rng.integers(2**62, size=words + data.models) * 2 + 1
    busy_price = float(np.clip(rng.uniform(-0.5, 1.5), 0, 1))
    return RankingWeights(effort, prices, busy_price, rng.uniform(0.3, 2), job_order, salts)
