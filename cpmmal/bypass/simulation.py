"""Kernels that score and anneal launch orders, at a constant cost for each unit that they follow.

`junction.py` explains why a few times tell the whole state of the line.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.sequencing.levelling import Levelling, total_level
from cpmmal.sequencing.moves import (
    Profile,
    Stage,
    copy_span,
    level_rise,
    metropolis_threshold,
    propose,
    retrace,
    write_trial,
)


class BypassData(NamedTuple):
    """Times are in whole ticks."""

    takes_sub_line: np.ndarray
    priority: np.ndarray
    branch_after: int
    sub_stations: int
    cycle: float
    sub_cycle: float
    price: float
    """Of a tick's wait."""


_FIRST: Any = np.int64(0)
"""A literal 0 would compile `_follow` a second time."""

_MOMENT = np.dtype(
    [
        ("now", np.float64),  # when this unit finishes in the branch station
        ("junction_free", np.float64),
        ("entry_free", np.float64),
        ("head_may_finish", np.float64),
        ("waited", np.float64),  # since the moment before
        ("entered", np.int64),  # units into the sub-line, so far
        ("released", np.int64),
    ]
)


class Trace(NamedTuple):
    """How an order runs through the line."""

    moments: np.ndarray
    """The state as each unit reaches the branch, and at the end."""
    due: np.ndarray
    queued: np.ndarray
    """The model of each unit that has entered the sub-line."""
    leaving: np.ndarray

    @classmethod
    def empty(cls, units: int) -> Trace:
        models = np.zeros((2, units), np.int64)
        return cls(np.zeros(units + 1, _MOMENT), np.zeros(units), models[0], models[1])


@kernel
def _follow(line: BypassData, order: np.ndarray, trace: Trace, start: int, stop: int) -> float:
    """Take the units from `start` to `stop` past the branch, and give the waiting that it adds."""
    total, units = 0.0, len(order)
    for unit in range(start, stop):
        trace.moments[unit + 1] = trace.moments[unit]
        state, model = trace.moments[unit + 1], order[unit]
        now, state.waited = state.now, 0.0
        if line.takes_sub_line[model]:
            leaves = max(now, state.entry_free)
            if state.entered - state.released == line.sub_stations:
                leaves = max(leaves, _release(line, trace, unit + 1, unit))
            trace.due[state.entered] = leaves + line.sub_stations * line.sub_cycle
            trace.queued[state.entered] = model
            state.entered += 1
            state.entry_free = leaves + line.sub_cycle
        else:
            while state.released < state.entered:
                finishes = _head_finishes(trace, unit + 1)
                outranks = line.priority[trace.queued[state.released]] > line.priority[model]
                if finishes > now or (finishes == now and not outranks):
                    break
                _release(line, trace, unit + 1, unit)
            leaves = max(now, state.junction_free)
            trace.leaving[unit - state.entered + state.released] = model
            state.junction_free = leaves + line.cycle
        state.waited += (leaves - now) * min(line.branch_after, units - unit)
        state.now = leaves + line.cycle
        while state.released < state.entered and (
            unit + 1 == units
            or (_head_finishes(trace, unit + 1) < state.now and state.junction_free <= state.now)
        ):
            _release(line, trace, unit + 1, unit + 1)
        total += state.waited
    return total


@inlined
def _head_finishes(trace: Trace, moment: int) -> float:
    state = trace.moments[moment]
    return max(trace.due[state.released], state.head_may_finish)


@inlined
def _release(line: BypassData, trace: Trace, moment: int, past_branch: int) -> float:
    """Let the head of the sub-line into the junction, and say when."""
    state = trace.moments[moment]
    leaves = max(_head_finishes(trace, moment), state.junction_free)
    trace.leaving[past_branch - state.entered + state.released] = trace.queued[state.released]
    state.waited += leaves - trace.due[state.released]
    state.released += 1
    state.junction_free, state.head_may_finish = leaves + line.cycle, leaves + line.sub_cycle
    return leaves


@kernel
def score(
    line: BypassData,
    levelling: Levelling,
    orders: np.ndarray,
    trace: Trace,
    deviation: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Write each order's cost into column 1; the trace is left at the last order."""
    units = orders.shape[1]
    for row in range(len(orders)):
        waiting = _follow(line, orders[row], trace, _FIRST, units)
        for part in range(len(deviation)):
            deviation[part] = 0.0
        level = total_level(levelling, deviation, trace.leaving, 0, units)
        scores[row, 1] = line.price * waiting + level


@kernel
def anneal(
    line: BypassData,
    levelling: Levelling,
    order: np.ndarray,
    stage: Stage,
    profile: Profile,
    trace: Trace,
    trial: Trace,
) -> None:
    """A move is followed only until the line is back in the state that it had without it."""
    units, trial_order = len(order), profile.trial_order
    copy_span(order, trial_order, 0, units)
    _follow(line, order, trace, _FIRST, units)
    retrace(levelling, profile, trace.leaving, 0, units)
    spare = 20 * stage.moves + 2 * units  # keeps the call short where changes reach far
    for attempt in range(stage.moves):
        move = propose(stage)
        start, stop = move[0], move[3]
        if not write_trial(order, move, trial_order):
            continue
        before = trace.moments[start]
        trial.moments[start] = before
        copy_span(trace.due, trial.due, before.released, before.entered)
        copy_span(trace.queued, trial.queued, before.released, before.entered)
        waiting = _follow(line, trial_order, trial, start, stop)
        end = stop
        while end < units and not _is_same_state(trace, trial, end):
            waiting += _follow(line, trial_order, trial, end, end + 1)
            end += 1
        for moment in range(start + 1, end + 1):
            waiting -= trace.moments[moment].waited
        after = trace.moments[end]
        first, last = start - before.entered + before.released, end - after.entered + after.released
        while first < last and trial.leaving[first] == trace.leaving[first]:
            first += 1
        while first < last and trial.leaving[last - 1] == trace.leaving[last - 1]:
            last -= 1
        rise = line.price * waiting + level_rise(levelling, profile, trial.leaving, first, last)
        if attempt < len(stage.rises):
            stage.rises[attempt] = rise
        if rise <= metropolis_threshold(stage):
            copy_span(trial_order, order, start, stop)
            end = end if trial.moments[end].now == after.now else units
            _follow(line, order, trace, start, end)
            retrace(levelling, profile, trace.leaving, first, last)
        else:
            copy_span(order, trial_order, start, stop)
        spare -= end - start
        if spare < 0:
            return


@inlined
def _is_same_state(one: Trace, other: Trace, moment: int) -> bool:
    """But for a shift in time. Both have taken the same units past the branch."""
    ours, theirs = one.moments[moment], other.moments[moment]
    shift = theirs.now - ours.now
    if ours.released != theirs.released or ours.junction_free + shift != theirs.junction_free:
        return False
    if max(ours.entry_free, ours.now) + shift != max(theirs.entry_free, theirs.now):
        return False
    for unit in range(ours.released, ours.entered):
        if one.queued[unit] != other.queued[unit] or one.due[unit] + shift != other.due[unit]:
            return False
    is_empty = ours.released == ours.entered
    return is_empty or _head_finishes(one, moment) + shift == _head_finishes(other, moment)
