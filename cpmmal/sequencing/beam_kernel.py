"""Dynamic programming over model counts, one position at a time, with a limit on the labels kept.

A label is a partial sequence. Of two with the same units left and the same state of the automaton,
the cheaper one stays. When too many remain, the worst ranked are dropped, and the least bound among
the dropped ones limits what the search can claim.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.sequencing.levelling import Levelling, add_unit, level_after
from cpmmal.sequencing.window import Automaton

LABEL = np.dtype(
    [
        ("key", np.int64),  # a hash of the units placed
        ("cost", np.float64),
        ("second", np.float64),  # the other goal, if there are two
        ("bound", np.float64),  # on the cost of any completion
        ("rank", np.float64),
        ("parent", np.int32),
        ("model", np.int32),
        ("arc", np.int32),
        ("state", np.int32),
        ("marked_left", np.int64),
    ],
    align=True,
)
CURSOR = np.dtype(
    [
        ("position", np.int64),
        ("parent", np.int64),
        ("parents", np.int64),
        ("children", np.int64),
        ("rank_limit", np.float64),
        ("least_dropped", np.float64),
    ]
)
_SCRAMBLE = 0x2545F4914F6CDD1D
_ABOVE_ANY_COST = 2.0**50


class Criteria(NamedTuple):
    """The upper bounds that prune labels, the bounds on their cost to go, and their ranking."""

    cost_to_go: np.ndarray
    level_bounds: np.ndarray
    """The least sum of levels after each number of positions."""
    are_two: bool
    second_prices: np.ndarray
    second_cost_to_go: np.ndarray
    known_seconds: np.ndarray
    known_costs: np.ndarray
    """A staircase: with a second goal of known_seconds[i] or more, known_costs[i] is to beat."""
    level_weight: float
    """How many more times a label's last level counts in its rank."""
    rate_weight: float
    """What a squared unit of any model ahead of its even share, or behind it, adds to the rank."""


class Memory(NamedTuple):
    cursor: np.ndarray
    parents: np.ndarray
    children: np.ndarray
    slots: np.ndarray
    """An open-addressed table of indices into `children`; −1 is free."""
    ranks: np.ndarray
    left: np.ndarray
    """[position % 2, label, model]"""
    deviations: np.ndarray
    """[position % 2, label, part]"""
    trail: np.ndarray
    """[position, label] → parent, model, arc"""
    least: np.ndarray
    """After each number of positions, the least bound of any partial sequence."""
    keys: np.ndarray
    shares: np.ndarray


@kernel
def advance(
    automaton: Automaton, levelling: Levelling, criteria: Criteria, memory: Memory, steps: int
) -> int:
    """Go on for about `steps` children, or to the end, and say how many it were."""
    cursor = memory.cursor[0]
    done = 0
    while done < steps and cursor.position < len(automaton.price_row) and cursor.parents:
        if cursor.parent < cursor.parents:
            done += _expand(automaton, levelling, criteria, memory)
            cursor.parent += 1
        else:
            done += cursor.children + len(memory.slots) // 32
            _next_position(levelling, memory)
    return done


@inlined
def _expand(automaton: Automaton, levelling: Levelling, criteria: Criteria, memory: Memory) -> int:
    cursor = memory.cursor[0]
    position, parent = cursor.position, memory.parents[cursor.parent]
    left = memory.left[position % 2, cursor.parent]
    deviation = memory.deviations[position % 2, cursor.parent]
    price_row, to_place = automaton.price_row[position], len(automaton.price_row) - position - 1
    drift = 1.0
    for model in range(len(left) if criteria.rate_weight else 0):
        drift += (left[model] - to_place * memory.shares[model]) ** 2
    tried = 1
    for arc in range(automaton.first_arc[parent.state], automaton.first_arc[parent.state + 1]):
        group, state = automaton.group[arc], automaton.target[arc]
        marked_left = parent.marked_left - automaton.marked[group]
        if marked_left < 0:
            continue
        second, known = 0.0, 0
        if criteria.are_two:
            second = parent.second + criteria.second_prices[price_row, arc]
            reach = second + criteria.second_cost_to_go[position + 1, state, marked_left]
            known = _last_at_most(criteria.known_seconds, reach)
        upper_bound = criteria.known_costs[known]
        cost_so_far = parent.cost + automaton.prices[price_row, arc]
        to_come = (
            criteria.cost_to_go[position + 1, state, marked_left]
            + criteria.level_bounds[position + 1]
        )
        if cost_so_far + to_come >= upper_bound:
            continue
        for member in range(automaton.first_member[group], automaton.first_member[group + 1]):
            model = automaton.members[member]
            if not left[model]:
                continue
            tried += 1
            level = level_after(levelling, deviation, model)
            bound = cost_so_far + level + to_come
            if bound >= upper_bound:
                continue
            rank = bound + criteria.level_weight * level
            rank += criteria.rate_weight * (
                drift - 2 * (left[model] - to_place * memory.shares[model])
            )
            if criteria.are_two:
                rank -= min(upper_bound, _ABOVE_ANY_COST)
            if rank >= cursor.rank_limit:
                cursor.least_dropped = min(cursor.least_dropped, bound)
                continue
            child = memory.children[cursor.children]
            child.key, child.state = parent.key + memory.keys[model], state
            child.cost, child.second, child.bound, child.rank = (
                cost_so_far + level,
                second,
                bound,
                rank,
            )
            child.parent, child.model, child.arc = cursor.parent, model, arc
            child.marked_left = marked_left
            _admit(memory)
            if cursor.children == len(memory.children):
                _drop_worst(memory)
                _rehash(memory)
    return tried


@inlined
def _last_at_most(ascending: np.ndarray, value: float) -> int:
    low, high = 0, len(ascending)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ascending[middle] <= value else (low, middle)
    return low


@inlined
def _home(memory: Memory, label: Any) -> int:
    return ((label.key + label.state) * _SCRAMBLE >> 32) & (len(memory.slots) - 1)


@inlined
def _admit(memory: Memory) -> None:
    """Keep the label written just past the last child, unless another dominates it."""
    cursor = memory.cursor[0]
    child = memory.children[cursor.children]
    slot = _home(memory, child)
    while memory.slots[slot] >= 0:
        duplicate = memory.children[memory.slots[slot]]
        if duplicate.key == child.key and duplicate.state == child.state:
            loses = duplicate.cost <= child.cost and duplicate.second <= child.second
            wins = child.cost <= duplicate.cost and child.second <= duplicate.second
            if (loses or wins) and _same_units(memory.left[cursor.position % 2], duplicate, child):
                if not loses:
                    memory.children[memory.slots[slot]] = child
                return
        slot = (slot + 1) & (len(memory.slots) - 1)
    memory.slots[slot] = cursor.children
    cursor.children += 1


@inlined
def _same_units(left: np.ndarray, one: Any, other: Any) -> bool:
    """Equal hashes are not a proof."""
    ones, others = left[one.parent], left[other.parent]
    apart = 0
    for model in range(len(ones)):
        apart += abs(ones[model] - others[model])
    if one.model == other.model:
        return apart == 0
    return (
        apart == 2
        and ones[one.model] > others[one.model]
        and others[other.model] > ones[other.model]
    )


@kernel
def _drop_worst(memory: Memory) -> None:
    """Keep as many children as there is room for parents."""
    cursor, room = memory.cursor[0], len(memory.parents)
    for index in range(cursor.children):
        memory.ranks[index] = memory.children[index].rank
    limit = cursor.rank_limit = _select(memory.ranks, cursor.children, room - 1)
    ties = 0
    for index in range(room):
        ties += memory.ranks[index] == limit
    kept = 0
    for index in range(cursor.children):
        child = memory.children[index]
        if child.rank < limit or (child.rank == limit and ties > 0):
            ties -= child.rank == limit
            memory.children[kept] = child
            kept += 1
        else:
            cursor.least_dropped = min(cursor.least_dropped, child.bound)
    cursor.children = kept


@inlined
def _select(values: np.ndarray, count: int, place: int) -> float:
    """Hoare's quickselect: put values[place] where sorting would, with none larger before it."""
    low, high = 0, count - 1
    while low < high:
        pivot, up, down = values[place], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while pivot < values[down]:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        if down < place:
            low = up
        if place < up:
            high = down
    return values[place]


@inlined
def _rehash(memory: Memory) -> None:
    for slot in range(len(memory.slots)):
        memory.slots[slot] = -1
    for index in range(memory.cursor[0].children):
        slot = _home(memory, memory.children[index])
        while memory.slots[slot] >= 0:
            slot = (slot + 1) & (len(memory.slots) - 1)
        memory.slots[slot] = index


@inlined
def _next_position(levelling: Levelling, memory: Memory) -> None:
    cursor = memory.cursor[0]
    if cursor.children > len(memory.parents):
        _drop_worst(memory)
    old, new = cursor.position % 2, 1 - cursor.position % 2
    least = cursor.least_dropped
    for index in range(cursor.children):
        child = memory.children[index]
        memory.parents[index] = child
        least = min(least, child.bound)
        trail = memory.trail[cursor.position, index]
        trail[0], trail[1], trail[2] = child.parent, child.model, child.arc
        before, left = memory.left[old, child.parent], memory.left[new, index]
        for model in range(len(left)):
            left[model] = before[model]
        left[child.model] -= 1
        deviation = memory.deviations[new, index]
        add_unit(levelling, memory.deviations[old, child.parent], child.model, deviation)
    cursor.position += 1
    memory.least[cursor.position] = least
    cursor.parent, cursor.parents, cursor.children = 0, cursor.children, 0
    cursor.rank_limit = np.inf
    _rehash(memory)


@kernel
def trace_back(trail: np.ndarray, label: int, models: np.ndarray, arcs: np.ndarray) -> None:
    for position in range(len(trail) - 1, -1, -1):
        step = trail[position, label]
        label, models[position], arcs[position] = step[0], step[1], step[2]
