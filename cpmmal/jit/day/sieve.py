"""A sieve for the moves between one anchor and many gaps.

Once the anchor's side is known, what a move adds at the other side takes a few instructions for
each word. The sieve makes one pass a word, without a branch to mispredict, and keeps the gaps whose
moves may still be accepted. It overlooks windows that hold a whole block, and what a swap brings to
the anchor's side, so the few moves that pass are priced again.

All that the anchor's side can gain is credited at the outset, and the other side's gain word by
word. A move that pays off only in a later word there is found when the anchor is on that side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.jit.day.masks import (
    HEAD,
    TAIL,
    TURNED_HEAD,
    TURNED_TAIL,
    appended,
    common_bits,
    prepended,
    shape_of,
)
from cpmmal.jit.day.moves import (
    REVERSAL,
    SHIFT,
    SWAP,
    Anchor,
    is_void,
    move_to,
    pieces_after,
    pieces_before,
)
from cpmmal.jit.day.seams import Seams, colour_changes, context, excess

_MOST_GAIN = 2


class Sieve(NamedTuple):
    colour_weight: float
    word_weights: np.ndarray
    gaps: np.ndarray
    """The candidates."""
    rises: np.ndarray
    """Room for what each of them adds."""


@kernel
def sift(
    seams: Seams,
    sieve: Sieve,
    kind: int,
    anchor: Anchor,
    count: int,
    threshold: float,
    optimism: float,
) -> int:
    """Of the first `count` gaps, keep those whose moves may add at most the threshold, and say how
    many they are. Excess that a move removes counts `optimism` times."""
    start, stop = anchor[0], anchor[0] + anchor[1]
    for word in range(len(seams.words)):
        gain = optimism * across(seams, word, start, start)
        if kind != REVERSAL:
            gain += optimism * across(seams, word, stop, stop)
        if kind == SHIFT:
            gain -= across(seams, word, start, stop)
        threshold += sieve.word_weights[word] * gain
    if sieve.colour_weight:
        count = _sift_colours(seams, sieve, kind, anchor, count, threshold)
    else:
        for index in range(count):
            sieve.rises[index] = 0.0
    for word in range(len(seams.words)):
        head, tail = _ends_of_anchor(seams, word, kind, anchor)
        weight, length, kept = sieve.word_weights[word], anchor[1] * (kind == SWAP), 0
        contexts = seams.contexts[word]
        for index in range(count):
            gap = sieve.gaps[index]
            left, right = 4 * gap, 4 * (gap + length)
            before, after = contexts[np.uint64(left + TAIL)], contexts[np.uint64(right + HEAD)]
            old = common_bits(before, contexts[np.uint64(left + HEAD)])
            if length:
                old += common_bits(contexts[np.uint64(right + TAIL)], after)
            new = common_bits(before, head) + common_bits(tail, after)
            rise = sieve.rises[index] + weight * (new - optimism * old)
            sieve.gaps[np.uint64(kept)], sieve.rises[np.uint64(kept)] = gap, rise
            kept += rise <= threshold
        count = kept
    return count


@kernel
def first_to_pass(
    seams: Seams,
    sieve: Sieve,
    kind: int,
    anchor: Anchor,
    first: int,
    stop: int,
    threshold: float,
    optimism: float,
) -> int:
    """The first candidate, short of `stop`, whose seams add at most the threshold; else `stop`.

    A move is given up as soon as its rise is more than the later words are likely to gain.
    """
    for index in range(first, stop):
        move = move_to(kind, anchor, sieve.gaps[index])
        if is_void(seams.order, move):
            continue
        before, after, rise = pieces_before(move), pieces_after(move), 0.0
        if sieve.colour_weight:
            changes = colour_changes(seams, after, move) - colour_changes(seams, before, move)
            rise = sieve.colour_weight * changes
        for word in range(len(seams.words)):
            if rise > threshold + _MOST_GAIN * sieve.word_weights[word]:
                break
            old, new = excess(seams, word, before, move), excess(seams, word, after, move)
            rise += sieve.word_weights[word] * (new - optimism * old)
        if rise <= threshold:
            return index
    return stop


@inlined
def across(seams: Seams, word: int, left: int, right: int) -> int:
    """The cost of a seam between the units before one gap and those after another."""
    return common_bits(context(seams, word, left, TAIL), context(seams, word, right, HEAD))


@inlined
def _ends_of_anchor(seams: Seams, word: int, kind: int, anchor: Anchor) -> tuple[int, int]:
    """The head and the tail that the move brings to the two sides of the other gap."""
    start, length, is_turned = anchor
    if kind == REVERSAL:
        return context(seams, word, start, TURNED_HEAD), context(seams, word, start, TURNED_TAIL)
    shape, head, tail = shape_of(seams.words[word]), 0, 0
    for step in range(length):
        early, late = seams.order[start + step], seams.order[start + length - 1 - step]
        tail = appended(shape, tail, seams.counted[word, late if is_turned else early])
        head = prepended(shape, head, seams.counted[word, early if is_turned else late])
    return head, tail


@inlined
def _sift_colours(
    seams: Seams, sieve: Sieve, kind: int, anchor: Anchor, count: int, threshold: float
) -> int:
    colours, (start, length, is_turned) = seams.colours, anchor
    before, first = colours[start], colours[start + 1]
    last, after = colours[start + length], colours[start + length + 1]
    at_anchor = int(kind == SHIFT and before != after) - (before != first) - (last != after)
    if kind == REVERSAL:
        at_anchor, first, last = -int(before != first), before, first
    elif is_turned:
        first, last = last, first
    length, kept = length * (kind == SWAP), 0
    for index in range(count):
        gap = sieve.gaps[index]
        left, right = colours[np.uint64(gap)], colours[np.uint64(gap + length + 1)]
        inner_left = colours[np.uint64(gap + 1)]
        changes = at_anchor + (left != first) + (last != right) - (left != inner_left)
        if length:
            inner_right = colours[np.uint64(gap + length)]
            changes += int(before != inner_left) + (inner_right != after) - (inner_right != right)
        rise = sieve.colour_weight * changes
        sieve.gaps[np.uint64(kept)], sieve.rises[np.uint64(kept)] = gap, rise
        kept += rise <= threshold
    return kept
