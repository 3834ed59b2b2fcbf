"""How `exact` shares its time between a proof and better plans."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Protocol

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.sequencing import enumeration
from cpmmal.sequencing.costs import TOO_FINE, Costs

_SECONDS_ALONE = 1.5
_POLL_SECONDS = 0.01


class Heuristic(Protocol):
    run: Run

    @property
    def costs(self) -> Costs: ...

    def evolve(self, budget: Budget) -> object:
        """Look for better plans until the budget is over."""


def prove_and_improve(heuristic: Heuristic, prove: Callable[[Budget], object]) -> None:
    """Let `prove` start alone, then run the heuristic beside it and after it.

    `prove` is called again after its budget ended, and should resume.
    """
    run, costs, budget = heuristic.run, heuristic.costs, heuristic.run.budget

    def is_too_fine() -> bool:
        return not costs.is_exact(0 if run.objective is None else costs.upper_bound(run))

    if run.settled:
        return
    if is_too_fine() and enumeration.is_quick_by_evaluator(run, costs):
        enumeration.solve(run, costs, partial=True)
        return
    head_start = budget.part(min(_SECONDS_ALONE, budget.remaining / 4))
    if budget.workers == 1:
        prove(head_start)
        heuristic.evolve(budget.part(budget.remaining / 5))
        prove(budget.part(budget.remaining * 3 / 4))
    else:
        team = budget.part()

        def prove_then_stop(own: Budget) -> None:
            prove(own)
            team.cancel()

        def wait_then_evolve(own: Budget) -> None:
            # Most proofs end before the annealing kernels and CP-SAT would have loaded.
            while not own.over() and not head_start.over():
                time.sleep(_POLL_SECONDS)
            heuristic.evolve(own.part(workers=budget.workers - 1))

        team.in_parallel(prove_then_stop, wait_then_evolve)
    heuristic.evolve(budget)
    if is_too_fine() and not run.settled:
        run.notes.append(TOO_FINE)
