"""What it costs to join two pieces of an order, for many sliding limits in one machine word.

Take a limit of p in q. A window across a seam has a units on its left and q − a on its right. Its
excess beyond what either side has alone is the number of x from 1 to p such that the left part
holds at least x counted units and the right part at least p + 1 − x. So give each pair (a, x) a
bit, p · (q − p) in all. The *tail* of the left piece sets the bits whose left condition holds, and
the *head* of the right piece those whose right condition holds. The seam then costs the number of
bits that both have. A piece costs the same wherever it stands and whichever way it faces, so a move
is priced from its seams alone.

The bit of (a, x) stands in row x of column a − x, and the rows of several limits are stacked. One
more unit then shifts a limit's bits by a row if the unit counts, and by a column if it does not.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined
from cpmmal.jit.day.data import Day

_BITS = 63

Shape = tuple[int, int, int, int]
"""The first four fields of a word, as values that the compiler can keep in registers."""

WORD = np.dtype(
    [
        ("bits", np.int64),  # those in use
        ("first_rows", np.int64),
        ("last_rows", np.int64),
        ("rows", np.int64),
        ("reach", np.int64),  # the units on which a head or a tail depends
        ("term", np.int64),
        ("is_exact", np.int64),
    ]
)
TAIL, TURNED_HEAD, HEAD, TURNED_TAIL = range(4)
"""The context of a gap: the tail of the units before it, their head if they were reversed, and the
same for the units after it. In this order, the contexts of a piece reverse with the piece."""


class Masks(NamedTuple):
    words: np.ndarray
    """By falling weight, so that most moves are turned down after the first."""
    counted: np.ndarray
    """[word, row]: all the bits of the limits that count this unit."""
    recounted: np.ndarray
    """The limits that the words only estimate. A move that passes the words counts these anew."""
    is_complete: bool
    """Every limit is in a word at its full length."""

    @classmethod
    def of(cls, day: Day) -> Masks:
        windows = day.windows
        most, width = windows.most.tolist(), (windows.length - windows.most).tolist()
        groups: list[list[int]] = []
        for limit in np.lexsort((width, windows.term)).tolist():
            if not 0 < most[limit] <= _BITS:
                continue
            group = groups[-1] if groups else []
            rows = most[limit] + sum(most[other] for other in group)
            if (
                group
                and windows.term[group[0]] == windows.term[limit]
                and rows * width[limit] <= _BITS
            ):
                group.append(limit)
            else:
                groups.append([limit])
        words = np.zeros(len(groups), WORD)
        counted = np.zeros((len(groups), windows.has.shape[1]), np.int64)
        recounted, whole = set(range(len(most))), 0
        for word, row_bits, group in zip(words, counted, groups):
            rows, row = sum(most[limit] for limit in group), 0
            for limit in group:
                # A limit with too many bits is cut to a shorter window, which it implies.
                columns = min(width[limit], _BITS // rows)
                first_row = sum(1 << (column * rows + row) for column in range(columns))
                bits = first_row * (2 ** most[limit] - 1)
                word["bits"] |= bits
                word["first_rows"] |= first_row
                word["last_rows"] |= first_row << (most[limit] - 1)
                word["reach"] = max(word["reach"], most[limit] + columns - 1)
                row_bits |= bits * windows.has[limit].astype(np.int64)
                row, whole = row + most[limit], whole + (columns == width[limit])
            word["rows"], word["term"] = rows, windows.term[limit]
            word["is_exact"] = windows.counts_excess and columns == width[limit]
            recounted -= set(group if word["is_exact"] else ())
        return cls(words, counted, np.array(sorted(recounted), np.int64), whole == len(most))


@inlined
def common_bits(tail: int, head: int) -> int:
    both, count = tail & head, 0
    while both:  # compiles to one instruction
        both &= both - 1
        count += 1
    return count


@inlined
def shape_of(word: Any) -> Shape:
    return word.bits, word.first_rows, word.last_rows, word.rows


@inlined
def appended(shape: Shape, tail: int, counted: int) -> int:
    bits, first_rows, _, rows = shape
    return ((tail << 1 | first_rows) & counted) | (tail << rows & bits & ~counted)


@inlined
def prepended(shape: Shape, head: int, counted: int) -> int:
    bits, _, last_rows, rows = shape
    return ((head >> 1 | last_rows) & counted) | (head >> rows & bits & ~counted)
