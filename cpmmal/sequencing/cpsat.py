"""CP-SAT models of a window: which model stands where, its levelling, and its automaton."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import require_fit
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.sequencing.costs import TOO_FINE, Costs
from cpmmal.sequencing.levelling import Levelling
from cpmmal.sequencing.window import Path, Window

MOST_TERMS = 1_000_000
"""In a model; more take too long to build and to presolve."""
_MOST_LATTICE_ARCS = 6_000


class Positions:
    """A model in which `at[position][model]` says where the units stand, and their levelling."""

    def __init__(
        self, counts: np.ndarray, levelling: Levelling, origin: np.ndarray, budget: Budget
    ) -> None:
        self.model = cp_model.CpModel()
        self._budget = budget
        self._terms: list[tuple[Any, int]] = []
        self._counts = {model: count for model, count in enumerate(counts.tolist()) if count}
        self._lattice: list[tuple[dict[int, int], int, Any]] = []
        """Its arcs: the counts before, the model placed, and the variable."""
        self.length = sum(self._counts.values())
        self.at = [{m: self.model.new_bool_var("") for m in self._counts} for _ in self.each()]
        for choices in self.at:
            self.model.add_exactly_one(choices.values())
        for model, count in self._counts.items():
            self.model.add(cp_model.LinearExpr.sum([at[model] for at in self.at]) == count)
        if not len(origin):
            return
        vectors = math.prod(count + 1 for count in self._counts.values())
        if vectors * len(self._counts) <= _MOST_LATTICE_ARCS:
            self._level_on_lattice(levelling, origin)
        else:
            self._level_by_part(levelling, origin)

    def each(self) -> Iterator[int]:
        """The positions, while the budget lasts."""
        for position in range(self.length):
            if self._budget.over():
                raise OutOfTimeError
            yield position

    def charge(self, variable: Any, price: float) -> None:
        if price:
            require_fit(int(price), "a cost in the CP-SAT model")
            self._terms.append((variable, int(price)))

    @property
    def cost(self) -> cp_model.LinearExpr:
        variables, prices = zip(*self._terms) if self._terms else ((), ())
        return cp_model.LinearExpr.weighted_sum(variables, prices)

    @property
    def parameters(self) -> dict[str, Any]:
        """CP-SAT's. A flow through the lattice is solved sooner than it is presolved."""
        return {
            "linearization_level": 2,
            "cp_model_probing_level": 0,
            "symmetry_level": 0,
            "cp_model_presolve": not self._lattice,
        }

    def models(self, values: cpsat.Values) -> np.ndarray:
        return np.array([next(m for m, here in at.items() if values(here)) for at in self.at])

    def new_magnitude(self, expression: Any, most: int) -> cp_model.IntVar:
        """A variable that minimising presses down to |expression|."""
        require_fit(most, "a deviation in the CP-SAT model")
        size = self.model.new_int_var(0, most, "")
        self.model.add(size >= expression)
        self.model.add(size >= -expression)
        return size

    def _level_on_lattice(self, levelling: Levelling, origin: np.ndarray) -> None:
        """A flow through the vectors of counts, whose linear relaxation is exact."""
        present, most = list(self._counts), list(self._counts.values())
        vectors = list(product(*(range(count + 1) for count in most)))
        deviations = origin + np.einsum("vm,mp->vp", vectors, levelling.steps[present])
        level = dict(zip(vectors, levelling.levels(deviations).tolist()))
        into, placing = defaultdict(list), defaultdict(list)
        for vector in vectors[:-1]:
            out = []
            for index, model in enumerate(present):
                if vector[index] < most[index]:
                    after = (*vector[:index], vector[index] + 1, *vector[index + 1 :])
                    out.append(taken := self.model.new_bool_var(""))
                    into[after].append(taken)
                    placing[sum(vector), model].append(taken)
                    self._lattice.append((dict(zip(present, vector)), model, taken))
                    self.charge(taken, level[after])
            self.model.add(sum(out) == (sum(into[vector]) if any(vector) else 1))
        for (position, model), arcs in placing.items():
            self.model.add(sum(arcs) == self.at[position][model])

    def _level_by_part(self, levelling: Levelling, origin: np.ndarray) -> None:
        present, counts = list(self._counts), list(self._counts.values())
        steps = levelling.steps[present].T.astype(np.int64).tolist()
        built: list[Any] = [0] * len(present)
        for position in self.each():
            for index, model in enumerate(present):
                so_far = self.model.new_int_var(0, min(counts[index], position + 1), "")
                self.model.add(so_far == built[index] + self.at[position][model])
                built[index] = so_far
            for part_steps, start, weight in zip(steps, origin, levelling.weights):
                rising = sum(max(step, 0) * count for step, count in zip(part_steps, counts))
                falling = sum(min(step, 0) * count for step, count in zip(part_steps, counts))
                most = int(max(abs(start + rising), abs(start + falling)))
                deviation = cp_model.LinearExpr.weighted_sum(built, part_steps) + int(start)
                size = self.new_magnitude(deviation, most)
                if levelling.squared:
                    require_fit(most**2, "a squared deviation in the CP-SAT model")
                    size, root = self.model.new_int_var(0, most**2, ""), size
                    self.model.add_multiplication_equality(size, [root, root])
                self.charge(size, weight)


class Walk(Positions):
    """`Positions` whose units also walk through the window's automaton.

    On a lattice, the walk also counts its marked units. Both flows must then agree on that count at
    every position, which closes most of the gap of the linear relaxation.
    """

    def __init__(self, window: Window, budget: Budget) -> None:
        super().__init__(window.counts, window.levelling, window.origin, budget)
        automaton = window.automaton
        groups, targets = automaton.group.tolist(), automaton.target.tolist()
        marks = automaton.marked.tolist() if self._lattice else [0] * len(automaton.marked)
        group_of = {
            model: group for group in range(len(marks)) for model in automaton.members_of(group)
        }
        placing: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        for counts, model, taken in self._lattice:
            marked = sum(count * marks[group_of[other]] for other, count in counts.items())
            placing[sum(counts.values()), marked, group_of[model]].append(taken)
        for position, choices in enumerate([] if self._lattice else self.at):
            for model, here in choices.items():
                placing[position, 0, group_of[model]].append(here)

        walking: dict[tuple[int, int, int], list[Any]] = {key: [] for key in placing}
        self._arcs: list[list[tuple[int, Any]]] = []
        into: dict[tuple[int, int], list[Any]] = {(automaton.start, 0): [1]}
        for position in self.each():
            prices = automaton.prices[automaton.price_row[position]]
            if position == self.length - 1:
                prices = prices + automaton.ending[automaton.target]
            self._arcs.append([])
            onward = defaultdict(list)
            for (state, marked), arriving in into.items():
                leaving = []
                for arc in range(automaton.first_arc[state], automaton.first_arc[state + 1]):
                    if (position, marked, groups[arc]) in walking and prices[arc] < math.inf:
                        leaving.append(taken := self.model.new_bool_var(""))
                        onward[targets[arc], marked + marks[groups[arc]]].append(taken)
                        walking[position, marked, groups[arc]].append(taken)
                        self._arcs[position].append((arc, taken))
                        self.charge(taken, prices[arc])
                self.model.add(sum(leaving) == sum(arriving))
            into = onward
        for key, arcs in walking.items():
            self.model.add(sum(arcs) == sum(placing[key]))

    def path(self, values: cpsat.Values) -> Path:
        arcs = [next(arc for arc, taken in step if values(taken)) for step in self._arcs]
        return Path(self.models(values), np.array(arcs))


def require_buildable(costs: Costs, other_terms: int) -> None:
    """Refuse a model of the whole problem by its size, before building it."""
    if not costs.is_sound:
        raise TooLargeError(TOO_FINE)
    terms = other_terms + costs.units * len(costs.demands) * (4 + 2 * costs.parts)
    if terms > MOST_TERMS:
        raise TooLargeError(
            f"the CP-SAT model would have about {terms:,} terms, and the limit is "
            f"{MOST_TERMS:,}; use --engine auto, or hybrid"
        )


def minimise(
    run: Run,
    costs: Costs,
    positions: Positions,
    order_in: Callable[[cpsat.Values], np.ndarray],
    budget: Budget,
) -> None:
    """Solve a model of the whole problem."""
    model, upper_bound = positions.model, costs.upper_bound(run)
    model.minimize(positions.cost)
    if costs.is_exact(upper_bound):
        model.add(positions.cost <= int(upper_bound))
    outcome = cpsat.solve(
        model,
        budget,
        on_solution=lambda values: costs.offer(run, order_in(values)),
        on_bound=lambda bound: costs.raise_bound(run, min(bound, upper_bound)),
        subsolvers=("max_lp", "default_lp", "no_lp", "quick_restart"),
        **positions.parameters,
    )
    if outcome.values:
        costs.offer(run, order_in(outcome.values))
    if outcome.complete:
        costs.raise_bound(run, costs.upper_bound(run))
    elif outcome.bound is not None:
        costs.raise_bound(run, outcome.bound)


def improve(window: Window, upper_bound: float, budget: Budget) -> Path | None:
    """A path through the window that costs less, if CP-SAT finds one in time."""
    try:
        require_fit(int(upper_bound), "the cost of a window")
        walk = Walk(window, budget)
        budget.spend(2e-5 * len(walk.model.proto.variables))
        walk.model.minimize(walk.cost)
        walk.model.add(walk.cost < int(upper_bound))
        outcome = cpsat.solve(walk.model, budget.part(workers=1), **walk.parameters)
    except (OutOfTimeError, TooLargeError):
        return None
    return walk.path(outcome.values) if outcome.values else None
