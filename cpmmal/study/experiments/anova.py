"""The analysis of variance of a full factorial, and Duncan's multiple range test."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmmal.core.errors import InputError, NotApplicableError

_MOST_CELLS = 3_000
_MOST_FACTORS = 8
_MOST_RANKED_LEVELS = 26


@dataclass(frozen=True)
class Effect:
    """A row of the ANOVA table. The error has no factors, and is not tested."""

    factors: tuple[str, ...]
    sum_of_squares: float
    freedom: int
    f: float | None = None
    critical_f: float | None = None
    p: float | None = None

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / self.freedom

    @property
    def significant(self) -> bool:
        return self.f is not None and self.critical_f is not None and self.f > self.critical_f


@dataclass(frozen=True)
class Ranking:
    """A factor's levels by rising mean. Levels that share a letter do not differ significantly."""

    factor: str
    means: dict[str, float]
    least_ranges: tuple[float, ...]
    """For spans of 2, 3, ... means."""
    letters: dict[str, str]


def require_scipy() -> Any:
    try:
        from scipy import stats
    except ImportError:
        raise NotApplicableError("the analysis needs SciPy: install cpmmal[stats]") from None
    return stats


class Factorial:
    """Observations in their cells. Cells of unequal size get Type III sums of squares."""

    def __init__(self, observations: Sequence[tuple[Mapping[str, str], float]]) -> None:
        seen = {
            factor: list(dict.fromkeys(levels[factor] for levels, _ in observations))
            for factor in (observations[0][0] if observations else ())
        }
        self.levels = {factor: levels for factor, levels in seen.items() if len(levels) > 1}
        shape = [len(levels) for levels in self.levels.values()]
        if not shape:
            raise InputError("no factor has results at two levels, so there is nothing to analyse")
        if math.prod(shape) > _MOST_CELLS or len(shape) > _MOST_FACTORS:
            raise InputError(
                f"the factors {', '.join(self.levels)} make {math.prod(shape):,} cells; the limits "
                f"are {_MOST_FACTORS} factors and {_MOST_CELLS:,} cells"
            )
        in_cell = defaultdict(list)
        for levels, value in observations:
            in_cell[tuple(levels[factor] for factor in self.levels)].append(value)
        for cell in itertools.product(*self.levels.values()):
            if cell not in in_cell:
                where = ", ".join(f"{name} = {level}" for name, level in zip(self.levels, cell))
                raise InputError(f"a full factorial needs a result for {where}")
        cells = [np.array(in_cell[cell]) for cell in itertools.product(*self.levels.values())]
        # Measured from one observation, so that equal ones leave exact zeros.
        self._origin = observations[0][1]
        self._sizes = np.array([len(cell) for cell in cells]).reshape(shape)
        self._means = np.array([c[0] - self._origin + (c - c[0]).mean() for c in cells]).reshape(
            shape
        )
        self._within = float(sum(len(cell) * (cell - cell[0]).var() for cell in cells))
        self.total = float(np.var([value for _, value in observations]) * len(observations))
        self.count = len(observations)
        self.is_replicated = self.count > len(cells)
        self.is_balanced = self._sizes.min() == self._sizes.max()
        if not self.is_replicated and len(shape) == 1:
            raise InputError("one factor needs at least two replications")

    @functools.cached_property
    def error(self) -> Effect:
        """Without replications, the interaction of all factors stands in for it."""
        if self.is_replicated:
            return Effect((), self._within, self.count - self._means.size)
        return Effect((), *self._squares(tuple(self.levels)))

    def effects(self, alpha: float) -> Iterator[Effect]:
        stats, error = require_scipy(), self.error
        for order in range(1, len(self.levels) + self.is_replicated):
            for factors in itertools.combinations(self.levels, order):
                squares, freedom = self._squares(factors)
                f = math.inf if squares else 0.0
                if error.mean_square:
                    f = squares / freedom / error.mean_square
                law = stats.f(freedom, error.freedom)
                yield Effect(factors, squares, freedom, f, float(law.isf(alpha)), float(law.sf(f)))

    def _squares(self, factors: tuple[str, ...]) -> tuple[float, int]:
        """The test that the effect's contrasts of the cell means are all zero."""
        contrasts = np.ones((1, 1))
        for factor, levels in self.levels.items():
            identity = np.eye(len(levels))
            part = identity[1:] - identity[0] if factor in factors else np.ones((1, len(levels)))
            contrasts = np.kron(contrasts, part)
        values = contrasts @ self._means.ravel()
        covariance = (contrasts / self._sizes.ravel()) @ contrasts.T
        squares = float(values @ np.linalg.solve(covariance, values))
        return squares if squares > 1e-18 * self.total else 0.0, len(contrasts)

    def rankings(self, alpha: float) -> Iterator[Ranking]:
        for axis, (factor, levels) in enumerate(self.levels.items()):
            if len(levels) > _MOST_RANKED_LEVELS:
                continue
            others = tuple(other for other in range(self._means.ndim) if other != axis)
            means = self._origin + self._means.mean(axis=others)
            ordered = dict(sorted(zip(levels, means.tolist()), key=lambda item: item[1]))
            # With cells of unequal size, this is the harmonic mean.
            observations = self._means.size / len(levels) / (1 / self._sizes).mean()
            standard_error = math.sqrt(self.error.mean_square / observations)
            spans = range(2, len(levels) + 1)
            ranges = (_significant_range(span, self.error.freedom, alpha) for span in spans)
            least = tuple(standard_error * value for value in itertools.accumulate(ranges, max))
            yield Ranking(factor, ordered, least, _letters(ordered, least))


@functools.lru_cache(maxsize=256)
def _significant_range(span: int, freedom: int, alpha: float) -> float:
    return float(require_scipy().studentized_range.ppf((1 - alpha) ** (span - 1), span, freedom))


def _letters(ordered: dict[str, float], least_ranges: Sequence[float]) -> dict[str, str]:
    """No two means differ if they lie inside a span whose ends do not."""
    levels, means = list(ordered), list(ordered.values())
    letters = dict.fromkeys(levels, "")
    alphabet = iter("abcdefghijklmnopqrstuvwxyz")
    covered = -1
    for low in range(len(means)):
        alike = (
            high
            for high in range(low + 1, len(means))
            if means[high] - means[low] <= least_ranges[high - low - 1]
        )
        if (high := max(alike, default=low)) > covered:
            covered, letter = high, next(alphabet)
            for level in levels[low : high + 1]:
                letters[level] += letter
    return letters
