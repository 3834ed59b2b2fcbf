"""Proves a line with CP-SAT, split into cases by station count and launch order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.cpsat import LineModel, OutOfTimeError, Scope
from cpmmal.balance.layout import Layout
from cpmmal.balance.line import Line
from cpmmal.balance.packing import Packing
from cpmmal.core.budget import Budget
from cpmmal.core.errors import InternalError, TooLargeError
from cpmmal.engines import cpsat
from cpmmal.engines.sequences import count_sequences, distinct_cycles

_LARGEST_MODEL = 120_000
_MOST_TASKS = 2_000
_MOST_JOBS = 40_000
_MOST_CYCLES = 8
"""With more distinct launch orders, the model chooses the order itself."""
_SINGLE_COUNTS = 2
"""The lowest station counts get a case each, and the others share one."""


@dataclass
class _Case:
    stations: range
    sequence: np.ndarray | None
    bound: float = 0


class Proof:
    """Shows, case by case, that nothing beats the board's best plan, or finds what does."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._line = line = board.line
        pieces = _rows_needed(line)
        if len(line.tasks) > _MOST_TASKS or pieces.sum() * len(line.tasks) > _MOST_JOBS:
            raise TooLargeError("this line is too large for a CP-SAT model")
        self._frame = Layout.by_model(line, np.zeros_like(line.times)).split(pieces)
        self._cases = [
            _Case(stations, sequence)
            for stations in self._station_ranges()
            for sequence in _sequences(self._frame)
        ]
        self._work_before, self._work_after = _work_around(self._frame)
        if not self._open_cases():
            self._publish()
        elif self.size > _LARGEST_MODEL:
            raise TooLargeError("this line is too large for a CP-SAT model")

    @property
    def size(self) -> int:
        """Of the next case's model."""
        return next((self._scope(case).size for case in self._open_cases()), 0)

    def pursue(self, budget: Budget) -> None:
        while (cases := self._open_cases()) and not budget.over():
            cases = [case for case in cases if self._scope(case).size <= _LARGEST_MODEL]
            if not cases:
                return
            for index, case in enumerate(cases):
                waiting = [other for other in cases[index:] if self._is_open(other)]
                if waiting and waiting[0] is case:
                    # Later cases often close for free, once an earlier one has found a plan.
                    share = max(1 / len(waiting), 0.5)
                    self._solve(case, budget.part(max(share * budget.remaining, 0.5)))
        self._publish()

    def _station_ranges(self) -> Iterator[range]:
        first, last = self._board.least_stations, self._line.most_stations
        singles = range(
            first, min(first + _SINGLE_COUNTS, last + 1) if self._line.station_price else first
        )
        yield from (range(count, count + 1) for count in singles)
        if singles.stop <= last:
            yield range(singles.stop, last + 1)

    def _floor(self, case: _Case) -> float:
        if case.stations[-1] < self._board.least_stations:
            return math.inf
        return max(case.bound, self._board.cost_floor(case.stations.start))

    def _is_open(self, case: _Case) -> bool:
        best = self._board.best_cost
        return self._floor(case) < (math.inf if best is None else best)

    def _open_cases(self) -> list[_Case]:
        return [case for case in self._cases if self._is_open(case)]

    def _publish(self) -> None:
        if cases := self._open_cases():
            best = self._board.best_cost
            floor = min(self._floor(case) for case in cases)
            self._board.raise_cost(int(floor if best is None else min(floor, best)))
        else:
            self._board.run.prove_exhausted()

    def _scope(self, case: _Case) -> Scope:
        board, line, most = self._board, self._line, case.stations[-1]
        capacity = line.capacity
        if best := board.best:
            while most > case.stations.start and board.cost_floor(most) >= (best.cost or 0):
                most -= 1
            capacity = int(best.peaks.max()) if line.seeks_cycle else capacity
        earliest = np.maximum(-(-self._work_before // capacity) - 1, 0)
        latest = most - np.maximum(-(-self._work_after // capacity), 1)
        frame = (
            self._frame if case.sequence is None else replace(self._frame, sequence=case.sequence)
        )
        stations = range(case.stations.start, most + 1)
        return Scope(frame, earliest, latest, stations, frees_sequence=case.sequence is None)

    def _solve(self, case: _Case, budget: Budget) -> None:
        board = self._board
        # Read before the scope, which may then only be cut by plans that are at least as good.
        best = board.best_cost
        scope = self._scope(case)
        if (scope.earliest > scope.latest).any():
            case.bound = math.inf
            self._publish()
            return
        try:
            model = LineModel(
                scope, budget, None if best is None else best - 1, board.least_capacity
            )
        except OutOfTimeError:
            return

        def on_bound(bound: float) -> None:
            case.bound = max(case.bound, bound)
            self._publish()
            if not self._is_open(case):
                budget.cancel()

        def on_solution(values: cpsat.Values) -> None:
            layout = model.layout(values)
            if layout.cost is None:  # dropping it in silence could end in a wrong proof
                raise InternalError("the CP-SAT model let through a plan that breaks a rule")
            board.offer(layout)

        outcome = cpsat.solve(
            model.model,
            budget,
            on_solution=on_solution,
            on_bound=on_bound,
            **SETTINGS,
        )
        on_bound(math.inf if outcome.complete else outcome.bound or 0)


SETTINGS: dict = {}


def _rows_needed(line: Line) -> np.ndarray:
    """How many rows each model needs, for the model to cover a best plan."""
    if not line.splits_models:
        return np.ones_like(line.demands)
    if line.pools_loads:
        return line.demands
    # Units differ only to fill stations, and no more need filling than zoning reaches.
    return np.minimum(line.demands, 1 + max(allowed[-1] for allowed in line.allowed.values()))


def _sequences(frame: Layout) -> list[np.ndarray | None]:
    """The launch orders that need a case each, as rows; None lets the model choose."""
    line = frame.line
    if not line.is_sequenced or len(line.models) == 1:
        return [frame.sequence]
    demands = line.demands.tolist()
    if line.units > 24 or count_sequences(demands) > 2 * line.units * _MOST_CYCLES:
        return [None]
    cycles = [np.array(cycle) for cycle in distinct_cycles(demands)]
    if line.splits_models:  # the rows are the units, sorted by model
        cycles = [np.argsort(np.argsort(cycle, kind="stable")) for cycle in cycles]
    return list(cycles)


def _work_around(frame: Layout) -> tuple[np.ndarray, np.ndarray]:
    """By row and task, the load that lies in the task's station or before it, and likewise after."""
    line = frame.line
    around = np.zeros((2, *frame.stations.shape), dtype=np.int64)
    for model in [0] if line.is_tied else range(len(line.models)):
        packing = Packing.of_whole_line(line) if line.is_tied else Packing.of_one_unit(line, model)
        graph, rows = packing.graph, np.flatnonzero(line.is_tied | (frame.models == model))
        units = frame.counts[rows, np.newaxis] if line.pools_loads and not line.is_tied else 1
        for side, reaches in enumerate((graph.reaches, graph.reaches.T)):
            work = (packing.sizes @ reaches + packing.sizes).max(axis=0)
            around[side, rows] = np.append(work, 0)[graph.cluster_of] * units
    return around[0], around[1]
