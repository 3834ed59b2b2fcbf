"""Tries every plan of a line. It shares no bound or cut with the solvers, so it can check them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.finish import finishing
from cpmmal.balance.layout import SKIPPED, Layout
from cpmmal.balance.line import Line
from cpmmal.balance.precedence import Precedence
from cpmmal.balance.problem import Balance
from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.engines.sequences import all_sequences, count_sequences, show_count

_MOST_PLANS = 2_000_000
_MOST_COUNTING_STEPS = 100_000
_MOST_JOBS = 200_000
_MOST_LOADS = 20_000_000
"""Each job holds a load for every row of the layout."""


def solve(run: Run[Balance], partial: bool) -> None:
    board = Board(run)
    line = board.line
    by_unit = line.problem.duplication == "unit" and not line.is_tied
    pieces = line.demands if by_unit else np.ones_like(line.demands)
    jobs = pieces.sum() * len(line.tasks)
    if jobs > _MOST_JOBS or (not line.is_tied and jobs * pieces.sum() > _MOST_LOADS):
        digits = int(pieces @ np.count_nonzero(line.times, axis=1)) * math.log10(2)
        raise TooLargeError(f"there are some 10^{digits:.0f} plans, too many even for --partial")
    frame = Layout.by_model(line, np.zeros_like(line.times)).split(pieces)
    graphs = [line.tied_graph] if line.is_tied else [line.graph(model) for model in frame.models]
    if not partial:
        _refuse_too_many(line, graphs)
    with finishing(board) as budget:
        for stations in _Walk(frame, graphs, budget).assignments():
            for layout in _in_every_order(frame.with_stations(stations)):
                board.offer(layout)
                if budget.over():
                    return
        if budget.remaining > 0:
            run.prove_exhausted()


def _in_every_order(layout: Layout) -> Iterator[Layout]:
    if layout.cost is None or not layout.line.is_sequenced:  # order breaks no rule
        yield layout
        return
    layout = layout.merged()
    for order in all_sequences(layout.counts.tolist()):
        if order[0] == 0:  # the others are rotations of these
            yield replace(layout, sequence=np.array(order))
        else:
            return


class _Walk:
    """Fills station after station with every set of jobs that keeps order and fits."""

    def __init__(self, frame: Layout, graphs: list[Precedence], budget: Budget) -> None:
        self._line = line = frame.line
        self._budget = budget
        self._lanes = len(graphs)
        self._jobs: list[tuple[int, list[int]]] = []
        self._before: list[list[int]] = []
        self._work: list[np.ndarray] = []
        times = line.times[frame.models]
        for lane, graph in enumerate(graphs):
            offset = len(self._jobs)
            is_mine = line.is_tied | (np.arange(len(times)) == lane)
            self._jobs += [(lane, cluster) for cluster in graph.clusters]
            self._before += [[] for _ in graph.clusters]
            for first, second in graph.cluster_arcs:
                self._before[offset + second].append(offset + first)
            for work in graph.cluster_sums(times * is_mine[:, np.newaxis]).T:
                self._work.append(work @ frame.counts if line.pools_loads else work)

    def assignments(self) -> Iterator[np.ndarray]:
        line, count = self._line, len(self._jobs)
        placed = [SKIPPED] * count
        # Each entry goes on at `job` in `station`, after undoing the placements beyond `depth`.
        pending = [(0, 0, 0 * self._work[0], 0)]
        trail: list[int] = []
        while pending and not self._budget.over():
            station, job, load, depth = pending.pop()
            while len(trail) > depth:
                placed[trail.pop()] = SKIPPED
            while len(trail) < count and station < line.most_stations:
                if job == count:
                    if not load.any():
                        break
                    station, job, load = station + 1, 0, 0 * load
                    if self._budget.over():
                        return
                    continue
                is_ready = placed[job] == SKIPPED and all(placed[j] >= 0 for j in self._before[job])
                if is_ready and (load + self._work[job]).max() <= line.capacity:
                    pending.append((station, job + 1, load, len(trail)))
                    placed[job], load = station, load + self._work[job]
                    trail.append(job)
                job += 1
            if len(trail) == count:
                stations = np.full((self._lanes, len(line.tasks)), SKIPPED)
                for (lane, tasks), k in zip(self._jobs, placed):
                    stations[lane, tasks] = k
                yield stations


def _refuse_too_many(line: Line, graphs: list[Precedence]) -> None:
    counts = {graph: _count_assignments(graph, line.most_stations) for graph in set(graphs)}
    count = math.prod(counts[graph][0] for graph in graphs)
    if line.is_sequenced:
        orders = count_sequences(line.demands.tolist())
        count *= -(-orders * int(line.demands[0]) // line.units)
    if count > _MOST_PLANS:
        is_exact = all(exact for _, exact in counts.values())
        raise TooLargeError(
            f"there are {'' if is_exact else 'at most '}{show_count(count)} plans to try, and the "
            f"limit is {_MOST_PLANS:,}; use `exact`, or --partial for the best found in time"
        )


def _count_assignments(graph: Precedence, stations: int) -> tuple[int, bool]:
    """The ways to put the clusters into stations in order, loads and empty stations aside, and
    whether that count is exact."""
    count = len(graph.clusters)
    before = [0] * count
    for first, second in graph.cluster_arcs:
        before[second] |= 1 << first
    ways, steps = {0: 1}, 0
    for _, cluster in itertools.product(range(stations), range(count)):
        for done, number in list(ways.items()):
            if not done >> cluster & 1 and before[cluster] & ~done == 0:
                ways[done | 1 << cluster] = ways.get(done | 1 << cluster, 0) + number
        if (steps := steps + len(ways)) > _MOST_COUNTING_STEPS:
            return stations**count, False
    return ways[2**count - 1], True
