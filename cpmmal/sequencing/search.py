"""The exact search: ever wider beams, until one has no label to drop."""

from __future__ import annotations

import math

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.sequencing import beam
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.stretch import Automaton, Stretch

_FIRST_WIDTH = 16
_WIDENING = 5
_FORESIGHT = 1.0


def widths(stretch: Stretch) -> list[int]:
    """From the narrowest beam to the widest that memory allows."""
    ladder = [beam.widest(stretch)]
    while ladder[-1] >= _FIRST_WIDTH * _WIDENING:
        ladder.append(ladder[-1] // _WIDENING)
    return ladder[::-1]


class Floors:
    """After each number of positions, a bound on the levels of the others.

    A sequence and its reverse have the same levels, so the least that its first k positions can
    cost is also the least for its last k. A beam over levelling alone finds or bounds that.
    """

    def __init__(self, costs: Costs, budget: Budget) -> None:
        costs.sharpen_floors(budget.part(budget.remaining / 10))
        self.values = costs.floors
        self._costs = costs
        self._are_final = not (costs.parts and costs.is_sound)
        self._least_total = math.inf

    def tighten(self, width: int, budget: Budget) -> None:
        if self._are_final:
            return
        costs, separate = self._costs, self._costs.floors
        automaton = Automaton.free(np.arange(len(costs.demands)), costs.units)
        stretch = Stretch(costs.demands, costs.levelling, np.zeros(costs.parts), automaton)
        to_pay = np.zeros((costs.units + 1, 1, 1))
        goals = beam.single_goal(stretch, to_pay, self._least_total, separate)
        if found := beam.sweep(stretch, goals, width, budget):
            self._least_total = found.ends["bound"].min(initial=self._least_total)
            self._are_final = found.is_complete
            first = np.minimum(found.least, self._least_total) - separate
            self.values = np.maximum(self.values, np.append(first[-2::-1], 0.0))


class Search:
    """Can be resumed: a pass that the budget cuts short is the only work lost."""

    def __init__(self, run: Run, costs: Costs) -> None:
        self._run = run
        self._costs = costs
        self._floors = Floors(costs, run.budget)
        self._to_pay: np.ndarray | None = None
        self._widths: list[int] = []

    def __call__(self, budget: Budget) -> None:
        """Return when the budget is over, or when there is no memory for a wider beam."""
        stretch = self._costs.whole(budget)
        if stretch is None or not stretch.is_searchable:
            self._floors.tighten(min(_FIRST_WIDTH, beam.MOST_BYTES // self._costs.units), budget)
            self._costs.raise_bound(self._run, self._floors.values[0])
            return
        if self._to_pay is None:
            self._to_pay, self._widths = stretch.least_to_pay(budget), widths(stretch)
        while self._to_pay is not None and self._widths:
            if (found := self._pass(stretch, self._to_pay, self._widths[0], budget)) is None:
                return
            self._widths = [] if found.is_complete else self._widths[1:]

    def _pass(
        self, stretch: Stretch, to_pay: np.ndarray, width: int, budget: Budget
    ) -> beam.Pass | None:
        run, costs = self._run, self._costs
        if not costs.is_pure_levelling:
            self._floors.tighten(width, budget)
        to_beat = costs.to_beat(run) if costs.whole_is_exact else math.inf
        goals = beam.single_goal(stretch, to_pay, to_beat, self._floors.values)
        found = beam.sweep(stretch, goals._replace(foresight=_FORESIGHT), width, budget)
        if found and (path := found.best()):
            costs.offer(run, costs.order_of(path))
        if found and costs.whole_is_exact:
            costs.raise_bound(run, min(to_beat, found.least.max()))
        return found
