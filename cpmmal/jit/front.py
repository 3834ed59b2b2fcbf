"""The trade-off between two terms of `jit`."""

from __future__ import annotations

from cpmmal.core.budget import Budget
from cpmmal.core.rules import Engine
from cpmmal.jit.automata import ring_automaton
from cpmmal.jit.costs import AUTOMATON, JitCosts
from cpmmal.jit.lowering import ALL_FORMS
from cpmmal.sequencing import front
from cpmmal.sequencing.window import Automaton

_MOST_MODELS = 60


class FrontSearch(front.FrontSearch[JitCosts]):
    costs_of = JitCosts
    engine = Engine("--front", ALL_FORMS)

    def automata(self, budget: Budget) -> tuple[Automaton, Automaton] | None:
        if not self.first.are_modelled_by(AUTOMATON):
            return None
        if self.first.varying or self.second.varying or len(self.first.demands) > _MOST_MODELS:
            return None
        first, second = (
            ring_automaton(own.stations, own.units) for own in (self.first, self.second)
        )
        return first, second
