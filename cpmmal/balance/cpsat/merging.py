"""Recombination by CP-SAT: the best rebalanced line that a pool of them can be merged into.

Each item may stay at home or go wherever some plan of the pool has it. That leaves a small model
with a strong linear relaxation, in which CP-SAT weighs all the closings against one limit on moves.
This is the idea of Cook and Seymour's tour merging (2003) and of Blum and others' CMSA (2016).
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cpmmal.balance.cpsat.lns import solve_quickly
from cpmmal.balance.cpsat.slots import SlotModel
from cpmmal.balance.heuristics.operators import Child, Parents
from cpmmal.balance.whole_line.rebalancing import Rebalanced, Rebalancing
from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.engines import cpsat

_FEWEST_PLANS = 10


class Merging:
    """The model grows while CP-SAT finishes it in time, and shrinks when it does not."""

    def __init__(self, rebalancing: Rebalancing) -> None:
        self._rebalancing = rebalancing
        self._line = line = rebalancing.line
        self._homes, _ = line.homes_of(rebalancing.task_homes)
        self._literals = 600.0

    def merge(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        if len(pool := self._rebalancing.pool) < _FEWEST_PLANS:
            return None
        line, best, homes = self._line, pool[0], self._rebalancing.task_homes
        model = SlotModel(line.data, line.packing, homes, self._options(pool, rng), best.slots)
        # One more closing takes about twice the moves of the average one. A much higher price
        # would steer the linear relaxation worse.
        closed = max(self._rebalancing.count - best.stations, 1)
        price = 1 + max(2 * best.moves // closed, (line.data.max_moves or 0) - best.moves)
        model.model.add(model.stations <= best.stations)
        model.model.minimize(price * model.stations + model.moves)
        budget.spend(3e-5 * (self._literals + self._line.count))
        outcome = cpsat.Outcome(complete=False)
        with suppress(TooLargeError):
            seconds = 1.8 + 0.1 * budget.elapsed
            outcome = solve_quickly(model.model, seconds, rng, budget, with_lp=True)
        self._literals = min(self._literals * (1.2 if outcome.complete else 0.9), 1e4)
        return self._rebalancing.keep(model.slots(outcome.values)) if outcome.values else None

    def _options(self, pool: Sequence[Rebalanced], rng: np.random.Generator) -> list[set[int]]:
        """The best plan's slots and the homes, and other plans' slots until there are enough.

        On a long line, only the items around one station get any.
        """
        best = pool[0].slots
        options = [{slot} for slot in best.tolist()]
        centre = rng.integers(self._rebalancing.count)
        nearest = np.argsort(np.abs(best - centre), kind="stable")[: int(self._literals)]
        room = self._literals
        for slots in (self._homes, *(pool[index].slots for index in rng.permutation(len(pool)))):
            for item in nearest[(slots[nearest] != best[nearest]) & (slots[nearest] >= 0)].tolist():
                room -= int(slots[item]) not in options[item]
                options[item].add(int(slots[item]))
            if room <= 0:
                break
        return options
