"""Swaps, shifts and reversals, each as a new arrangement of three pieces of the order."""

from __future__ import annotations

import numpy as np

from cpmmal.engines.compiled import inlined, kernel

Move = tuple[int, int, int, int, bool, bool]
"""(a, b, c, d, turns_blocks, turns_middle): the blocks order[a:b] and order[c:d] change places
around the middle, order[b:c]. The blocks, or the middle, may be reversed as well."""
Piece = tuple[int, int, bool]
"""The start and the stop of some units, and whether they are reversed."""
Pieces = tuple[Piece, Piece, Piece]
Anchor = tuple[int, int, bool]
"""The start and the length of a block, and whether it is reversed on its way."""

REVERSAL, SWAP, SHIFT = range(3)


@inlined
def move_to(kind: int, anchor: Anchor, gap: int) -> Move:
    """The move of this kind between the anchor and the gap before some position."""
    start, length, is_turned = anchor
    low, high = min(start, gap), max(start, gap)
    if kind == REVERSAL:
        return low, low, high, high, False, True
    left = length if kind == SWAP or start < gap else 0
    right = length if kind == SWAP or start >= gap else 0
    return low, low + left, high, high + right, is_turned, False


@inlined
def is_void(order: np.ndarray, move: Move) -> bool:
    """Whether it does not fit, or plainly changes nothing."""
    a, b, c, d, _, _ = move
    if b > c or d > len(order) or d - a < 2 or (b == c and (a == b or c == d)):
        return True
    is_swap_of_units = (b - a == 1 and d - c == 1) or (d - a <= 3 and c - b == d - a)
    return is_swap_of_units and order[np.uint64(a)] == order[np.uint64(d - 1)]


@inlined
def pieces_before(move: Move) -> Pieces:
    a, b, c, d, _, _ = move
    forwards = np.bool_(False)  # a literal would have a type of its own
    return (a, b, forwards), (b, c, forwards), (c, d, forwards)  # type: ignore[return-value]


@inlined
def pieces_after(move: Move) -> Pieces:
    a, b, c, d, turns_blocks, turns_middle = move
    return (c, d, turns_blocks), (b, c, turns_middle), (a, b, turns_blocks)


@inlined
def inverse(move: Move) -> Move:
    a, b, c, d, turns_blocks, turns_middle = move
    return a, a + d - c, d - (b - a), d, turns_blocks, turns_middle


@kernel
def rearrange(items: np.ndarray, width: int, move: Move, spare: np.ndarray) -> None:
    """Make the move in an array that has `width` items for each position."""
    a, b, c, d = width * move[0], width * move[1], width * move[2], width * move[3]
    turns_blocks, turns_middle = move[4], move[5]
    if turns_middle:
        half = (c - b) // 2
        left, right = items[b : b + half], items[c - half : c]
        for index in range(half):
            mirror = np.uint64(half - 1 - index)
            left[index], right[mirror] = right[mirror], left[index]
    _copy(items, (c, d, turns_blocks), spare, a)
    _copy(items, (a, b, turns_blocks), spare, d - (b - a))
    if b - a != d - c:
        _copy(items, (b, c, False), spare, a + d - c)
        _copy(spare, (b, c, False), items, b)
    _copy(spare, (a, b, False), items, a)
    _copy(spare, (c, d, False), items, c)


@inlined
def _copy(origin: np.ndarray, piece: Piece, target: np.ndarray, position: int) -> None:
    start, stop, is_turned = piece
    for step in range(stop - start):
        source = stop - 1 - step if is_turned else start + step
        target[np.uint64(position + step)] = origin[np.uint64(source)]
