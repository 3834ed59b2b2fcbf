"""What the annealing kernels share: the exchange of two blocks, and its effect on levelling."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined
from cpmmal.engines.rng import below, uniform
from cpmmal.sequencing.levelling import Levelling, add_unit, level_after, total_level

Move = tuple[int, int, int, int]
"""(a, b, c, d): the blocks order[a:b] and order[c:d] change places around order[b:c]."""


class Stage(NamedTuple):
    """A number of moves at one temperature, within the positions from `start` to `stop`."""

    start: int
    stop: int
    reach: int
    """The most positions that a move spans."""
    moves: int
    temperature: float
    penalty_factor: float
    """How dear it is to break a rule, against the cost of a position."""
    rng_state: np.ndarray
    rises: np.ndarray
    """Receives what each of the first moves would add to the cost."""


class Profile(NamedTuple):
    """The deviations and levels along an order, and room to try others."""

    deviations: np.ndarray
    """[positions filled, part]"""
    levels: np.ndarray
    trial_deviation: np.ndarray
    trial_order: np.ndarray

    @classmethod
    def empty(cls, units: int, parts: int) -> Profile:
        deviations = np.zeros((units + 1, parts))
        return cls(deviations, np.zeros(units), np.zeros(parts), np.zeros(units, np.int64))


@inlined
def propose(stage: Stage) -> Move:
    """Swap two units or two short blocks, shift a short block, or swap two neighbouring blocks."""
    rng_state, room = stage.rng_state, stage.stop - stage.start
    span = 2 + below(rng_state, min(stage.reach, room) - 1)
    a = stage.start + below(rng_state, room - span + 1)
    d = a + span
    style = below(rng_state, 8)
    if style < 3:
        return a, a + 1, d - 1, d
    if style == 3:
        b = a + 1 + below(rng_state, min(3, span - 1))
        return a, b, d - 1 - below(rng_state, min(3, d - b)), d
    size = 1 + below(rng_state, span - 1 if style > 5 else min(2, span - 1))
    cut = a + size if style % 2 else d - size
    return a, cut, cut, d


@inlined
def source(move: Move, position: int) -> int:
    """Where the unit stood that the move brings to this position."""
    a, b, c, d = move
    if position < a or position >= d:
        return position
    if position < a + d - c:
        return position + c - a
    return position + b - d if position >= d - (b - a) else position + b - a - (d - c)


@inlined
def write_trial(order: np.ndarray, move: Move, trial: np.ndarray) -> bool:
    """Write the span of the move into `trial`, and say whether that differs from the order."""
    differs = False
    for position in range(move[0], move[3]):
        trial[position] = order[source(move, position)]
        differs |= trial[position] != order[position]
    return differs


@inlined
def copy_span(origin: np.ndarray, target: np.ndarray, start: int, stop: int) -> None:
    for index in range(start, stop):
        target[index] = origin[index]


@inlined
def metropolis_threshold(stage: Stage) -> float:
    """The largest rise that Metropolis's rule accepts this time."""
    return -stage.temperature * math.log(uniform(stage.rng_state))


@inlined
def level_rise(
    levelling: Levelling, profile: Profile, trial: np.ndarray, start: int, stop: int
) -> float:
    """What it adds to put the same units in the order of trial[start:stop]."""
    copy_span(profile.deviations[start], profile.trial_deviation, 0, len(levelling.weights))
    rise = total_level(levelling, profile.trial_deviation, trial, start, stop - 1)
    for position in range(start, stop - 1):
        rise -= profile.levels[position]
    return rise


@inlined
def retrace(
    levelling: Levelling, profile: Profile, order: np.ndarray, start: int, stop: int
) -> None:
    for position in range(start, stop):
        before = profile.deviations[position]
        profile.levels[position] = level_after(levelling, before, order[position])
        add_unit(levelling, before, order[position], profile.deviations[position + 1])
