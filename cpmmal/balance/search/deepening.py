"""Runs the duplication program under a rising cost ceiling, so that each pass proves a bound.

This is iterative deepening (Korf, 1985). The program is often far quicker from one end of the line
than from the other, so both ends race through each pass.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cpmmal.balance.scope import Scope
from cpmmal.balance.search import duplication_program as program
from cpmmal.balance.search.sweep import Sweep
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget
from cpmmal.core.limits import MAX_INTEGER

MOST_TASKS = 62
"""A set of tasks is the bits of one integer."""
_MOST_FREE_ROWS = 12
_MOST_TIED_ROWS = 32
_GROWTH = 1.25
_HANDICAP = 5
"""The end that won the last pass gets this many steps for each of the other's."""

Found = tuple[Solution, int] | None
"""A solution, with the program's own cost for it."""


def suits(frame: Solution) -> bool:
    """Whether the program can take a line with these rows."""
    data = frame.data
    dearest = data.station_price + data.length_price * data.capacity + sum(data.duplication_prices)
    return (
        len(data.tasks) <= MOST_TASKS
        and len(frame.models) <= (_MOST_TIED_ROWS if data.is_tied else _MOST_FREE_ROWS)
        and not data.seeks_cycle
        and dearest * data.most_stations < MAX_INTEGER // 2
    )


class Deepening:
    """Solves a scope for some launch orders. `bound` is on its plans' cost, and infinite once none
    is left that could beat those found."""

    def __init__(self, scope: Scope, sequences: Sequence[np.ndarray]) -> None:
        data = scope.frame.data
        self._station_price, self._paid_stations = data.station_price, scope.stations.start
        self._fixed_cost = data.station_price * scope.stations.start
        self._least = data.length_price * data.heaviest_work
        ends = [False] if data.allowed else [False, True]  # zones count from the start
        self._sweeps = [Sweep(scope, np.array(sequences), end, self._least) for end in ends]
        self._winner = self._sweeps[0]
        self.bound: float = self._fixed_cost + self._least

    @property
    def is_out_of_memory(self) -> bool:
        return not self._sweeps

    def advance(self, to_beat: int | None, budget: Budget) -> Found:
        """Work for a moment."""
        most = MAX_INTEGER if to_beat is None else max(to_beat - 1 - self._fixed_cost, -1)
        sweep = min(self._sweeps, key=lambda s: s.slices * (1 if s is self._winner else _HANDICAP))
        outcome = sweep.advance(most, budget)
        if outcome == program.FULL:
            self._sweeps.remove(sweep)
        if found := sweep.take_goal():
            stations = min(found[0].station_count, self._paid_stations)
            return found[0], found[1] + self._station_price * stations
        if outcome == program.FINISHED:
            self._deepen(sweep.least_cut, most)
            self._winner = sweep
        return None

    def _deepen(self, least_cut: int, most: int) -> None:
        if least_cut > most or least_cut == MAX_INTEGER:
            self.bound = math.inf
            return
        self.bound = max(self.bound, self._fixed_cost + least_cut)
        rise = int(_GROWTH * (least_cut - self._least))
        # One pass up to the best plan is cheaper than one just short of it, and then that.
        ceiling = most if _GROWTH**0.5 * rise >= most - self._least else self._least + rise
        for sweep in self._sweeps:
            sweep.restart(min(max(ceiling, least_cut), MAX_INTEGER))
