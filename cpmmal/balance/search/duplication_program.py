"""A dynamic program over stations that prices lengths and duplication, for small lines.

A state is the set of tasks done in each row, one word a row. A task is charged at each station
that works on it and leaves it unfinished, so costs add up station by station. States that cost
more than a ceiling are cut, which leaves few as long as little duplication is affordable.

Launch orders differ only in the stations' lengths. So one pass serves them all: a state has a cost
for each order, and is cut when the least of them passes the ceiling.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.lengths import station_length
from cpmmal.balance.search.sets import are_equal, copy_into, digest
from cpmmal.core.limits import MAX_INTEGER
from cpmmal.engines.compiled import inlined, kernel, trailing_zeros

PAUSED, FINISHED, FULL = range(3)
NODE, LAYER_END, USED, STATION, DEPTH, CEILING, LEAST_CUT, GOAL = range(8)
"""The cursor. `DEPTH` is −1 between nodes. `LEAST_CUT` bounds all that the ceiling has cut."""
_TASK, _ROWS, _READY, _COST, _TOUCHED = range(5)
"""A level of the stack: a task, the rows that take it and could, and the load's totals so far."""


class Terms(NamedTuple):
    """Tasks are numbered so that predecessors come first, as far as `together` allows."""

    times: np.ndarray
    """By task and row, as are `predecessors` and `followers`."""
    predecessors: np.ndarray
    """Only those with lower numbers."""
    followers: np.ndarray
    """The task, and all that cannot be in an earlier station."""
    linked: int
    """The tasks that must share a station with another."""
    incompatible: np.ndarray
    prices: np.ndarray
    """Of leaving each task unfinished; negative where that is not allowed."""
    needed: np.ndarray
    allowed: np.ndarray
    """By station and row, as is `due`, which must be done once the station is."""
    due: np.ndarray
    counts: np.ndarray
    sequences: np.ndarray
    """The launch orders, as rows."""
    is_pooled: bool
    loads_are_maximal: bool
    """Whether doing work earlier can never hurt."""
    is_zoned: bool
    paid_stations: int
    """Each station after these adds `station_price`."""
    station_price: int
    capacity: int
    cycle: int
    length_price: int


class Table(NamedTuple):
    done: np.ndarray
    costs: np.ndarray
    """By node and launch order, as are `parents`."""
    parents: np.ndarray
    trial_costs: np.ndarray
    same_bucket: np.ndarray
    buckets: np.ndarray
    cursor: np.ndarray
    stack: np.ndarray
    current: np.ndarray
    """By row, as are `loads` and `work_left`, which includes the loads."""
    loads: np.ndarray
    work_left: np.ndarray
    deferred: np.ndarray
    """By level and row: the tasks that can no longer join the load, and the work of those."""
    deferred_work: np.ndarray


@kernel
def fill_table(terms: Terms, table: Table, steps: int) -> int:
    """Go on through the loads of each node, one station's nodes after another's."""
    cursor, stack = table.cursor, table.stack
    for _ in range(steps):
        if cursor[DEPTH] < 0:
            if cursor[NODE] == cursor[LAYER_END]:
                cursor[LAYER_END] = cursor[USED]
                cursor[STATION] += 1
            if cursor[NODE] == cursor[USED] or cursor[STATION] == len(terms.allowed):
                return FINISHED
            _open_node(terms, table)
        if cursor[USED] == len(table.costs):
            return FULL
        level = stack[cursor[DEPTH] + 1]
        if _next_choice(terms, table, stack[cursor[DEPTH]], level):
            _shift(terms, table, level, 1)
            if _pooled(terms, table.loads) > terms.capacity or _is_dead_end(terms, table):
                _shift(terms, table, level, -1)
                continue
            _close_station(terms, table, level[_COST], level[_TOUCHED])
            cursor[DEPTH] += 1
            deeper = stack[cursor[DEPTH] + 1]
            deeper[_TASK], deeper[_ROWS] = level[_TASK], 0
        else:
            if cursor[DEPTH] > 0:
                _shift(terms, table, stack[cursor[DEPTH]], -1)
            else:
                cursor[NODE] += 1
            cursor[DEPTH] -= 1
    return PAUSED


@inlined
def _open_node(terms: Terms, table: Table) -> None:
    node, stack = table.cursor[NODE], table.stack
    copy_into(table.current, table.done[node])
    for row in range(len(table.current)):
        table.work_left[row] = 0
        left = terms.needed[row] & ~table.current[row]
        while left:
            table.work_left[row] += terms.times[trailing_zeros(left), row]
            left &= left - 1
    stack[0, _TASK], stack[0, _COST], stack[0, _TOUCHED] = -1, table.costs[node, 0], 0
    for cost in table.costs[node]:
        stack[0, _COST] = min(stack[0, _COST], cost)
    stack[1, _TASK], stack[1, _ROWS] = -1, 0
    table.cursor[DEPTH] = 0


@inlined
def _next_choice(terms: Terms, table: Table, above: np.ndarray, level: np.ndarray) -> bool:
    """Turn `level` to fewer rows for its task, or else to the next task; False if none is left."""
    cursor, task = table.cursor, level[_TASK]
    rows, ready = (level[_ROWS] - 1) & level[_READY] if level[_ROWS] else 0, level[_READY]
    bound, later, is_finished = above[_COST], 0, False
    for row in range(len(table.current)):
        later |= terms.allowed[cursor[STATION], row] & ~table.current[row]
        bound = max(bound, above[_COST] + terms.length_price * table.work_left[row])
    later &= -1 << (task + 1)
    while True:
        may_split = rows != 0 and not is_finished and terms.prices[task] >= 0
        if may_split and not _is_cut(cursor, bound + terms.prices[task]):
            break
        if is_finished:
            break
        if later == 0 or (task >= 0 and _is_overdue(terms, table, task)):
            return False
        task = trailing_zeros(later)
        later &= later - 1
        ready, is_finished = _ready_rows(terms, table, task, above[_TOUCHED])
        rows = ready
    level[_TASK], level[_ROWS], level[_READY] = task, rows, ready
    level[_COST] = above[_COST] + (0 if is_finished else terms.prices[task])
    level[_TOUCHED] = above[_TOUCHED] | 1 << task
    return True


@inlined
def _is_dead_end(terms: Terms, table: Table) -> bool:
    """Whether the tasks that the load has passed over already rule out every way to complete it."""
    cursor = table.cursor
    depth = cursor[DEPTH] + 1
    passed = (2 << table.stack[depth, _TASK]) - 1
    heaviest = fullest = 0
    for row in range(len(table.current)):
        deferred, work = table.deferred[depth - 1, row], table.deferred_work[depth - 1, row]
        left_out = terms.needed[row] & passed & ~table.current[row] & ~deferred
        added = 0
        while left_out:
            added |= terms.followers[trailing_zeros(left_out), row]
            left_out &= ~added
        if added & table.current[row]:
            return True
        added &= terms.needed[row] & ~deferred
        table.deferred[depth, row] = deferred | added
        while added:
            work += terms.times[trailing_zeros(added), row]
            added &= added - 1
        table.deferred_work[depth, row] = work
        heaviest, fullest = max(heaviest, work), max(fullest, table.loads[row])
    left = max(heaviest, _pooled(terms, table.deferred_work[depth]))
    if (left + terms.capacity - 1) // terms.capacity >= len(terms.allowed) - cursor[STATION]:
        return True
    return _is_cut(cursor, table.stack[depth, _COST] + terms.length_price * (fullest + heaviest))


@inlined
def _is_overdue(terms: Terms, table: Table, task: int) -> bool:
    """Whether passing over the tasks up to this one leaves something undone that is due."""
    overdue = 0
    for row in range(len(table.current)):
        overdue |= terms.due[table.cursor[STATION], row] & ~table.current[row]
    return overdue & ((2 << task) - 1) != 0


@inlined
def _ready_rows(terms: Terms, table: Table, task: int, touched: int) -> tuple[int, bool]:
    """The rows that could take the task now, and whether those are all that still need it."""
    ready = waiting = 0
    for row in range(len(table.current)):
        done = table.current[row]
        is_wanted = (terms.needed[row] & ~done) >> task & 1
        can_take = terms.allowed[table.cursor[STATION], row] >> task & is_wanted
        can_take &= terms.predecessors[task, row] & ~done == 0
        can_take &= terms.is_pooled | (table.loads[row] + terms.times[task, row] <= terms.capacity)
        ready |= can_take << row
        waiting |= is_wanted << row
    ready *= terms.incompatible[task] & touched == 0
    return ready, ready != 0 and ready == waiting


@inlined
def _shift(terms: Terms, table: Table, level: np.ndarray, sign: int) -> None:
    for row in range(len(table.current)):
        is_taking = level[_ROWS] >> row & 1
        table.current[row] ^= is_taking << level[_TASK]
        table.loads[row] += sign * is_taking * terms.times[level[_TASK], row]


@inlined
def _pooled(terms: Terms, by_row: np.ndarray) -> int:
    total = 0
    for row in range(len(by_row) if terms.is_pooled else 0):
        total += by_row[row] * terms.counts[row]
    return total


@inlined
def _close_station(terms: Terms, table: Table, cost: int, touched: int) -> None:
    """Record the state that the present load leads to, if that can still lead to a plan."""
    cursor, heaviest, fullest, undone = table.cursor, 0, 0, 0
    for row in range(len(table.current)):
        if terms.due[cursor[STATION], row] & ~table.current[row]:
            return
        linked = terms.linked & terms.needed[row] & ~table.current[row]
        while linked:
            if terms.followers[trailing_zeros(linked), row] & table.current[row]:
                return
            linked &= linked - 1
        heaviest = max(heaviest, table.work_left[row] - table.loads[row])
        fullest = max(fullest, table.loads[row])
        undone |= terms.needed[row] & ~table.current[row]
    left = max(heaviest, _pooled(terms, table.work_left) - _pooled(terms, table.loads))
    if (left + terms.capacity - 1) // terms.capacity >= len(terms.allowed) - cursor[STATION]:
        return
    cost += terms.station_price * (cursor[STATION] >= terms.paid_stations)
    if _is_cut(cursor, cost + terms.length_price * (fullest + heaviest)):
        return
    cost = _price_each_order(terms, table, cost - table.stack[0, _COST])
    if _is_cut(cursor, cost + terms.length_price * heaviest):
        return
    if not (terms.loads_are_maximal and _can_grow_for_free(terms, table, undone, touched)):
        node = _remember(terms, table)
        if undone == 0 and node:
            cursor[GOAL], cursor[CEILING] = node, cost - 1


@inlined
def _is_cut(cursor: np.ndarray, bound: int) -> bool:
    if bound > cursor[CEILING]:
        cursor[LEAST_CUT] = min(cursor[LEAST_CUT], bound)
    return bound > cursor[CEILING]


@inlined
def _price_each_order(terms: Terms, table: Table, extra: int) -> int:
    """Fill `trial_costs` for the present load, at `extra` plus its length. Give the least."""
    least, costs = MAX_INTEGER, table.costs[table.cursor[NODE]]
    for order in range(len(costs)):
        length = station_length(table.loads, terms.sequences[order], terms.cycle)
        table.trial_costs[order] = costs[order] + extra + terms.length_price * length
        least = min(least, table.trial_costs[order])
    return least


@inlined
def _can_grow_for_free(terms: Terms, table: Table, undone: int, touched: int) -> bool:
    """Whether a task could be finished here, or one that is here could take in another row."""
    undone &= ~terms.linked
    while undone:
        task = trailing_zeros(undone)
        undone &= undone - 1
        ready, is_finished = _ready_rows(terms, table, task, touched)
        if terms.incompatible[task] == 0 and (
            is_finished or (ready != 0 and touched >> task & 1 != 0)
        ):
            return True
    return False


@inlined
def _remember(terms: Terms, table: Table) -> int:
    """The state's node, or 0 if it is known at no more cost, with no more stations."""
    cursor = table.cursor
    bucket = digest(table.current) & (len(table.buckets) - 1)
    node, oldest = table.buckets[bucket], cursor[LAYER_END] if terms.is_zoned else 1
    while node >= oldest and not are_equal(table.done[node], table.current):
        node = table.same_bucket[node]
    is_better = node < oldest
    for order in range(0 if is_better else len(table.trial_costs)):
        is_better |= table.trial_costs[order] < table.costs[node, order]
    if not is_better:
        return 0
    is_new = node < cursor[LAYER_END]
    if is_new:
        node = cursor[USED]
        cursor[USED] += 1
        copy_into(table.done[node], table.current)
        table.same_bucket[node], table.buckets[bucket] = table.buckets[bucket], node
    for order, cost in enumerate(table.trial_costs):
        if is_new or cost < table.costs[node, order]:
            table.costs[node, order], table.parents[node, order] = cost, cursor[NODE]
    return node
