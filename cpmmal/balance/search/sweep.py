"""One pass of the duplication program, from one end of the line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmmal.balance.scope import Scope
from cpmmal.balance.search import duplication_program as program
from cpmmal.balance.search.duplication_program import Table, Terms
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget
from cpmmal.core.limits import MAX_INTEGER

_MEMORY = 2**28
_STEPS_A_SLICE = 100_000
_SECONDS_A_STEP = 2.5e-7


class Sweep:
    """Costs here leave out the price of the scope's fewest stations."""

    def __init__(
        self, scope: Scope, sequences: np.ndarray, is_backward: bool, ceiling: int
    ) -> None:
        self.is_backward = is_backward
        self._frame = scope.frame
        order = np.array([task for tasks in scope.frame.data.tied_graph.clusters for task in tasks])
        self._order = order[::-1] if is_backward else order
        self._terms = _terms(scope, sequences, self._order, is_backward)
        self.restart(ceiling)

    @property
    def least_cut(self) -> int:
        """A bound on all that the ceiling has cut off."""
        return int(self._table.cursor[program.LEAST_CUT])

    def restart(self, ceiling: int) -> None:
        rows, levels = len(self._frame.models), len(self._order) + 2
        orders = len(self._terms.sequences)
        room = _MEMORY // (8 * rows + 12 * orders + 4)
        self.slices = 0
        self._table = Table(
            done=np.empty((room, rows), dtype=np.int64),  # pages are only claimed when written
            costs=np.empty((room, orders), dtype=np.int64),
            parents=np.empty((room, orders), dtype=np.int32),
            trial_costs=np.empty(orders, dtype=np.int64),
            same_bucket=np.empty(room, dtype=np.int32),
            buckets=np.zeros(2**20, dtype=np.int32),
            cursor=np.array([0, 1, 1, 0, -1, ceiling, MAX_INTEGER, 0], dtype=np.int64),
            stack=np.zeros((levels, 5), dtype=np.int64),
            current=np.zeros(rows, dtype=np.int64),
            loads=np.zeros(rows, dtype=np.int64),
            work_left=np.zeros(rows, dtype=np.int64),
            deferred=np.zeros((levels, rows), dtype=np.int64),
            deferred_work=np.zeros((levels, rows), dtype=np.int64),
        )
        self._table.done[0] = self._table.costs[0] = 0

    def advance(self, most_cost: int, budget: Budget) -> int:
        cursor = self._table.cursor
        cursor[program.CEILING] = min(int(cursor[program.CEILING]), most_cost)
        outcome = program.fill_table(self._terms, self._table, _STEPS_A_SLICE)
        budget.spend(_STEPS_A_SLICE * _SECONDS_A_STEP / (1 if outcome == program.PAUSED else 10))
        self.slices += 1
        return outcome

    def take_goal(self) -> tuple[Solution, int] | None:
        """The plan that the last slice has found, if any, and its cost."""
        table, cursor = self._table, self._table.cursor
        node = goal = int(cursor[program.GOAL])
        if not goal:
            return None
        cursor[program.GOAL], cursor[program.LEAST_CUT] = 0, cursor[program.CEILING] + 1
        stations = np.zeros_like(self._frame.stations)
        order = table.costs[goal].argmin()
        while node := table.parents[node, order]:
            done = table.done[node][:, np.newaxis] >> np.arange(len(self._order)) & 1
            stations[:, self._order] += 1 - done
        solution = replace(
            self._frame.with_stations(stations), sequence=self._terms.sequences[order]
        )
        if self.is_backward:
            solution = solution.with_stations(solution.station_count - 1 - stations)
        return solution, int(table.costs[goal, order])


def _terms(scope: Scope, sequences: np.ndarray, order: np.ndarray, is_backward: bool) -> Terms:
    frame, data = scope.frame, scope.frame.data
    bits = np.zeros(len(order), dtype=np.int64)
    bits[order] = 1 << np.arange(len(order), dtype=np.int64)
    # On a tied line every row goes through every task, so that one graph serves them all.
    needed = bits * ((frame.stations != SKIPPED) | data.is_tied)
    predecessors, followers = np.zeros((2, len(order), len(frame.models)), dtype=np.int64)
    for row, model in enumerate(frame.models):
        graph = data.graph(model)
        for arc in graph.arcs:
            first, second = arc[::-1] if is_backward else arc
            predecessors[second, row] |= bits[first]
        own, reaches = graph.cluster_sums(bits), graph.reaches.T if is_backward else graph.reaches
        followers[graph.tasks, row] = (own + reaches @ own)[graph.cluster_of[graph.tasks]]
    incompatible = np.zeros_like(bits)
    for first, second in data.apart:
        incompatible[first] |= bits[second]
        incompatible[second] |= bits[first]
    stations = np.arange(scope.stations[-1])[:, np.newaxis, np.newaxis]
    places = stations[::-1] if is_backward else stations
    is_allowed = (scope.earliest <= places) & (places <= scope.latest)
    is_due = scope.earliest >= places if is_backward else scope.latest <= places
    for task, allowed in data.allowed.items():
        is_allowed[:, :, task] &= np.isin(stations[:, :, 0], allowed)
    prices = [-1 if data.is_tied else price for price in data.duplication_prices]
    return Terms(
        times=np.ascontiguousarray(data.times[frame.models].T[order]),
        predecessors=(predecessors & (bits[:, np.newaxis] - 1))[order],
        followers=followers[order],
        linked=sum(int(bits[tasks].sum()) for tasks in data.tied_graph.clusters if len(tasks) > 1),
        incompatible=incompatible[order],
        prices=np.array(prices, dtype=np.int64)[order],
        needed=needed.sum(axis=1),
        allowed=(needed * is_allowed).sum(axis=2),
        due=(needed * is_due).sum(axis=2),
        counts=frame.counts,
        sequences=sequences,
        is_pooled=data.pools_loads,
        loads_are_maximal=not data.pools_loads and not data.allowed,
        is_zoned=bool(data.allowed),
        paid_stations=scope.stations.start,
        station_price=data.station_price,
        capacity=data.capacity,
        cycle=data.cycle,
        length_price=data.length_price,
    )
