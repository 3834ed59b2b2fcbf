"""Levelling as solvers see it: each unit moves a vector of deviations by its model's step."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import common_scale
from cpmmal.engines.compiled import inlined, summing
from cpmmal.sequencing.problem import Bill, SequencingProblem, by_part

_MOST_STEPS = 3 * 10**7

Columns = dict[tuple[int, ...], Fraction]
"""Each part's step for every model, in lowest whole terms → the weight of its deviation."""


class Levelling(NamedTuple):
    """A position's level is Σ over parts of weight · dev(Σ of the steps of the units so far)."""

    steps: np.ndarray
    """[model, part]"""
    weights: np.ndarray
    squared: bool

    @classmethod
    def of(cls, problem: SequencingProblem, columns: Columns, scale: int) -> Levelling:
        steps = np.array(list(columns), float).reshape(len(columns), len(problem.mix))
        weights = np.array([float(weight * scale) for weight in columns.values()])
        return cls(np.ascontiguousarray(steps.T), weights, problem.squares_deviations)

    @classmethod
    def none(cls, models: int) -> Levelling:
        return cls(np.empty((models, 0)), np.empty(0), False)

    def deviation(self, counts: np.ndarray) -> np.ndarray:
        """After `counts[..., model]` units of each model."""
        return np.einsum("...m,mp->...p", counts, self.steps)

    def levels(self, deviations: np.ndarray) -> np.ndarray:
        sizes = np.square(deviations) if self.squared else np.abs(deviations)
        return np.einsum("...p,p->...", sizes, self.weights)

    def along(self, origin: np.ndarray, models: np.ndarray) -> float:
        """The sum of the levels that these units reach from the deviation `origin`."""
        return float(self.levels(origin + self.steps[models].cumsum(axis=0)).sum())


def weighted_columns(problem: SequencingProblem, bills: Iterable[tuple[Fraction, Bill]]) -> Columns:
    """The parts of the weighted bills. Those that cannot deviate go; proportional ones merge."""
    columns: Columns = defaultdict(Fraction)
    units, power = problem.units, 2 if problem.squares_deviations else 1
    index = {model: number for number, model in enumerate(problem.mix)}
    for weight, bill in bills:
        parts = by_part(bill) if weight else {}
        if len(parts) * len(bill) > _MOST_STEPS:
            raise TooLargeError(
                f"{len(bill):,} models are too many to level; give `rate` and `usage` the weight 0"
            )
        for quantities in parts.values():
            scale = common_scale(quantities.values())
            use = {model: int(quantity * scale) for model, quantity in quantities.items()}
            total = sum(problem.mix[model] * quantity for model, quantity in use.items())
            # A part that few of many models use has the same step for all the others.
            steps = {index[model]: units * quantity - total for model, quantity in use.items()}
            of_others = -total if len(steps) < len(index) else 0
            if divisor := math.gcd(of_others, *steps.values()):
                lowest = [of_others // divisor] * len(index)
                for model, step in steps.items():
                    lowest[model] = step // divisor
                column = tuple(lowest)
                columns[column] += weight * Fraction(divisor, units * scale) ** power
    return columns


@summing
def level_after(levelling: Levelling, deviation: np.ndarray, model: int) -> float:
    """The level that one more unit would reach."""
    step, weights = levelling.steps[model], levelling.weights
    level = 0.0
    if levelling.squared:
        for part in range(len(weights)):
            gap = deviation[part] + step[part]
            level += weights[part] * gap * gap
    else:
        for part in range(len(weights)):
            level += weights[part] * abs(deviation[part] + step[part])
    return level


@inlined
def add_unit(levelling: Levelling, before: np.ndarray, model: int, after: np.ndarray) -> None:
    step = levelling.steps[model]
    for part in range(len(step)):
        after[part] = before[part] + step[part]


@inlined
def total_level(
    levelling: Levelling, deviation: np.ndarray, order: np.ndarray, start: int, stop: int
) -> float:
    """The sum of the levels along order[start:stop], moving `deviation` with it."""
    total = 0.0
    for position in range(start, stop):
        total += level_after(levelling, deviation, order[position])
        step = levelling.steps[order[position]]
        for part in range(len(step)):
            deviation[part] += step[part]
    return total
