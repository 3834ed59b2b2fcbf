"""The most valuable load of one station, by branch and bound: the pricing of `configurations`.

A load keeps every limit of the station, and is convex: with two items it holds all that precedence
puts between them. Dantzig's bound on one surrogate size prunes the search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.search.sets import contains, copy_into
from cpmmal.engines.compiled import inlined, kernel, trailing_zeros

DEPTH, FOUND, CANDIDATES = range(3)
"""The cursor. The search is over once its depth is below 0."""
_CHOSEN, _BEFORE, _AFTER = range(3)
_VALUE, _WEIGHT = range(2)
_NEXT, _TAGS, _TAG_COUNT, _COPIES = range(4)
_SLIGHTLY_LESS = 1 - 1e-9


class Items(NamedTuple):
    """What every search of one line shares."""

    variances: np.ndarray
    """By item and row, so scaled that a margin is the root of their sum."""
    tags: np.ndarray
    """As bits."""
    most_tags: int
    most_copies: np.ndarray
    before: np.ndarray
    """By item, as sets: all that precede it, all that follow it, and those that it must avoid."""
    after: np.ndarray
    clashes: np.ndarray


class Knapsack(NamedTuple):
    """One mode of a station, at one set of prices."""

    sizes: np.ndarray
    """By item and kind: the rows of loads, then the further dimensions."""
    limits: np.ndarray
    copies: int
    values: np.ndarray
    weights: np.ndarray
    """The surrogate sizes, which add up to at most 1 in any load."""
    order: np.ndarray
    """The items that the operator can do, by falling value for their weight."""
    tag_prices: np.ndarray


class Stack(NamedTuple):
    cursor: np.ndarray
    best: np.ndarray
    """The value to beat."""
    found: np.ndarray
    """A ring of the last loads that did."""
    candidates: np.ndarray
    positions: np.ndarray
    running: np.ndarray
    """The candidates' values and weights, added up."""
    sets: np.ndarray
    """By depth, as are the rest."""
    loads: np.ndarray
    spreads: np.ndarray
    sums: np.ndarray
    marks: np.ndarray


def new_stack(items: Items, kinds: int, loads_kept: int) -> Stack:
    count, words = items.before.shape
    return Stack(
        cursor=np.zeros(3, dtype=np.int64),
        best=np.zeros(1),
        found=np.zeros((loads_kept, words), dtype=np.int64),
        candidates=np.zeros(count, dtype=np.int64),
        positions=np.zeros(count, dtype=np.int64),
        running=np.zeros((2, count + 1)),
        sets=np.zeros((count + 2, 3, words), dtype=np.int64),
        loads=np.zeros((count + 2, kinds), dtype=np.int64),
        spreads=np.zeros((count + 2, items.variances.shape[1])),
        sums=np.zeros((count + 2, 2)),
        marks=np.zeros((count + 2, 4), dtype=np.int64),
    )


@kernel
def begin(
    items: Items, knapsack: Knapsack, stack: Stack, paid: int, barred: int, to_beat: float
) -> float:
    """Set up the search of the loads with none of the `barred` tags, and with those `paid` for.
    Returns a bound on their value."""
    count = 0
    for item in range(len(stack.positions)):
        stack.positions[item] = -1
    for item in knapsack.order:
        if items.tags[item] & barred == 0:
            stack.candidates[count], stack.positions[item] = item, count
            stack.running[_VALUE, count + 1] = stack.running[_VALUE, count] + knapsack.values[item]
            weight = stack.running[_WEIGHT, count] + knapsack.weights[item]
            stack.running[_WEIGHT, count + 1] = weight
            count += 1
    stack.cursor[DEPTH], stack.cursor[FOUND], stack.cursor[CANDIDATES] = 0, 0, count
    stack.best[0] = to_beat
    for mark in (_NEXT, _TAGS, _TAG_COUNT):
        stack.marks[0, mark] = 0
    stack.sums[0, _VALUE] = 0.0
    _add_tags(knapsack, stack, 0, paid)
    return _dantzig_bound(knapsack, stack, 0, 0)


@kernel
def search(items: Items, knapsack: Knapsack, stack: Stack, steps: int) -> int:
    """Go on for at most so many steps, and say how many it took."""
    depth, taken = stack.cursor[DEPTH], 0
    while depth >= 0 and taken < steps:
        taken += 1
        position = stack.marks[depth, _NEXT]
        is_left = position < stack.cursor[CANDIDATES]
        if not is_left or _dantzig_bound(knapsack, stack, depth, position) <= stack.best[0]:
            depth -= 1
            continue
        while position < stack.cursor[CANDIDATES] - 1:
            if _may_join(knapsack, stack, depth, stack.candidates[position]):
                break
            position += 1
        stack.marks[depth, _NEXT] = position + 1
        if _descend(items, knapsack, stack, depth, position):
            depth += 1
            value = stack.sums[depth, _VALUE]
            if value > stack.best[0] and stack.marks[depth, _COPIES] >= knapsack.copies:
                stack.best[0] = value
                slot = stack.cursor[FOUND] % len(stack.found)
                copy_into(stack.found[slot], stack.sets[depth, _CHOSEN])
                stack.cursor[FOUND] += 1
    stack.cursor[DEPTH] = depth
    return taken


@inlined
def _dantzig_bound(knapsack: Knapsack, stack: Stack, depth: int, position: int) -> float:
    weights, count = stack.running[_WEIGHT], stack.cursor[CANDIDATES]
    end = weights[position] + 1 - stack.sums[depth, _WEIGHT] * _SLIGHTLY_LESS + 1e-9
    last = position
    while last < count and weights[last + 1] <= end:
        last += 1
    value = (
        stack.sums[depth, _VALUE] + stack.running[_VALUE, last] - stack.running[_VALUE, position]
    )
    if last < count and end > weights[last]:
        share = (end - weights[last]) / (weights[last + 1] - weights[last])
        value += share * knapsack.values[stack.candidates[last]]
    return value


@inlined
def _may_join(knapsack: Knapsack, stack: Stack, depth: int, item: int) -> bool:
    fits = True
    for kind in range(len(knapsack.limits)):
        fits &= stack.loads[depth, kind] + knapsack.sizes[item, kind] <= knapsack.limits[kind]
    return fits and not contains(stack.sets[depth, _CHOSEN], item)


@inlined
def _descend(items: Items, knapsack: Knapsack, stack: Stack, depth: int, position: int) -> bool:
    """Add the candidate, and what then lies between the load's items, if all of it fits."""
    item, child = stack.candidates[position], depth + 1
    old, new = stack.sets[depth], stack.sets[child]
    if not _may_join(knapsack, stack, depth, item):
        return False
    copy_into(stack.loads[child], stack.loads[depth])
    for row in range(stack.spreads.shape[1]):
        stack.spreads[child, row] = stack.spreads[depth, row]
    copy_into(stack.marks[child], stack.marks[depth])
    stack.sums[child, _VALUE] = stack.sums[depth, _VALUE]
    stack.sums[child, _WEIGHT] = stack.sums[depth, _WEIGHT]
    for word in range(old.shape[1]):
        new[_BEFORE, word] = old[_BEFORE, word] | items.before[item, word]
        new[_AFTER, word] = old[_AFTER, word] | items.after[item, word]
        new[_CHOSEN, word] = old[_CHOSEN, word] | (new[_BEFORE, word] & new[_AFTER, word])
    new[_CHOSEN, item >> 6] |= np.int64(1) << (item & 63)
    for word in range(old.shape[1]):
        added = new[_CHOSEN, word] & ~old[_CHOSEN, word]
        while added:
            other = 64 * word + trailing_zeros(added)
            added &= added - 1
            # The loads with an earlier candidate have been searched already.
            if stack.positions[other] < position or not _add(items, knapsack, stack, child, other):
                return False
    for row in range(stack.spreads.shape[1]):
        spare = float(knapsack.limits[row] - stack.loads[child, row])
        if stack.spreads[child, row] * _SLIGHTLY_LESS > spare * spare:
            return False
    return stack.marks[child, _TAG_COUNT] <= items.most_tags


@inlined
def _add(items: Items, knapsack: Knapsack, stack: Stack, depth: int, item: int) -> bool:
    fits = True
    for kind in range(len(knapsack.limits)):
        stack.loads[depth, kind] += knapsack.sizes[item, kind]
        fits &= stack.loads[depth, kind] <= knapsack.limits[kind]
    for word in range(items.clashes.shape[1]):
        fits &= items.clashes[item, word] & stack.sets[depth, _CHOSEN, word] == 0
    for row in range(stack.spreads.shape[1]):
        stack.spreads[depth, row] += items.variances[item, row]
    stack.sums[depth, _VALUE] += knapsack.values[item]
    stack.sums[depth, _WEIGHT] += knapsack.weights[item]
    stack.marks[depth, _COPIES] = max(stack.marks[depth, _COPIES], items.most_copies[item])
    _add_tags(knapsack, stack, depth, items.tags[item])
    return fits


@inlined
def _add_tags(knapsack: Knapsack, stack: Stack, depth: int, tags: int) -> None:
    new = tags & ~stack.marks[depth, _TAGS]
    stack.marks[depth, _TAGS] |= new
    while new:
        stack.sums[depth, _VALUE] -= knapsack.tag_prices[trailing_zeros(new)]
        stack.marks[depth, _TAG_COUNT] += 1
        new &= new - 1
