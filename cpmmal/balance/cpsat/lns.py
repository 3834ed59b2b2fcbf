"""The operators of `hybrid` in which CP-SAT solves a part of the line again."""

from __future__ import annotations

import zlib
from collections import defaultdict

import numpy as np

from cpmmal.balance.cpsat.model import LineModel
from cpmmal.balance.heuristics.operators import (
    Child,
    Parents,
    finer,
    individual,
    matching_rows,
    random_window,
    window_around,
)
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.engines import cpsat

_LARGEST_PART = 6_000


class Lns:
    """Each operator frees a window of stations, which grows while CP-SAT finishes in time and
    shrinks when it does not."""

    def __init__(self, incumbent: Incumbent, infeasible_pool: list[Solution]) -> None:
        self.incumbent = incumbent
        self.data = incumbent.data
        self.infeasible_pool = infeasible_pool
        self._reach: dict[str, float] = defaultdict(lambda: 3.0)
        self._windows_tried: set[int] = set()

    def windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Every task in a few neighbouring stations, for one window after another."""
        best, budget = parents[0], budget.part(0.1 + 0.05 * budget.elapsed)
        for station in rng.permutation(best.genes.station_count).tolist():
            solution = finer(best.genes) if rng.random() < 0.1 else best.genes
            window = window_around(solution, self._length("window"), station)
            scope = _within(solution, window, window.start, window.stop)
            if budget.over():
                break
            if (key := _fingerprint(solution, window)) not in self._windows_tried:
                self._windows_tried.add(key)
                best = self._solve("window", scope, best.cost, budget) or best
        return None if best is parents[0] else best

    def one_model(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The tasks of one model, and those that are duplicated, each up to two stations away."""
        solution = parents[0].genes
        is_free = (solution.models == rng.choice(solution.models))[:, np.newaxis] | (
            solution.copies > 1
        )
        window = random_window(solution, 3 * self._length("model"), rng)
        scope = _within(
            solution, window, solution.stations - 2 * is_free, solution.stations + 2 * is_free
        )
        return self._solve("model", scope, parents[0].cost, budget)

    def differences(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Each task anywhere between its stations in the two parents."""
        better, other = sorted(parents, key=lambda parent: parent.cost)
        solution, theirs = better.genes, matching_rows(better.genes, other.genes)
        window = random_window(solution, 2 * self._length("differences"), rng)
        low, high = np.minimum(solution.stations, theirs), np.maximum(solution.stations, theirs)
        return self._solve("differences", _within(solution, window, low, high), better.cost, budget)

    def decode(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The chromosome is an order of the tasks for each row, drawn from the parent; the child
        is the best plan whose stations cut those orders."""
        solution = parents[0].genes
        tied = self.data.tied_graph
        rank = rng.random(len(tied.clusters))
        for first, second in tied.cluster_arcs:
            rank[second] = max(rank[second], rank[first] + 1e-6)
        keys = solution.stations + rank[tied.cluster_of] / 2
        if self.data.is_tied:
            keys = keys.max(axis=0, keepdims=True)
        window = random_window(solution, 3 * self._length("decode"), rng)
        scope = _within(
            solution, window, solution.stations - 1, solution.stations + 1, np.argsort(keys)
        )
        return self._solve("decode", scope, parents[0].cost, budget)

    def mend(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """An offspring that annealing left invalid, around its overloaded stations."""
        if not self.infeasible_pool:
            return None
        solution = self.infeasible_pool[-1]
        overloaded = np.flatnonzero(solution.peaks > self.data.capacity)
        window = range(solution.station_count)
        if len(overloaded) and self.incumbent.best:
            length = int(overloaded[-1] - overloaded[0]) + self._length("mend")
            window = window_around(solution, length, int(overloaded[0] + overloaded[-1] + 1) // 2)
        hop = 1 if self.incumbent.best else self._length("mend")
        scope = _within(solution, window, solution.stations - hop, solution.stations + hop)
        return self._solve("mend", scope, None, budget)

    def _length(self, operator: str) -> int:
        return max(2, round(self._reach[operator]))

    def _solve(self, operator: str, scope: Scope, to_beat: int | None, budget: Budget) -> Child:
        budget = budget.part(0.05 + 0.01 * budget.elapsed, workers=1)
        outcome = cpsat.Outcome(complete=False)
        try:
            if scope.size <= _LARGEST_PART:
                most_cost = None if to_beat is None else to_beat - 1
                model = LineModel(scope, budget, most_cost, self.incumbent.least_capacity)
                outcome = cpsat.solve(
                    model.model,
                    budget,
                    linearization_level=0,
                    cp_model_probing_level=0,
                    max_presolve_iterations=1,
                    symmetry_level=0,
                )
        except (OutOfTimeError, TooLargeError):
            pass
        reach = self._reach[operator] * (1.05 if outcome.complete else 0.85)
        self._reach[operator] = min(max(reach, 1.5), scope.stations.start + 1)
        return individual(model.solution(outcome.values)) if outcome.values else None


def _fingerprint(solution: Solution, window: range) -> int:
    inside = (solution.stations >= window.start) & (solution.stations < window.stop)
    stations = np.where(inside, solution.stations - window.start, SKIPPED)
    return zlib.crc32(stations.tobytes() + solution.sequence.tobytes())


def _within(
    solution: Solution,
    window: range,
    low: np.ndarray | int,
    high: np.ndarray | int,
    orders: np.ndarray | None = None,
) -> Scope:
    """The tasks now in the window may go from `low` to `high`, but not leave it."""
    stations = solution.stations
    is_free = (stations >= window.start) & (stations < window.stop) & (stations != SKIPPED)
    return Scope(
        solution,
        np.where(is_free, np.maximum(low, window.start), stations),
        np.where(is_free, np.minimum(high, window.stop - 1), stations),
        range(solution.station_count, solution.station_count + 1),
        orders=orders,
    )
