"""Weightings from Gilmore and Gomory's linear program over station loads, order ignored."""

from __future__ import annotations

import numpy as np
from ortools.linear_solver import pywraplp

from cpmmal.balance.bounds.dual_feasible import DualFeasible
from cpmmal.core.budget import Budget

_RESOLUTION = 2**20


class ColumnGeneration:
    """Cover the items with the fewest fractional loads, by column generation.

    The duals only suggest weights. Their limit comes from an exact knapsack in integers, so a
    weighting is valid whatever the rounding, and wherever the generation is cut short.
    """

    def __init__(self, sizes: np.ndarray, capacity: int) -> None:
        self._capacity = capacity
        self._sizes, self._class_of, copies = np.unique(
            sizes, return_inverse=True, return_counts=True
        )
        self._most = np.where(self._sizes > 0, capacity // self._sizes.clip(1), copies).clip(
            0, copies
        )
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, each solve goes on from the last basis.
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing:false")
        self._rows = [self._solver.Constraint(0, self._solver.infinity()) for _ in self._sizes]
        for size_class, most in enumerate(self._most.tolist()):
            self._add_column({size_class: most}, cost=1)
            if size_class:  # a slot also takes a smaller item; this steadies the duals
                self._add_column({size_class: -1, size_class - 1: 1}, cost=0)

    def function(self, wanted: np.ndarray, budget: Budget) -> DualFeasible | None:
        """Weights for all items that make the `wanted` ones as heavy as can be."""
        demands = np.bincount(self._class_of[wanted], minlength=len(self._sizes))
        for row, demand in zip(self._rows, demands.tolist()):
            row.SetLb(demand)
        while self._solver.Solve() == pywraplp.Solver.OPTIMAL:
            duals = np.array([row.dual_value() for row in self._rows])
            weights = (duals.clip(0, 1) * _RESOLUTION).astype(np.int64)
            limit, load = self._heaviest_load(weights)
            budget.spend(1e-5 * len(self._sizes))
            if limit <= _RESOLUTION * 1.0001 or budget.over():
                return DualFeasible(weights[self._class_of], limit) if limit else None
            self._add_column(load, cost=1)
        return None

    def _add_column(self, counts: dict[int, int], cost: int) -> None:
        column = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(column, cost)
        for size_class, count in counts.items():
            self._rows[size_class].SetCoefficient(column, count)

    def _heaviest_load(self, weights: np.ndarray) -> tuple[int, dict[int, int]]:
        best = np.zeros(self._capacity + 1, dtype=np.int64)
        trail = []
        for size_class in np.repeat(np.arange(len(weights)), self._most * (weights > 0)).tolist():
            size = int(self._sizes[size_class])
            with_item = best[: len(best) - size] + weights[size_class]
            trail.append((size_class, size, with_item > best[size:]))
            np.maximum(best[size:], with_item, out=best[size:])
        room, load = self._capacity, dict[int, int]()
        for size_class, size, is_taken in reversed(trail):
            if room >= size and is_taken[room - size]:
                room -= size
                load[size_class] = load.get(size_class, 0) + 1
        return int(best[-1]), load
