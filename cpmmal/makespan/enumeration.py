"""Every balance under every launch order. It uses no bound, so it can check the other methods."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.engines.sequences import all_sequences, count_sequences, show_count
from cpmmal.makespan.data import MakespanData, Schedule, departures
from cpmmal.makespan.problem import Makespan

_MOST_BALANCES = 1_000_000
_MOST_PLANS = 100_000_000
_MOST_ORDERS = 200_000
_PROBE_STEPS = 5_000
_COUNTLESS = 10**30
_CELLS_A_BATCH = 200_000
_CLOSE = -1


def solve(run: Run[Makespan], partial: bool) -> None:
    data = MakespanData(run.problem)
    if data.has_impossible_job:
        run.prove_exhausted()
        return
    if not partial:
        _require_few(data)
    for stations in _Tree(data).balances(run.budget):
        rank = (int(stations.max()) + 1, data.waste(data.busy(stations)))
        run.budget.spend(5e-5)
        if run.objective is None or rank <= run.objective[:2]:  # else no order can save it
            _try_orders(run, data, stations)
    if not run.budget.over():
        run.prove_exhausted()


def _require_few(data: MakespanData) -> None:
    balances, orders = _estimate_balances(data), count_sequences(data.demands.tolist())
    if balances > _MOST_BALANCES or orders > _MOST_ORDERS or balances * orders > _MOST_PLANS:
        about = "over 10^30" if balances >= _COUNTLESS else f"about {float(f'{balances:.2g}'):,.0f}"
        raise TooLargeError(
            f"too many plans to try: {about} balances, and launch orders for each: "
            f"{show_count(orders)}; --partial gives the best within the time limit"
        )


def _estimate_balances(data: MakespanData) -> int:
    """Knuth's estimate of the leaves of the tree, from random walks down it."""
    rng = random.Random(0)
    estimates, steps = [], 0
    tree = _Tree(data)
    while steps < _PROBE_STEPS:
        leaves, taken = 1, []
        while leaves < _COUNTLESS and (moves := tree.moves()):
            leaves *= len(moves)
            taken.append(rng.choice(moves))
            tree.make(taken[-1])
        if leaves >= _COUNTLESS:
            return _COUNTLESS
        for move in reversed(taken):
            tree.undo(move)
        estimates.append(leaves)
        steps += len(taken) + 1
    return math.ceil(sum(estimates) / len(estimates))


def _try_orders(run: Run[Makespan], data: MakespanData, stations: np.ndarray) -> None:
    loads = data.loads(stations)
    orders = all_sequences(data.demands.tolist())
    size = max(1, _CELLS_A_BATCH // (len(data.level_order) * len(loads)))
    while not run.budget.over() and len(batch := np.array(list(itertools.islice(orders, size)))):
        best = batch[departures(loads, batch)[:, -1].argmin()]
        data.offer(run, Schedule(stations, best))
        run.budget.spend(1e-4 + batch.size * 2e-7)


class _Tree:
    """A move puts a job in the open station, in rising order, or closes that station."""

    def __init__(self, data: MakespanData) -> None:
        self._data = data
        self._times = data.times.tolist()
        self._after, self._incompatible = data.successors, data.incompatible
        self._waits_for = [len(before) for before in data.predecessors]
        self._ready = {job for job, count in enumerate(self._waits_for) if not count}
        self._stations = [-1] * data.jobs
        self._contents: list[list[int]] = [[]]

    def balances(self, budget: Budget) -> Iterator[np.ndarray]:
        stack = [iter(self.moves())]
        taken: list[int] = []
        while stack and not budget.over():
            move = next(stack[-1], None)
            if move is None:
                stack.pop()
                if taken:
                    self.undo(taken.pop())
                continue
            self.make(move)
            taken.append(move)
            stack.append(iter(self.moves()))
            if not self._ready:
                yield np.array(self._stations, dtype=np.int64)

    def moves(self) -> list[int]:
        data, station, jobs = self._data, len(self._contents) - 1, self._contents[-1]
        loads = [sum(self._times[job][m] for job in jobs) for m in range(data.models)]
        moves = [
            job
            for job in sorted(self._ready)
            if (not jobs or job > jobs[-1])
            and all(a + b <= data.capacity for a, b in zip(loads, self._times[job]))
            and all(self._stations[other] != station for other in self._incompatible[job])
            and station in data.allowed.get(job, (station,))
        ]
        can_close = jobs and self._ready and station + 1 < data.most_stations
        return [*moves, _CLOSE] if can_close else moves

    def make(self, move: int) -> None:
        if move == _CLOSE:
            self._contents.append([])
            return
        self._contents[-1].append(move)
        self._stations[move] = len(self._contents) - 1
        self._ready.remove(move)
        for later in self._after[move]:
            self._waits_for[later] -= 1
            if not self._waits_for[later]:
                self._ready.add(later)

    def undo(self, move: int) -> None:
        if move == _CLOSE:
            self._contents.pop()
            return
        self._contents[-1].pop()
        self._stations[move] = -1
        self._ready.add(move)
        for later in self._after[move]:
            self._waits_for[later] += 1
            self._ready.discard(later)
