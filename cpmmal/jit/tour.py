"""Without levelling, sequencing is the many-visits travelling salesman problem.

As in Cosmadakis and Papadimitriou (1984), the unknowns are how often each model follows each other
one. CP-SAT finds these counts, subtours are cut off as they appear, and an Euler walk through the
counts gives the order.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.core.rules import Engine
from cpmmal.engines import cpsat
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.lowering import PLAIN_FORMS

Node = TypeVar("Node", bound=Hashable)

ENGINE = Engine("the tour", PLAIN_FORMS)

MOST_TERMS = 150_000
_MOST_CUTS_COMPARED = 150
SOLVER: dict[str, Any] = {
    "subsolvers": ("max_lp", "quick_restart_max_lp", "default_lp"),
    "linearization_level": 2,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


class Round(NamedTuple):
    order: np.ndarray | None
    bound: float
    """On the cost of the pairs; infinite if no order keeps the limits."""
    is_last: bool
    """The order is optimal, or there is none."""


class Tour:
    """A model of how often each model follows each other one, and of the pair at which the ring is
    cut open. Counts that fall apart into several rings are ruled out round by round."""

    def __init__(
        self, costs: JitCosts, *, limited: Collection[int] | None = None, priced: bool = True
    ) -> None:
        """`limited` names the varying stations whose available time counts; by default all."""
        self._costs = costs
        self._model = model = cp_model.CpModel()
        demands, stations = costs.demands.tolist(), costs.stations
        models = range(len(demands))
        pairs = [(a, b) for a, b in product(models, models) if a != b or demands[a] > 1]
        self._inner = {
            (a, b): model.new_int_var(0, min(demands[a], demands[b]) - (a == b), "")
            for a, b in pairs
        }
        self._cut = {pair: model.new_bool_var("") for pair in pairs or [(0, 0)]}
        model.add_exactly_one(self._cut.values())
        steps = [*self._inner.items(), *self._cut.items()]
        if max(demands) == 1 and pairs:
            model.add_circuit([(a, b, taken) for (a, b), taken in steps])
        else:
            self._require_visits(steps, demands)
        for station in range(len(stations.limit)) if limited is None else limited:
            if np.isfinite(limit := stations.limit[station]):
                times = stations.time[:, :, station]
                model.add(self._total(times, times) <= int(limit))
        if priced:
            model.minimize(self._total(stations.pair, stations.setup))

    @staticmethod
    def suits(costs: JitCosts) -> bool:
        """Whether only pairs of neighbours cost anything."""
        is_tour = not costs.parts and not costs.stations.weight.any()
        return is_tour and costs.are_modelled_by(ENGINE) and Tour.fits(costs)

    @staticmethod
    def fits(costs: JitCosts) -> bool:
        limits = np.isfinite(costs.stations.limit).sum()
        is_small = len(costs.demands) ** 2 * (6 + limits) <= MOST_TERMS
        return is_small and costs.is_exact(costs.stations.pair.max())

    def _require_visits(self, steps: list[tuple[tuple[int, int], Any]], demands: list[int]) -> None:
        leaving, arriving = defaultdict(list), defaultdict(list)
        for (a, b), taken in steps:
            leaving[a].append(taken)
            arriving[b].append(taken)
        for model, demand in enumerate(demands):
            self._model.add(cp_model.LinearExpr.sum(leaving[model]) == demand)
            self._model.add(cp_model.LinearExpr.sum(arriving[model]) == demand)
            if len(demands) > 1:
                self._require_exit({model})

    def _require_exit(self, ring: Collection[int]) -> None:
        outside = [model for model in range(len(self._costs.demands)) if model not in ring]
        exits = [
            counts[pair] for pair in product(ring, outside) for counts in (self._inner, self._cut)
        ]
        self._model.add(cp_model.LinearExpr.sum(exits) >= 1)

    def _total(self, inner: np.ndarray, first: np.ndarray) -> cp_model.LinearExpr:
        cyclic = self._costs.stations.cyclic
        values = [int(inner[pair]) for pair in self._inner]
        values += [int(first[a if cyclic else -1, b]) for a, b in self._cut]
        return cp_model.LinearExpr.weighted_sum(
            [*self._inner.values(), *self._cut.values()], values
        )

    def next_round(self, budget: Budget) -> Round:
        outcome = cpsat.solve(self._model, budget, **SOLVER)
        if outcome.values is None:
            return Round(None, np.inf if outcome.complete else 0.0, outcome.complete)
        counts = Counter({pair: outcome.values(taken) for pair, taken in self._inner.items()})
        last, first = next(pair for pair, taken in self._cut.items() if outcome.values(taken))
        # The cut is a step through a node of its own, where the first ring starts.
        rings = closed_walks({(-1, first): 1, (last, -1): 1, **counts})
        rings[0] = rings[0][1:]
        for ring in rings if len(rings) > 1 else ():
            self._require_exit(set(ring))
        order = joined(self._costs, rings, self._costs.busy_range()[0], budget)
        return Round(order, outcome.bound or 0.0, outcome.complete and len(rings) == 1)

    def settle(self, budget: Budget) -> Round:
        """The last round, or the one at which the budget ends."""
        while not (found := self.next_round(budget)).is_last and not budget.over():
            pass
        return found


def closed_walks(counts: Mapping[tuple[Node, Node], int]) -> list[list[Node]]:
    """Hierholzer's Euler walk through each connected part of balanced arc counts."""
    exits: dict[Node, list[Node]] = defaultdict(list)
    for (tail, head), count in counts.items():
        exits[tail] += [head] * count
    walks = []
    for start in list(exits):
        trail, walk = [start], []
        while trail:
            if exits[trail[-1]]:
                trail.append(exits[trail[-1]].pop())
            else:
                walk.append(trail.pop())
        if len(walk) > 1:
            walks.append(walk[:0:-1])
    return walks


def joined(costs: JitCosts, rings: list[list[int]], busy: np.ndarray, budget: Budget) -> np.ndarray:
    """The first ring, with each other one cut open and put in where that costs least."""

    def cuts(ring: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Distinct places to cut: the two models on either side of each, and its position."""
        around = ring[(np.arange(min(len(ring), 2000))[:, None] + np.arange(-2, 2)) % len(ring)]
        sides, positions = np.unique(around, axis=0, return_index=True)
        stride = 1 + len(sides) // _MOST_CUTS_COMPARED
        return sides[::stride].T, positions[::stride]

    def seam(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        first = costs.stations.prices(costs.units, busy, left[0], left[1], right[2])
        return first + costs.stations.prices(costs.units, busy, left[1], right[2], right[3])

    order = np.array(rings[0])
    for ring in map(np.array, rings[1:]):
        if budget.over():
            order = np.append(order, ring)
            continue
        (hosts, host_positions), (guests, guest_positions) = cuts(order), cuts(ring)
        hosts, guests = hosts[:, :, None], guests[:, None, :]
        rise = seam(hosts, guests) + seam(guests, hosts) - seam(hosts, hosts) - seam(guests, guests)
        host, guest = np.unravel_index(rise.argmin(), rise.shape)
        order = np.insert(order, host_positions[host], np.roll(ring, -guest_positions[guest]))
    return order
