"""The modes, tags and margins of a window under annealing.

A line without them passes None in place of `Modes`, and numba leaves their code out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE
from cpmmal.engines.compiled import inlined

_JUST_BELOW_ONE = 1 - 1e-13


class Modes(NamedTuple):
    times: np.ndarray
    """By operator, task and row."""
    is_barred: np.ndarray
    """By operator and task."""
    variances: np.ndarray
    """By task and row."""
    variance_factor: float
    tag_starts: np.ndarray
    tags: np.ndarray
    """The resources that each task needs."""
    most_tags: int
    most_copies: np.ndarray
    has_copies: bool
    prices: np.ndarray
    supplies: np.ndarray
    """By resource: what the stations outside the window leave."""
    extra_copy_price: float

    operators: np.ndarray
    """By station, as are the next ones. An empty station has no copies."""
    copies: np.ndarray
    barred_counts: np.ndarray
    tag_counts: np.ndarray
    tag_prices: np.ndarray
    """The sum for one copy."""
    spreads: np.ndarray
    """By station and row: the variance of the load."""
    needers: np.ndarray
    """By station and resource: the tasks that need a tag."""
    taken: np.ndarray
    best: np.ndarray


@inlined
def margin(modes: Modes, station: int, row: int) -> int:
    """In floats, which may err by a step; the solution is checked exactly afterwards."""
    if modes.variance_factor == 0:
        return 0
    root = math.sqrt(modes.variance_factor * modes.spreads[station, row])
    return math.ceil(root * _JUST_BELOW_ONE)


@inlined
def take(modes: Modes, resource: int, amount: int) -> int:
    """Returns the change in what the window takes beyond the supply."""
    over = modes.taken[resource] - modes.supplies[resource]
    modes.taken[resource] += amount
    return max(over + amount, 0) - max(over, 0)


@inlined
def copy_price(modes: Modes, station: int) -> float:
    operator = FIRST_OPERATOR + modes.operators[station]
    return modes.prices[PEOPLE] + modes.prices[operator] + modes.tag_prices[station]


@inlined
def enter(modes: Modes, task: int, station: int, sign: int) -> tuple[float, int]:
    """A task comes to a station (sign 1) or leaves it (−1). Returns the changes in cost and in
    breaches, as does `set_copies`."""
    cost, copies = 0.0, modes.copies[station]
    breaches = sign * modes.is_barred[modes.operators[station], task]
    modes.barred_counts[station] += breaches
    for index in range(modes.tag_starts[task], modes.tag_starts[task + 1]):
        tag = modes.tags[index]
        before = modes.needers[station, tag]
        modes.needers[station, tag] = before + sign
        if min(before, before + sign) == 0:
            count = modes.tag_counts[station]
            modes.tag_counts[station] = count + sign
            modes.tag_prices[station] += sign * modes.prices[tag]
            cost += sign * copies * modes.prices[tag]
            breaches += take(modes, tag, sign * copies)
            breaches += sign * (max(count, count + sign) > modes.most_tags)
    return cost, breaches


@inlined
def set_copies(modes: Modes, station: int, copies: int) -> tuple[float, int]:
    before = modes.copies[station]
    more = copies - before
    if more == 0:
        return 0.0, 0
    modes.copies[station] = copies
    breaches = take(modes, PEOPLE, more)
    breaches += take(modes, FIRST_OPERATOR + modes.operators[station], more)
    for tag in range(FIRST_OPERATOR + len(modes.times), len(modes.prices)):
        if modes.needers[station, tag]:
            breaches += take(modes, tag, more)
    extra = max(copies, 1) - max(before, 1)
    return more * copy_price(modes, station) + extra * modes.extra_copy_price, breaches
