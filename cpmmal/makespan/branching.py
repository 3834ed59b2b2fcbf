"""Branch and bound for the makespan, over launch orders and all the best balances at once.

The order grows from its last unit. Each step bounds the flow through every edge of the graph of
balances, and drops the edges that cannot beat the best plan. Under a whole order, a depth-first
search tries the paths that are left. With one path this is the flow shop's machine bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.limits import MAX_INTEGER
from cpmmal.core.run import Run
from cpmmal.engines.compiled import inlined, kernel
from cpmmal.makespan.balances import Balances, Graph
from cpmmal.makespan.data import MakespanData
from cpmmal.makespan.problem import Makespan

_NEVER = MAX_INTEGER
_MOST_UNITS = 400
_MOST_CELLS = 60_000_000
_REMEMBERED_TIMES = 2**22
_STEPS_A_CALL = 10_000_000
_SECONDS_A_STEP = 2e-9
_PAUSED, _FOUND, _EXHAUSTED = range(3)


class _Edges(NamedTuple):
    numbers: np.ndarray
    tails: np.ndarray
    """At least the time from when the first placed unit starts on this edge until the end."""


class _Walk(NamedTuple):
    """A search among the paths, which can be resumed."""

    depth: np.ndarray
    """The station in hand, then the fronts remembered."""
    places: np.ndarray
    """By station, the place of its edge among those alive."""
    fronts: np.ndarray
    """By station, when each unit arrives."""
    first_edge: np.ndarray
    last_seen: np.ndarray
    """By node, the newest of the fronts with which it was entered; `older` chains them."""
    older: np.ndarray
    seen: np.ndarray


class Branching:
    """One search. `run` must hold a plan among the balances."""

    def __init__(self, run: Run[Makespan], data: MakespanData, balances: Balances) -> None:
        self._run, self._data, self._balances = run, data, balances
        self._graph = graph = balances.graph
        self._rank = run.objective[:2]
        units, stations, nodes = len(data.level_order), int(run.objective[0]), len(graph.work)
        self._order = np.zeros(units, dtype=np.int64)
        self._unplaced = data.demands.copy()
        self._tails = np.zeros((units, nodes), dtype=np.int64)
        """By position and node, at least the time from when that unit leaves it until the end."""
        self._heads, self._bounds, first_edge, last_seen = np.zeros((4, nodes), dtype=np.int64)
        remembered = _REMEMBERED_TIMES // units
        self._walk = _Walk(
            np.zeros(2, np.int64),
            np.zeros(stations + 1, np.int64),
            np.zeros((stations + 1, units), np.int64),
            first_edge,
            last_seen,
            np.zeros(remembered, np.int64),
            np.zeros((remembered, units), np.int64),
        )
        count = len(graph.sources)
        self._root = _Edges(np.arange(count, dtype=np.int32), np.zeros(count, np.int64))

    @staticmethod
    def takes(data: MakespanData, graph: Graph | None = None) -> bool:
        """Whether memory and the depth of recursion allow it."""
        units = len(data.level_order)
        size = len(graph.work) + len(graph.sources) if graph else 0
        return units <= _MOST_UNITS and (units + 4) * size <= _MOST_CELLS

    def prove(self, budget: Budget) -> None:
        if not len(self._root.numbers) or self._extend(
            self._root, len(self._order) - 1, _NEVER, budget
        ):
            self._raise_bound(self._limit())

    def _limit(self) -> int:
        return int(self._run.objective[2] / self._data.balance.time_unit)

    def _raise_bound(self, span: int) -> None:
        self._run.raise_bound((*self._rank, span * self._data.balance.time_unit))

    def _extend(self, edges: _Edges, position: int, elsewhere: int, budget: Budget) -> bool:
        """Try each model at a position. `elsewhere` bounds the branches that wait further up."""
        if position < 0:
            return self._try_paths(edges.numbers, budget)
        options = []
        for model in np.flatnonzero(self._unplaced).tolist():
            if budget.over():
                return False
            options.append((self._place(edges, position, model, budget)[0], model))
        options.sort()
        self._raise_bound(min(options[0][0], elsewhere, self._limit()))
        for (bound, model), (next_bound, _) in zip(options, [*options[1:], (_NEVER, 0)]):
            if bound >= self._limit():
                break
            _, alive = self._place(edges, position, model, budget)
            self._order[position] = model
            self._unplaced[model] -= 1
            if not self._extend(alive, position - 1, min(elsewhere, next_bound), budget):
                return False
            self._unplaced[model] += 1
        return True

    def _place(
        self, edges: _Edges, position: int, model: int, budget: Budget
    ) -> tuple[int, _Edges]:
        alive = _Edges(np.empty_like(edges.numbers), np.empty_like(edges.tails))
        self._unplaced[model] -= 1
        count, bound = _put_first(
            self._graph,
            edges,
            model,
            self._unplaced,
            self._limit(),
            self._tails[position],
            self._heads,
            self._bounds,
            alive,
        )
        self._unplaced[model] += 1
        budget.spend(2e-5 + len(edges.numbers) * (6 + 2 * self._data.models) * _SECONDS_A_STEP)
        return bound, _Edges(alive.numbers[:count], alive.tails[:count])

    def _try_paths(self, edges: np.ndarray, budget: Budget) -> bool:
        walk = self._walk
        sources = self._graph.sources[edges]
        firsts = np.flatnonzero(np.diff(sources, prepend=-1))
        targets = self._graph.targets[edges]
        walk.first_edge[targets] = len(edges)
        walk.first_edge[sources[firsts]] = firsts
        walk.last_seen[targets] = -1
        walk.depth[:] = walk.places[0] = 0
        while not budget.over():
            outcome, steps = _follow(
                self._graph, edges, self._order, self._tails, self._limit(), walk
            )
            budget.spend(steps * _SECONDS_A_STEP)
            if outcome == _EXHAUSTED:
                return True
            if outcome == _FOUND:
                path = edges[walk.places[:-1] - 1]
                self._data.offer(self._run, self._balances.schedule(path, self._order))
        return False


@inlined
def _load(graph: Graph, edge: int, model: int) -> int:
    return graph.work[graph.targets[edge], model] - graph.work[graph.sources[edge], model]


@kernel
def _put_first(
    graph: Graph,
    edges: _Edges,
    model: int,
    unplaced: np.ndarray,
    limit: int,
    tails: np.ndarray,
    heads: np.ndarray,
    bounds: np.ndarray,
    alive: _Edges,
) -> tuple[int, int]:
    """Put a unit before those placed. Gives the edges that stay alive, and a bound."""
    for edge in edges.numbers:
        for node in (graph.sources[edge], graph.targets[edge]):
            tails[node] = heads[node] = bounds[node] = _NEVER
    tails[-1] = heads[0] = bounds[0] = 0
    bounds[-1] = _NEVER
    for place in range(len(edges.numbers) - 1, -1, -1):
        edge = edges.numbers[place]
        source = graph.sources[edge]
        tail = _load(graph, edge, model) + max(edges.tails[place], tails[graph.targets[edge]])
        alive.tails[place] = min(tail, _NEVER)
        if max(graph.work[source, model], _head(graph, edge, unplaced, 0)) + tail < limit:
            tails[source] = min(tails[source], tail)
    count = 0
    for place, edge in enumerate(edges.numbers):
        source, target = graph.sources[edge], graph.targets[edge]
        if bounds[source] < limit and alive.tails[place] < limit:
            head = _head(graph, edge, unplaced, heads[source])
            bound = max(bounds[source], max(graph.work[source, model], head) + alive.tails[place])
            if bound < limit:
                heads[target] = min(heads[target], head)
                bounds[target] = min(bounds[target], bound)
                alive.numbers[count], alive.tails[count] = edge, alive.tails[place]
                count += 1
    return count, bounds[-1]


@inlined
def _head(graph: Graph, edge: int, unplaced: np.ndarray, earlier: int) -> int:
    """The soonest that the unplaced units can all have left an edge, if they cannot all have left
    the station before it until `earlier`."""
    done = graph.work[graph.sources[edge]]
    first_arrival = shortest = _NEVER
    work = 0
    for model in range(len(unplaced)):
        if unplaced[model] > 0:
            load = _load(graph, edge, model)
            first_arrival = min(first_arrival, done[model])
            shortest = min(shortest, load)
            work += unplaced[model] * load
    return 0 if shortest == _NEVER else max(first_arrival + work, earlier + shortest)


@kernel
def _follow(
    graph: Graph, edges: np.ndarray, order: np.ndarray, tails: np.ndarray, limit: int, walk: _Walk
) -> tuple[int, int]:
    """Go on to the next path that is quicker than `limit` under this order."""
    station, steps = walk.depth[0], 0
    outcome = _PAUSED
    while outcome == _PAUSED and steps < _STEPS_A_CALL:
        place = walk.places[station]
        node = graph.targets[edges[walk.places[station - 1] - 1]] if station else 0
        if place == len(edges) or graph.sources[edges[place]] != node:
            station -= 1
            outcome = _EXHAUSTED if station < 0 else _PAUSED
            continue
        walk.places[station] += 1
        edge, front = edges[place], walk.fronts[station + 1]
        target = graph.targets[edge]
        time = bound = 0
        for position, model in enumerate(order):
            time = max(time, walk.fronts[station, position]) + _load(graph, edge, model)
            front[position] = time
            bound = max(bound, time + tails[position, target])
        steps += 3 * len(order)
        if bound >= limit:
            continue
        if target == len(graph.work) - 1:
            outcome = _FOUND
            continue
        is_new, compared = _remember(walk, target, front)
        steps += compared
        if is_new:
            station += 1
            walk.places[station] = walk.first_edge[target]
    walk.depth[0] = station
    return outcome, steps


@inlined
def _remember(walk: _Walk, node: int, front: np.ndarray) -> tuple[bool, int]:
    """Whether no earlier visit had every unit here as soon, and the steps that this took."""
    entry, steps = walk.last_seen[node], 0
    while entry >= 0:
        position = 0
        while position < len(front) and walk.seen[entry, position] <= front[position]:
            position += 1
        steps += position + 3
        if position == len(front):
            return False, steps
        entry = walk.older[entry]
    entry = walk.depth[1]
    if entry < len(walk.older):
        walk.depth[1] += 1
        walk.older[entry], walk.last_seen[node] = walk.last_seen[node], entry
        for position in range(len(front)):
            walk.seen[entry, position] = front[position]
    return True, steps
