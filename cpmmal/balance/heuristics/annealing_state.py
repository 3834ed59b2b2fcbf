"""A window of stations under annealing, and how one task's move changes its books.

A lane is a set of units that move as one: a row of the solution or, on a tied line, all rows.
Stations count from the start of the window; tasks outside it keep numbers beyond its ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.heuristics.annealing_modes import Modes, enter, margin
from cpmmal.balance.lengths import station_length
from cpmmal.engines.compiled import inlined

ABSENT = -(2**30)
"""The station of a task that a lane skips."""

BREACHES, MOVED, OVERLOADED, STAGED = range(4)
"""The tallies: broken zoning rules, tasks moved from home, loads over the limit, pending moves."""
COST, BEST_COST, BREACH_PRICE, MOST_BREACH_PRICE = range(4)
"""The sums."""


class Constraints(NamedTuple):
    times: np.ndarray
    """By task and row."""
    counts: np.ndarray
    lane_models: np.ndarray
    neighbour_starts: np.ndarray
    """By the lane's model, side (0 predecessors, 1 successors) and task, flattened."""
    neighbours: np.ndarray
    incompatible_starts: np.ndarray
    incompatible: np.ndarray
    uses: np.ndarray
    """By task and dimension."""
    limits: np.ndarray
    zone_of: np.ndarray
    zone_distances: np.ndarray
    """By zone and station: how far the nearest allowed station is. Zone 0 allows all."""
    homes: np.ndarray
    """Where each task must be, in all its lanes, to count as not moved; −1 if it is not counted."""
    lanes_of: np.ndarray
    duplication_prices: np.ndarray
    spare_moves: int
    must_fill: bool
    """Whether an empty station breaks a rule, because zones forbid closing it."""
    is_pooled: bool
    capacity: int
    cycle: int
    length_price: float
    square_price: float
    """On each load squared, which evens the loads."""


class State(NamedTuple):
    stations: np.ndarray
    """By task and lane."""
    sequence: np.ndarray
    loads: np.ndarray
    """By station and row, as are `overload_prices`; a pooled limit uses the first row's."""
    overload_prices: np.ndarray
    used: np.ndarray
    """By station and dimension."""
    station_costs: np.ndarray
    trial_costs: np.ndarray
    doers: np.ndarray
    """By station and task: the lanes that have the task there."""
    members: np.ndarray
    member_counts: np.ndarray
    slots: np.ndarray
    """Where each task stands among a station's `members`."""
    staged: np.ndarray
    """Rows of (task, lane, station left) for the move on trial."""
    tallies: np.ndarray
    sums: np.ndarray
    best_stations: np.ndarray
    best_sequence: np.ndarray
    random: np.ndarray


@inlined
def record(
    constraints: Constraints,
    state: State,
    modes: Modes | None,
    task: int,
    lane: int,
    station: int,
    sign: int,
) -> None:
    """Add the lane's task to a station's books (sign 1), or take it off them (−1)."""
    if modes is not None:
        is_tied, operator = state.stations.shape[1] == 1, modes.operators[station]
        for row in range(lane, len(constraints.counts) if is_tied else lane + 1):
            state.loads[station, row] += sign * modes.times[operator, task, row]
            modes.spreads[station, row] += sign * modes.variances[task, row]
    elif state.stations.shape[1] == 1:
        for row in range(len(constraints.counts)):
            state.loads[station, row] += sign * constraints.times[task, row]
    else:
        state.loads[station, lane] += sign * constraints.times[task, lane]
    before = state.doers[station, task]
    state.doers[station, task] = before + sign
    if (
        station == constraints.homes[task]
        and max(before, before + sign) == constraints.lanes_of[task]
    ):
        state.tallies[MOVED] -= sign
    if min(before, before + sign) > 0:
        return
    state.sums[COST] += sign * constraints.duplication_prices[task]
    breaches = constraints.zone_distances[constraints.zone_of[task], station]
    for index in range(
        constraints.incompatible_starts[task], constraints.incompatible_starts[task + 1]
    ):
        breaches += state.doers[station, constraints.incompatible[index]] > 0
    for dimension in range(len(constraints.limits)):
        limit, old = constraints.limits[dimension], state.used[station, dimension]
        new = state.used[station, dimension] = old + sign * constraints.uses[task, dimension]
        breaches += _steps_over(max(old, new), limit) - _steps_over(min(old, new), limit)
    count = state.member_counts[station]
    if sign > 0:
        state.members[station, count], state.slots[station, task] = task, count
    else:
        last, slot = state.members[station, count - 1], state.slots[station, task]
        state.members[station, slot], state.slots[station, last] = last, slot
    state.member_counts[station] = count + sign
    breaches -= constraints.must_fill and min(count, count + sign) == 0
    state.tallies[BREACHES] += sign * breaches
    if modes is not None:
        cost, breaches = enter(modes, task, station, sign)
        state.sums[COST] += cost
        state.tallies[BREACHES] += breaches


@inlined
def _steps_over(used: int, limit: int) -> int:
    """A passed limit counts as several breaches, so that a step towards it is a gain."""
    step = limit // 8 + 1
    return (max(used - limit, 0) + step - 1) // step


@inlined
def breaches(constraints: Constraints, state: State) -> int:
    return state.tallies[BREACHES] + max(0, state.tallies[MOVED] - constraints.spare_moves)


@inlined
def excess(
    constraints: Constraints, state: State, modes: Modes | None, station: int, row: int
) -> int:
    """How far one limit of the station is passed; not above 0 if it holds."""
    room = constraints.capacity
    if modes is not None:
        room = room * modes.copies[station] - margin(modes, station, row)
    if not constraints.is_pooled:
        return state.loads[station, row] - room
    total = 0
    for each in range(len(constraints.counts)):
        total += state.loads[station, each] * constraints.counts[each]
    return total - room


@inlined
def overload(
    constraints: Constraints, state: State, modes: Modes | None, station: int
) -> tuple[float, int]:
    """The station's price for overload, and how many of its limits are passed."""
    price, passed = 0.0, 0
    for row in range(state.overload_prices.shape[1]):
        over = max(0, excess(constraints, state, modes, station, row))
        price += over * state.overload_prices[station, row]
        passed += over > 0
    return price, passed


@inlined
def station_cost(
    constraints: Constraints, state: State, modes: Modes | None, station: int
) -> float:
    """The price of the station's length, or of its uneven loads."""
    loads = state.loads[station]
    if len(state.sequence) == 0:
        squares = 0.0
        for row in range(len(loads) if constraints.square_price else 0):
            squares += constraints.counts[row] * float(loads[row]) ** 2
        if modes is not None:
            squares /= max(modes.copies[station], 1)
        return constraints.square_price * squares
    return constraints.length_price * station_length(loads, state.sequence, constraints.cycle)
