"""The operators of `hybrid` in which CP-SAT solves a part of the line again."""

from __future__ import annotations

import zlib

import numpy as np

from cpmmal.balance.cpsat.lns import Lns, Subproblem, within
from cpmmal.balance.cpsat.model import LineModel
from cpmmal.balance.heuristics.operators import Child, Parents, finer, individual, window_around
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget

_LARGEST_PART = 6_000


class BalanceLns(Lns[Solution]):
    def __init__(self, incumbent: Incumbent, infeasible_pool: list[Solution]) -> None:
        super().__init__({"window": 3, "differences": 6, "mend": 3})
        self._incumbent = incumbent
        self._infeasible_pool = infeasible_pool
        self._windows_tried: set[int] = set()

    def solution_of(self, genes: Solution) -> Solution:
        return genes

    def subproblem(
        self, scope: Scope, parent: Child, rng: np.random.Generator, budget: Budget
    ) -> Subproblem[Solution] | None:
        if scope.size > _LARGEST_PART:
            return None
        seconds, to_beat = 0.08 + 0.01 * budget.elapsed, parent.genes.cost if parent else None
        most_cost = None if to_beat is None else to_beat - 1
        model = LineModel(scope, budget.part(seconds), most_cost, self._incumbent.least_capacity)
        return Subproblem(model.model, lambda values: individual(model.solution(values)), seconds)

    def windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """One window after another, and none that has been tried with the same tasks before."""
        best, budget = parents[0], budget.part(0.2 + 0.1 * budget.elapsed)
        for station in rng.permutation(best.genes.station_count).tolist():
            if budget.over():
                break
            solution = finer(best.genes) if rng.random() < 0.1 else best.genes
            window = window_around(solution, self.size("window"), station)
            if (key := _fingerprint(solution, window)) not in self._windows_tried:
                self._windows_tried.add(key)
                best = self.solve("window", within(solution, window), best, rng, budget) or best
        return None if best is parents[0] else best

    def mend(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """An offspring that annealing left invalid, around its overloaded stations."""
        if not self._infeasible_pool:
            return None
        solution, has_plan = self._infeasible_pool[-1], bool(self._incumbent.best)
        overloaded = np.flatnonzero(solution.peaks > solution.data.capacity)
        window = range(solution.station_count)
        if len(overloaded) and has_plan:
            length = int(overloaded[-1] - overloaded[0]) + self.size("mend")
            window = window_around(solution, length, int(overloaded[0] + overloaded[-1] + 1) // 2)
        hop = 1 if has_plan else self.size("mend")
        scope = within(solution, window, solution.stations - hop, solution.stations + hop)
        return self.solve("mend", scope, None, rng, budget)


def _fingerprint(solution: Solution, window: range) -> int:
    inside = (solution.stations >= window.start) & (solution.stations < window.stop)
    stations = np.where(inside, solution.stations - window.start, SKIPPED)
    return zlib.crc32(stations.tobytes() + solution.sequence.tobytes())
