"""A beam search over (items done, operators used), one station at a time.

The states and the bound by least times are those of Borba and Ritt (2014). The duals of the
configuration LP add a second bound, and guide the beam. A beam that never had to drop a state is
a dynamic program, and proves that there is no plan.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cpmmal.balance.data import ProblemData
from cpmmal.balance.precedence import adjacency
from cpmmal.balance.search.sets import as_sets, members
from cpmmal.balance.solution import Solution
from cpmmal.balance.staffing import expansion
from cpmmal.balance.staffing.expansion import (
    CHILDREN,
    CREW,
    DEPTH,
    OPERATOR,
    PARENT,
    STEPS,
    WAS_CUT,
    Instance,
    Layer,
)
from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE, Workplaces
from cpmmal.core.limits import MAX_INTEGER

_STEPS_A_SLICE = 400_000
_SECONDS_A_STEP, _SECONDS_A_STATE, _SECONDS_A_CALL = 2.5e-8, 3e-7, 3e-5
_CHILDREN_A_STATE = 3
_MEMORY = 2**28
_MOST_VALUES = 200_000


class Target(NamedTuple):
    capacity: int
    most_cost: int
    """For the people and their operators."""


class Guide(NamedTuple):
    """No load of an operator has `values` above its `worth`."""

    values: np.ndarray
    worth: np.ndarray
    worth_of_cost: float
    trust: float = 0.0
    caution: float = 0.0


class Outcome(NamedTuple):
    solution: Solution | None
    is_exhaustive: bool = False


def suits(data: ProblemData, workplaces: Workplaces) -> bool:
    """Whether a crew, and its cost, fit into one number each."""
    operators = slice(FIRST_OPERATOR, workplaces.first_tag)
    crews = math.prod(supply + 1 for supply in workplaces.supplies[operators])
    dearest = 2 * max(workplaces.prices) * (data.most_stations + 1)
    return max(crews, dearest) < MAX_INTEGER and workplaces.can_do.size <= _MOST_VALUES


class Direction:
    """The line from its start or from its end, with each task in one station for all models."""

    def __init__(self, data: ProblemData, workplaces: Workplaces, is_backward: bool) -> None:
        self._data, self._workplaces, self._is_backward = data, workplaces, is_backward
        graph = data.tied_graph
        self._items = np.arange(len(graph.clusters))[:: -1 if is_backward else 1]
        times = workplaces.times
        times = (data.demands @ times)[:, np.newaxis] if data.pools_loads else times
        times = times[:, np.argsort(-times.sum(axis=(0, 2), dtype=float))]  # the heaviest is first
        uses = np.broadcast_to(data.uses, (len(times), *data.uses.shape))
        sizes = graph.cluster_sums(np.concatenate([times, uses], axis=1))
        self._sizes = sizes.swapaxes(1, 2)[:, self._items]
        self._is_able = graph.cluster_sums(1 - workplaces.can_do)[:, self._items] == 0
        arcs = self._items[np.array(graph.cluster_arcs, dtype=np.int64).reshape(-1, 2)]
        arcs = arcs if is_backward else arcs[:, ::-1]
        self._predecessors = adjacency(arcs, len(self._items))
        follows = np.zeros((len(self._items),) * 2, dtype=bool)
        follows[arcs[:, 0], arcs[:, 1]] = True
        self._predecessor_sets = as_sets(follows)
        self._clashes = as_sets(graph.cluster_pairs(data.apart)[np.ix_(self._items, self._items)])
        self._supplies = np.array(workplaces.supplies[FIRST_OPERATOR : workplaces.first_tag])
        self._digits = np.cumprod(self._supplies + 1) // (self._supplies + 1)
        self.branching = 0
        """The steps that the last beam took for its first station."""
        state_bytes = 8 * self._predecessor_sets.shape[1] + 24
        self.widest = _MEMORY // (state_bytes * (data.most_stations + 4 * _CHILDREN_A_STATE))

    def _instance(self, target: Target, guide: Guide) -> Instance:
        data, prices = self._data, self._workplaces.prices
        rows = self._sizes.shape[2] - len(data.limits)
        limits = np.concatenate([[target.capacity] * rows, data.limits])
        fits = self._is_able & (self._sizes <= limits).all(axis=2)
        efforts = guide.worth[:, np.newaxis] * (self._sizes[:, :, 0] / target.capacity)
        return Instance(
            np.ascontiguousarray(np.where(fits[:, :, np.newaxis], self._sizes, limits + 1)),
            limits,
            *self._predecessors,
            self._predecessor_sets,
            self._clashes,
            self._digits,
            self._supplies,
            prices[PEOPLE] + np.array(prices[FIRST_OPERATOR : self._workplaces.first_tag]),
            data.most_stations,
            target.most_cost,
            guide.worth,
            np.argsort(-guide.worth),
            guide.worth_of_cost,
            np.ascontiguousarray(np.where(fits, efforts, np.inf).T),
            guide.values[self._items],
            guide.trust,
            guide.caution,
        )

    def beam(
        self, target: Target, guide: Guide, width: int, *, is_for_proof: bool = False
    ) -> Generator[float, None, Outcome]:
        """Yields the seconds of work, about, of each small step. One that `is_for_proof` ends as
        soon as it has to drop a state."""
        instance = self._instance(target, guide)
        work, words = expansion.new_workspace(instance), instance.predecessor_sets.shape[1]
        layers, cursor = [_new_layer(1, words)], work.cursor
        children = _new_layer(_CHILDREN_A_STATE * width + 50, words)
        while len(layers[-1].crews):
            cursor[[PARENT, OPERATOR, DEPTH, CHILDREN, CREW]] = 0, -1, -1, 0, -1
            worst_score, outcome = math.inf, expansion.PAUSED
            # Of few parents, each may take long.
            steps_a_load = 1_000 + width * (20 + 2_000 // len(layers[-1].crews))
            while outcome != expansion.FINISHED:
                before = cursor[STEPS]
                outcome = expansion.expand(
                    instance, work, layers[-1], children, worst_score, steps_a_load, _STEPS_A_SLICE
                )
                yield _SECONDS_A_CALL + _SECONDS_A_STEP * (cursor[STEPS] - before)
                if outcome == expansion.FOUND:
                    return Outcome(self._solution([*layers, children], cursor[CHILDREN] - 1))
                if outcome != expansion.PAUSED:
                    yield _SECONDS_A_CALL + _SECONDS_A_STATE * cursor[CHILDREN]
                    cursor[CHILDREN], cut_at = _keep_best(children, cursor[CHILDREN], width)
                    worst_score = min(worst_score, cut_at)
                    cursor[WAS_CUT] |= worst_score < math.inf
                if is_for_proof and cursor[WAS_CUT]:
                    return Outcome(None)
            if len(layers) == 1 and not is_for_proof:
                self.branching = int(cursor[STEPS])
            layers.append(Layer(*(field[: cursor[CHILDREN]].copy() for field in children)))
        return Outcome(None, is_exhaustive=not cursor[WAS_CUT])

    def _solution(self, layers: list[Layer], state: int) -> Solution:
        stations, modes = np.zeros_like(self._items), []
        for station in reversed(range(len(layers) - 1)):
            layer, before = layers[station + 1], layers[station]
            stations[self._items[members(layer.done[state])]] = station
            digit = layer.crews[state] - before.crews[layer.parents[state]]
            modes.append((self._digits.tolist().index(digit), 1))
            state = layer.parents[state]
        if self._is_backward:
            stations = stations.max() - stations
        solution = Solution.by_model(self._data, stations[self._data.tied_graph.cluster_of])
        return solution.with_modes(np.array(modes if self._is_backward else modes[::-1]))


def _new_layer(states: int, words: int) -> Layer:
    whole = np.zeros((2, states), dtype=np.int64)
    return Layer(np.zeros((states, words), dtype=np.int64), whole[0], np.zeros(states), whole[1])


def _keep_best(layer: Layer, count: int, width: int) -> tuple[int, float]:
    """Move them to the front, in order of crew. Returns their count, and the best score of those
    that had to go."""
    order = np.argsort(layer.scores[:count])
    order = order[np.argsort(layer.crews[order], kind="stable")]
    kept, cut_at = np.empty_like(order), math.inf
    kept = kept[: expansion.undominated(layer, order, kept)]
    if len(kept) > width:
        ranked = np.argpartition(layer.scores[kept], width)
        cut_at, kept = float(layer.scores[kept[ranked[width]]]), kept[np.sort(ranked[:width])]
    for field in layer:
        field[: len(kept)] = field[kept]
    return len(kept), cut_at
