"""The engines of `exact` for `jit`."""

from __future__ import annotations

from collections.abc import Callable

from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.jit.assignment import RateAssignment
from cpmmal.jit.branching import BranchAndBound
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.hybrid import JitMemeticAlgorithm
from cpmmal.jit.problem import Jit
from cpmmal.sequencing.exact import prove_and_improve
from cpmmal.sequencing.search import Search

_MOST_UNITS_BEFORE_A_TOUR = 10
"""Up to here the search is done before CP-SAT has loaded."""


def by_structure(run: Run[Jit]) -> None:
    costs = JitCosts(run.problem)
    memetic = JitMemeticAlgorithm(run, costs, costs.begin(run), use_cp=True)
    if run.settled:
        return
    if RateAssignment.suits(costs):
        prove_and_improve(memetic, RateAssignment(run, costs))
        return
    if costs.units > _MOST_UNITS_BEFORE_A_TOUR:
        memetic.find_feasible()
        memetic.finish_tour(run.budget.part(run.budget.remaining * 3 / 4))
    prove_and_improve(memetic, _search(run, costs))


def by_search(run: Run[Jit]) -> None:
    costs = JitCosts(run.problem)
    prove_and_improve(
        JitMemeticAlgorithm(run, costs, costs.begin(run), use_cp=False), _search(run, costs)
    )


def _search(run: Run[Jit], costs: JitCosts) -> Callable[[Budget], None]:
    return Search(run, costs) if costs.whole_is_exact else BranchAndBound(run, costs)


def by_cpsat(run: Run[Jit]) -> None:
    from cpmmal.jit import cpsat

    cpsat.solve(run, JitCosts(run.problem))
