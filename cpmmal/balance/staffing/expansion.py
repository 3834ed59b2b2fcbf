"""The kernels of the staff search: a layer's children, and which of them others dominate.

A state is the set of items done and a `crew`: how many of each operator it has used, as the digits
of one number. Its children give one more operator a maximal load.

Each *measure* gives the items values, such that no operator's load has more than that operator's
worth. What a state leaves undone must then be worth no more than the operators who are left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.search.sets import contains, copy_into
from cpmmal.engines.compiled import inlined, kernel

PAUSED, FULL, FINISHED, FOUND = range(4)
PARENT, OPERATOR, DEPTH, LENGTH, CHILDREN, CREW, STEPS, STEPS_OF_LOAD, WAS_CUT = range(9)
"""The cursor."""
_BY_TIME, _BY_DUALS, _GUIDE = range(3)
"""The measures. The guide only ranks states, so it need not be valid."""
_MEASURES = 3
_RIVALS = 200
_NEIGHBOURS = 4


class Instance(NamedTuple):
    """Items are numbered in an order that keeps precedence."""

    sizes: np.ndarray
    """By operator, item and kind; above the limit where the operator cannot do the item."""
    limits: np.ndarray
    predecessor_starts: np.ndarray
    predecessors: np.ndarray
    predecessor_sets: np.ndarray
    clashes: np.ndarray
    """By item: the set of those that it must be apart from."""
    digits: np.ndarray
    """By operator: what one more of it adds to a crew."""
    supplies: np.ndarray
    prices: np.ndarray
    most_stations: int
    most_cost: int
    worth: np.ndarray
    by_worth: np.ndarray
    """The operators, by falling worth."""
    worth_of_cost: float
    efforts: np.ndarray
    """By item and operator: the part of its worth that the item takes, or infinity."""
    duals: np.ndarray
    trust: float
    """The guide's weight on the duals."""
    caution: float
    """The guide's weight on the second-best operator of each item."""


class Layer(NamedTuple):
    done: np.ndarray
    crews: np.ndarray
    scores: np.ndarray
    parents: np.ndarray


class Workspace(NamedTuple):
    cursor: np.ndarray
    left: np.ndarray
    """By operator: how many of it the parent has not used."""
    values: np.ndarray
    """By the operator taken next, item and measure."""
    rooms: np.ndarray
    """By the operator taken next: the worth of the rest, or below 0 if it is not at hand."""
    items: np.ndarray
    """Those that could be in the load: the best first, but each after its predecessors."""
    ranks: np.ndarray
    heads: np.ndarray
    prospects: np.ndarray
    """By position and measure: the most that the items from there on add beyond their effort."""
    done_before: np.ndarray
    done: np.ndarray
    loads: np.ndarray
    """By depth, as are `excess`, `next_positions` and `is_extended`."""
    excess: np.ndarray
    """By measure: how much more is undone than the later operators are worth."""
    next_positions: np.ndarray
    is_extended: np.ndarray


def new_workspace(instance: Instance) -> Workspace:
    operators, count, kinds = instance.sizes.shape
    return Workspace(
        cursor=np.zeros(9, dtype=np.int64),
        left=np.zeros(operators, dtype=np.int64),
        values=np.zeros((operators, count, _MEASURES)),
        rooms=np.zeros(operators),
        items=np.zeros(count, dtype=np.int64),
        ranks=np.zeros(count),
        heads=np.zeros(count, dtype=np.int64),
        prospects=np.zeros((count + 1, _MEASURES)),
        done_before=np.zeros(instance.predecessor_sets.shape[1], dtype=np.int64),
        done=np.zeros(instance.predecessor_sets.shape[1], dtype=np.int64),
        loads=np.zeros((count + 1, kinds), dtype=np.int64),
        excess=np.zeros((count + 1, _MEASURES)),
        next_positions=np.zeros(count + 1, dtype=np.int64),
        is_extended=np.zeros(count + 1, dtype=np.int64),
    )


@kernel
def expand(
    instance: Instance,
    work: Workspace,
    parents: Layer,
    children: Layer,
    worst_score: float,
    steps_a_load: int,
    steps: int,
) -> int:
    """Add the children that score below `worst_score`, going on from the cursor."""
    cursor = work.cursor
    last_step = cursor[STEPS] + steps
    while cursor[STEPS] < last_step:
        if cursor[DEPTH] >= 0:
            outcome = _branch(instance, work, children, worst_score, last_step)
            if outcome != PAUSED:
                return outcome
            if cursor[STEPS] - cursor[STEPS_OF_LOAD] > steps_a_load and cursor[DEPTH] >= 0:
                cursor[DEPTH], cursor[WAS_CUT] = -1, 1
            continue
        cursor[OPERATOR] += 1
        if cursor[OPERATOR] == len(work.rooms):
            cursor[PARENT], cursor[OPERATOR] = cursor[PARENT] + 1, 0
        if cursor[PARENT] == len(parents.crews):
            return FINISHED
        if parents.crews[cursor[PARENT]] != cursor[CREW]:
            cursor[CREW] = parents.crews[cursor[PARENT]]
            _value_items(instance, work)
        if work.rooms[cursor[OPERATOR]] >= 0:
            copy_into(work.done, parents.done[cursor[PARENT]])
            copy_into(work.done_before, work.done)
            _open_station(instance, work, cursor[OPERATOR])
    return PAUSED


@inlined
def _value_items(instance: Instance, work: Workspace) -> None:
    """For the cursor's crew. By time, an item is worth its least effort among those left."""
    operators, stations, cost = len(work.left), 0, 0
    for operator in range(operators):
        used = work.cursor[CREW] // instance.digits[operator] % (instance.supplies[operator] + 1)
        work.left[operator] = instance.supplies[operator] - used
        stations, cost = stations + used, cost + used * instance.prices[operator]
    too_much = 1.0
    for operator in range(operators):
        spare = instance.most_cost - cost - instance.prices[operator]
        work.rooms[operator] = -1.0
        if work.left[operator] > 0 and spare >= 0 and stations < instance.most_stations:
            work.left[operator] -= 1
            work.rooms[operator] = _room(
                instance, work, instance.most_stations - stations - 1, spare
            )
            work.left[operator] += 1
            too_much = max(too_much, 2 * work.rooms[operator])
    for item in range(len(work.items)):
        first = second = third = too_much
        for operator in range(operators):
            for _ in range(min(work.left[operator], 3)):
                effort = instance.efforts[item, operator]
                third = min(third, max(second, effort))
                first, second = min(first, effort), min(second, max(first, effort))
        for operator in range(operators):
            effort, values = instance.efforts[item, operator], work.values[operator, item]
            least = second if effort <= first else first
            runner_up = third if effort <= second else second
            cautious = least + instance.caution * (
                min(runner_up, 3 * least + 0.1 * instance.worth[operator]) - least
            )
            values[_BY_TIME], values[_BY_DUALS] = least, instance.duals[item]
            values[_GUIDE] = cautious + instance.trust * (instance.duals[item] - cautious)
    work.cursor[STEPS] += len(work.items) * operators // 4


@inlined
def _room(instance: Instance, work: Workspace, stations: int, spare_cost: int) -> float:
    """The most that the operators who are left can be worth, in so many stations at that cost."""
    by_count, by_cost = 0.0, instance.worth_of_cost * spare_cost
    for operator in instance.by_worth:
        count = work.left[operator]
        if instance.prices[operator]:
            count = min(count, spare_cost // instance.prices[operator])
        bargain = instance.worth[operator] - instance.worth_of_cost * instance.prices[operator]
        by_cost += count * max(bargain, 0.0)
        by_count += min(count, stations) * instance.worth[operator]
        stations -= min(count, stations)
    return min(by_count, by_cost) * (1 + 1e-9) + 1e-6


@inlined
def _open_station(instance: Instance, work: Workspace, operator: int) -> None:
    values, sizes, length = work.values[operator], instance.sizes[operator], 0
    by_time = by_duals = guide = -work.rooms[operator]
    for item in range(len(work.items)):
        work.heads[item], work.ranks[item] = 0, np.inf
        if contains(work.done, item):
            continue
        by_time += values[item, _BY_TIME]
        by_duals += values[item, _BY_DUALS]
        guide += values[item, _GUIDE]
        head, rank = 0, values[item, _GUIDE] - instance.efforts[item, operator]
        for arc in range(instance.predecessor_starts[item], instance.predecessor_starts[item + 1]):
            head = max(head, work.heads[instance.predecessors[arc]])
            rank = min(rank, work.ranks[instance.predecessors[arc]])
        work.heads[item] = min(head + sizes[item, 0], instance.limits[0] + 1)
        work.ranks[item] = rank
        if work.heads[item] <= instance.limits[0]:
            position = length
            while position and work.ranks[work.items[position - 1]] < rank:
                work.items[position] = work.items[position - 1]
                position -= 1
            work.items[position] = item
            length += 1
    for measure in range(_MEASURES):
        work.prospects[length, measure] = prospect = 0.0
        for position in range(length - 1, -1, -1):
            item = work.items[position]
            prospect += max(values[item, measure] - instance.efforts[item, operator], 0.0)
            work.prospects[position, measure] = prospect
    work.excess[0, _BY_TIME], work.excess[0, _BY_DUALS], work.excess[0, _GUIDE] = (
        by_time,
        by_duals,
        guide,
    )
    work.next_positions[0], work.is_extended[0] = 0, 1  # an empty load is no child
    work.cursor[DEPTH], work.cursor[LENGTH] = 0, length
    work.cursor[STEPS] += len(work.items) // 2
    work.cursor[STEPS_OF_LOAD] = work.cursor[STEPS]


@inlined
def _branch(
    instance: Instance, work: Workspace, children: Layer, worst_score: float, last_step: int
) -> int:
    """Depth first through the loads of the cursor's parent and operator, for a few steps."""
    cursor = work.cursor
    operator, depth, length = cursor[OPERATOR], cursor[DEPTH], cursor[LENGTH]
    sizes, values, outcome = instance.sizes[operator], work.values[operator], PAUSED
    worth_of_time = instance.worth[operator] / instance.limits[0]
    step, last_step = cursor[STEPS], min(last_step, cursor[STEPS] + 500)
    while depth >= 0 and step < last_step and outcome == PAUSED:
        step += 1
        excess, position = work.excess[depth], work.next_positions[depth]
        while position < length and not _can_join(
            instance, work, sizes, depth, work.items[position]
        ):
            position += 1
        spare = worth_of_time * (instance.limits[0] - work.loads[depth, 0])
        prospects = work.prospects[position]
        if position < length:
            work.is_extended[depth] = 1
        if (
            position < length
            and excess[_BY_TIME] <= spare + prospects[_BY_TIME]
            and excess[_BY_DUALS] <= spare + prospects[_BY_DUALS]
            and excess[_GUIDE] - worst_score < spare + prospects[_GUIDE]
        ):
            item = work.items[position]
            work.next_positions[depth] = work.next_positions[depth + 1] = position + 1
            work.done[item >> 6] |= np.int64(1) << (item & 63)
            for kind in range(len(instance.limits)):
                work.loads[depth + 1, kind] = work.loads[depth, kind] + sizes[item, kind]
            for measure in range(_MEASURES):
                work.excess[depth + 1, measure] = excess[measure] - values[item, measure]
            depth += 1
            work.is_extended[depth] = 0
            continue
        is_wanted = max(excess[_BY_TIME], excess[_BY_DUALS]) <= 0 and excess[_GUIDE] < worst_score
        if is_wanted and not work.is_extended[depth] and _is_maximal(instance, work, sizes, depth):
            outcome = _add_child(instance, work, children, excess[_GUIDE])
        depth -= 1
        if depth >= 0:
            item = work.items[work.next_positions[depth] - 1]
            work.done[item >> 6] &= ~(np.int64(1) << (item & 63))
    cursor[DEPTH], cursor[STEPS] = depth, step
    return outcome


@inlined
def _can_join(
    instance: Instance, work: Workspace, sizes: np.ndarray, depth: int, item: int
) -> bool:
    if work.loads[depth, 0] + sizes[item, 0] > instance.limits[0]:
        return False
    obstacles = 0
    for kind in range(1, len(instance.limits)):
        obstacles |= work.loads[depth, kind] + sizes[item, kind] > instance.limits[kind]
    for word in range(len(work.done)):
        obstacles |= instance.predecessor_sets[item, word] & ~work.done[word]
        obstacles |= instance.clashes[item, word] & work.done[word] & ~work.done_before[word]
    return obstacles == 0


@inlined
def _is_maximal(instance: Instance, work: Workspace, sizes: np.ndarray, depth: int) -> bool:
    for position in range(work.next_positions[depth]):
        item = work.items[position]
        if not contains(work.done, item) and _can_join(instance, work, sizes, depth, item):
            return False
    return True


@inlined
def _add_child(instance: Instance, work: Workspace, children: Layer, score: float) -> int:
    cursor = work.cursor
    child = cursor[CHILDREN]
    copy_into(children.done[child], work.done)
    children.crews[child] = cursor[CREW] + instance.digits[cursor[OPERATOR]]
    children.scores[child], children.parents[child] = score, cursor[PARENT]
    cursor[CHILDREN] += 1
    is_complete = work.done[-1] == (np.int64(1) << (len(work.items) & 63)) - 1
    for word in range(len(work.done) - 1):
        is_complete &= work.done[word] == -1
    return FOUND if is_complete else FULL if child + 1 == len(children.crews) else PAUSED


@kernel
def undominated(layer: Layer, order: np.ndarray, kept: np.ndarray) -> int:
    """Of states in order of crew and then score, list those that no better one of their crew is
    found to contain. Returns their count."""
    count = first = 0
    for state in order:
        if count and layer.crews[kept[count - 1]] != layer.crews[state]:
            first = count
        rival, is_dominated = first, False
        while rival < count and not is_dominated:
            beyond = 0
            for word in range(layer.done.shape[1]):
                beyond |= layer.done[state, word] & ~layer.done[kept[rival], word]
            is_dominated = beyond == 0
            # Trying every rival would take quadratic time. Twins are among the last.
            rival = rival + 1 if rival != first + _RIVALS else max(rival + 1, count - _NEIGHBOURS)
        if not is_dominated:
            kept[count] = state
            count += 1
    return count
