"""What a rule of a launch order tells the evaluator."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Generic, TypeVar, cast

from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.rules import Rule
from cpmmal.sequencing.problem import SequencingProblem

L = TypeVar("L", bound=SequencingProblem)


class SequenceRule(Rule, Generic[L]):
    """Its methods work in exact arithmetic, on plans that build the mix. Solvers borrow nothing."""

    def violations(self, line: L, plan: Plan) -> Iterable[str]:
        return ()

    def terms(self, line: L, plan: Plan) -> Mapping[str, Fraction]:
        """Unweighted."""
        return {}


def evaluation_under(
    rules: Iterable[Rule] | None,
    line: SequencingProblem,
    plan: Plan,
    terms: Mapping[str, Fraction],
    violations: Iterable[str] = (),
) -> Evaluation:
    """Add to the plain line's terms and violations those of the rules; by default, of all."""
    terms, violations = dict(terms), list(violations)
    for rule in cast(Iterable[SequenceRule], line.rules if rules is None else rules):
        terms |= rule.terms(line, plan)
        violations += rule.violations(line, plan)
    return Evaluation(line.weighted_sum(terms), terms, tuple(violations))
