"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of a launch order.

This module sets a geometric cooling schedule. Each problem's kernel tries the moves.
"""

from __future__ import annotations

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.rng import new_state
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.moves import Profile, Stage

_MOST_PROFILE_ENTRIES = 10**7
_STAGES = 12
_SECONDS_A_CALL = 0.03
_SAMPLED_MOVES = 4000
_NO_RISES = np.empty(0)


class Annealer:
    """Temperatures are multiples of a small rise in cost, which it measures on a good order."""

    def __init__(self, costs: Costs, good: np.ndarray, budget: Budget) -> None:
        self._costs = costs
        # With levelling a move takes time in proportion to its span, and few long ones pay.
        self._reach = 12 if costs.parts else costs.units
        rng = np.random.default_rng(budget.seed)
        rises = np.zeros(_SAMPLED_MOVES)
        moves = int(min(_SECONDS_A_CALL / costs.seconds_a_move, 200 * costs.units + len(rises)))
        stop = min(costs.units, 200)
        stage = Stage(0, stop, self._reach, moves, 0.0, 0.0, new_state(rng), rises)
        order, profile = good.copy(), Profile.empty(costs.units, costs.parts)
        for _ in range(2):
            costs.anneal(order, stage, profile)
        self._small_rise = float(np.quantile(rises[rises > 0], 0.1)) if rises.max() > 0 else 1.0

    @staticmethod
    def suits(costs: Costs) -> bool:
        return costs.units > 1 and costs.units * costs.parts <= _MOST_PROFILE_ENTRIES

    def cool(
        self,
        order: np.ndarray,
        positions: range,
        start_temperature: float,
        seconds: float,
        rng: np.random.Generator,
        budget: Budget,
    ) -> np.ndarray:
        """The order after cooling some of its positions down to 0, in about `seconds`."""
        costs, order = self._costs, order.copy()
        profile = Profile.empty(costs.units, costs.parts)
        seconds = min(seconds, 0.9 * budget.remaining)
        moves = 1 + int(min(seconds / _STAGES, _SECONDS_A_CALL) / costs.seconds_a_move)
        penalty_factor = 30 ** rng.random() / 3
        start, stop = positions.start, positions.stop
        stage = Stage(
            start, stop, self._reach, moves, 0.0, penalty_factor, new_state(rng), _NO_RISES
        )
        hot, cold = (
            start_temperature * self._small_rise,
            min(start_temperature / 2, 0.06) * self._small_rise,
        )
        began = budget.elapsed
        while not budget.over():
            progress = (budget.elapsed - began) / max(seconds, 1e-9)
            temperature = hot * (cold / hot) ** progress if progress < 1 else 0.0
            costs.anneal(order, stage._replace(temperature=temperature), profile)
            budget.spend(moves * costs.seconds_a_move + costs.seconds_a_score)
            if not temperature:
                break
        return order
