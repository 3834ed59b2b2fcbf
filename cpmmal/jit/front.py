"""The trade-off between two terms of `jit`."""

from __future__ import annotations

from cpmmal.core.budget import Budget
from cpmmal.jit.costs import JitCosts
from cpmmal.sequencing import front
from cpmmal.sequencing.window import Automaton

_MOST_MODELS = 60


class FrontSearch(front.FrontSearch[JitCosts]):
    costs_of = JitCosts

    def automata(self, budget: Budget) -> tuple[Automaton, Automaton] | None:
        if self.first.varying or self.second.varying or len(self.first.demands) > _MOST_MODELS:
            return None
        return self.first.ring_automaton(), self.second.ring_automaton()
