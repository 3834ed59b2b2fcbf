"""How the two stations of a move on trial get their operators and copies."""

from __future__ import annotations

from cpmmal.balance.heuristics.annealing_modes import Modes, copy_price, set_copies, take
from cpmmal.balance.heuristics.annealing_state import (
    BREACH_PRICE,
    BREACHES,
    COST,
    Constraints,
    State,
    excess,
)
from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE
from cpmmal.engines.compiled import inlined
from cpmmal.engines.rng import below, uniform

_NEW_OPERATOR_SHARE = 0.12
_SWAP_SHARE = 0.3

Mode = tuple[int, int]


@inlined
def mode_of(modes: Modes, station: int) -> Mode:
    return modes.operators[station], modes.copies[station]


@inlined
def adapt(
    constraints: Constraints, state: State, modes: Modes, ends: tuple[int, int], restaffs: bool
) -> None:
    """Now and then new operators, and always if one cannot do its tasks; then the copies."""
    random, choices = state.random, len(modes.times)
    first, second = modes.operators[ends[0]], modes.operators[ends[1]]
    if choices > 1:
        is_barred = modes.barred_counts[ends[0]] + modes.barred_counts[ends[1]] > 0
        if restaffs or is_barred or uniform(random) < _NEW_OPERATOR_SHARE:
            if first != second and uniform(random) < _SWAP_SHARE:
                first, second = second, first
            else:
                sides = 1 + below(random, 3)
                if sides & 1 or modes.barred_counts[ends[0]]:
                    first = below(random, choices)
                if sides & 2 or modes.barred_counts[ends[1]]:
                    second = below(random, choices)
    for station, operator in ((ends[0], first), (ends[1], second)):
        _set_operator(state, modes, station, operator)
        _set_copies(state, modes, station, best_copies(constraints, state, modes, station))


@inlined
def set_mode(state: State, modes: Modes, station: int, mode: Mode) -> None:
    _set_operator(state, modes, station, mode[0])
    _set_copies(state, modes, station, mode[1])


@inlined
def best_copies(constraints: Constraints, state: State, modes: Modes, station: int) -> int:
    """As many as the load needs, or one fewer while the overload is cheaper than that copy."""
    count = state.member_counts[station]
    if count == 0 or not modes.has_copies:
        return min(count, 1)
    allowed = 1
    for slot in range(count):
        allowed = max(allowed, modes.most_copies[state.members[station, slot]])
    if allowed == 1:
        return 1
    rows, capacity = state.overload_prices.shape[1], constraints.capacity
    need, price = 1, 0.0
    for row in range(rows):
        own = excess(constraints, state, modes, station, row) + modes.copies[station] * capacity
        if own > need:
            need, price = own, state.overload_prices[station, row]
    copies = (need - 1) // capacity + 1
    if copies > allowed:
        return allowed
    overload = need - (copies - 1) * capacity
    saving = copy_price(modes, station) + _shortage_price(state, modes, station, copies)
    return copies - (copies > 1 and overload * price < saving)


@inlined
def _shortage_price(state: State, modes: Modes, station: int, copies: int) -> float:
    """What the last of these copies would pay for the supplies that it passes."""
    more, short = copies - modes.copies[station], 0
    for resource in range(len(modes.prices)):
        if modes.taken[resource] + more > modes.supplies[resource]:
            is_own = resource in (PEOPLE, FIRST_OPERATOR + modes.operators[station])
            short += is_own or modes.needers[station, resource] > 0
    return short * state.sums[BREACH_PRICE]


@inlined
def _set_copies(state: State, modes: Modes, station: int, copies: int) -> None:
    cost, breaches = set_copies(modes, station, copies)
    state.sums[COST] += cost
    state.tallies[BREACHES] += breaches


@inlined
def _set_operator(state: State, modes: Modes, station: int, operator: int) -> None:
    before, copies = mode_of(modes, station)
    if operator == before:
        return
    modes.operators[station] = operator
    old, new = FIRST_OPERATOR + before, FIRST_OPERATOR + operator
    state.sums[COST] += copies * (modes.prices[new] - modes.prices[old])
    barred, is_tied = 0, state.stations.shape[1] == 1
    for slot in range(state.member_counts[station]):
        task = state.members[station, slot]
        barred += modes.is_barred[operator, task]
        for row in range(state.loads.shape[1]):
            if is_tied or state.stations[task, row] == station:
                change = modes.times[operator, task, row] - modes.times[before, task, row]
                state.loads[station, row] += change
    state.tallies[BREACHES] += barred - modes.barred_counts[station]
    state.tallies[BREACHES] += take(modes, old, -copies) + take(modes, new, copies)
    modes.barred_counts[station] = barred
