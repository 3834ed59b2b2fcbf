"""Depth-first branch and bound, for stations whose mean time depends on the order.

No two partial orders can be merged there. A partial order is priced as a walk of the Lagrangian
relaxation, and only full orders are scored exactly. The cost to go is that of the shortest walk
through just the units that are left, by Held and Karp's dynamic program (1962), where its table
fits; otherwise through any units.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.rules import Engine
from cpmmal.core.run import Run
from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.sequences import count_sequences
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day.data import STATIONS
from cpmmal.jit.kernels import Workload, overrun, station_cost
from cpmmal.jit.lagrangian import LagrangianBound, Walks, disagreement
from cpmmal.jit.lowering import PLAIN_FORMS
from cpmmal.jit.stations import Stations
from cpmmal.sequencing.levelling import Levelling, add_unit, level_after
from cpmmal.sequencing.search import LevelBounds

ENGINE = Engine("branch and bound", PLAIN_FORMS)

_MOST_UNITS = 60
_LEVEL_BOUND_WIDTH = 200
_MOST_ITERATIONS = 150
_SECONDS_A_NODE = 1e-8
_MOST_TABLE_ENTRIES = 4 * 10**7
_NODES_A_CALL = 2_000_000


class _Tree(NamedTuple):
    """Level 0 of the tree chooses the unit before the first: on a cycle, that is the last."""

    depth: np.ndarray
    nodes: np.ndarray
    """The model chosen at each level so far, and −1 below."""
    left: np.ndarray
    walked: np.ndarray
    """At each level: the cost of the walk, with its constant."""
    moments: np.ndarray
    disagreements: np.ndarray
    """These two are those of `disagreement`."""
    levelled: np.ndarray
    deviations: np.ndarray
    least_busy: np.ndarray
    """[level, station]: Σ t, if the units left took their least time."""
    least_time: np.ndarray
    """[model, station]; empty if no station has an available time."""
    walks: Walks
    cost_to_go: np.ndarray
    """[row, the last model but one, the last]"""
    strides: np.ndarray
    rows: np.ndarray
    """At each level, the row of `cost_to_go`. Each unit adds its model's stride."""
    level_bounds: np.ndarray
    workload: Workload


class BranchAndBound:
    """Can be resumed. Beyond a few dozen units it only gives the bound of the root."""

    def __init__(self, run: Run, costs: JitCosts) -> None:
        self._run, self._costs = run, costs
        self._relaxation: LagrangianBound | None = None
        self._level_bounds: np.ndarray | None = None
        self._tree: _Tree | None = None

    def __call__(self, budget: Budget) -> None:
        run, costs = self._run, self._costs
        if not (tree := self._tree or self._root(budget)):
            return
        self._tree, seconds = tree, _SECONDS_A_NODE * (1 + costs.parts / 10)
        while tree.depth[0] >= 0 and not budget.over():
            upper_bound, nodes = (
                costs.upper_bound(run),
                int(_NODES_A_CALL * _SECONDS_A_NODE / seconds),
            )
            budget.spend(
                seconds * _descend(costs.stations, costs.levelling, tree, upper_bound, nodes)
            )
            if tree.depth[0] > costs.units:
                costs.offer(run, tree.nodes[1:])
                tree.depth[0] -= 1
        if tree.depth[0] < 0:
            costs.raise_bound(run, costs.upper_bound(run))

    def raise_root_bound(self, budget: Budget) -> LagrangianBound | None:
        """Go on with that alone. Give the relaxation once it is final."""
        run, costs = self._run, self._costs
        if not (costs.is_sound and costs.are_modelled_by(ENGINE)) or budget.over():
            return None
        if self._level_bounds is None:
            level_bounds = LevelBounds(costs, budget)
            level_bounds.tighten(_LEVEL_BOUND_WIDTH, budget.part(budget.remaining / 4))
            self._level_bounds = level_bounds.values
            costs.raise_bound(run, level_bounds.values[0] + costs.term_bounds[STATIONS])
        if not LagrangianBound.suits(costs):
            return None
        digits = math.log10(count_sequences(costs.demands.tolist()))
        iterations = min(_MOST_ITERATIONS, int(digits**2) - 10)  # a small tree needs no good bound
        relaxation = self._relaxation = self._relaxation or LagrangianBound(costs, iterations)
        while True:
            costs.raise_bound(run, self._level_bounds[0] + np.ceil(max(0, relaxation.bound)))
            if relaxation.is_final or budget.over():
                return relaxation if relaxation.is_final else None
            relaxation.improve(budget)

    def _root(self, budget: Budget) -> _Tree | None:
        costs, relaxation = self._costs, self.raise_root_bound(budget)
        if not relaxation or self._level_bounds is None or costs.units > _MOST_UNITS:
            return None
        levels, walks = costs.units + 1, relaxation.walks
        strides, cost_to_go = self._cost_to_go(walks, budget)
        if cost_to_go is None:
            return None
        return _Tree(
            depth=np.zeros(1, np.int64),
            nodes=np.full(levels, -1),
            left=costs.demands.copy(),
            walked=np.full(levels, walks.constant),
            moments=np.zeros((levels, 2, len(walks.terms.weight))),
            disagreements=np.zeros(levels),
            levelled=np.zeros(levels),
            deviations=np.zeros((levels, costs.parts)),
            least_busy=np.tile(costs.busy_range()[0], (levels, 1)),
            least_time=costs.time_range()[0] if costs.has_limits else np.empty((0, 0)),
            walks=walks,
            cost_to_go=cost_to_go,
            strides=strides,
            rows=np.full(levels, -1),
            level_bounds=self._level_bounds,
            workload=Workload.empty(costs.stations),
        )

    def _cost_to_go(self, walks: Walks, budget: Budget) -> tuple[np.ndarray, np.ndarray | None]:
        """The strides, and the table unless the budget ends first."""
        demands = self._costs.demands
        rows = math.prod((demands + 1).tolist()) - 1
        if rows * walks.last.size > _MOST_TABLE_ENTRIES:
            return np.ones_like(demands), walks.cost_to_go(self._costs.units)
        strides = np.append(1, (demands + 1).cumprod()[:-1])
        table = np.empty((rows, *walks.last.shape))
        table[-1] = walks.last
        at_once = 1 + 5 * _NODES_A_CALL // walks.triples.size
        for stop in range(rows - 1, 0, -at_once):
            if budget.over():
                return strides, None
            _fill_backwards(walks.triples, demands, strides, table, max(0, stop - at_once), stop)
            budget.spend(min(stop, at_once) * walks.triples.size * _SECONDS_A_NODE / 20)
        return strides, table


@kernel
def _fill_backwards(
    triples: np.ndarray,
    demands: np.ndarray,
    strides: np.ndarray,
    table: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """A row plus 1, in mixed radix, counts the units of each model that are placed."""
    for row in range(stop - 1, start - 1, -1):
        least = table[row]
        for before in range(least.shape[0]):
            for last in range(least.shape[1]):
                least[before, last] = np.inf
        for model in range(len(demands)):
            if (row + 1) // strides[model] % (demands[model] + 1) < demands[model]:
                onward = table[row + strides[model]]
                for before in range(least.shape[0]):
                    for last in range(least.shape[1]):
                        cost = triples[before, last, model] + onward[last, model]
                        least[before, last] = min(least[before, last], cost)


@kernel
def _descend(
    stations: Stations, levelling: Levelling, tree: _Tree, upper_bound: float, most: int
) -> int:
    """Stop after `most` nodes, at a full order that wins, or at depth −1; give the nodes seen."""
    nodes, left, depth, seen = tree.nodes, tree.left, tree.depth[0], 0
    units, models = len(nodes) - 1, len(left)
    while 0 <= depth <= units and seen < most:
        seen += 1
        if depth == 0:  # an open order has one choice here: the row for no unit
            nodes[0] = nodes[0] + 1 if stations.cyclic else max(nodes[0] + 1, models)
            depth += 1 if nodes[0] < models + (not stations.cyclic) else -1
            continue
        model = nodes[depth]
        if model >= 0:
            left[model] += 1
        model += 1
        while model < models and left[model] <= (model == nodes[0] and depth < units):
            model += 1
        if model == models:
            nodes[depth] = -1
            depth -= 1
            continue
        nodes[depth] = model
        left[model] -= 1
        if _may_win(stations, levelling, tree, depth, upper_bound):
            if depth == units:
                seen += units * (1 + len(stations.weight) // 4)
                cost = tree.levelled[depth] + station_cost(stations, nodes[1:], tree.workload)
                if cost >= upper_bound or overrun(stations, tree.workload, 0.0):
                    continue
            depth += 1
    tree.depth[0] = depth
    return seen


@inlined
def _may_win(
    stations: Stations, levelling: Levelling, tree: _Tree, depth: int, upper_bound: float
) -> bool:
    """Whether an order that goes on from the unit just chosen may cost a whole unit less."""
    previous, model = tree.nodes[depth - 1], tree.nodes[depth]
    if depth == 1:
        walked = tree.walked[0] + tree.walks.first[previous, model]
    else:
        walked = tree.walked[depth - 1] + tree.walks.triples[tree.nodes[depth - 2], previous, model]
    levelled = tree.levelled[depth - 1] + level_after(levelling, tree.deviations[depth - 1], model)
    row = tree.rows[depth - 1] + tree.strides[model]
    room = upper_bound - 1 - levelled - tree.level_bounds[depth]
    room -= walked + tree.cost_to_go[row, previous, model]
    if room < tree.disagreements[depth - 1]:
        return False
    if depth > 1:
        three, moments = (tree.nodes[depth - 2], previous, model), tree.moments
        extra = disagreement(tree.walks.terms, three, depth - 1, moments[depth - 1], moments[depth])
        if room < extra:
            return False
        tree.disagreements[depth] = extra
    tree.walked[depth], tree.levelled[depth], tree.rows[depth] = walked, levelled, row
    add_unit(levelling, tree.deviations[depth - 1], model, tree.deviations[depth])
    for station in range(tree.least_time.shape[1]):
        delay = stations.time[previous, model, station] - tree.least_time[model, station]
        tree.least_busy[depth, station] = tree.least_busy[depth - 1, station] + delay
        if tree.least_busy[depth, station] > stations.limit[station]:
            return False
    return True
