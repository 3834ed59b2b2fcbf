"""The annealing loop and its moves."""

from __future__ import annotations

import math

import numpy as np

from cpmmal.balance.heuristics.annealing_mode_moves import adapt, mode_of, set_mode
from cpmmal.balance.heuristics.annealing_modes import Modes
from cpmmal.balance.heuristics.annealing_state import (
    BEST_COST,
    BREACH_PRICE,
    BREACHES,
    COST,
    MOST_BREACH_PRICE,
    OVERLOADED,
    STAGED,
    Constraints,
    State,
    breaches,
    excess,
    overload,
    record,
    station_cost,
)
from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.rng import below, uniform

_ALL_LANES, _ONE_MODEL, _ONE_LANE = range(3)
_LONGEST_DRAG = 4
_FARTHEST_HOP = 6
_RESTAFFING_SHARE = 0.04
_PRICE_RISE = 1.12
_LIMITS_PASSED = 2.0
"""Overload prices settle where about this many limits are passed at a time."""


@kernel
def anneal(
    constraints: Constraints,
    state: State,
    modes: Modes | None,
    steps: int,
    temperature: float,
    cooling: float,
    reorder_share: float,
    least_price: float,
) -> None:
    """Try `steps` moves, keeping the best state that breaks no rule. With no steps, set up the
    incremental state from the stations and, in `modes.best`, the modes."""
    if steps == 0:
        _initialise(constraints, state, modes)
    period = 80 * len(state.loads)
    for step in range(1, steps + 1):
        # Drawn first, so that a hopeless move is dropped before its lengths are worked out.
        allowance = -temperature * math.log(uniform(state.random))
        if uniform(state.random) <= reorder_share:
            is_accepted = _try_reordering(constraints, state, modes, allowance)
        else:
            is_accepted = _try_exchange(constraints, state, modes, allowance)
        if is_accepted:
            _keep_if_best(constraints, state, modes)
        if step % period == 0:
            _reprice(constraints, state, modes, least_price)
        temperature *= cooling


@inlined
def _initialise(constraints: Constraints, state: State, modes: Modes | None) -> None:
    state.tallies[BREACHES] = constraints.must_fill * len(state.loads)
    for task in range(state.stations.shape[0]):
        for lane in range(state.stations.shape[1]):
            if 0 <= state.stations[task, lane] < len(state.loads):
                record(constraints, state, modes, task, lane, state.stations[task, lane], 1)
    for station in range(len(state.loads)):
        if modes is not None:
            set_mode(state, modes, station, (modes.best[station, 0], modes.best[station, 1]))
        state.station_costs[station] = station_cost(constraints, state, modes, station)
        state.sums[COST] += state.station_costs[station]
        state.tallies[OVERLOADED] += overload(constraints, state, modes, station)[1]
    _keep_if_best(constraints, state, modes)


@inlined
def _keep_if_best(constraints: Constraints, state: State, modes: Modes | None) -> None:
    is_valid = state.tallies[OVERLOADED] == 0 and breaches(constraints, state) == 0
    if is_valid and state.sums[COST] < state.sums[BEST_COST] * (1 - 1e-12):
        state.sums[BEST_COST] = state.sums[COST]
        for task in range(state.stations.shape[0]):
            for lane in range(state.stations.shape[1]):
                state.best_stations[task, lane] = state.stations[task, lane]
        for position in range(len(state.sequence)):
            state.best_sequence[position] = state.sequence[position]
        if modes is not None:
            for station in range(len(state.loads)):
                modes.best[station, 0], modes.best[station, 1] = mode_of(modes, station)


@inlined
def _reprice(
    constraints: Constraints, state: State, modes: Modes | None, least_price: float
) -> None:
    """A limit that is passed grows dearer and the others cheaper, so overload keeps moving."""
    prices = state.overload_prices
    fall = _PRICE_RISE ** (-_LIMITS_PASSED / prices.size)
    for station in range(prices.shape[0]):
        for row in range(prices.shape[1]):
            factor = _PRICE_RISE if excess(constraints, state, modes, station, row) > 0 else fall
            prices[station, row] = min(max(prices[station, row] * factor, least_price), 1e200)
    factor = _PRICE_RISE if breaches(constraints, state) else 1 / _PRICE_RISE
    price = max(state.sums[BREACH_PRICE] * factor, least_price)
    state.sums[BREACH_PRICE] = min(price, state.sums[MOST_BREACH_PRICE])


@inlined
def _try_exchange(
    constraints: Constraints, state: State, modes: Modes | None, allowance: float
) -> bool:
    """Move a task to another station, and perhaps a few more between the same two. Or move
    none, and give two stations other operators."""
    random = state.random
    source = below(random, len(state.loads))
    if state.member_counts[source] == 0:
        return False
    task = state.members[source, below(random, state.member_counts[source])]
    lane = _lane_with(state, task, source)
    restaffs = False
    if modes is not None:
        restaffs = len(modes.times) > 1 and uniform(random) < _RESTAFFING_SHARE
    target = (
        below(random, len(state.loads))
        if restaffs
        else _pick_target(constraints, state, task, lane)
    )
    if target == source or not 0 <= target < len(state.loads):
        return False
    ends = (source, target)
    cost, penalty, passed = state.sums[COST], *_penalty(constraints, state, modes, ends)
    if restaffs or _stage_exchange(constraints, state, task, lane, ends):
        _record_staged(constraints, state, modes, ends, 1)
        if modes is not None:
            old_modes = (mode_of(modes, source), mode_of(modes, target))
            adapt(constraints, state, modes, ends, restaffs)
        new_penalty, new_passed = _penalty(constraints, state, modes, ends)
        change = state.sums[COST] - cost + new_penalty - penalty
        old_costs = state.station_costs[source] + state.station_costs[target]
        if change - 0.3 * old_costs <= allowance:  # two stations hardly ever gain more than that
            new_costs = (
                station_cost(constraints, state, modes, source),
                station_cost(constraints, state, modes, target),
            )
            if change + new_costs[0] + new_costs[1] - old_costs <= allowance:
                state.station_costs[source], state.station_costs[target] = new_costs
                state.sums[COST] += new_costs[0] + new_costs[1] - old_costs
                state.tallies[OVERLOADED] += new_passed - passed
                state.tallies[STAGED] = 0
                return True
        if modes is not None:
            set_mode(state, modes, source, old_modes[0])
            set_mode(state, modes, target, old_modes[1])
        _record_staged(constraints, state, modes, ends, -1)
        state.sums[COST] = cost
    for index in range(state.tallies[STAGED] - 1, -1, -1):
        state.stations[state.staged[index, 0], state.staged[index, 1]] = state.staged[index, 2]
    state.tallies[STAGED] = 0
    return False


@inlined
def _stage_exchange(
    constraints: Constraints, state: State, task: int, lane: int, ends: tuple[int, int]
) -> bool:
    random, (source, target) = state.random, ends
    draw = uniform(random)
    scope = _ALL_LANES if draw < 0.6 else _ONE_MODEL if draw < 0.8 else _ONE_LANE
    is_possible = _stage(constraints, state, task, lane, scope, source, target)
    for probability in (0.7, 0.3, 0.3):
        if not is_possible or uniform(random) > probability:
            break
        back = probability > 0.5 or below(random, 2) == 0
        here, there = (target, source) if back else ends
        if state.member_counts[here] > 0:
            task = state.members[here, below(random, state.member_counts[here])]
            scope = scope if uniform(random) < 0.7 else below(random, 3)
            is_possible = _stage(constraints, state, task, lane, scope, here, there)
    return is_possible


@inlined
def _lane_with(state: State, task: int, station: int) -> int:
    lanes = state.stations.shape[1]
    lane = below(state.random, lanes)
    while state.stations[task, lane] != station:
        lane = lane + 1 if lane + 1 < lanes else 0
    return lane


@inlined
def _pick_target(constraints: Constraints, state: State, task: int, lane: int) -> int:
    """Where another lane has the task, or else a near station that its neighbours allow."""
    source, tasks = state.stations[task, lane], len(state.stations)
    twin = state.stations[task, below(state.random, state.stations.shape[1])]
    if twin != source and twin >= 0 and below(state.random, 2) == 0:
        return twin
    low, high = max(source - _FARTHEST_HOP, 0), min(source + _FARTHEST_HOP, len(state.loads) - 1)
    entry = 2 * constraints.lane_models[lane] * tasks + task
    starts = constraints.neighbour_starts
    for index in range(starts[entry], starts[entry + 1]):
        low = max(low, state.stations[constraints.neighbours[index], lane])
    for index in range(starts[entry + tasks], starts[entry + tasks + 1]):
        high = min(high, state.stations[constraints.neighbours[index], lane])
    if low == high or below(state.random, 4) == 0:  # a step that may drag neighbours along
        return source + 2 * below(state.random, 2) - 1
    target = low + below(state.random, high - low)
    return target + (target >= source)


@inlined
def _stage(
    constraints: Constraints,
    state: State,
    task: int,
    lead: int,
    scope: int,
    source: int,
    target: int,
) -> bool:
    """Move the task in the lanes in scope, dragging the neighbours that it would pass."""
    stations, staged, count = state.stations, state.staged, state.tallies[STAGED]
    side, is_possible = target > source, True
    first, last = (lead, lead + 1) if scope == _ONE_LANE else (0, stations.shape[1])
    for lane in range(first, last):
        model = constraints.lane_models[lane]
        is_in_scope = scope == _ALL_LANES or model == constraints.lane_models[lead]
        if not (is_possible and is_in_scope and stations[task, lane] == source):
            continue
        done, most = count, count + _LONGEST_DRAG
        most = min(most + (below(state.random, 64) == 0) * 4 * _LONGEST_DRAG, len(staged) - 1)
        if count >= most:
            is_possible = False
            continue
        staged[count, 0], staged[count, 1], staged[count, 2] = task, lane, source
        stations[task, lane] = target
        count += 1
        while done < count and is_possible:
            entry = (2 * model + side) * len(stations) + staged[done, 0]
            done += 1
            for index in range(
                constraints.neighbour_starts[entry], constraints.neighbour_starts[entry + 1]
            ):
                other = constraints.neighbours[index]
                station = stations[other, lane]
                if station >= target if side else station <= target:
                    continue
                if station != source or count >= most:
                    is_possible = False
                    break
                staged[count, 0], staged[count, 1], staged[count, 2] = other, lane, source
                stations[other, lane] = target
                count += 1
    state.tallies[STAGED] = count
    return is_possible


@inlined
def _record_staged(
    constraints: Constraints,
    state: State,
    modes: Modes | None,
    ends: tuple[int, int],
    direction: int,
) -> None:
    """Enter the staged moves into the books or, with direction −1, take them out again."""
    count = state.tallies[STAGED]
    for step in range(count):
        entry = state.staged[step if direction > 0 else count - 1 - step]
        left = entry[2] if direction > 0 else ends[0] + ends[1] - entry[2]
        record(constraints, state, modes, entry[0], entry[1], left, -1)
        record(constraints, state, modes, entry[0], entry[1], ends[0] + ends[1] - left, 1)


@inlined
def _penalty(
    constraints: Constraints, state: State, modes: Modes | None, ends: tuple[int, int]
) -> tuple[float, int]:
    price, passed = state.sums[BREACH_PRICE] * breaches(constraints, state), 0
    for station in ends:
        station_price, station_passed = overload(constraints, state, modes, station)
        price, passed = price + station_price, passed + station_passed
    return price, passed


@inlined
def _try_reordering(
    constraints: Constraints, state: State, modes: Modes | None, allowance: float
) -> bool:
    """Swap two units, or reverse a run of them; mostly near each other."""
    sequence, random = state.sequence, state.random
    first = below(random, len(sequence))
    span = 1 + below(random, min(len(sequence) - 1, 3 if below(random, 2) else 30))
    pairs = (span + 1) // 2 if below(random, 3) == 0 else 1
    if pairs == 1 and sequence[first] == sequence[(first + span) % len(sequence)]:
        return False
    _mirror(sequence, first, span, pairs)
    change = 0.0
    for station in range(len(state.loads)):
        state.trial_costs[station] = station_cost(constraints, state, modes, station)
        change += state.trial_costs[station] - state.station_costs[station]
    if change > allowance:
        _mirror(sequence, first, span, pairs)
        return False
    for station in range(len(state.loads)):
        state.station_costs[station] = state.trial_costs[station]
    state.sums[COST] += change
    return True


@inlined
def _mirror(sequence: np.ndarray, first: int, span: int, pairs: int) -> None:
    for offset in range(pairs):
        left, right = (first + offset) % len(sequence), (first + span - offset) % len(sequence)
        sequence[left], sequence[right] = sequence[right], sequence[left]
