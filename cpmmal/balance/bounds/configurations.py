"""The configuration LP of a line with workplaces, by Gilmore and Gomory's column generation.

A column is one station: its load, operator and copies. The columns must cover the items within the
supplies; of precedence, only the convexity of each load is kept. The LP's duals only suggest
prices. A bound is the Lagrangian one, from an exhaustive search for the best load at those prices,
so it holds however the LP was rounded.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from cpmmal.balance.bounds import pricing
from cpmmal.balance.bounds.pricing import DEPTH, FOUND, Items, Knapsack
from cpmmal.balance.bounds.resources import with_margins
from cpmmal.balance.data import ProblemData
from cpmmal.balance.search.sets import as_sets, members
from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE, Workplaces

_MOST_TAGS = 62
"""Any further ones are left out, which only weakens the bound."""
_MOST_KNAPSACKS = 200
_FIRST_STEPS, _HARD_STEPS, _STEPS_A_SLICE = 500, 15_000, 200_000
_SHARE_OF_THE_WAY = 0.5
_SECONDS_A_STEP, _SECONDS_A_KNAPSACK = 9e-8, 4e-5
_LOADS_KEPT = 3
_TOLERANCE = 1e-6


class Duals(NamedTuple):
    """With one copy and tags aside, no load of an operator has more value than its `worth`."""

    values: np.ndarray
    worth: np.ndarray
    bound: float
    """On the priced sum of the resources that a plan takes."""


class _Column(NamedTuple):
    variable: pywraplp.Variable
    taken: np.ndarray
    capacity: int
    """The least at which it fits."""


class ConfigurationLp:
    """Of the whole line or, where tasks may be duplicated, of its heaviest unit."""

    def __init__(self, data: ProblemData, workplaces: Workplaces) -> None:
        self._data, self._workplaces = data, workplaces
        heaviest = int(data.least_times.sum(axis=1).argmax())
        models = list(range(len(data.models))) if data.is_tied else [heaviest]
        graph = data.graph(heaviest)
        times = workplaces.times[:, models]
        times = (data.demands @ times)[:, np.newaxis] if data.pools_loads else times
        self._times = graph.cluster_sums(times)
        self._uses = graph.cluster_sums(data.uses)
        self._variances = graph.cluster_sums(workplaces.variances[models[: times.shape[1]]])
        self._is_able = graph.cluster_sums(1 - workplaces.can_do) == 0
        self._has_tag = graph.cluster_sums(1 * workplaces.needs_tag[:_MOST_TAGS]) > 0
        # Another unit's task may allow the copies, unless every task has one station.
        copies = workplaces.most_copies.clip(1 if data.is_tied else data.most_copies)
        self._items = Items(
            variances=np.ascontiguousarray(self._variances.T) * float(workplaces.variance_factor),
            tags=(1 << np.arange(len(self._has_tag), dtype=np.int64)) @ self._has_tag,
            most_tags=workplaces.most_tags,
            most_copies=np.array([copies[cluster].max() for cluster in graph.clusters]),
            before=as_sets(graph.reaches.T),
            after=as_sets(graph.reaches),
            clashes=as_sets(graph.cluster_pairs(data.apart)),
        )
        self._stack = pricing.new_stack(self._items, times.shape[1] + len(data.uses), _LOADS_KEPT)
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, each solve goes on from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false")
        self._covers = [solver.Constraint(1, solver.infinity()) for _ in graph.clusters]
        self._amounts = [solver.Constraint(0, solver.infinity()) for _ in workplaces.supplies]
        self._slacks = [solver.NumVar(0, solver.infinity(), "") for _ in graph.clusters]
        self._spares = [solver.NumVar(0, solver.infinity(), "") for _ in workplaces.supplies]
        for row, variable in zip(self._covers + self._amounts, self._slacks + self._spares):
            row.SetCoefficient(variable, 1)
        self._columns: dict[tuple[int, int, bytes], _Column] = {}

    def solve(
        self,
        capacity: int,
        prices: Sequence[int],
        least: Sequence[int],
        to_beat: int | None,
        most_steps: int,
    ) -> Generator[float, None, Duals]:
        """Minimise the priced resources, of which a plan is known to take the `least`. Yields the
        seconds of work, about, of each small step.

        It gives up when a search for a load would need `most_steps`, or the LP cannot pass
        `to_beat`. With that, hard searches settle for a part of the way, which prunes far more.
        """
        unit, first_tag = max(prices), self._workplaces.first_tag
        scaled = np.array([price / unit for price in prices])
        self._pose(capacity, scaled, least)
        sizes, steps = self._linear_sizes(capacity), _FIRST_STEPS
        best = Duals(np.zeros(len(self._covers)), np.ones(len(self._is_able)), 0.0)
        while steps <= most_steps and self._solver.Solve() == pywraplp.Solver.OPTIMAL:
            optimum, known = unit * self._solver.Objective().Value(), len(self._columns)
            if to_beat is not None and optimum <= to_beat + _TOLERANCE:
                break
            values = np.array([row.dual_value() for row in self._covers]).clip(0)
            charges = (scaled - [row.dual_value() for row in self._amounts]).clip(0)
            charges[first_tag + _MOST_TAGS :] = 0
            yield 1e-3 + 1e-6 * known
            # A plan with more stations than this is no cheaper than the optimum.
            cheapest = prices[PEOPLE] + min(prices[FIRST_OPERATOR:first_tag])
            stations = min(self._data.most_stations, optimum // cheapest if cheapest else math.inf)
            aim, slack = optimum, _TOLERANCE
            if to_beat is not None and steps >= _HARD_STEPS:
                aim = math.floor(to_beat + _SHARE_OF_THE_WAY * (optimum - to_beat))
                slack += 0.9 * (optimum - aim) / unit / max(stations, 1)
            search = self._price(capacity, sizes, values, charges, scaled, slack, steps)
            gains, is_exhaustive = yield from search
            rebates = scaled - charges
            bound = np.minimum(rebates * least, rebates * self._workplaces.supplies).sum()
            bound += values.sum() - stations * gains.max() - _TOLERANCE * (1 + values.sum())
            if (bound := min(unit * bound, optimum)) >= best.bound or not best.bound:
                worth = charges[PEOPLE] + charges[FIRST_OPERATOR:first_tag] + gains
                best = Duals(values, worth, max(bound, 0.0))
            is_stalled = len(self._columns) == known
            if math.ceil(best.bound) >= aim + (aim < optimum) - _TOLERANCE or (
                is_exhaustive and is_stalled
            ):
                break
            steps *= 6 if is_stalled else 1
        return best

    def _pose(self, capacity: int, prices: np.ndarray, least: Sequence[int]) -> None:
        """An item may stay uncovered, at a high price, so that there is always a solution."""
        objective, infinity = self._solver.Objective(), self._solver.infinity()
        for column in self._columns.values():
            objective.SetCoefficient(column.variable, float(prices @ column.taken))
            column.variable.SetUb(infinity if column.capacity <= capacity else 0)
        for slack in self._slacks:
            objective.SetCoefficient(slack, 4.0 * self._data.most_copies * float(prices.sum()))
        for resource, supply in enumerate(self._workplaces.supplies):
            objective.SetCoefficient(self._spares[resource], float(prices[resource]))
            most = infinity if resource == PEOPLE else max(supply, least[resource])
            self._amounts[resource].SetBounds(least[resource], most)

    def _linear_sizes(self, capacity: int) -> np.ndarray:
        """By operator, kind and item: shares of one copy's limits, each margin included."""
        data, workplaces = self._data, self._workplaces
        room, limits = capacity * data.most_copies, data.limits.clip(1)[:, np.newaxis]
        times = [with_margins(workplaces, own, self._variances, room) for own in self._times]
        return np.array([np.concatenate([own / capacity, self._uses / limits]) for own in times])

    def _price(
        self,
        capacity: int,
        sizes: np.ndarray,
        values: np.ndarray,
        charges: np.ndarray,
        prices: np.ndarray,
        slack: float,
        most_steps: int,
    ) -> Generator[float, None, tuple[np.ndarray, bool]]:
        """Add the loads that are worth more than their charge and the slack. Returns a bound on
        each operator's gain over its charge, and whether no search was cut short."""
        items, stack, workplaces = self._items, self._stack, self._workplaces
        gains, is_exhaustive = np.zeros(len(self._is_able)), True
        tag_sets = self._tag_sets(charges[workplaces.first_tag :][:_MOST_TAGS])
        for operator, knapsack in self._knapsacks(capacity, sizes, values, charges):
            charge = knapsack.copies * (charges[PEOPLE] + charges[FIRST_OPERATOR + operator])
            for paid, barred in tag_sets:
                most = pricing.begin(items, knapsack, stack, paid, barred, charge + slack)
                left = most_steps
                while stack.cursor[DEPTH] >= 0 and left > 0:
                    taken = pricing.search(items, knapsack, stack, min(left, _STEPS_A_SLICE))
                    left -= taken
                    yield _SECONDS_A_KNAPSACK + _SECONDS_A_STEP * taken
                is_exhaustive &= (is_over := stack.cursor[DEPTH] < 0)
                most = stack.best[0] if is_over else max(most, stack.best[0])
                gains[operator] = max(gains[operator], most - charge)
                for load in stack.found[: stack.cursor[FOUND]]:
                    self._add_column(operator, knapsack.copies, load, capacity, prices)
        return gains, is_exhaustive

    def _tag_sets(self, charges: np.ndarray) -> list[tuple[int, int]]:
        """The dearest tags are settled in advance, in every way: as those paid and those barred.
        The search's bound could not foresee their prices."""
        modes = len(self._is_able) * self._data.most_copies
        dearest = np.argsort(-charges)[
            : min(np.count_nonzero(charges), int(math.log2(_MOST_KNAPSACKS / modes)))
        ]
        bits = [1 << tag for tag in dearest.tolist()]
        counts = range(min(len(bits), self._items.most_tags) + 1)
        subsets = (sum(paid) for count in counts for paid in itertools.combinations(bits, count))
        return [(paid, sum(bits) - paid) for paid in subsets]

    def _knapsacks(
        self, capacity: int, sizes: np.ndarray, values: np.ndarray, charges: np.ndarray
    ) -> Iterator[tuple[int, Knapsack]]:
        rows, tag_charges = self._times.shape[1], charges[self._workplaces.first_tag :]
        for operator, (times, is_able) in enumerate(zip(self._times, self._is_able)):
            shares = np.ones(1)
            if len(sizes[operator]) > 1:  # the mix of sizes that explains the values best
                shares = np.linalg.lstsq(sizes[operator].T, values)[0].clip(1e-6)
            exact = np.ascontiguousarray(np.concatenate([times, self._uses]).T)
            able = np.flatnonzero(is_able)
            for copies in range(1, self._data.most_copies + 1):
                weights = (
                    shares @ sizes[operator] / (copies * shares[:rows].sum() + shares[rows:].sum())
                )
                ratios = np.divide(
                    values, weights, where=weights > 0, out=np.full_like(values, np.inf)
                )
                limits = np.concatenate([[copies * capacity] * rows, self._data.limits])
                order = able[np.argsort(-ratios[able], kind="stable")]
                yield (
                    operator,
                    Knapsack(exact, limits, copies, values, weights, order, copies * tag_charges),
                )

    def _add_column(
        self, operator: int, copies: int, load: np.ndarray, capacity: int, prices: np.ndarray
    ) -> None:
        if (key := (operator, copies, load.tobytes())) in self._columns:
            return
        items, first_tag = members(load), self._workplaces.first_tag
        taken = np.zeros(len(prices))
        taken[[PEOPLE, FIRST_OPERATOR + operator]] = copies
        taken[first_tag : first_tag + _MOST_TAGS] = copies * self._has_tag[:, items].any(axis=1)
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(variable, float(prices @ taken))
        for item in items.tolist():
            self._covers[item].SetCoefficient(variable, 1)
        for resource in np.flatnonzero(taken).tolist():
            self._amounts[resource].SetCoefficient(variable, copies)
        margins = np.sqrt(self._items.variances[items].sum(axis=0))
        need = (self._times[operator][:, items].sum(axis=1) + margins).max() / copies
        self._columns[key] = _Column(variable, taken, min(math.ceil(need), capacity))
