"""The engines of `exact` for `jit`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.jit import hybrid
from cpmmal.jit.assignment import RateAssignment
from cpmmal.jit.branching import BranchAndBound
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day.data import OVERLOAD
from cpmmal.jit.hybrid import JitMemeticAlgorithm
from cpmmal.jit.problem import Jit
from cpmmal.sequencing import enumeration, lattice
from cpmmal.sequencing.costs import EXACT_BELOW
from cpmmal.sequencing.exact import prove_and_improve
from cpmmal.sequencing.search import Search

_MOST_UNITS_BEFORE_A_TOUR = 10
"""Up to here the search is done before CP-SAT has loaded."""
_MOST_SECONDS_TO_ENUMERATE = 0.3
_SECONDS_BEFORE_CP = 1.0


def by_structure(run: Run[Jit]) -> None:
    costs = JitCosts(run.problem, run.rules)
    if not costs.are_modelled_by(hybrid.ENGINE):
        _solve_day(run, costs)
        return
    memetic = JitMemeticAlgorithm(run, costs, costs.begin(run), use_cp=True)
    if run.settled:
        return
    if RateAssignment.suits(costs):
        prove_and_improve(memetic, RateAssignment(run, costs))
        return
    lattice.solve_if_small(run, costs, run.budget.part(run.budget.remaining / 10))
    if run.settled:
        return
    if costs.units > _MOST_UNITS_BEFORE_A_TOUR:
        hybrid.find_feasible(run, costs)
        memetic.finish_tour(run.budget.part(run.budget.remaining * 3 / 4))
    prove_and_improve(memetic, _search(run, costs))


def by_search(run: Run[Jit]) -> None:
    costs = JitCosts(run.problem, run.rules)
    memetic = JitMemeticAlgorithm(run, costs, costs.begin(run), use_cp=False)
    prove_and_improve(memetic, _search(run, costs))


def _search(run: Run[Jit], costs: JitCosts) -> Callable[[Budget], None]:
    return Search(run, costs) if costs.whole_is_exact else BranchAndBound(run, costs)


def by_cpsat(run: Run[Jit]) -> None:
    from cpmmal.jit import cpsat

    costs = JitCosts(run.problem, run.rules)
    cpsat.require_whole_model(costs)
    costs.begin(run)
    cpsat.solve(run, costs, run.budget)


def _solve_day(run: Run[Jit], costs: JitCosts) -> None:
    """Enumerate a tiny day. On any other, the local search often meets the bounds of the rules;
    if it does not, CP-SAT goes for a proof beside it."""
    budget = run.budget
    orders = enumeration.Orders(costs, costs.seconds_a_score, budget)
    is_tiny = orders.take_at_most(min(_MOST_SECONDS_TO_ENUMERATE, budget.remaining / 2))
    if is_tiny and costs.is_exact(costs.score(costs.begin(run)[0]).cost):
        enumeration.solve(run, costs, partial=True)
        return
    search = hybrid.started_day_search(run, costs, use_cp=True)
    search.evolve(budget.part(min(_SECONDS_BEFORE_CP, costs.units / 100, budget.remaining / 10)))
    if (costs.parts or costs.has_pairs) and not budget.over():
        _bound_plain_terms(run, costs, budget.part(budget.remaining / 10))

    def prove(budget: Budget) -> None:
        from cpmmal.jit import cpsat

        with suppress(TooLargeError, OutOfTimeError):
            cpsat.require_whole_model(costs)
            cpsat.solve(run, costs, budget)

    prove_and_improve(search, prove)


def _bound_plain_terms(run: Run[Jit], costs: JitCosts, budget: Budget) -> None:
    """The line without the day's rules is a relaxation, to whose bound theirs add."""
    plain = Run(run.problem, budget)
    lacking = hybrid.ENGINE.lacks(run.rules)
    plain.rules = tuple(rule for rule in run.rules if rule not in lacking)
    by_structure(plain)
    if plain.bound is not None:
        of_rules = (costs.term_bounds * costs.term_weights)[OVERLOAD:].sum()
        costs.raise_bound(run, float(min(plain.bound * costs.scale, EXACT_BELOW)) + of_rules)
