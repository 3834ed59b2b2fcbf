"""Sets of items as rows of 64-bit words, for kernels."""

from __future__ import annotations

import numpy as np

from cpmmal.engines.compiled import inlined, trailing_zeros


def full_set(count: int) -> np.ndarray:
    return np.array([-1] * (count // 64) + [2 ** (count % 64) - 1], dtype=np.int64)


def as_sets(flags: np.ndarray) -> np.ndarray:
    """A set for each row of flags."""
    padded = np.pad(flags, ((0, 0), (0, 64 - flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<i8")


def members(items: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.unpackbits(items.astype("<i8").view(np.uint8), bitorder="little"))


@inlined
def contains(items: np.ndarray, item: int) -> bool:
    return (items[item >> 6] >> (item & 63)) & 1 != 0


@inlined
def worth_added(worth: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """The worth of the items that are in one set and not in the other."""
    total = 0.0
    for word in range(len(before)):
        added = after[word] & ~before[word]
        while added:
            total += worth[64 * word + trailing_zeros(added)]
            added &= added - 1
    return total


@inlined
def digest(items: np.ndarray) -> int:
    mixed = 0
    for word in range(len(items)):
        mixed = (mixed ^ items[word]) * 0x5851F42D4C957F2D
        mixed ^= (mixed >> 29) & (2**35 - 1)
    return (mixed * 0x2545F4914F6CDD1D >> 24) & (2**39 - 1)


@inlined
def are_equal(items: np.ndarray, others: np.ndarray) -> bool:
    difference = 0
    for word in range(len(items)):
        difference |= items[word] ^ others[word]
    return difference == 0


@inlined
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
