"""The engines of `exact` for `bypass`."""

from __future__ import annotations

from cpmmal.bypass.costs import BypassCosts
from cpmmal.bypass.hybrid import BypassMemeticAlgorithm
from cpmmal.bypass.problem import Bypass
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.sequencing import lattice
from cpmmal.sequencing.exact import prove_and_improve
from cpmmal.sequencing.search import Search


def by_structure(run: Run[Bypass]) -> None:
    costs = BypassCosts(run.problem)
    memetic = BypassMemeticAlgorithm(run, costs, costs.begin(run), use_cp=True)
    lattice.solve_if_small(run, costs, run.budget.part(run.budget.remaining / 10))
    prove_and_improve(memetic, Search(run, costs))


def by_search(run: Run[Bypass]) -> None:
    costs = BypassCosts(run.problem)
    memetic = BypassMemeticAlgorithm(run, costs, costs.begin(run), use_cp=False)
    prove_and_improve(memetic, Search(run, costs))


def by_cpsat(run: Run[Bypass]) -> None:
    from cpmmal.sequencing import cpsat

    costs = BypassCosts(run.problem)
    cpsat.require_buildable(costs, 0)
    costs.begin(run)
    if (window := costs.whole(run.budget)) is None:
        if run.budget.over():
            return
        raise TooLargeError(
            "the sub-line has too many states for a CP-SAT model; use --engine auto, or hybrid"
        )
    cpsat.require_buildable(costs, 4 * costs.units * len(window.automaton.target))
    walk = cpsat.Walk(window, run.budget)
    cpsat.minimise(run, costs, walk, lambda values: costs.order_of(walk.path(values)), run.budget)
