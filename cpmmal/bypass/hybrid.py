"""`hybrid` for `bypass`: the shared memetic algorithm, and CP-SAT to choose models for routes."""

from __future__ import annotations

import dataclasses

import numpy as np

from cpmmal.bypass.costs import BypassCosts
from cpmmal.bypass.problem import Bypass
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Operator
from cpmmal.sequencing.hybrid import MemeticAlgorithm, Order, Parents
from cpmmal.sequencing.window import Path

_SECONDS_A_DECODING = 0.3


def solve(run: Run[Bypass], use_cp: bool) -> None:
    costs = BypassCosts(run.problem)
    run.operators = BypassMemeticAlgorithm(run, costs, costs.begin(run), use_cp).evolve(run.budget)


class BypassMemeticAlgorithm(MemeticAlgorithm):
    costs: BypassCosts

    def operators(self, initial: Parents, budget: Budget) -> list[Operator[np.ndarray]]:
        operators = super().operators(initial, budget)
        if self.use_cp and self.costs.has_windows and self.costs.parts:
            operators.append(Operator("decode routes", self._decode_routes, cp=True, share=0.05))
        return operators

    def _decode_routes(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        return self.repair_windows(parents[0], self._decode, int(rng.integers(8, 13)), rng, budget)

    def _decode(self, path: Path, start: int, stop: int, budget: Budget) -> Path | None:
        """Keep the pattern of routes, and so the waiting, and choose the best models for it."""
        from cpmmal.sequencing.cpsat import improve

        window, upper_bound = self.costs.window(path, start, stop)
        automaton, arcs = window.automaton, path.arcs[start:stop]
        positions = np.arange(len(arcs))
        prices = np.full((len(arcs), len(automaton.target)), np.inf)
        prices[positions, arcs] = automaton.prices[automaton.price_row, arcs]
        pinned = automaton._replace(prices=prices, price_row=positions)
        window = dataclasses.replace(window, automaton=pinned)
        return improve(window, upper_bound, budget.part(_SECONDS_A_DECODING))
