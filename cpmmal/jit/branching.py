"""Depth-first branch and bound, for stations whose mean time depends on the order.

No two partial orders can be merged there. Each station's Σ t lies in a range that narrows as units
are placed, and a pair of units pays at least for its distance from that range.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.engines.compiled import inlined, kernel, summing
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.stations import Stations
from cpmmal.sequencing.levelling import Levelling, add_unit, level_after
from cpmmal.sequencing.search import LevelBounds

_MOST_UNITS = 40
_LEVEL_BOUND_WIDTH = 200
_SECONDS_A_CALL = 0.02


class _Tree(NamedTuple):
    """Two-dimensional tables are indexed by the number of units placed, unless by model."""

    depth: np.ndarray
    order: np.ndarray
    left: np.ndarray
    cost_so_far: np.ndarray
    """For levels and pairs."""
    cost_to_go: np.ndarray
    """At least, by the units left."""
    least_busy: np.ndarray
    most_busy: np.ndarray
    deviations: np.ndarray
    level_bounds: np.ndarray
    cheapest: np.ndarray
    least_time: np.ndarray
    most_time: np.ndarray
    """These three by model."""


class BranchAndBound:
    """Can be resumed. Beyond a few dozen units it only gives the bound of the root."""

    def __init__(self, run: Run, costs: JitCosts) -> None:
        self._run, self._costs = run, costs
        self._tree: _Tree | None = None

    def __call__(self, budget: Budget) -> None:
        run, costs = self._run, self._costs
        if not costs.is_sound or budget.over():
            return
        tree = self._tree = self._tree or self._root(budget)
        seconds = costs.seconds_a_score / 2
        while costs.units <= _MOST_UNITS and tree.depth[0] >= 0 and not budget.over():
            nodes = int(_SECONDS_A_CALL / seconds)
            upper_bound = costs.upper_bound(run)
            budget.spend(
                seconds * _descend(costs.stations, costs.levelling, tree, upper_bound, nodes)
            )
            if tree.depth[0] == costs.units:
                costs.offer(run, tree.order)
                tree.depth[0] -= 1
        if tree.depth[0] < 0:
            costs.raise_bound(run, costs.upper_bound(run))

    def _root(self, budget: Budget) -> _Tree:
        costs, rows = self._costs, min(self._costs.units, _MOST_UNITS) + 1
        level_bounds = LevelBounds(costs, budget)
        level_bounds.tighten(_LEVEL_BOUND_WIDTH, budget.part(budget.remaining / 4))
        costs.raise_bound(self._run, level_bounds.values[0] + costs.least_for_stations)
        least_busy, most_busy = (np.tile(busy, (rows, 1)) for busy in costs.busy_range())
        least_time, most_time = costs.time_range()
        return _Tree(
            depth=np.zeros(1, np.int64),
            order=np.full(costs.units, -1),
            left=costs.demands.copy(),
            cost_so_far=np.zeros(rows),
            cost_to_go=np.full(rows, (costs.demands * costs.cheapest).sum()),
            least_busy=least_busy,
            most_busy=most_busy,
            deviations=np.zeros((rows, costs.parts)),
            level_bounds=level_bounds.values,
            cheapest=costs.cheapest,
            least_time=least_time,
            most_time=most_time,
        )


@kernel
def _descend(
    stations: Stations, levelling: Levelling, tree: _Tree, upper_bound: float, nodes: int
) -> int:
    """Stop after `nodes`, at a full order that may win, or at depth −1; give the nodes seen."""
    order, depth, seen = tree.order, tree.depth[0], 0
    while 0 <= depth < len(order) and seen < nodes:
        model = order[depth]
        if model >= 0:
            tree.left[model] += 1
        model += 1
        while model < len(tree.left) and not tree.left[model]:
            model += 1
        if model == len(tree.left):
            order[depth] = -1
            depth -= 1
            continue
        order[depth] = model
        tree.left[model] -= 1
        seen += 1
        if _bound(stations, levelling, tree, depth) < upper_bound:
            depth += 1
    tree.depth[0] = depth
    return seen


@inlined
def _bound(stations: Stations, levelling: Levelling, tree: _Tree, position: int) -> float:
    """On any order that goes on from the unit just put at this position; exact at the last."""
    order, units, after = tree.order, len(tree.order), position + 1
    model = order[position]
    cost_so_far = tree.cost_so_far[position] + level_after(
        levelling, tree.deviations[position], model
    )
    add_unit(levelling, tree.deviations[position], model, tree.deviations[after])
    least, most = tree.least_busy[after], tree.most_busy[after]
    for station in range(len(least)):
        least[station] = tree.least_busy[position, station]
        most[station] = tree.most_busy[position, station]
    if position:
        cost_so_far += stations.pair[order[position - 1], model]
        _narrow(stations, tree, after, order[position - 1], model)
    # The first unit of a cyclic order has its changeover only once the last one is known.
    opening = model if stations.cyclic else -1
    if after == (units if stations.cyclic else 1):
        cost_so_far += stations.setup[opening, order[0]]
        _narrow(stations, tree, after, opening, order[0])
    tree.cost_so_far[after], tree.cost_to_go[after] = (
        cost_so_far,
        tree.cost_to_go[position] - tree.cheapest[model],
    )
    for station in range(len(least)):
        if least[station] > stations.limit[station]:
            return np.inf
    bound = cost_so_far + tree.cost_to_go[after] + tree.level_bounds[after]
    for k in range(2 if stations.cyclic and after < units else 1, after):
        earlier = stations.time[order[k - 2] if k > 1 else opening, order[k - 1]]
        later = stations.time[order[k - 1], order[k]]
        bound += _least_stoppage(stations.weight, earlier, later, least, most, units)
    return bound


@inlined
def _narrow(stations: Stations, tree: _Tree, row: int, previous: int, model: int) -> None:
    for station in range(len(stations.weight)):
        time = stations.time[previous, model, station]
        tree.least_busy[row, station] += time - tree.least_time[model, station]
        tree.most_busy[row, station] += time - tree.most_time[model, station]


@summing
def _least_stoppage(
    weight: np.ndarray,
    earlier: np.ndarray,
    later: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    units: int,
) -> float:
    total = 0.0
    for station in range(len(weight)):
        both = units * (earlier[station] + later[station])
        above, under = both - 2 * most[station], 2 * least[station] - both
        outside = above if above > under else under
        total += weight[station] * (outside if outside > 0 else 0.0)
    return total
