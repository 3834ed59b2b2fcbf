"""Lower bounds that take each rule alone. Their terms are disjoint, so they add up."""

from __future__ import annotations

import numpy as np

from cpmmal.jit.day.data import Day


def least_window_cost(day: Day, limit: int, demands: np.ndarray) -> int:
    """What one sliding limit costs in any order.

    Windows that start a whole number of lengths apart tile the line, so each such class must hold
    every counted unit. What does not fit within the limits of its windows is excess.
    """
    windows, units = day.windows, int(demands.sum())
    has, most, length = windows.has[limit], int(windows.most[limit]), int(windows.length[limit])
    counted = int(demands @ has[: len(demands)])
    if day.cyclic:  # each unit is in `length` windows
        excess = max(0, length * counted - most * units)
        return excess if windows.counts_excess else -(-excess // (length - most))
    ends = np.arange(units + length - 1)
    before = np.append(0, has[: -day.prefix - 1 : -1].cumsum(dtype=np.int64))
    filled = before[np.clip(length - 1 - ends, 0, day.prefix)]
    places = np.minimum(ends + 1, units) - np.maximum(ends + 1 - length, 0)
    room, forced = np.clip(most - filled, 0, places), np.maximum(filled - most, 0)
    if not windows.counts_excess:
        is_full = (ends + 1 - length >= -day.prefix) & (ends < units)
        forced = is_full & (forced > 0)
        room = np.where(is_full & ~forced, room, places)
    surplus = np.maximum(counted - np.bincount(ends % length, room).astype(np.int64), 0)
    if not windows.counts_excess:  # a broken window takes so many more units at most
        surplus = -(-surplus // (length - most))
    return int(forced.sum() + surplus.sum())


def least_overload(day: Day, demands: np.ndarray) -> np.ndarray:
    """In each station: the work that does not fit between the operator's first start and the end
    of the last unit's window, or else the work of single units beyond a window."""
    drift = day.drift
    times = drift.time
    if len(drift.changeover):
        may_follow = np.ones(drift.changeover.shape[:2], bool)
        np.fill_diagonal(may_follow, (demands > 1) | (demands.sum() == 1))
        may_follow[-1] = not day.cyclic
        times = times + np.where(may_follow[:, :, None], drift.changeover, np.inf).min(axis=0)
    capacity = (demands.sum() - 1) * drift.cycle + drift.window - drift.start
    work, beyond = (
        np.einsum("m,ms->s", demands, table) for table in (times, (times - drift.window).clip(0))
    )
    return np.maximum(work - capacity, beyond)
