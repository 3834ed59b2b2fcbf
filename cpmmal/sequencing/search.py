"""The exact search: iterative beam search, which widens the beam until it drops nothing.

The last pass is the dynamic program over model counts of Miltenburg, Steiner and Yeomans (1990),
pruned by the best plan of the narrower passes.
"""

from __future__ import annotations

import math

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.sequencing import beam
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.window import Automaton, Window

_FIRST_WIDTH = 16
_WIDENING = 5
_LEVEL_WEIGHT = 1.0


def widths(window: Window) -> list[int]:
    """From the narrowest beam to the widest that memory allows."""
    descending = [beam.widest(window)]
    while descending[-1] >= _FIRST_WIDTH * _WIDENING:
        descending.append(descending[-1] // _WIDENING)
    return descending[::-1]


class LevelBounds:
    """After each number of positions, a bound on the levels of the others.

    A sequence and its reverse have the same levels, so the least that its first k positions can
    cost is also the least for its last k. A beam over levelling alone finds or bounds that.
    """

    def __init__(self, costs: Costs, budget: Budget) -> None:
        costs.tighten_level_bounds(budget.part(budget.remaining / 10))
        self.values = costs.level_bounds
        self._costs = costs
        self._are_final = not (costs.parts and costs.is_sound)
        self._least_total = math.inf

    def tighten(self, width: int, budget: Budget) -> None:
        if self._are_final:
            return
        costs, separate = self._costs, self._costs.level_bounds
        automaton = Automaton.free(np.arange(len(costs.demands)), costs.units)
        window = Window(costs.demands, costs.levelling, np.zeros(costs.parts), automaton)
        cost_to_go = np.zeros((costs.units + 1, 1, 1))
        criteria = beam.single_criterion(window, cost_to_go, self._least_total, separate)
        if found := beam.sweep(window, criteria, width, budget):
            self._least_total = found.ends["bound"].min(initial=self._least_total)
            self._are_final = found.is_complete
            first = np.minimum(found.least, self._least_total) - separate
            self.values = np.maximum(self.values, np.append(first[-2::-1], 0.0))


class Search:
    """Needs `whole_is_exact`. A pass that the budget cuts short is the only work lost."""

    def __init__(self, run: Run, costs: Costs) -> None:
        self._run = run
        self._costs = costs
        self._level_bounds = LevelBounds(costs, run.budget)
        self._cost_to_go: np.ndarray | None = None
        self._widths: list[int] = []

    def __call__(self, budget: Budget) -> None:
        """Return when the budget is over, or when there is no memory for a wider beam."""
        window = self._costs.whole(budget)
        if window is None or not window.is_searchable:
            self._level_bounds.tighten(
                min(_FIRST_WIDTH, beam.MOST_BYTES // self._costs.units), budget
            )
            self._costs.raise_bound(self._run, self._level_bounds.values[0])
            return
        if self._cost_to_go is None:
            self._cost_to_go, self._widths = window.cost_to_go(budget), widths(window)
        while self._cost_to_go is not None and self._widths:
            if (found := self._pass(window, self._cost_to_go, self._widths[0], budget)) is None:
                return
            self._widths = [] if found.is_complete else self._widths[1:]

    def _pass(
        self, window: Window, cost_to_go: np.ndarray, width: int, budget: Budget
    ) -> beam.Pass | None:
        run, costs = self._run, self._costs
        if not costs.is_pure_levelling:
            self._level_bounds.tighten(width, budget)
        upper_bound = costs.upper_bound(run)
        criteria = beam.single_criterion(window, cost_to_go, upper_bound, self._level_bounds.values)
        found = beam.sweep(window, criteria._replace(level_weight=_LEVEL_WEIGHT), width, budget)
        if found and (path := found.best()):
            costs.offer(run, costs.order_of(path))
        if found:
            costs.raise_bound(run, min(upper_bound, found.least.max()))
        return found
