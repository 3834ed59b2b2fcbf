"""The loads that the next station may take, a few at a time and the fullest first.

Only loads that some best plan starts with are listed: each is maximal, is not dominated in
Jackson's sense, and leaves what the remaining stations can hold.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.search.course import Course
from cpmmal.balance.search.sets import contains, copy_into
from cpmmal.engines.compiled import inlined

# A bookmark holds these three numbers, then the set of items done and chosen so far.
POSITION, LEAST_IDLE, MOST_IDLE, CHOSEN = range(4)
FRESH, FINISHED = -1, -2
"""Special positions."""

_UNDONE, _TAKEN, _DONE = range(3)
_WIDEST_SUM_TABLE = 2**16
_LARGEST_SUM_TABLE = 2**21


class Bench(NamedTuple):
    """The working arrays of `next_loads`, and its output."""

    found: np.ndarray
    """For each load found, the set of all items done."""
    bookmark: np.ndarray
    steps: np.ndarray
    """One counter of all the work done."""
    status: np.ndarray
    chain: np.ndarray
    """The heaviest chain of undone work that ends in each item."""
    candidates: np.ndarray
    weight_from: np.ndarray
    """The total of the candidates from each position on, by real kind."""
    sums_from: np.ndarray
    """The totals that their subsets reach, as bits, for the first kind."""
    load: np.ndarray
    least_load: np.ndarray
    chosen: np.ndarray
    """A stack of (position, length of `passed` then, floor then)."""
    passed: np.ndarray
    """Items left out by choice, though they were available and fitted."""


def new_bench(course: Course, batch: int) -> Bench:
    count, words = course.followers.shape
    capacity = int(course.limits[0])
    sum_words = capacity // 64 + 1
    if capacity > _WIDEST_SUM_TABLE or sum_words * count > _LARGEST_SUM_TABLE:
        sum_words = 0

    def integers(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int64)

    return Bench(
        found=integers(batch, words),
        bookmark=integers(CHOSEN + words),
        steps=integers(1),
        status=np.zeros(count, dtype=np.uint8),
        chain=integers(count),
        candidates=integers(count),
        weight_from=integers(count + 1, course.real_kinds),
        sums_from=np.empty((count + 1, sum_words), dtype=np.uint64),
        load=integers(len(course.limits)),
        least_load=integers(len(course.limits)),
        chosen=integers(count, 3),
        passed=integers(count),
    )


@inlined
def next_loads(course: Course, bench: Bench, done: np.ndarray, stations: int, effort: int) -> int:
    """Go on from the bookmark until `found` is full or `effort` is spent; count the loads found.

    `stations` may still be used, the next one included. Loads come in bands of growing idle time.
    """
    mark, capacity = bench.bookmark, course.limits[0]
    size = _gather_candidates(course, bench, done, stations)
    slack = capacity - bench.least_load[0]
    if size < 0:
        mark[POSITION] = FINISHED
        return 0
    _tabulate_sums(course, bench, size)
    if mark[POSITION] == FRESH:
        mark[POSITION], mark[LEAST_IDLE], mark[MOST_IDLE] = 0, 0, min(slack // stations, capacity)
    found, last_step = 0, bench.steps[0] + effort
    while True:
        found = _walk_band(course, bench, done, stations, size, found, last_step)
        if mark[POSITION] != FINISHED or mark[MOST_IDLE] >= min(slack, capacity):
            return found
        mark[POSITION], mark[LEAST_IDLE] = 0, mark[MOST_IDLE] + 1
        mark[MOST_IDLE] = min(3 * mark[MOST_IDLE] + 1 + capacity // 256, capacity)


@inlined
def _gather_candidates(course: Course, bench: Bench, done: np.ndarray, stations: int) -> int:
    """List the items that could be in the next station; −1 if the rest cannot fit `stations`."""
    kinds, size = len(course.limits), 0
    for kind in range(kinds):
        bench.load[kind] = bench.least_load[kind] = 0
    for item in range(len(bench.status)):
        if contains(done, item):
            bench.status[item], bench.chain[item] = _DONE, 0
            continue
        for kind in range(kinds):
            bench.least_load[kind] += course.weights[item, kind]
        chain = 0
        for index in range(course.predecessor_starts[item], course.predecessor_starts[item + 1]):
            chain = max(chain, bench.chain[course.predecessors[index]])
        bench.chain[item] = chain + course.weights[item, 0]
        is_in_reach = bench.chain[item] <= course.limits[0]
        if course.stations_needed[item] + (not is_in_reach) > stations:
            return -1
        bench.status[item] = _UNDONE
        bench.candidates[size] = item
        size += is_in_reach
    bench.steps[0] += len(bench.status) // 4
    for kind in range(kinds):
        # Counting more later stations than the work could fill might overflow.
        later = min(stations - 1, bench.least_load[kind] // course.limits[kind] + 1)
        bench.least_load[kind] -= later * course.limits[kind]
        if bench.least_load[kind] > course.limits[kind]:
            return -1
    return size


@inlined
def _tabulate_sums(course: Course, bench: Bench, size: int) -> None:
    sums, words = bench.sums_from, bench.sums_from.shape[1]
    for kind in range(course.real_kinds):
        bench.weight_from[size, kind] = 0
    for word in range(words):
        sums[size, word] = word == 0
    for position in range(size - 1, -1, -1):
        item = bench.candidates[position]
        for kind in range(course.real_kinds):
            after = bench.weight_from[position + 1, kind]
            bench.weight_from[position, kind] = after + course.weights[item, kind]
        whole, bits = course.weights[item, 0] >> 6, np.uint64(course.weights[item, 0] & 63)
        without, either = sums[position + 1], sums[position]
        for word in range(min(whole, words)):
            either[word] = without[word]
        carried = np.uint64(0)
        for word in range(whole, words):
            shifted = without[word - whole]
            either[word] = without[word] | (shifted << bits) | carried
            carried = (shifted >> np.uint64(1)) >> (np.uint64(63) - bits)
    bench.steps[0] += size * words // 16


@inlined
def _walk_band(
    course: Course,
    bench: Bench,
    done: np.ndarray,
    stations: int,
    size: int,
    found: int,
    last_step: int,
) -> int:
    """Depth first through the candidates, taking each before leaving it out.

    `floor` is the least load of the first kind that is still of use.
    """
    mark, capacity = bench.bookmark, course.limits[0]
    ceiling = capacity - mark[LEAST_IDLE]
    floor = max(capacity - mark[MOST_IDLE], bench.least_load[0])
    resume_at = mark[POSITION]
    position = depth = passed = 0
    while True:
        while position < size and not _can_take(course, bench, bench.candidates[position]):
            if course.stations_needed[bench.candidates[position]] == stations:
                floor = capacity + 1  # it cannot wait for a later station
            position += 1
        if position < resume_at:  # retrace the choices up to the bookmark
            is_taken = contains(mark[CHOSEN:], bench.candidates[position])
        elif found == len(bench.found) or bench.steps[0] > last_step:
            mark[POSITION] = position
            _write_set(bench, done, depth, mark[CHOSEN:])
            return found
        else:
            resume_at = 0
            bench.steps[0] += 1
            is_taken = _can_reach(course, bench, position, floor, ceiling)
            if is_taken and position == size:
                if depth > 0 and _is_worth_trying(course, bench, depth, passed):
                    _write_set(bench, done, depth, bench.found[found])
                    found += 1
                is_taken = False
            if not is_taken:
                if depth == 0:
                    mark[POSITION] = FINISHED
                    return found
                depth -= 1
                choice = bench.chosen[depth]
                position, passed, floor = choice[0], choice[1], choice[2]
                _shift(course, bench, bench.candidates[position], -1)
        item = bench.candidates[position]
        if is_taken:
            choice = bench.chosen[depth]
            choice[0], choice[1], choice[2] = position, passed, floor
            depth += 1
            _shift(course, bench, item, 1)
            floor = _floor_after_taking(course, bench, item, passed, floor)
        else:
            bench.passed[passed] = item
            passed += 1
            if course.stations_needed[item] == stations:
                floor = capacity + 1
            elif course.real_kinds == 1 and not _has_rivals(course, item):
                floor = max(floor, capacity - course.weights[item, 0] + 1)  # or it would still fit
        position += 1


@inlined
def _shift(course: Course, bench: Bench, item: int, sign: int) -> None:
    bench.status[item] = _TAKEN if sign > 0 else _UNDONE
    for kind in range(course.real_kinds):
        bench.load[kind] += sign * course.weights[item, kind]


@inlined
def _write_set(bench: Bench, done: np.ndarray, depth: int, target: np.ndarray) -> None:
    copy_into(target, done)
    for level in range(depth):
        item = bench.candidates[bench.chosen[level, 0]]
        target[item >> 6] |= 1 << (item & 63)


@inlined
def _has_rivals(course: Course, item: int) -> bool:
    return course.rival_starts[item] < course.rival_starts[item + 1]


@inlined
def _can_take(course: Course, bench: Bench, item: int) -> bool:
    for kind in range(course.real_kinds):
        if bench.load[kind] + course.weights[item, kind] > course.limits[kind]:
            return False
    for index in range(course.predecessor_starts[item], course.predecessor_starts[item + 1]):
        if bench.status[course.predecessors[index]] == _UNDONE:
            return False
    for index in range(course.rival_starts[item], course.rival_starts[item + 1]):
        if bench.status[course.rivals[index]] == _TAKEN:
            return False
    return True


@inlined
def _can_reach(course: Course, bench: Bench, position: int, floor: int, ceiling: int) -> bool:
    """Whether the candidates from `position` on could bring the load within its limits."""
    low, high = max(floor - bench.load[0], 0), ceiling - bench.load[0]
    if low > min(high, bench.weight_from[position, 0]):
        return False
    for kind in range(1, course.real_kinds):
        if bench.load[kind] + bench.weight_from[position, kind] < bench.least_load[kind]:
            return False
    sums = bench.sums_from[position]
    if len(sums) == 0:
        return True
    word = low >> 6
    bits = sums[word] & np.uint64(-1 << (low & 63))
    while word < high >> 6 and bits == 0:
        word += 1
        bits = sums[word]
    return bits != 0 and (word < high >> 6 or bits << np.uint64(63 - (high & 63)) != 0)


@inlined
def _dominates(course: Course, item: int, other: int) -> bool:
    """Jackson's rule: `item` is no lighter and frees all that `other` frees."""
    is_better = item < other
    for kind in range(course.real_kinds):
        if course.weights[item, kind] < course.weights[other, kind]:
            return False
        is_better |= course.weights[item, kind] > course.weights[other, kind]
    for word in range(other >> 6, course.followers.shape[1]):
        if course.followers[other, word] & ~course.followers[item, word]:
            return False
    for word in range(course.followers.shape[1] if not is_better else 0):
        is_better |= course.followers[item, word] != course.followers[other, word]
    return is_better and not _has_rivals(course, item) and not _has_rivals(course, other)


@inlined
def _floor_after_taking(course: Course, bench: Bench, item: int, passed: int, floor: int) -> int:
    """The load must grow until no passed item that dominates `item` could replace it."""
    for index in range(passed if course.real_kinds == 1 else 0):
        left_out = bench.passed[index]
        blocking = course.limits[0] - course.weights[left_out, 0] + course.weights[item, 0] + 1
        if blocking > floor and _dominates(course, left_out, item):
            floor = blocking
    return floor


@inlined
def _is_worth_trying(course: Course, bench: Bench, depth: int, passed: int) -> bool:
    for kind in range(course.real_kinds, len(course.limits)):
        weight = 0
        for level in range(depth):
            weight += course.weights[bench.candidates[bench.chosen[level, 0]], kind]
        if weight < bench.least_load[kind]:
            return False
    for index in range(passed):
        left_out = bench.passed[index]
        if _can_take(course, bench, left_out):
            return False
        for level in range(depth):
            taken = bench.candidates[bench.chosen[level, 0]]
            if _fits_instead(course, bench, left_out, taken) and _dominates(
                course, left_out, taken
            ):
                return False
    return True


@inlined
def _fits_instead(course: Course, bench: Bench, item: int, other: int) -> bool:
    fits = True
    for kind in range(course.real_kinds):
        extra = course.weights[item, kind] - course.weights[other, kind]
        fits &= extra >= 0 and bench.load[kind] + extra <= course.limits[kind]
    return fits
