"""The trade-off between usage and waiting."""

from __future__ import annotations

from cpmmal.bypass.costs import BypassCosts
from cpmmal.core.budget import Budget
from cpmmal.sequencing import front
from cpmmal.sequencing.window import Automaton


class FrontSearch(front.FrontSearch[BypassCosts]):
    costs_of = BypassCosts

    def automata(self, budget: Budget) -> tuple[Automaton, Automaton] | None:
        first, second = self.first.automaton(budget), self.second.automaton(budget)
        return (first, second) if first and second else None
