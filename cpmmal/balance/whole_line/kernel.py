"""The annealing loop: shifts and swaps that keep precedence, with every other rule at a price.

Items stand in slots, and a slot with an item is a station. The energy is the sum of each slot's
greatest overload at that slot's price, the breaches of zoning and clashes, the moves from home, and
the stations. As in Morris's breakout method (1993), a price rises while its rule stays broken.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.rng import below, uniform
from cpmmal.engines.vectors import LANES, greatest

OVERLOADED, BREACHES, MOVED, OPEN, RECORD, STEP = range(6)
"""The tallies. `RECORD` ranks the best valid state so far, by stations and then by moves."""
BREACH_PRICE, MOVE_PRICE, STATION_PRICE = range(3)

_FARTHEST_HOP = 100
_MOST_PARTNERS = 8
_MOST_REPEATS = 50
_HOPELESS = 12
"""A rise of this many temperatures is refused without drawing a number."""
_LAST_ITEM_SHARE = 0.7
"""Of a station's price, for its last item. The rest is for the one before, to lead the way."""
_PRICE_RISE, _PRICE_MEMORY, _BUDGET_RESPONSE = 1.1, 0.99, 1.008


class Items(NamedTuple):
    """Arrays by item have one more entry, for nobody: a shift is a swap with nobody."""

    sizes: np.ndarray
    """`chunks` rows for each item, with a column for each model and further dimension."""
    chunks: int
    neighbour_starts: np.ndarray
    """Of each item's predecessors, its successors and the items that it clashes with, in turn."""
    neighbours: np.ndarray
    is_restricted: np.ndarray
    """Whether the item has a zone or a clash."""
    zone_of: np.ndarray
    zone_distances: np.ndarray
    """By zone and station: how far the nearest allowed station is. Zone 0 allows all."""
    homes: np.ndarray
    """The slot in which an item has not moved, or −1."""
    home_tasks: np.ndarray
    """The tasks that count as moved when the item is not at home."""
    spare_moves: int
    closes_stations: bool
    """Whether the moves decide the number of stations. Otherwise they decide a move's price."""
    unit: float
    """The size of a typical item."""


class State(NamedTuple):
    slots: np.ndarray
    """By item, as are the slots that precedence allows and the rings of each slot's items."""
    earliest: np.ndarray
    latest: np.ndarray
    following: np.ndarray
    preceding: np.ndarray
    excess: np.ndarray
    """Load less limit, laid out by slot as `sizes` is by item. The next five are by slot too."""
    overloads: np.ndarray
    overload_prices: np.ndarray
    firsts: np.ndarray
    counts: np.ndarray
    stations_before: np.ndarray
    tallies: np.ndarray
    prices: np.ndarray
    random: np.ndarray


@kernel
def anneal(items: Items, state: State, steps: int, temperature: float) -> int:
    """Visit items in turn, and return how many; fewer than `steps` means a new record.

    With no steps, only bring the tallies up to date with the slots and `excess`.
    """
    count, tallies = len(state.slots), state.tallies
    if steps == 0:
        _recount(items, state)
    item, repeats = tallies[STEP] % count, 0
    for step in range(steps):
        # The last few overloaded stations of a long line get more than their share of the visits.
        repeats += 1
        is_urgent = 4 * repeats * tallies[OVERLOADED] < len(state.counts)
        if not (is_urgent and repeats < _MOST_REPEATS and state.overloads[state.slots[item]]):
            tallies[STEP] += 1
            item, repeats = item + 1 if item + 1 < count else 0, 0
            if item == 0 and tallies[STEP] // count % 4 == 0:
                _reprice(items, state)
        if _visit(items, state, item, temperature) and _is_record(items, state):
            return step
    return steps


@inlined
def _visit(items: Items, state: State, item: int, temperature: float) -> bool:
    """Draw a slot for the item, and try the best of a shift there and the swaps with its items."""
    source, nobody = state.slots[item], len(state.slots)
    low = max(state.earliest[item], source - _FARTHEST_HOP)
    high = min(state.latest[item], source + _FARTHEST_HOP)
    if low == high:
        return False
    target = low + below(state.random, high - low)
    target += target >= source
    home = items.homes[item]
    if home != source and low <= home <= high and below(state.random, 4) == 0:
        target = home
    partner, least = nobody, math.inf
    other, members = nobody, state.counts[target]
    energy = state.prices[STATION_PRICE] * (_opening(members) - _opening(state.counts[source] - 1))
    upcoming = state.firsts[target]
    for _ in range(1 + min(members, _MOST_PARTNERS)):
        energy += state.overload_prices[source] * _overload(items, state, source, other, item)
        energy += state.overload_prices[target] * _overload(items, state, target, item, other)
        moves = _moves(items, item, source, target) + _moves(items, other, target, source)
        energy += state.prices[MOVE_PRICE] * moves
        is_allowed = (state.earliest[other] <= source) & (source <= state.latest[other])
        if items.is_restricted[item] | items.is_restricted[other]:
            energy += state.prices[BREACH_PRICE] * _breaches(items, state, item, other, target)
        is_better = is_allowed & (energy < least)
        least, partner = (energy, other) if is_better else (least, partner)
        other, upcoming, energy = upcoming, state.following[upcoming], 0.0
    if members > _MOST_PARTNERS:
        state.firsts[target] = other
    rise = least - state.overload_prices[source] * state.overloads[source]
    rise -= state.overload_prices[target] * state.overloads[target]
    if rise > _HOPELESS * temperature:
        return False
    if rise > 0 and rise > -temperature * math.log(uniform(state.random)):
        return False
    for index in range(items.neighbour_starts[3 * item], items.neighbour_starts[3 * item + 2]):
        if items.neighbours[index] == partner:
            return False
    _exchange(items, state, item, partner, target)
    return True


@inlined
def _overload(items: Items, state: State, slot: int, added: int, removed: int) -> int:
    if items.chunks == 1:
        return max(greatest(state.excess, slot, items.sizes, added, removed), 0)
    most, chunks = 0, items.chunks
    for chunk in range(chunks):
        rows = slot * chunks + chunk, added * chunks + chunk, removed * chunks + chunk
        most = max(most, greatest(state.excess, rows[0], items.sizes, rows[1], rows[2]))
    return most


@inlined
def _opening(members: int) -> float:
    """The share of a station's price that one more item adds."""
    return _LAST_ITEM_SHARE * (members == 0) + (1 - _LAST_ITEM_SHARE) * (members == 1)


@inlined
def _moves(items: Items, item: int, source: int, target: int) -> int:
    home = items.homes[item]
    return items.home_tasks[item] * (int(home == source) - int(home == target))


@inlined
def _breaches(items: Items, state: State, item: int, partner: int, target: int) -> int:
    """How many more there would be after the exchange."""
    source, change = state.slots[item], 0
    for _ in range(2):
        distances = items.zone_distances[items.zone_of[item]]
        change += distances[state.stations_before[target]]
        change -= distances[state.stations_before[source]]
        for index in range(
            items.neighbour_starts[3 * item + 2], items.neighbour_starts[3 * item + 3]
        ):
            other = items.neighbours[index]
            slot = state.slots[other]
            change += int(slot == target and other != partner) - int(slot == source)
        item, partner, source, target = partner, item, target, source
    return change


@inlined
def _exchange(items: Items, state: State, item: int, partner: int, target: int) -> None:
    source, tallies = state.slots[item], state.tallies
    tallies[BREACHES] += _breaches(items, state, item, partner, target)
    open_before = tallies[OPEN]
    for _ in range(1 + (partner < len(state.slots))):
        _shift(items, state, item, target)
        item, source, target = partner, target, source
    for slot in (source, target):
        overload = _overload(items, state, slot, 0, 0)
        tallies[OVERLOADED] += int(overload > 0) - int(state.overloads[slot] > 0)
        state.overloads[slot] = overload
    if tallies[OPEN] != open_before and len(items.zone_distances) > 1:
        _count_breaches(items, state)  # the stations behind have new numbers


@inlined
def _shift(items: Items, state: State, item: int, target: int) -> None:
    source = state.slots[item]
    state.slots[item] = target
    state.tallies[MOVED] += _moves(items, item, source, target)
    for chunk in range(items.chunks):
        sizes = items.sizes[item * items.chunks + chunk]
        left, entered = source * items.chunks + chunk, target * items.chunks + chunk
        for column in range(LANES):
            state.excess[left, column] -= sizes[column]
            state.excess[entered, column] += sizes[column]
    before, after = state.preceding[item], state.following[item]
    state.following[before], state.preceding[after], state.firsts[source] = after, before, after
    state.counts[source] -= 1
    state.tallies[OPEN] -= state.counts[source] == 0
    _enlist(state, item)
    for index in range(items.neighbour_starts[3 * item], items.neighbour_starts[3 * item + 2]):
        _find_window(items, state, items.neighbours[index])


@inlined
def _enlist(state: State, item: int) -> None:
    slot = state.slots[item]
    if state.counts[slot] == 0:
        state.firsts[slot] = state.following[item] = item
        state.tallies[OPEN] += 1
    first = state.firsts[slot]
    second = state.following[first]
    state.following[item], state.preceding[item] = second, first
    state.following[first] = state.preceding[second] = item
    state.counts[slot] += 1


@inlined
def _find_window(items: Items, state: State, item: int) -> None:
    starts, earliest, latest = items.neighbour_starts, 0, len(state.counts) - 1
    for index in range(starts[3 * item], starts[3 * item + 1]):
        earliest = max(earliest, state.slots[items.neighbours[index]])
    for index in range(starts[3 * item + 1], starts[3 * item + 2]):
        latest = min(latest, state.slots[items.neighbours[index]])
    state.earliest[item], state.latest[item] = earliest, latest


@inlined
def _count_breaches(items: Items, state: State) -> None:
    stations = breaches = 0
    for slot in range(len(state.counts)):
        state.stations_before[slot] = stations
        stations += state.counts[slot] > 0
    for item in range(len(state.slots)):
        slot, starts = state.slots[item], items.neighbour_starts
        breaches += items.zone_distances[items.zone_of[item], state.stations_before[slot]]
        for index in range(starts[3 * item + 2], starts[3 * item + 3]):
            other = items.neighbours[index]
            breaches += other < item and state.slots[other] == slot
    state.tallies[BREACHES] = breaches


@inlined
def _recount(items: Items, state: State) -> None:
    tallies = state.tallies
    tallies[OVERLOADED] = tallies[MOVED] = tallies[OPEN] = 0
    for slot in range(len(state.counts)):
        state.counts[slot] = 0
        state.overloads[slot] = _overload(items, state, slot, 0, 0)
        tallies[OVERLOADED] += state.overloads[slot] > 0
    for item in range(len(state.slots)):
        _enlist(state, item)
        _find_window(items, state, item)
        tallies[MOVED] += items.home_tasks[item] * (state.slots[item] != items.homes[item])
    _count_breaches(items, state)


@inlined
def _is_record(items: Items, state: State) -> bool:
    tallies = state.tallies
    rank = (tallies[OPEN] << 32) + tallies[MOVED]
    if tallies[OVERLOADED] or tallies[BREACHES] or tallies[MOVED] > items.spare_moves:
        return False
    is_record, tallies[RECORD] = rank < tallies[RECORD], min(rank, tallies[RECORD])
    return is_record


@inlined
def _reprice(items: Items, state: State) -> None:
    slot_prices, prices, unit = state.overload_prices, state.prices, items.unit
    total = 0.0
    for slot in range(len(slot_prices)):
        if state.overloads[slot]:
            slot_prices[slot] = min(slot_prices[slot] * _PRICE_RISE, 1e3)
        else:
            slot_prices[slot] = 1 + (slot_prices[slot] - 1) * _PRICE_MEMORY
        total += slot_prices[slot]
    # With their mean held at 1, prices steer the overload but do not cool the line.
    for slot in range(0 if items.closes_stations else len(slot_prices)):
        slot_prices[slot] *= len(slot_prices) / total
    is_breached = state.tallies[BREACHES] > 0
    factor = _PRICE_RISE if is_breached else _PRICE_MEMORY
    prices[BREACH_PRICE] = min(max(prices[BREACH_PRICE] * factor, 0.3 * unit), 30 * unit)
    is_over = state.tallies[MOVED] > items.spare_moves
    if items.closes_stations:
        is_over |= prices[BREACH_PRICE] == 30 * unit
        factor = 1 / _BUDGET_RESPONSE if is_over else _BUDGET_RESPONSE
        prices[STATION_PRICE] = min(max(prices[STATION_PRICE] * factor, 0.05 * unit), 8 * unit)
    else:
        factor = _PRICE_RISE if is_over else _PRICE_MEMORY
        prices[MOVE_PRICE] = min(max(prices[MOVE_PRICE] * factor, 1e-4 * unit), 30 * unit)
