"""Runs the priced dynamic program under a rising ceiling, so that each pass proves a bound."""

from __future__ import annotations

import math

import numpy as np

from cpmmal.balance.data import ProblemData
from cpmmal.balance.scope import Scope
from cpmmal.balance.search import duplication_program
from cpmmal.balance.search.duplication_program import Table, Terms
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget
from cpmmal.core.limits import MAX_INTEGER

MOST_TASKS = 62
"""A set of tasks is the bits of one integer."""
_MOST_FREE_ROWS = 8
_MOST_TIED_ROWS = 32
_MEMORY = 2**28
_STEPS_A_SLICE = 100_000
_SECONDS_A_STEP = 1.5e-7
_GROWTH = 1.25


def suits(frame: Solution) -> bool:
    """Whether the program can take a line with these rows."""
    data = frame.data
    dearest = data.length_price * data.capacity + sum(data.duplication_prices)
    return (
        len(data.tasks) <= MOST_TASKS
        and len(frame.models) <= (_MOST_TIED_ROWS if data.is_tied else _MOST_FREE_ROWS)
        and len(data.tied_graph.clusters) == len(data.tasks)
        and not data.seeks_cycle
        and dearest * data.most_stations < MAX_INTEGER // 2
    )


class Deepening:
    """Solves a scope of one station count and a fixed sequence. `bound` is on its plans' cost,
    and infinite once none is left that could beat those found."""

    def __init__(self, scope: Scope) -> None:
        self._frame = scope.frame
        data = scope.frame.data
        self._order = np.array([task for (task,) in data.tied_graph.clusters])
        self._terms = _terms(scope, data, self._order)
        self._fixed_cost = data.station_price * scope.stations[-1]
        self._lower_bound = data.length_price * data.heaviest_work
        self._table = self._new_table(self._lower_bound)
        self.bound: float = self._fixed_cost + self._lower_bound
        self.is_out_of_memory = False

    def advance(self, to_beat: int | None, budget: Budget) -> tuple[Solution, int] | None:
        """Work for a moment, and return a solution with its cost if one was found."""
        cursor = self._table.cursor
        most = MAX_INTEGER if to_beat is None else max(to_beat - 1 - self._fixed_cost, -1)
        cursor[duplication_program.CEILING] = min(int(cursor[duplication_program.CEILING]), most)
        outcome = duplication_program.fill_table(self._terms, self._table, _STEPS_A_SLICE)
        budget.spend(
            _STEPS_A_SLICE * _SECONDS_A_STEP / (1 if outcome == duplication_program.PAUSED else 10)
        )
        self.is_out_of_memory = outcome == duplication_program.FULL
        if cursor[duplication_program.GOAL]:
            goal, cursor[duplication_program.GOAL] = cursor[duplication_program.GOAL], 0
            cursor[duplication_program.LEAST_CUT] = cursor[duplication_program.CEILING] + 1
            solution = self._solution(goal)
            for_stations = solution.data.station_price * solution.station_count
            return solution, for_stations + int(self._table.costs[goal])
        if outcome == duplication_program.FINISHED:
            least_cut = int(cursor[duplication_program.LEAST_CUT])
            is_exhausted = least_cut > most or least_cut == MAX_INTEGER
            self.bound = math.inf if is_exhausted else self._fixed_cost + least_cut
            rise = int(_GROWTH * (least_cut - self._lower_bound))
            # One pass up to the best plan is cheaper than one just short of it, and then that.
            ceiling = (
                most
                if _GROWTH**0.5 * rise >= most - self._lower_bound
                else self._lower_bound + rise
            )
            self._table = self._new_table(min(max(ceiling, least_cut), MAX_INTEGER))
        return None

    def _new_table(self, ceiling: int) -> Table:
        rows = len(self._frame.models)
        room = _MEMORY // (8 * rows + 16)
        table = Table(
            done=np.empty((room, rows), dtype=np.int64),  # pages are only claimed when written
            costs=np.empty(room, dtype=np.int64),
            parents=np.empty(room, dtype=np.int32),
            same_bucket=np.empty(room, dtype=np.int32),
            buckets=np.zeros(2**20, dtype=np.int32),
            cursor=np.array([0, 1, 1, 0, -1, ceiling, MAX_INTEGER, 0], dtype=np.int64),
            stack=np.zeros((len(self._order) + 2, 5), dtype=np.int64),
            current=np.zeros(rows, dtype=np.int64),
            loads=np.zeros(rows, dtype=np.int64),
            work_left=np.zeros(rows, dtype=np.int64),
        )
        table.done[0] = table.costs[0] = 0
        return table

    def _solution(self, node: int) -> Solution:
        stations = np.zeros_like(self._frame.stations)
        while node := self._table.parents[node]:
            done = self._table.done[node][:, np.newaxis] >> np.arange(len(self._order)) & 1
            stations[:, self._order] += 1 - done
        return self._frame.with_stations(stations)


def _terms(scope: Scope, data: ProblemData, order: np.ndarray) -> Terms:
    frame = scope.frame
    bits = np.zeros(len(order), dtype=np.int64)
    bits[order] = 1 << np.arange(len(order), dtype=np.int64)
    # On a tied line every row goes through every task, so that one graph serves them all.
    needed = bits * ((frame.stations != SKIPPED) | data.is_tied)
    predecessors = np.zeros(frame.stations.shape[::-1], dtype=np.int64)
    for row, model in enumerate(frame.models):
        for first, second in data.graph(model).arcs:
            predecessors[second, row] |= bits[first]
    incompatible = np.zeros_like(bits)
    for first, second in data.apart:
        incompatible[first] |= bits[second]
        incompatible[second] |= bits[first]
    stations = np.arange(scope.stations[-1])[:, np.newaxis, np.newaxis]
    is_allowed = (scope.earliest <= stations) & (stations <= scope.latest)
    for task, allowed in data.allowed.items():
        is_allowed[:, :, task] &= np.isin(stations[:, :, 0], allowed)
    prices = [-1 if data.is_tied else price for price in data.duplication_prices]
    return Terms(
        times=np.ascontiguousarray(data.times[frame.models].T[order]),
        predecessors=predecessors[order],
        incompatible=incompatible[order],
        prices=np.array(prices, dtype=np.int64)[order],
        needed=needed.sum(axis=1),
        allowed=(needed * is_allowed).sum(axis=2),
        due=(needed * (scope.latest <= stations)).sum(axis=2),
        counts=frame.counts,
        sequence=frame.sequence,
        is_pooled=data.pools_loads,
        loads_are_maximal=not data.pools_loads and not data.allowed,
        capacity=data.capacity,
        cycle=data.cycle,
        length_price=data.length_price,
    )
