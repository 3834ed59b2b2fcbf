"""The dynamic program over model counts, on its whole lattice at once.

It prunes nothing, so it suits only small lines. But NumPy is all that it needs, where the beam
would first have to be compiled.
"""

from __future__ import annotations

import math

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.window import Path, Window

_MOST_VECTORS = 20_000
_MOST_STEPS = 10**6
_STEPS_A_POSITION = 3_000
"""What NumPy's calls cost, however short their arrays."""
_SECONDS_A_STEP = 2e-8


def solve_if_small(run: Run, costs: Costs, budget: Budget) -> None:
    vectors = math.prod(demand + 1 for demand in costs.demands.tolist())
    if run.settled or not costs.whole_is_exact or vectors > _MOST_VECTORS or budget.over():
        return
    if (window := costs.whole(budget)) is None:
        return
    automaton = window.automaton
    choices = int(np.diff(automaton.first_member)[automaton.group].sum())
    steps = vectors * (choices + costs.parts) + _STEPS_A_POSITION * costs.units
    if steps > _MOST_STEPS:
        return
    path, cost = _cheapest_path(window)
    budget.spend(steps * _SECONDS_A_STEP)
    if path:
        costs.offer(run, costs.order_of(path))
    costs.raise_bound(run, min(cost, costs.upper_bound(run)))


def _cheapest_path(window: Window) -> tuple[Path | None, float]:
    """A vector says how many units of each model are placed. A choice is an arc with a model."""
    automaton, shape = window.automaton, window.counts + 1
    vectors = np.indices(shape).reshape(len(shape), -1).T
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    levels = window.levelling.levels(window.origin + window.levelling.deviation(vectors))
    members = [automaton.members_of(group) for group in automaton.group]
    arcs, models = np.repeat(range(len(members)), list(map(len, members))), np.concatenate(members)
    sources = np.searchsorted(automaton.first_arc, arcs, side="right") - 1
    cost_to_go = np.full((len(vectors), len(automaton.ending)), np.inf)
    cost_to_go[-1] = automaton.ending

    def cost_by_choice(here: np.ndarray, position: int) -> np.ndarray:
        is_left = vectors[here][:, models] < window.counts[models]
        after = (here[:, np.newaxis] + strides[models]) * is_left
        prices = automaton.prices[automaton.price_row[position], arcs]
        onward = prices + levels[after] + cost_to_go[after, automaton.target[arcs]]
        return np.where(is_left, onward, np.inf)

    positions = vectors.sum(axis=1)
    for position in reversed(range(window.length)):
        here = np.flatnonzero(positions == position)
        np.minimum.at(cost_to_go, (here[:, np.newaxis], sources), cost_by_choice(here, position))
    if (least := float(cost_to_go[0, automaton.start])) == math.inf:
        return None, least
    vector, state, chosen = 0, automaton.start, []
    for position in range(window.length):
        (onward,) = cost_by_choice(np.array([vector]), position)
        chosen.append(choice := np.where(sources == state, onward, np.inf).argmin())
        vector, state = vector + strides[models[choice]], automaton.target[arcs[choice]]
    return Path(models[chosen], arcs[chosen]), least
