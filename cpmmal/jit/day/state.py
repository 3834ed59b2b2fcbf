"""An order under local search, with the incremental state that prices a move from its seams."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.jit.day.data import LEVELLING, OVERRUN, STATIONS, Day
from cpmmal.jit.day.masks import (
    HEAD,
    TAIL,
    TURNED_HEAD,
    TURNED_TAIL,
    Masks,
    appended,
    prepended,
    shape_of,
)
from cpmmal.jit.day.moves import Move, inverse, rearrange
from cpmmal.jit.day.seams import Seams
from cpmmal.jit.day.terms import count_terms, model_before, unit_at, work_on
from cpmmal.jit.kernels import Workload, overrun, station_cost
from cpmmal.jit.stations import Stations
from cpmmal.sequencing.levelling import Levelling, total_level
from cpmmal.sequencing.moves import Profile, copy_span


class SearchData(NamedTuple):
    day: Day
    stations: Stations
    levelling: Levelling
    has_pairs: bool
    recounted: np.ndarray
    masks_are_complete: bool
    """These two are the `Masks`'."""
    reach: int
    """The most units in a row that a window or the limit on runs looks at."""


class Operators(NamedTuple):
    starts: np.ndarray
    """[gap, station]: where they stand."""
    overloads: np.ndarray
    """At each position."""
    trial: np.ndarray
    """Room for one row of `starts`."""


class State(NamedTuple):
    values: np.ndarray
    """Of each term."""
    rises: np.ndarray
    """What the move under trial adds to each term."""
    seams: Seams
    runs: np.ndarray
    """For each gap, how many units of one colour end there and start there, up to the limit."""
    operators: Operators
    workload: Workload
    profile: Profile
    spare: np.ndarray
    """Room for `rearrange`."""

    @classmethod
    def of(cls, data: SearchData, masks: Masks, order: np.ndarray, terms: int) -> State:
        """Only the order is filled in; the search does the rest."""
        gaps, start = len(order) + 1, data.day.drift.start
        contexts = np.zeros((len(masks.words), 4 * gaps), np.int64)
        colours = np.zeros(gaps + 1 if len(data.day.runs.colour) else 0, np.int64)
        return cls(
            values=np.zeros(terms),
            rises=np.zeros(terms),
            seams=Seams(order.copy(), masks.words, masks.counted, contexts, colours),
            runs=np.zeros(2 * gaps, np.int64),
            operators=Operators(np.tile(start, (gaps, 1)), np.zeros(len(order)), start.copy()),
            workload=Workload.empty(data.stations),
            profile=Profile.empty(len(order), len(data.levelling.weights)),
            spare=np.zeros(4 * gaps, np.int64),
        )


@inlined
def measure(data: SearchData, state: State, values: np.ndarray) -> None:
    """Write the value of each term, from the order alone."""
    order, deviation = state.seams.order, state.profile.trial_deviation
    for term in range(len(values)):
        values[term] = 0.0
    count_terms(data.day, order, state.operators.trial, values)
    if data.has_pairs:
        values[STATIONS] = station_cost(data.stations, order, state.workload)
        values[OVERRUN] = overrun(data.stations, state.workload, 0.0)
    if len(deviation):
        copy_span(state.profile.deviations[0], deviation, 0, len(deviation))
        values[LEVELLING] = total_level(data.levelling, deviation, order, 0, len(order))


@kernel
def rebuild(day: Day, seams: Seams, runs: np.ndarray) -> None:
    """Fill in the contexts, colours and runs from the order alone."""
    order, units, longest = seams.order, len(seams.order), day.runs.longest
    for word in range(len(seams.words)):
        shape, counted = shape_of(seams.words[word]), seams.counted[word]
        contexts, tail, head, turned_tail, turned_head = seams.contexts[word], 0, 0, 0, 0
        for distance in range(seams.words[word].reach, 0, -1):
            before = counted[unit_at(day, order, -distance)]
            after = counted[unit_at(day, order, units - 1 + distance)]
            tail, turned_head = appended(shape, tail, before), prepended(shape, turned_head, before)
            head, turned_tail = prepended(shape, head, after), appended(shape, turned_tail, after)
        contexts[TAIL], contexts[TURNED_HEAD] = tail, turned_head
        contexts[4 * units + HEAD], contexts[4 * units + TURNED_TAIL] = head, turned_tail
        _carry_right(seams, word, 0, units)
        _carry_left(seams, word, 0, units)
    for gap in range(len(seams.colours)):
        seams.colours[gap] = day.runs.colour[unit_at(day, order, gap - 1)]
    for lap in range((longest > 0) * (1 + day.cyclic)):
        runs[0], runs[-1] = lap * runs[-2], lap * runs[1]
        _count_runs_right(seams.colours, runs, longest, 0, units)
        _count_runs_left(seams.colours, runs, longest, 0, units)


@kernel
def follow(seams: Seams, runs: np.ndarray, longest: int, move: Move, spare: np.ndarray) -> None:
    """After a move of the order: the rest goes with its pieces, and is mended around the seams."""
    a, b, c, d, _, _ = inverse(move)
    units, spans = len(seams.order), ((a, b), (b, c), (c, d), (d, len(seams.order)))
    backwards = ((c, d), (b, c), (a, b), (0, a))
    for word in range(len(seams.words)):
        reach = seams.words[word].reach
        rearrange(seams.contexts[word, HEAD:], 4, move, spare)
        for start, stop in spans:
            _carry_right(seams, word, start, min(stop, start + reach))
        for start, stop in backwards:
            _carry_left(seams, word, max(start, stop - reach), stop)
    if len(seams.colours):
        rearrange(seams.colours[1 : units + 1], 1, move, spare)
    if longest:
        rearrange(runs[1:], 2, move, spare)
        for start, stop in spans:
            _count_runs_right(seams.colours, runs, longest, start, min(stop, start + longest))
        for start, stop in backwards:
            _count_runs_left(seams.colours, runs, longest, max(start, stop - longest), stop)


@inlined
def _carry_right(seams: Seams, word: int, start: int, stop: int) -> None:
    shape, contexts = shape_of(seams.words[word]), seams.contexts[word]
    tail, head = contexts[4 * start + TAIL], contexts[4 * start + TURNED_HEAD]
    for position in range(start, stop):
        counted = seams.counted[word, np.uint64(seams.order[np.uint64(position)])]
        tail, head = appended(shape, tail, counted), prepended(shape, head, counted)
        contexts[np.uint64(4 * position + 4 + TAIL)] = tail
        contexts[np.uint64(4 * position + 4 + TURNED_HEAD)] = head


@inlined
def _carry_left(seams: Seams, word: int, start: int, stop: int) -> None:
    shape, contexts = shape_of(seams.words[word]), seams.contexts[word]
    head, tail = contexts[4 * stop + HEAD], contexts[4 * stop + TURNED_TAIL]
    for position in range(stop - 1, start - 1, -1):
        counted = seams.counted[word, np.uint64(seams.order[np.uint64(position)])]
        head, tail = prepended(shape, head, counted), appended(shape, tail, counted)
        contexts[np.uint64(4 * position + HEAD)] = head
        contexts[np.uint64(4 * position + TURNED_TAIL)] = tail


@inlined
def _count_runs_right(
    colours: np.ndarray, runs: np.ndarray, longest: int, start: int, stop: int
) -> None:
    for gap in range(start + 1, stop + 1):
        runs[2 * gap] = min(runs[2 * gap - 2] * (colours[gap] == colours[gap - 1]) + 1, longest)


@inlined
def _count_runs_left(
    colours: np.ndarray, runs: np.ndarray, longest: int, start: int, stop: int
) -> None:
    for gap in range(stop - 1, start - 1, -1):
        goes_on = colours[gap + 1] == colours[gap + 2]
        runs[2 * gap + 1] = min(runs[2 * gap + 3] * goes_on + 1, longest)


@inlined
def update_operators(
    day: Day, order: np.ndarray, operators: Operators, start: int, stop: int
) -> None:
    """After the units from `start` to `stop` have changed."""
    starts = operators.trial
    copy_span(operators.starts[start], starts, 0, len(starts))
    for position in range(start, len(order)):
        previous = model_before(day, order, position)
        operators.overloads[position] = work_on(day.drift, starts, previous, order[position])
        if position >= stop and are_equal(starts, operators.starts[position + 1]):
            return
        copy_span(starts, operators.starts[position + 1], 0, len(starts))


@inlined
def are_equal(ones: np.ndarray, others: np.ndarray) -> bool:
    differ = False
    for index in range(len(ones)):
        differ |= ones[index] != others[index]
    return not differ
