"""The operators of `hybrid` in which CP-SAT solves a part of the line again."""

from __future__ import annotations

import zlib
from collections import defaultdict

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.cpsat import LineModel
from cpmmal.balance.layout import SKIPPED, Layout
from cpmmal.balance.operators import (
    Child,
    Parents,
    finer,
    individual,
    matching_rows,
    random_stretch,
    stretch_around,
)
from cpmmal.balance.scope import Scope
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.engines import cpsat

_LARGEST_PART = 6_000


class Repair:
    """Each operator frees a stretch of stations, which grows while CP-SAT finishes in time and
    shrinks when it does not."""

    def __init__(self, board: Board, misfits: list[Layout]) -> None:
        self.board = board
        self.line = board.line
        self.misfits = misfits
        self._reach: dict[str, float] = defaultdict(lambda: 3.0)
        self._windows_tried: set[int] = set()

    def windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Every task in a few neighbouring stations, for one window after another."""
        best, budget = parents[0], budget.part(0.1 + 0.05 * budget.elapsed)
        for station in rng.permutation(best.genes.station_count).tolist():
            layout = finer(best.genes) if rng.random() < 0.1 else best.genes
            stretch = stretch_around(layout, self._length("window"), station)
            scope = _within(layout, stretch, stretch.start, stretch.stop)
            if budget.over():
                break
            if (key := _fingerprint(layout, stretch)) not in self._windows_tried:
                self._windows_tried.add(key)
                best = self._solve("window", scope, best.cost, budget) or best
        return None if best is parents[0] else best

    def one_model(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The tasks of one model, and those that are duplicated, each up to two stations away."""
        layout = parents[0].genes
        is_free = (layout.models == rng.choice(layout.models))[:, np.newaxis] | (layout.copies > 1)
        stretch = random_stretch(layout, 3 * self._length("model"), rng)
        scope = _within(
            layout, stretch, layout.stations - 2 * is_free, layout.stations + 2 * is_free
        )
        return self._solve("model", scope, parents[0].cost, budget)

    def differences(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Each task anywhere between its stations in the two parents."""
        better, other = sorted(parents, key=lambda parent: parent.cost)
        layout, theirs = better.genes, matching_rows(better.genes, other.genes)
        stretch = random_stretch(layout, 2 * self._length("differences"), rng)
        low, high = np.minimum(layout.stations, theirs), np.maximum(layout.stations, theirs)
        return self._solve("differences", _within(layout, stretch, low, high), better.cost, budget)

    def decode(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The chromosome is an order of the tasks for each row, drawn from the parent; the child
        is the best plan whose stations cut those orders."""
        layout = parents[0].genes
        tied = self.line.tied_graph
        rank = rng.random(len(tied.clusters))
        for first, second in tied.cluster_arcs:
            rank[second] = max(rank[second], rank[first] + 1e-6)
        keys = layout.stations + rank[tied.cluster_of] / 2
        if self.line.is_tied:
            keys = keys.max(axis=0, keepdims=True)
        stretch = random_stretch(layout, 3 * self._length("decode"), rng)
        scope = _within(layout, stretch, layout.stations - 1, layout.stations + 1, np.argsort(keys))
        return self._solve("decode", scope, parents[0].cost, budget)

    def mend(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """An offspring that annealing left invalid, around its overloaded stations."""
        if not self.misfits:
            return None
        layout = self.misfits[-1]
        overloaded = np.flatnonzero(layout.peaks > self.line.capacity)
        stretch = range(layout.station_count)
        if len(overloaded) and self.board.best:
            length = int(overloaded[-1] - overloaded[0]) + self._length("mend")
            stretch = stretch_around(layout, length, int(overloaded[0] + overloaded[-1] + 1) // 2)
        hop = 1 if self.board.best else self._length("mend")
        scope = _within(layout, stretch, layout.stations - hop, layout.stations + hop)
        return self._solve("mend", scope, None, budget)

    def _length(self, operator: str) -> int:
        return max(2, round(self._reach[operator]))

    def _solve(self, operator: str, scope: Scope, to_beat: int | None, budget: Budget) -> Child:
        budget = budget.part(0.05 + 0.01 * budget.elapsed, workers=1)
        outcome = cpsat.Outcome(complete=False)
        try:
            if scope.size <= _LARGEST_PART:
                most_cost = None if to_beat is None else to_beat - 1
                model = LineModel(scope, budget, most_cost, self.board.least_capacity)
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
        return individual(model.layout(outcome.values)) if outcome.values else None


def _fingerprint(layout: Layout, stretch: range) -> int:
    inside = (layout.stations >= stretch.start) & (layout.stations < stretch.stop)
    stations = np.where(inside, layout.stations - stretch.start, SKIPPED)
    return zlib.crc32(stations.tobytes() + layout.sequence.tobytes())


def _within(
    layout: Layout,
    stretch: range,
    low: np.ndarray | int,
    high: np.ndarray | int,
    orders: np.ndarray | None = None,
) -> Scope:
    """The tasks now in the stretch may go from `low` to `high`, but not leave it."""
    stations = layout.stations
    is_free = (stations >= stretch.start) & (stations < stretch.stop) & (stations != SKIPPED)
    return Scope(
        layout,
        np.where(is_free, np.maximum(low, stretch.start), stations),
        np.where(is_free, np.minimum(high, stretch.stop - 1), stations),
        range(layout.station_count, layout.station_count + 1),
        orders=orders,
    )
