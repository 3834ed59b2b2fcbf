"""Kernels that price the seams of a move, the gaps that get new neighbours, without making it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined
from cpmmal.jit.day.masks import (
    HEAD,
    TAIL,
    TURNED_HEAD,
    TURNED_TAIL,
    appended,
    common_bits,
    shape_of,
)
from cpmmal.jit.day.moves import Move, Piece, Pieces


class Seams(NamedTuple):
    """An order, and what lies on either side of each gap. Gap k is before position k.

    Indices are cast to unsigned, which spares the test for negative ones in the hottest loops.
    """

    order: np.ndarray
    words: np.ndarray
    counted: np.ndarray
    """These two are the `Masks`'."""
    contexts: np.ndarray
    """[word, 4 · gap + field]"""
    colours: np.ndarray
    """On the left of each gap, and then that after the last; empty if colours play no part."""


@inlined
def context(seams: Seams, word: int, gap: int, field: int) -> int:
    return seams.contexts[word, np.uint64(4 * gap + field)]


@inlined
def excess(seams: Seams, word: int, pieces: Pieces, move: Move) -> int:
    """What the seams cost in one word, with the pieces in the span of the move."""
    tail = context(seams, word, move[0], TAIL)
    first, tail = _join(seams, word, tail, pieces[0])
    second, tail = _join(seams, word, tail, pieces[1])
    third, tail = _join(seams, word, tail, pieces[2])
    return first + second + third + common_bits(tail, context(seams, word, move[3], HEAD))


@inlined
def _join(seams: Seams, index: int, tail: int, piece: Piece) -> tuple[int, int]:
    """Put a piece after a tail: what that costs in one word, and the new tail.

    A short piece is added unit by unit, so its cost includes what it has inside.
    """
    word, (start, stop, is_turned) = seams.words[index], piece
    if stop - start >= word.reach:
        if is_turned:
            head = context(seams, index, stop, TURNED_HEAD)
            return common_bits(tail, head), context(seams, index, start, TURNED_TAIL)
        head = context(seams, index, start, HEAD)
        return common_bits(tail, head), context(seams, index, stop, TAIL)
    cost = 0
    for step in range(stop - start):
        model = seams.order[np.uint64(stop - 1 - step if is_turned else start + step)]
        counted = seams.counted[index, np.uint64(model)]
        cost += common_bits(tail, word.last_rows & counted)
        tail = appended(shape_of(word), tail, counted)
    return cost, tail


@inlined
def colour_changes(seams: Seams, pieces: Pieces, move: Move) -> int:
    """At the seams, with the pieces in the span of the move."""
    colours = seams.colours
    first, colour = _paint(colours, colours[np.uint64(move[0])], pieces[0])
    second, colour = _paint(colours, colour, pieces[1])
    third, colour = _paint(colours, colour, pieces[2])
    return first + second + third + (colour != colours[np.uint64(move[3] + 1)])


@inlined
def _paint(colours: np.ndarray, colour: int, piece: Piece) -> tuple[int, int]:
    """Whether the piece starts with a change of colour, and the colour after it."""
    start, stop, is_turned = piece
    if start == stop:
        return 0, colour
    first, last = colours[np.uint64(start + 1)], colours[np.uint64(stop)]
    return (int(last != colour), first) if is_turned else (int(first != colour), last)


@inlined
def run_excess(seams: Seams, runs: np.ndarray, longest: int, pieces: Pieces, move: Move) -> int:
    """By how many units the runs across the seams are too long, beyond what their parts are."""
    colours, ending, starting = seams.colours, runs[::2], runs[1::2]
    colour, run, total = colours[move[0]], ending[move[0]], 0
    for start, stop, is_turned in pieces:
        if start < stop:
            first, last = colours[start + 1], colours[stop]
            head, tail = min(starting[start], stop - start), min(ending[stop], stop - start)
            if is_turned:
                first, last, head, tail = last, first, tail, head
            run *= first == colour
            total += max(0, run + head - longest)
            colour, run = last, min(run + head, longest) if head == stop - start else tail
    if colours[move[3] + 1] == colour:
        total += max(0, run + starting[move[3]] - longest)
    return total
