"""A sequencing problem as its solvers see it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.core.rules import Engine, Role, Rule
from cpmmal.core.run import Run
from cpmmal.engines.sequences import level_sequence
from cpmmal.sequencing.baselines import goal_chasing, in_batches
from cpmmal.sequencing.level_bounds import rounding_minima, suffix_sums
from cpmmal.sequencing.levelling import Columns, Levelling
from cpmmal.sequencing.moves import Profile, Stage
from cpmmal.sequencing.nearest import nearest_minima
from cpmmal.sequencing.problem import SequencingProblem
from cpmmal.sequencing.window import Automaton, Path, Window

EXACT_BELOW = 2.0**52
"""Floats add whole numbers without error up to twice this."""

TOO_FINE = (
    "The numbers span too many digits for a proof in 52 bits; use fewer decimal places or a "
    "larger unit."
)


class Score(NamedTuple):
    overrun: float
    """How far the order is from meeting the rules; 0 if it is valid."""
    cost: float


class Costs(ABC):
    """An order is an array of indices into the mix, and a cost is the objective times `scale`.

    Costs are whole numbers held in floats. They cannot overflow, and they are exact below
    `EXACT_BELOW` if `is_sound`. Past that they still steer the search, but plans are scored by the
    evaluator and no bound is claimed.
    """

    evaluate: ClassVar[Callable[[Any, Plan, Sequence[Rule]], Evaluation]]

    seconds_a_score: float
    seconds_a_move: float
    """Repeatable estimates."""
    is_pure_levelling = False
    """Whether nothing but `levelling` costs anything."""
    whole_is_exact = False
    """Whether paths through `whole` cost just what their orders do, and all are valid."""

    def __init__(
        self,
        problem: SequencingProblem,
        rules: Sequence[Rule],
        columns: Columns,
        scale: int,
        largest: float,
    ) -> None:
        """`scale` makes the other costs whole; `largest` is the most that they hold on the way."""
        self.problem = problem
        self.rules = rules
        """Those in force, which may be fewer than the problem has."""
        self.demands = np.array(list(problem.mix.values()))
        self.units = problem.units
        self.scale = math.lcm(scale, *(weight.denominator for weight in columns.values()))
        self.levelling = Levelling.of(problem, columns, self.scale)
        self.parts = len(columns)
        farthest = self.units * np.abs(self.levelling.steps).max(initial=0)
        self.is_sound = bool(max(largest, farthest) < EXACT_BELOW)

    @abstractmethod
    def scores(self, orders: np.ndarray) -> np.ndarray:
        """For each row of `orders`, the two fields of its `Score`."""

    @abstractmethod
    def anneal(self, order: np.ndarray, stage: Stage, profile: Profile) -> None:
        """Try moves on the order, in place."""

    def automaton(self, budget: Budget) -> Automaton | None:
        """For the whole sequence; None if there is none, or if it is too large."""
        return None

    def window_automaton(self, path: Path, start: int, stop: int) -> tuple[Automaton, float]:
        """For the positions from `start` to `stop`, and what it charges the path there."""
        raise NotImplementedError("a problem with `has_windows` must define it")

    def path_of(self, order: np.ndarray) -> Path:
        return Path(order.copy(), np.zeros_like(order))

    def order_of(self, path: Path) -> np.ndarray:
        return path.models.copy()

    @property
    def has_windows(self) -> bool:
        """Whether `path_of` and `window` can be used, once `automaton` has been asked for."""
        return False

    def whole(self, budget: Budget) -> Window | None:
        automaton = self.automaton(budget)
        return automaton and Window(self.demands, self.levelling, np.zeros(self.parts), automaton)

    def window(self, path: Path, start: int, stop: int) -> tuple[Window, float]:
        """The units from `start` to `stop`, to be placed anew, and what they cost now."""
        before, inside = (
            np.bincount(models, minlength=len(self.demands))
            for models in (path.models[:start], path.models[start:stop])
        )
        origin = self.levelling.deviation(before)
        automaton, cost_so_far = self.window_automaton(path, start, stop)
        cost = cost_so_far + self.levelling.along(origin, path.models[start:stop])
        return Window(inside, self.levelling, origin, automaton), cost

    def score(self, order: np.ndarray) -> Score:
        return Score(*self.scores(order[None])[0].tolist())

    @cached_property
    def level_bounds(self) -> np.ndarray:
        """After each number of positions, a bound on the levels of the others."""
        if not self.is_sound:
            return np.zeros(self.units + 1)
        return suffix_sums(rounding_minima(self.levelling, self.units))

    def tighten_level_bounds(self, budget: Budget) -> None:
        """Count that parts come in whole models too. It takes a search, so it is done on demand."""
        if self.is_sound and self.parts and self.levelling.squared:
            nearest = nearest_minima(self.levelling, self.demands, budget)
            minima = np.maximum(rounding_minima(self.levelling, self.units), nearest)
            self.level_bounds = max(
                self.level_bounds, suffix_sums(minima), key=lambda sums: sums[0]
            )

    def are_modelled_by(self, engine: Engine) -> bool:
        return engine.role(self.rules) is Role.PROOFS

    def is_exact(self, cost: float) -> bool:
        return self.is_sound and cost < EXACT_BELOW

    def order_in(self, plan: Plan) -> np.ndarray:
        index = {name: model for model, name in enumerate(self.problem.mix)}
        return np.array([index[name] for name in plan.sequence])

    def upper_bound(self, run: Run) -> float:
        """The cost of the run's best plan."""
        return math.inf if run.objective is None else float(run.objective * self.scale)

    def offer(self, run: Run, order: np.ndarray) -> None:
        overrun, cost = self.score(order)
        if overrun or cost > self.upper_bound(run):
            return
        if self.is_exact(cost):
            run.offer(
                Fraction(int(cost), self.scale), partial(self.problem.plan_of, order.tolist())
            )
        else:
            self.offer_evaluated(run, order)

    def offer_evaluated(self, run: Run, order: np.ndarray) -> None:
        plan = self.problem.plan_of(order)
        evaluation = type(self).evaluate(self.problem, plan, self.rules)
        if evaluation.valid and evaluation.objective is not None:
            run.offer(evaluation.objective, plan)

    def raise_bound(self, run: Run, cost: float) -> None:
        """Report that no valid order costs less; infinity means that there is none."""
        if self.is_sound and cost == math.inf:
            run.prove_exhausted()
        elif self.is_sound:
            run.raise_bound(Fraction(int(min(cost, EXACT_BELOW)), self.scale))

    def first_orders(self) -> list[np.ndarray]:
        """Those that take no search."""
        orders = [level_sequence(self.demands.tolist()), in_batches(self.problem)]
        chased = goal_chasing(self.problem)
        return orders if chased is None else [*orders, chased]

    def begin(self, run: Run) -> list[np.ndarray]:
        """Offer the orders that take no search, and the bound that takes none; give the orders."""
        orders = self.first_orders()
        if run.plan:
            orders.append(self.order_in(run.plan))
        for order in sorted(orders, key=self.score):
            self.offer(run, order)
        run.raise_bound(Fraction(0))
        self.raise_bound(run, self.level_bounds[0])
        return orders
