"""A method's entry point, which keeps an engine from claiming more than its role allows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic

from cpmmal.core.numbers import Objective
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.rules import Engine, Role
from cpmmal.core.run import NO_TIEBREAK, P, Run

Evaluate = Callable[[P, Plan], Evaluation]


@dataclass(frozen=True)
class Solver(Generic[P]):
    """`solve(run, ...)`, behind a guard for the rules that its `engine` does not name."""

    evaluate: Evaluate[P]
    engine: Engine
    solve: Callable[..., None]

    def __call__(self, run: Run[P], *arguments: Any) -> None:
        if self.engine.role(run.rules) is Role.PROOFS:
            self.solve(run, *arguments)
            return
        partial_run = _PartialRun(run, self)
        try:
            self.solve(partial_run, *arguments)
        finally:
            run.operators += partial_run.operators
            if not run.settled:
                run.notes.append(f"No proof: {self.engine.shortfall(run.rules)}.")


class _PartialRun(Run[P]):
    """A run of the problem without the rules that the engine lacks.

    The whole run gets each plan that the evaluator accepts, at the evaluator's price. It gets
    bounds only if this problem is a relaxation of the whole one.
    """

    def __init__(self, whole: Run[P], solver: Solver[P]) -> None:
        super().__init__(whole.problem, whole.budget)
        lacking = solver.engine.lacks(whole.rules)
        self.rules = tuple(rule for rule in whole.rules if rule not in lacking)
        self._whole = whole
        self._evaluate = solver.evaluate
        self._is_relaxation = solver.engine.role(whole.rules) is Role.BOUNDS

    def offer(
        self,
        objective: Objective,
        plan: Plan | Callable[[], Plan],
        *,
        tiebreak: Fraction = NO_TIEBREAK,
        replace_equal: bool = False,
    ) -> bool:
        plan = plan() if callable(plan) else plan
        score = self._evaluate(self.problem, plan)
        if score.valid and score.objective is not None:
            self._whole.offer(
                score.objective, plan, tiebreak=score.tiebreak, replace_equal=replace_equal
            )
        return super().offer(objective, plan, tiebreak=tiebreak, replace_equal=replace_equal)

    def raise_bound(self, bound: Objective, *, tiebreak: Fraction = NO_TIEBREAK) -> None:
        if self._is_relaxation:
            self._whole.raise_bound(bound, tiebreak=tiebreak)
        super().raise_bound(bound, tiebreak=tiebreak)

    def prove_infeasible(self, *reasons: str) -> None:
        if self._is_relaxation:
            self._whole.prove_infeasible(*reasons)
        super().prove_infeasible(*reasons)
