"""Large neighbourhood search (Shaw, 1998): CP-SAT solves a few stations of a plan again.

The neighbourhoods are those of every problem that puts tasks into stations.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Generic, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel

from cpmmal.balance.heuristics.operators import matching_rows, random_window, window_around
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.core.limits import MAX_STATIONS
from cpmmal.engines import cpsat
from cpmmal.engines.genetic import G, Individual

_GROWTH, _SHRINKAGE = 1.07, 0.85


class Subproblem(NamedTuple, Generic[G]):
    model: CpModel
    child: Callable[[cpsat.Values], Individual[G] | None]
    seconds: float


class Lns(ABC, Generic[G]):
    """Each neighbourhood frees a window of stations, which grows while CP-SAT finishes in time and
    shrinks when it does not. `sizes` has the first number of stations for each, by name."""

    def __init__(self, sizes: Mapping[str, float]) -> None:
        self._sizes = dict(sizes)

    @abstractmethod
    def solution_of(self, genes: G) -> Solution: ...

    @abstractmethod
    def subproblem(
        self, scope: Scope, parent: Individual[G] | None, rng: np.random.Generator, budget: Budget
    ) -> Subproblem[G] | None:
        """The search for a child that beats the parent, if any; None if it would be too large."""

    def window(
        self, parents: Sequence[Individual[G]], rng: np.random.Generator, budget: Budget
    ) -> Individual[G] | None:
        """Any task of a window may go to any of its stations."""
        solution = self.solution_of(parents[0].genes)
        scope = within(solution, random_window(solution, self.size("window"), rng))
        return self.solve("window", scope, parents[0], rng, budget)

    def end(
        self, parents: Sequence[Individual[G]], rng: np.random.Generator, budget: Budget
    ) -> Individual[G] | None:
        """Likewise, for the first or the last stations."""
        solution, most = self.solution_of(parents[0].genes), self.size("end")
        size, station = int(rng.integers(most // 2, most + 1)) + 1, int(rng.integers(2))
        scope = within(solution, window_around(solution, size, station * solution.station_count))
        return self.solve("end", scope, parents[0], rng, budget)

    def band(
        self, parents: Sequence[Individual[G]], rng: np.random.Generator, budget: Budget
    ) -> Individual[G] | None:
        """Each task within one station of where the parent has it."""
        solution = self.solution_of(parents[0].genes)
        window = random_window(solution, self.size("band"), rng)
        scope = within(solution, window, solution.stations - 1, solution.stations + 1)
        return self.solve("band", scope, parents[0], rng, budget)

    def differences(
        self, parents: Sequence[Individual[G]], rng: np.random.Generator, budget: Budget
    ) -> Individual[G] | None:
        """Each task anywhere between its stations in the two parents."""
        better, other = sorted(parents, key=lambda parent: parent.cost)
        solution = self.solution_of(better.genes)
        both = np.array([solution.stations, matching_rows(solution, self.solution_of(other.genes))])
        window = random_window(solution, self.size("differences"), rng)
        scope = within(solution, window, both.min(axis=0), both.max(axis=0))
        return self.solve("differences", scope, better, rng, budget)

    def size(self, name: str) -> int:
        return max(2, round(self._sizes[name]))

    def solve(
        self,
        name: str,
        scope: Scope,
        parent: Individual[G] | None,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Individual[G] | None:
        outcome, child = cpsat.Outcome(complete=False), None
        with suppress(OutOfTimeError, TooLargeError):
            if part := self.subproblem(scope, parent, rng, budget):
                outcome = solve_quickly(part.model, part.seconds, rng, budget)
                child = part.child(outcome.values) if outcome.values else None
        size = self._sizes[name] * (_GROWTH if outcome.complete else _SHRINKAGE)
        self._sizes[name] = min(max(size, 1.5), scope.stations.start + 1)
        return child


def solve_quickly(
    model: CpModel,
    seconds: float,
    rng: np.random.Generator,
    budget: Budget,
    *,
    with_lp: bool = False,
) -> cpsat.Outcome:
    """On small models a deep presolve doubles the time and finds no more."""
    return cpsat.solve(
        model,
        budget.part(seconds, workers=1),
        random_seed=int(rng.integers(2**31)),
        linearization_level=2 * with_lp,
        add_lp_constraints_lazily=False,
        root_lp_iterations=20_000,
        cp_model_probing_level=0,
        max_presolve_iterations=1,
        symmetry_level=0,
    )


def within(
    solution: Solution,
    window: range,
    low: np.ndarray | int = 0,
    high: np.ndarray | int = MAX_STATIONS,
) -> Scope:
    """The tasks now in the window may go from `low` to `high`, but not leave it."""
    stations = solution.stations
    is_free = (stations >= window.start) & (stations < window.stop) & (stations != SKIPPED)
    return Scope(
        solution,
        np.where(is_free, np.maximum(low, window.start), stations),
        np.where(is_free, np.minimum(high, window.stop - 1), stations),
        range(solution.station_count, solution.station_count + 1),
    )
