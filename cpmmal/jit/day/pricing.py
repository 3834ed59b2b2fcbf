"""Kernels that price a move exactly, term by term, into the state's `rises`."""

from __future__ import annotations

import numpy as np

from cpmmal.engines.compiled import inlined
from cpmmal.jit.day.data import BROKEN, COLOURS, LEVELLING, OVERLOAD, OVERRUN, STATIONS, Day
from cpmmal.jit.day.moves import Move, pieces_after, pieces_before
from cpmmal.jit.day.seams import Seams, colour_changes, excess, run_excess
from cpmmal.jit.day.state import Operators, SearchData, State, are_equal
from cpmmal.jit.day.terms import model_before, window_cost, work_on
from cpmmal.jit.kernels import at_seams, overrun, shift_of_means
from cpmmal.sequencing.moves import copy_span, level_rise


@inlined
def price_by_contexts(
    seams: Seams, runs: np.ndarray, longest: int, move: Move, rises: np.ndarray
) -> bool:
    """Start the rises with what needs no look at the order. Say if the words that only estimate
    see a broken window at any seam."""
    for term in range(len(rises)):
        rises[term] = 0.0
    is_in_doubt = False
    for sign, pieces in ((-1.0, pieces_before(move)), (1.0, pieces_after(move))):
        if len(seams.colours):
            rises[COLOURS] += sign * colour_changes(seams, pieces, move)
        if longest:
            rises[BROKEN] += sign * run_excess(seams, runs, longest, pieces, move)
        for word in range(len(seams.words)):
            cost = excess(seams, word, pieces, move)
            if seams.words[word].is_exact:
                rises[seams.words[word].term] += sign * cost
            elif cost:
                is_in_doubt = True
    return is_in_doubt


@inlined
def add_seams(data: SearchData, state: State, move: Move, recounts: bool, sign: float) -> int:
    """Add, with a sign, what the positions around the seams cost, for a move that is yet to be
    made. Give the steps that it took."""
    day, order, steps = data.day, state.seams.order, 0
    a, b, c, d, _, _ = move
    for limit in data.recounted[: len(data.recounted) * recounts]:
        reached, length = a, day.windows.length[limit]
        for seam in (a, b, c, d):
            first, reached = max(seam, reached), seam + length - 1
            if first < reached:
                cost = window_cost(day, order, limit, first, reached)
                state.rises[day.windows.term[limit]] += sign * cost
                steps += 10 + 4 * length
    if data.has_pairs:
        pairs = at_seams(data.stations, order, (a, a, a, a), (a, b, c, d), state.workload, sign)
        state.rises[STATIONS] += sign * pairs
        steps += 50 + 3 * len(state.workload.busy)
    return steps


@inlined
def add_spans(data: SearchData, state: State, move: Move) -> int:
    """Add what a move that has just been made changes beyond its seams. Give the steps taken."""
    a, d, order, rises, workload = move[0], move[3], state.seams.order, state.rises, state.workload
    parts, stations, steps = len(data.levelling.weights), len(data.day.drift.window), 0
    if len(workload.busy):
        rises[STATIONS] += shift_of_means(workload.slope, workload.change)
        rises[OVERRUN] = overrun(data.stations, workload, 1.0) - state.values[OVERRUN]
    if parts:
        rises[LEVELLING] = level_rise(data.levelling, state.profile, order, a, d)
        steps += (d - a) * (5 + parts // 3)
    if stations:
        rises[OVERLOAD], walked = _overload_rise(data.day, state.operators, order, move)
        steps += walked * (10 + stations // 2)
    return steps


@inlined
def _overload_rise(
    day: Day, operators: Operators, order: np.ndarray, move: Move
) -> tuple[float, int]:
    """Follow the operators through each piece, until they stand where they stood in it before."""
    first, second, third = pieces_after(move)
    position, walked, rise, starts = move[0], 0, 0.0, operators.trial
    copy_span(operators.starts[position], starts, 0, len(starts))
    for start, stop, is_turned in (first, second, third, (move[3], len(order), position < 0)):
        for step in range(stop - start):
            source = stop - 1 - step if is_turned else start + step
            has_same_times = not is_turned and (step > 0 or not len(day.drift.changeover))
            if has_same_times and are_equal(starts, operators.starts[source]):
                copy_span(operators.starts[stop], starts, 0, len(starts))
                break
            previous = model_before(day, order, position + step)
            rise += work_on(day.drift, starts, previous, order[position + step])
            rise -= operators.overloads[source]
            walked += 1
        position += stop - start
    return rise, walked
