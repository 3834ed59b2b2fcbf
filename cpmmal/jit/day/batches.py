"""Paint alone: the fewest batches, and an order that has no more.

A colour of n units needs ⌈n / limit⌉ batches, and batches of other colours must part those of the
commonest. Both conditions together are also sufficient.
"""

from __future__ import annotations

import numpy as np

from cpmmal.jit.day.data import Day


def fewest_batches(day: Day, demands: np.ndarray) -> np.ndarray | None:
    """For each colour of the mix. None if every order has a run that is too long."""
    units = np.bincount(day.runs.colour[: len(demands)], demands).astype(np.int64)
    batches = -(-units // (day.runs.longest or units.max()))
    commonest = batches.argmax()
    if batches.sum() > 1:
        missing = 2 * batches[commonest] - (not day.cyclic) - batches.sum()
        for colour in np.flatnonzero(np.arange(len(units)) != commonest):
            more = np.clip(missing, 0, units[colour] - batches[colour])
            batches[colour] += more
            missing -= more
        if missing > 0:
            return None
    return batches


def colours_of_batches(day: Day, batches: np.ndarray) -> np.ndarray:
    """The batches in an order with the fewest changes: no two neighbours have one colour."""
    by_count = np.argsort(-batches, kind="stable")
    colours = np.empty(batches.sum(), np.int64)
    every_other = np.argsort(np.arange(len(colours)) % 2, kind="stable")
    colours[every_other] = np.repeat(by_count, batches[by_count])
    if colours[0] != colours[-1]:  # a ring, which may as well start with yesterday's colour
        colours = np.roll(colours, -np.argmax(colours == day.runs.colour[-1]))
    return colours


def fewest_changes(day: Day, batches: np.ndarray) -> int:
    colours = colours_of_batches(day, batches)
    before = colours[-1] if day.cyclic else day.runs.colour[-1]
    return len(colours) - 1 + bool(before >= 0 and before != colours[0])


def in_fewest_batches(day: Day, batches: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The units of each colour keep their order, in batches of about one size."""
    colours, painted = colours_of_batches(day, batches), day.runs.colour[order]
    batch_of = np.empty_like(order)
    for colour, count in enumerate(batches.tolist()):
        (units,) = np.nonzero(painted == colour)
        own = np.flatnonzero(colours == colour)
        batch_of[units] = own[np.arange(len(units)) * count // len(units)]
    return order[np.argsort(batch_of, kind="stable")]
