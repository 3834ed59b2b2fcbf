"""Rebalancing under a limit on moves: which of today's stations to close, and what to move."""

from __future__ import annotations

import threading
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.balance.heuristics.construction import todays_solution
from cpmmal.balance.heuristics.operators import Child, Parents
from cpmmal.balance.whole_line.annealing import Annealing, WholeLine
from cpmmal.core.budget import Budget
from cpmmal.engines.genetic import Individual

_HOTTEST, _COLDEST = 0.175, 0.055
_VISITS = 3_000
_POOL = 24


class Rebalanced(NamedTuple):
    stations: int
    moves: int
    slots: np.ndarray


class Rebalancing:
    """Its slots are today's stations, each followed by as many empty ones as its overload needs.

    `pool` has the best plans in those slots, the best first.
    """

    def __init__(self, line: WholeLine) -> None:
        self.line = line
        data = line.data
        today = todays_solution(data)
        assert today is not None
        overflow = (today.peaks - 1) // data.capacity
        widths = 1 + overflow + (today.cost is None and not overflow.any())
        firsts = np.cumsum(widths) - widths
        self.count = int(widths.sum())
        self.task_homes = np.where(today.homes >= 0, firsts[today.homes], -1)
        self.pool: list[Rebalanced] = []
        self._today = firsts[line.stations_of(today)]
        self._calls = 0
        self._lock = threading.Lock()

    def anneal(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """From today's line, so that each annealing makes its own choice of what to close."""
        line = self.line
        self._calls += 1
        annealing = Annealing(
            line,
            self._today,
            self.count,
            line.data.capacity,
            rng,
            self.task_homes,
            closes_stations=True,
        )
        seconds = line.seconds_for(_VISITS * min(self._calls / 8, 0.5 + self._calls / 60))
        records = list(annealing.records(_HOTTEST, _COLDEST, seconds, budget))
        return self.keep(records[-1]) if records else None

    def keep(self, slots: np.ndarray) -> Child:
        solution = self.line.solution(slots)
        if solution.cost is None:
            return None
        kept = np.count_nonzero(slots[self.line.packing.graph.cluster_of] == self.task_homes)
        moves = int(np.count_nonzero(self.line.data.today >= 0) - kept)
        with self._lock:
            others = [member for member in self.pool if not np.array_equal(member.slots, slots)]
            members = [Rebalanced(solution.station_count, moves, slots), *others]
            self.pool = sorted(members, key=lambda member: member[:2])[:_POOL]
        # Spare moves break ties in the GA, so that an operator is paid for saving them too.
        allowed = self.line.data.max_moves or 0
        return Individual(solution, solution.cost - Fraction(max(allowed - moves, 0), allowed + 1))
