"""The engines of `exact` for balance."""

from __future__ import annotations

from cpmmal.balance.bounds.root import solve_root
from cpmmal.balance.heuristics.smoothing import finishing
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.portfolio.cases import SMALL_MODEL, CaseAnalysis
from cpmmal.balance.portfolio.hybrid import MemeticAlgorithm, first_search
from cpmmal.balance.problem import Balance
from cpmmal.balance.search.driver import search_decides
from cpmmal.balance.support import STATION_SEARCH
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run


def by_search(run: Run[Balance]) -> None:
    incumbent = solve_root(run)
    with finishing(incumbent) as budget:
        first_search(incumbent, budget, share=search_decides(incumbent.data))
        CaseAnalysis(incumbent).by_program(budget)
        if not budget.over():
            reason = STATION_SEARCH.shortfall(incumbent.data.rules) or "it is out of memory"
            run.notes.append(f"the search can go no further, since {reason}; --engine auto can")


def by_cpsat(run: Run[Balance]) -> None:
    incumbent = solve_root(run)
    with finishing(incumbent) as budget:
        CaseAnalysis(incumbent).by_cpsat(budget)
        if not budget.over():
            run.notes.append("this line is too large for one CP-SAT model; try --engine auto")


def by_all_means(run: Run[Balance]) -> None:
    incumbent = solve_root(run)
    with finishing(incumbent) as budget:
        _combine(incumbent, budget)


def decide(run: Run[Balance]) -> None:
    """Stop at the first plan, or at a proof that there is none."""
    _combine(solve_root(run, any_plan_will_do=True), run.budget)


def _combine(incumbent: Incumbent, budget: Budget) -> None:
    """Each method briefly, the cheapest to start first; then all together."""
    data, cases = incumbent.data, CaseAnalysis(incumbent)
    is_one_load = len(data.models) == 1 or data.pools_loads
    tightest = first_search(incumbent, budget, (0.9 if is_one_load else 0.6) * search_decides(data))
    cases.by_program(budget.part(min(0.1 * budget.remaining, 0.2)))
    memetic = MemeticAlgorithm(incumbent, tightest, use_cp=False)
    memetic.evolve(budget.part(min(0.1 * budget.remaining, 3e-4 * len(data.tasks) ** 2)))

    def program_first(budget: Budget) -> None:
        cases.by_program(budget)
        cases.by_cpsat(budget)
        memetic.evolve(budget)

    def plans_first(budget: Budget) -> None:
        memetic.evolve(budget.part(0.2 * budget.remaining))
        if cases.is_in_the_program:
            cases.by_cpsat(budget.part(0.7 * budget.remaining))
        memetic.evolve(budget)

    if budget.workers > 1:
        budget.in_parallel(program_first, plans_first)
    else:
        cases.by_program(budget.part(0.4 * budget.remaining))
        cases.by_cpsat(budget.part(min(0.1 * budget.remaining, 2.0)), SMALL_MODEL)
        memetic.evolve(budget.part(0.2 * budget.remaining))
        cases.by_cpsat(budget.part(0.7 * budget.remaining))
        memetic.evolve(budget)
