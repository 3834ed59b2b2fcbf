"""Kernels that count an order's broken windows, colour changes and overload."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpmmal.engines.compiled import inlined, kernel, summing
from cpmmal.jit.day.data import BROKEN, COLOURS, OVERLOAD, Day, Drift

_FIRST: Any = np.int64(0)
"""A literal 0 would compile `window_cost` a second time."""


@inlined
def unit_at(day: Day, order: np.ndarray, position: int) -> int:
    """The row of the unit at any position, also beyond the ends of the order."""
    if 0 <= position < len(order):
        return order[position]
    if day.cyclic:
        return order[position % len(order)]
    return position if -day.prefix <= position < 0 else -day.prefix - 1


@kernel
def window_cost(day: Day, order: np.ndarray, limit: int, first: int, stop: int) -> int:
    """Of the windows of one limit that end at the positions from `first` to `stop`."""
    windows = day.windows
    has, most, length = windows.has[limit], windows.most[limit], windows.length[limit]
    if not (windows.counts_excess or day.cyclic):
        first, stop = max(first, length - 1 - day.prefix), min(stop, len(order))
    if first >= stop:
        return 0
    count = cost = 0
    for position in range(first - length + 1, first):
        count += has[unit_at(day, order, position)]
    for end in range(first, stop):
        count += has[unit_at(day, order, end)]
        cost += max(0, count - most) if windows.counts_excess else int(count > most)
        count -= has[unit_at(day, order, end - length + 1)]
    return cost


@summing
def work_on(drift: Drift, starts: np.ndarray, previous: int, model: int) -> float:
    """Move the operators on to where they start the next unit, and give this one's overload."""
    if len(drift.changeover):
        for station in range(len(starts)):
            starts[station] += drift.changeover[previous, model, station]
    overload, times = 0.0, drift.time[model]
    for station in range(len(starts)):
        end, window = starts[station] + times[station], drift.window[station]
        reached = end if end < window else window
        overload += end - reached
        start = reached - drift.cycle
        starts[station] = start if start > 0 else 0.0
    return overload


@inlined
def model_before(day: Day, order: np.ndarray, position: int) -> int:
    """For the tables of changeovers, whose row −1 is the one before an open order."""
    return order[position - 1] if position or day.cyclic else -1


@kernel
def count_terms(day: Day, order: np.ndarray, starts: np.ndarray, values: np.ndarray) -> None:
    """Add to `values` what the order has of each term. `starts` is room for the operators."""
    windows, units = day.windows, len(order)
    for limit in range(len(windows.most)):
        stop = units if day.cyclic else units + windows.length[limit] - 1
        values[windows.term[limit]] += window_cost(day, order, limit, _FIRST, stop)
    if len(day.runs.colour):
        _count_runs(day, order, values)
    for station in range(len(starts)):
        starts[station] = day.drift.start[station]
    for position in range(units if len(starts) else 0):
        previous = model_before(day, order, position)
        values[OVERLOAD] += work_on(day.drift, starts, previous, order[position])


@inlined
def _count_runs(day: Day, order: np.ndarray, values: np.ndarray) -> None:
    colour, longest, units = day.runs.colour, day.runs.longest, len(order)
    before, run = colour[unit_at(day, order, -1)], 0
    while day.cyclic and run < longest and colour[order[units - 1 - run]] == before:
        run += 1
    for model in order:
        run = run + 1 if colour[model] == before else 1
        values[COLOURS] += colour[model] != before and before >= 0
        values[BROKEN] += 0 < longest < run
        before = colour[model]


@kernel
def count_terms_of_each(
    day: Day, orders: np.ndarray, starts: np.ndarray, values: np.ndarray
) -> None:
    for row in range(len(orders)):
        count_terms(day, orders[row], starts, values[row])
