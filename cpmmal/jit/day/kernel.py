"""The kernel of the local search: swaps, shifts and reversals, under Metropolis's rule.

These are the moves of Estellon, Gardi and Nouioua's very fast local search (2008). One end of a
move, its anchor, is drawn at random. The other end scans many gaps, until a move is accepted.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.rng import below, uniform
from cpmmal.jit.day.data import BROKEN, OVERRUN
from cpmmal.jit.day.moves import REVERSAL, SWAP, Anchor, Move, inverse, move_to, rearrange
from cpmmal.jit.day.pricing import add_seams, add_spans, price_by_contexts
from cpmmal.jit.day.seams import Seams
from cpmmal.jit.day.sieve import Sieve, across, first_to_pass, sift
from cpmmal.jit.day.state import SearchData, State, follow, measure, rebuild, update_operators
from cpmmal.jit.kernels import station_cost
from cpmmal.sequencing.moves import copy_span, retrace

_NEARBY = 12
_MOST_DRAWS = 50
_LONGEST_RUN = 500
_MOST_UNITS_SCORED_ANEW = 40
"""Where the stations' means depend on the order; on a longer one their derivative serves."""


class Neighbourhood(NamedTuple):
    """How moves are drawn. The lengths of blocks are log-uniform."""

    reversals: float
    swaps: float
    """Shares of the scans; the others shift a block."""
    single_units: float
    """The share of blocks that are one unit."""
    longest_block: float
    turned_blocks: float
    nearby: float
    """The share of scans that stay close to the anchor, where the sieve is of no use."""
    at_conflicts: float
    """The share of scans that start inside a broken window."""
    along_runs: float
    """The share of the others that start at a change of colour."""
    scan: int
    """The gaps in any other scan."""
    optimism: float
    margin: int
    """Where broken windows are counted, and not their excess, it can pay to pile excess up, most
    of all at the ends of the line. The sieve is optimistic for anchors within this margin of them.
    """


class Stage(NamedTuple):
    """Some steps of work at one temperature."""

    steps: int
    temperature: float
    weights: np.ndarray
    """Of each term, in the search."""
    slack: float
    """The most that a move is expected to gain in the terms that its seams do not tell."""
    sieve: Sieve
    true_weights: np.ndarray
    best: np.ndarray
    """Receives the best order by `true_weights`."""
    rng_state: np.ndarray


@kernel
def search(data: SearchData, state: State, moves: Neighbourhood, stage: Stage) -> None:
    seams, sieve, order, rng = state.seams, stage.sieve, state.seams.order, stage.rng_state
    units, steps = len(order), 0
    measure(data, state, state.values)
    rebuild(data.day, state.seams, state.runs)
    _update_spans(data, state, 0, units)
    copy_span(order, stage.best, 0, units)
    best = _score(state.values, stage.true_weights)
    while steps < stage.steps:
        kind, anchor = _draw_anchor(moves, state.seams, rng)
        threshold = -stage.temperature * math.log(uniform(rng))
        at_an_end = min(anchor[0], units - anchor[0] - anchor[1]) < moves.margin
        optimism, allowed = moves.optimism if at_an_end else 1.0, threshold + stage.slack
        count, is_nearby = _draw_gaps(moves, sieve.gaps, kind, anchor, units, rng)
        steps += 150 + 3 * count
        if not is_nearby:
            count = sift(seams, sieve, kind, anchor, count, allowed, optimism)
        steps += count * (10 + 10 * len(seams.words))
        for index in range(count):  # or the first gaps would be favoured
            other = below(rng, index + 1)
            sieve.gaps[index], sieve.gaps[other] = sieve.gaps[other], sieve.gaps[index]
        if data.day.cyclic and units <= 4 * data.reach:  # the seams would mislead
            allowed = np.inf
        index = -1
        while steps < stage.steps:
            index = first_to_pass(seams, sieve, kind, anchor, index + 1, count, allowed, optimism)
            if index == count:
                break
            move = move_to(kind, anchor, sieve.gaps[index])
            is_accepted, work = _try(data, state, move, stage, threshold)
            steps += work
            if is_accepted:
                score = _score(state.values, stage.true_weights)
                if score < best:
                    best = score
                    copy_span(order, stage.best, 0, units)
                break


@inlined
def _draw_gaps(
    moves: Neighbourhood, gaps: np.ndarray, kind: int, anchor: Anchor, units: int, rng: np.ndarray
) -> tuple[int, bool]:
    """Write the gaps of one scan. Say how many they are, and if they are around the anchor."""
    start, length, _ = anchor
    stop = units + 1 - length * (kind == SWAP)
    is_nearby = uniform(rng) <= moves.nearby
    count = min(2 * _NEARBY + length if is_nearby else moves.scan, stop)
    first = start - _NEARBY if is_nearby else below(rng, stop + count) - count
    first = max(0, min(first, stop - count))
    for index in range(count):
        gaps[index] = first + index
    return count, is_nearby


@inlined
def _score(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    return values[BROKEN] + values[OVERRUN], _weighted(values, weights)


@inlined
def _weighted(values: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for term in range(len(values)):
        total += weights[term] * values[term]
    return total


@inlined
def _draw_anchor(moves: Neighbourhood, seams: Seams, rng: np.ndarray) -> tuple[int, Anchor]:
    """With the kind of move."""
    colours, units, draw, length = seams.colours, len(seams.order), uniform(rng), 1
    kind = int(draw > moves.reversals) + int(draw > moves.reversals + moves.swaps)
    if kind != REVERSAL and uniform(rng) > moves.single_units:
        length = int(2 * moves.longest_block ** uniform(rng))
    start = below(rng, units + (kind == REVERSAL))
    if len(seams.words) and uniform(rng) <= moves.at_conflicts:
        word = below(rng, len(seams.words))
        for _ in range(_MOST_DRAWS):
            if across(seams, word, start, start):
                break
            start = below(rng, units)
        start = max(0, start - length * (kind != REVERSAL) * below(rng, 2))
    elif len(colours) and uniform(rng) <= moves.along_runs:
        stop = start = drawn = min(start, units - 1)
        while start > max(0, drawn - _LONGEST_RUN) and colours[start] == colours[start + 1]:
            start -= 1
        while stop < min(units, drawn + _LONGEST_RUN) and colours[stop + 1] == colours[start + 1]:
            stop += 1
        style = below(rng, 3)  # the head of the run, its tail, or all of it
        length = stop - start if style == 2 else min(length, stop - start)
        start = stop - length if style == 1 and kind != REVERSAL else start
    is_turned = length > 1 and uniform(rng) <= moves.turned_blocks
    return kind, (start, min(length, units - start) * (kind != REVERSAL), is_turned)


@inlined
def _try(
    data: SearchData, state: State, move: Move, stage: Stage, threshold: float
) -> tuple[bool, int]:
    """Make the move if it adds at most the threshold. Say if so, and the steps that it took."""
    a, b, c, d, _, _ = move
    order, rises, workload = state.seams.order, state.rises, state.workload
    units, spare = len(order), state.spare
    is_local = _is_local(data, move, units)
    changed = 2 * (b - a) if b - a == d - c and a < b else d - a
    steps = 60 + 30 * len(state.seams.words)
    if is_local:
        recounts = price_by_contexts(state.seams, state.runs, data.day.runs.longest, move, rises)
        if not recounts and _weighted(rises, stage.weights) > threshold + stage.slack:
            return False, steps
        # Seams that break no window change no count of windows, unless the line ends near them.
        recounts |= not data.masks_are_complete or a < data.reach or d > units - data.reach
        for station in range(len(workload.change)):
            workload.change[station] = 0.0
        steps += add_seams(data, state, move, recounts, -1.0) + changed
        rearrange(order, 1, move, spare)
        steps += add_seams(data, state, inverse(move), recounts, 1.0)
        steps += add_spans(data, state, move)
    else:
        rearrange(order, 1, move, spare)
        measure(data, state, rises)
        for term in range(len(rises)):
            rises[term] -= state.values[term]
        width = 3 * len(data.day.windows.most) + len(state.operators.trial) + len(workload.busy)
        steps += units * (8 + width + len(data.levelling.weights) // 3)
    if _weighted(rises, stage.weights) > threshold:
        rearrange(order, 1, inverse(move), spare)
        if len(workload.busy) and not is_local:
            station_cost(data.stations, order, workload)
        return False, steps
    for term in range(len(rises)):
        state.values[term] += rises[term]
    for station in range(len(workload.busy) * is_local):
        workload.busy[station] += workload.change[station]
    if data.day.cyclic and (a <= data.reach or d >= units - data.reach):
        rebuild(data.day, state.seams, state.runs)
        steps, changed = steps + 5 * units * len(state.seams.words), units
    else:
        follow(state.seams, state.runs, data.day.runs.longest, move, spare)
    _update_spans(data, state, 0 if data.day.cyclic and d == units else a, d)
    steps += (d - a) * (len(state.operators.trial) + len(data.levelling.weights))
    return True, steps + (changed + 100) * (1 + 2 * len(state.seams.words))


@inlined
def _is_local(data: SearchData, move: Move, units: int) -> bool:
    """Whether the move can be priced without scoring the whole order."""
    a, _, _, d, turns_blocks, turns_middle = move
    has_changeovers = data.has_pairs or len(data.day.drift.changeover) > 0
    return not (
        (data.day.cyclic and d - a + data.reach >= units)  # its ends would share a window
        or (has_changeovers and data.day.cyclic and d == units)
        or (data.has_pairs and (turns_blocks or turns_middle))
        or (len(data.stations.weight) > 0 and units <= _MOST_UNITS_SCORED_ANEW)
    )


@inlined
def _update_spans(data: SearchData, state: State, start: int, stop: int) -> None:
    if len(data.levelling.weights):
        retrace(data.levelling, state.profile, state.seams.order, start, stop)
    if len(state.operators.trial):
        update_operators(data.day, state.seams.order, state.operators, start, stop)
