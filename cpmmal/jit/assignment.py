"""Minimises `rate` alone as an assignment of units to positions (Kubiak and Sethi, 1991).

The j-th unit of a model changes the deviation of every position from its own on, by an amount that
does not depend on the other units. Shortest augmenting paths solve the assignment. Its costs are
computed as they are needed, so memory stays linear.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.rules import Engine
from cpmmal.core.run import Run
from cpmmal.engines.compiled import kernel
from cpmmal.engines.permutations import occurrences
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.lowering import PLAIN_FORMS

ENGINE = Engine("the assignment", PLAIN_FORMS)

_MOST_UNITS = 10_000
_SECONDS_A_STEP = 2e-9


class _Matching(NamedTuple):
    demand: np.ndarray
    number: np.ndarray
    """Of each unit within its model, from 1."""
    unit_at: np.ndarray
    potential: np.ndarray
    distance: np.ndarray
    reached_from: np.ndarray
    is_settled: np.ndarray
    row: np.ndarray


class RateAssignment:
    """Can be resumed. An optimal order of the minimum part set is optimal when it is repeated."""

    def __init__(self, run: Run, costs: JitCosts) -> None:
        self._run, self._costs = run, costs
        self._repeats = math.gcd(*costs.demands.tolist())
        demands = costs.demands // self._repeats
        # Frequent models first: the rare ones then find their places with short paths.
        by_demand = np.argsort(-demands, kind="stable")
        self._models = np.repeat(by_demand, demands[by_demand])
        size = len(self._models)
        self._matching = _Matching(
            demand=demands[self._models],
            number=occurrences(self._models) + 1,
            unit_at=np.full(size, -1),
            potential=np.zeros(size, np.int64),
            distance=np.empty(size, np.int64),
            reached_from=np.empty(size, np.int64),
            is_settled=np.empty(size, bool),
            row=np.empty(size, np.int64),
        )
        self._placed = 0

    @staticmethod
    def suits(costs: JitCosts) -> bool:
        line = costs.problem
        levels_parts = line.weight("usage") and any(line.bill.values())
        size = costs.units // math.gcd(*costs.demands.tolist())
        is_rate_alone = not levels_parts and not costs.has_pairs and costs.are_modelled_by(ENGINE)
        return is_rate_alone and size <= _MOST_UNITS

    def __call__(self, budget: Budget) -> None:
        size, squared = len(self._models), self._costs.levelling.squared
        while self._placed < size:
            if budget.over():
                return
            budget.spend(_place(self._matching, self._placed, squared) * size * _SECONDS_A_STEP)
            self._placed += 1
        order = np.tile(self._models[self._matching.unit_at], self._repeats)
        self._costs.offer_evaluated(self._run, order)
        self._run.prove_exhausted()


@kernel
def _place(matching: _Matching, newcomer: int, squared: bool) -> int:
    """Add a unit along a shortest augmenting path (Dijkstra), and say how many rows that took."""
    size, row, distance = len(matching.row), matching.row, matching.distance
    for position in range(size):
        distance[position], matching.is_settled[position] = 2**62, False
    unit, through, rows = newcomer, -1, 0
    while unit >= 0:
        rows += 1
        cost = 0
        for position in range(size - 1, -1, -1):
            rise = (
                2 * (matching.number[unit] * size - (position + 1) * matching.demand[unit]) - size
            )
            cost += rise if squared else max(-size, min(size, rise))
            row[position] = cost - matching.potential[position]
        offset = distance[through] - row[through] if through >= 0 else 0
        nearest = -1
        for position in range(size):
            if matching.is_settled[position]:
                continue
            if row[position] + offset < distance[position]:
                distance[position], matching.reached_from[position] = (
                    row[position] + offset,
                    through,
                )
            if (
                nearest < 0
                or distance[position] < distance[nearest]
                or (distance[position] == distance[nearest] and matching.unit_at[position] < 0)
            ):
                nearest = position
        through, unit = nearest, matching.unit_at[nearest]
        matching.is_settled[through] = True
    for position in range(size):
        if matching.is_settled[position]:
            matching.potential[position] += distance[position] - distance[through]
    while through >= 0:
        previous = matching.reached_from[through]
        matching.unit_at[through] = matching.unit_at[previous] if previous >= 0 else newcomer
        through = previous
    return rows
