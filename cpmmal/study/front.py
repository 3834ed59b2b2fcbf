"""The plans that no other beats on both of two terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

from cpmmal import methods
from cpmmal.core import clock
from cpmmal.core.counts import counts_line
from cpmmal.core.errors import InputError, InternalError, NotApplicableError, quote, unknown
from cpmmal.core.numbers import counted, plain
from cpmmal.core.options import Options
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.problem import Problem
from cpmmal.core.records import to_data
from cpmmal.core.result import FORMAT
from cpmmal.core.run import Run
from cpmmal.core.view import Answer, Block, Curves, Facts, Picture, Series, Table, sequence_text
from cpmmal.files.delimited import csv_text
from cpmmal.kinds import kind_of
from cpmmal.sequencing.problem import SequencingProblem
from cpmmal.study import formats

_SHARE_OF_THE_SEARCH = 0.9
_SECONDS_OF_GRACE = 0.5
_MOST_UNITS_SHOWN = 30


@dataclass(frozen=True)
class Point:
    """A plan on the front, with the evaluator's exact values."""

    plan: Plan
    evaluation: Evaluation

    @property
    def terms(self) -> dict[str, float]:
        return {name: plain(value) for name, value in self.evaluation.terms.items()}

    @property
    def objective(self) -> float:
        """Under the instance's own weights."""
        assert isinstance(self.evaluation.objective, Fraction)
        return plain(self.evaluation.objective)


@dataclass(frozen=True)
class Front:
    """One plan for each pair of values, by rising first term.

    With `complete` it is proved that every plan is matched or beaten on both terms by one of these.
    """

    problem: Problem = field(repr=False)
    terms: tuple[str, str]
    points: tuple[Point, ...] = field(repr=False)
    complete: bool
    seconds: float
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.problem.name or 'Line'}: {' against '.join(self.terms)}"

    def to_dict(self) -> dict[str, Any]:
        """Each entry of `points` is a plan that `check` reads."""
        return {
            "format": FORMAT,
            "problem": self.problem.kind,
            "name": self.problem.name,
            "method": "front",
            "status": self._status,
            "terms": list(self.terms),
            "complete": self.complete,
            "seconds": round(self.seconds, 3),
            "points": [
                {"objective": p.objective, "terms": p.terms, **to_data(p.plan)} for p in self.points
            ],
            **({"interrupted": True} if self.interrupted else {}),
            **({"notes": list(self.notes)} if self.notes else {}),
        }

    def rows(self) -> list[dict[str, Any]]:
        """For each point: its two terms, objective and sequence."""
        return [
            {term: point.terms[term] for term in self.terms}
            | {"objective": point.objective, "sequence": point.plan.sequence}
            for point in self.points
        ]

    def to_text(self, format: str) -> str:
        """As `csv`, `markdown`, `latex`, `html` or `json`."""
        if format == "csv":
            rows = (
                (
                    *(point.evaluation.terms[term] for term in self.terms),
                    point.objective,
                    sequence_text(point.plan.sequence, self.problem.units),
                )
                for point in self.points
            )
            return csv_text([(*self.terms, "objective", "sequence"), *rows])
        return formats.render(format, self.title, self, self.blocks())

    def blocks(self) -> list[Block]:
        rows: list[tuple[Any, ...]] = [
            (
                number,
                *(point.evaluation.terms[term] for term in self.terms),
                point.objective,
                sequence_text(point.plan.sequence, _MOST_UNITS_SHOWN),
            )
            for number, point in enumerate(self.points, 1)
        ]
        table = Table("Front", ("Plan", *self.terms, "Objective", "Sequence"), rows)
        facts = [("Line", counts_line(self.problem)), *(("Note", note) for note in self.notes)]
        return [Answer(self._answer(), self._status), Facts("", facts), *([table] if rows else [])]

    def pictures(self) -> list[Picture]:
        first, second = self.terms
        points = [(point.terms[first], point.terms[second]) for point in self.points]
        return [Curves("Front", first, second, [Series("plans", points, "dots")])] if points else []

    @property
    def _status(self) -> str:
        statuses = ("optimal", "feasible") if self.points else ("infeasible", "unknown")
        return statuses[not self.complete]

    def _answer(self) -> str:
        took = f"{'interrupted after' if self.interrupted else 'in'} {self.seconds:.2f} s"
        if not self.points and self.complete:
            return f"No plan exists. Proved {took}."
        if not self.points:
            return f"No plan was found ({took}), but one may exist."
        plans = f"{counted(len(self.points), 'plan')} for {' against '.join(self.terms)}"
        if self.complete:
            return f"{plans}. Proved complete {took}: no other trade-off exists."
        return f"{plans} ({took}). Not proved complete: others may beat them or lie between."


def front(problem: Problem, terms: Sequence[str], **options: Unpack[Options]) -> Front:
    """Trade two terms of a `jit` or `bypass` line against each other. Weights play no part."""
    kind = kind_of(problem)
    if (front_search := kind.front) is None or not isinstance(problem, SequencingProblem):
        raise NotApplicableError(f"{problem.kind} has no front")
    goals = _two_terms(problem, terms)
    started, searches = clock.now(), []

    def search(run: Run) -> None:
        found = front_search(run, goals, kind.engines["auto"])
        searches.append((found, run))
        found.solve(run.budget.part(run.budget.remaining * _SHARE_OF_THE_SEARCH))
        if found.shortfall and not found.is_complete:
            run.notes.append(f"No proof: {found.shortfall}.")
        if found.is_complete and not len(found.orders):
            run.prove_infeasible()

    result = methods.solve(problem, "front", search, options)
    points, complete = [], False
    if searches:  # not if Ctrl-C came first
        found, run = searches[0]
        left = 0.0 if result.interrupted else run.budget.deadline - run.budget.elapsed
        deadline = float("inf") if run.budget.repeatable else clock.now() + left + _SECONDS_OF_GRACE
        points = _evaluated(problem, found.orders, deadline)
        broken = [point.evaluation.violations[0] for point in points if not point.evaluation.valid]
        if broken and not found.shortfall:
            raise InternalError(f"a plan on the front breaks a rule: {broken[0]}")
        points = [point for point in points if point.evaluation.valid]
        complete = found.is_complete and len(points) == len(found.orders)
    points = _undominated(points, goals)
    seconds = clock.now() - started
    return Front(problem, goals, tuple(points), complete, seconds, result.interrupted, result.notes)


def _two_terms(problem: SequencingProblem, terms: Sequence[str]) -> tuple[str, str]:
    names = [name.strip() for name in terms.split(",")] if isinstance(terms, str) else list(terms)
    for name in names:
        if name not in problem.terms:
            raise InputError(unknown("term", str(name), problem.terms), ("front",))
        for rule in problem.known_rules():
            if name in rule.weighted_terms and rule not in problem.rules:
                cause = f"{quote(name)} needs a line with {rule.name}, and this one has none"
                raise InputError(cause, ("front",))
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"expected two different terms, got {quote(names)}", ("front",))
    return names[0], names[1]


def _evaluated(problem: SequencingProblem, orders: Sequence[Any], deadline: float) -> list[Point]:
    """Coarse to fine, so that a deadline thins the front evenly."""
    points: list[Point] = []
    for index in sorted(range(len(orders)), key=lambda index: -(index & -index or len(orders))):
        if points and clock.now() > deadline:
            break
        plan = problem.plan_of(orders[index])
        points.append(Point(plan, methods.check(problem, plan)))
    return points


def _undominated(points: list[Point], terms: tuple[str, str]) -> list[Point]:
    """The evaluator has the last word."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda p: [p.evaluation.terms[term] for term in terms]):
        if not kept or point.evaluation.terms[terms[1]] < kept[-1].evaluation.terms[terms[1]]:
            kept.append(point)
    return kept
