"""The integer program of Mohebalizadehgashti's thesis (2016), chapter 3, as printed, on CP-SAT.

It is a baseline, so it gets no bound, hint or symmetry cut of ours. Numbers are its equations'.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpmmal.balance.baselines.scope import require_in_scope
from cpmmal.balance.data import ProblemData
from cpmmal.balance.heuristics.construction import greedy_solution
from cpmmal.balance.problem import Balance
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import require_fit
from cpmmal.core.run import Run
from cpmmal.engines import cpsat

_MOST_VARIABLES = 150_000
_OVERRUN_A_VARIABLE = 2e-5
"""Seconds by which presolve may pass its deadline."""


def solve(run: Run[Balance]) -> None:
    data = ProblemData(run.problem)
    require_in_scope(data, "the published model")
    stations = _stations_to_offer(data)
    _require_small(data, stations)
    program = _Program(data, stations)
    for _ in program.build():
        if run.budget.over():
            return

    def offer(value: cpsat.Values) -> None:
        solution = program.solution(value)
        solution.require_cost(value(program.cost) - sum(data.duplication_prices), is_tight=False)
        solution.offer_to(run)

    def raise_bound(cost: int) -> None:
        # The program may leave a station empty. Closing it costs nothing, so its bounds hold.
        run.raise_bound(data.objective(max(cost - sum(data.duplication_prices), 0))[0])

    overrun = _OVERRUN_A_VARIABLE * len(program.x) * stations
    budget = run.budget.part(run.budget.remaining - overrun)
    outcome = cpsat.solve(program.model, budget, on_solution=offer, on_bound=raise_bound)
    if outcome.values:
        offer(outcome.values)
    if outcome.bound is not None:
        raise_bound(outcome.bound)
    elif outcome.complete and not outcome.values:
        run.prove_infeasible("the published model has no solution")


def _stations_to_offer(data: ProblemData) -> int:
    """K, which the thesis finds by trial and error so that a station stays closed.

    Here it is one more than the cost of a greedy plan would pay for, so no optimum is cut off.
    """
    cost = greedy_solution(data, data.capacity).cost
    if cost is None or not data.station_price:
        return data.most_stations
    if data.is_sequenced:  # the stations together are at least as long as a unit's mean work
        cost -= data.length_price * (int(data.demands @ data.times.sum(axis=1)) // data.units)
    return min(data.most_stations, cost // data.station_price + 1)


def _require_small(data: ProblemData, stations: int) -> None:
    variables = int(np.count_nonzero(data.times)) * data.units * stations
    if variables > _MOST_VARIABLES:
        raise TooLargeError(
            f"the published model would have {variables:,} assignment variables, and the limit "
            f"is {_MOST_VARIABLES:,}; use another engine"
        )
    a_station = data.station_price + data.length_price * data.capacity
    require_fit(stations * (a_station + sum(data.duplication_prices)), "the objective")


class _Program:
    """With the thesis's letters: model m, task t, position s and station k, all from 0."""

    def __init__(self, data: ProblemData, stations: int) -> None:
        self.data = data
        self.model = CpModel()
        self.positions = range(data.units)
        self.stations = range(stations)
        self.tasks_of = [np.flatnonzero(times).tolist() for times in data.times]
        self.x: dict[tuple[int, int, int], list[IntVar]] = {}
        """`x[m, t, s][k]`. Where j is 0, equation 3.5 leaves no variable."""
        self.y = [self._binaries(data.units) for _ in data.models]
        self.z = self._binaries(stations)
        self.a = [self._binaries(stations) for _ in data.tasks]
        self.w: list[IntVar] = []

    def build(self) -> Iterator[None]:
        """Add the constraints and the objective, with pauses in which time can be checked."""
        self._sequence()
        for m, s in product(range(len(self.data.models)), self.positions):
            self._assignment(m, s)
            yield
        for k in self.stations:
            self._station(k)
            yield
        if self.data.is_tied:
            self._no_duplication()
        elif self.data.problem.duplication == "model":
            yield from self._one_station_a_model()
        self._objective()

    def solution(self, value: cpsat.Values) -> Solution:
        data = self.data
        models = [next(m for m, y in enumerate(self.y) if value(y[s])) for s in self.positions]
        stations = np.full((data.units, len(data.tasks)), SKIPPED)
        for s, m in enumerate(models):
            for t in self.tasks_of[m]:
                stations[s, t] = value(self._number(self.x[m, t, s])) - 1
        sequence = np.arange(data.units if data.is_sequenced else 0)
        solution = Solution(
            data, np.array(models), np.ones(data.units, np.int64), stations, sequence
        )
        return solution.without_empty_stations()

    def _binaries(self, count: int) -> list[IntVar]:
        return [self.model.new_bool_var("") for _ in range(count)]

    def _number(self, choices: list[IntVar]) -> LinearExpr:
        """Σ k·x: the number of the chosen station, from 1."""
        return LinearExpr.weighted_sum(choices, range(1, len(choices) + 1))

    def _sequence(self) -> None:
        for y, demand in zip(self.y, self.data.demands.tolist()):
            self.model.add(LinearExpr.sum(y) == demand)  # 3.6
        for s in self.positions:
            self.model.add(LinearExpr.sum([y[s] for y in self.y]) == 1)  # 3.7
        for z, next_z in pairwise(self.z):
            self.model.add(z >= next_z)  # 3.11

    def _assignment(self, m: int, s: int) -> None:
        for t in self.tasks_of[m]:
            self.x[m, t, s] = choices = self._binaries(len(self.stations))
            self.model.add(LinearExpr.sum(choices) == self.y[m][s])  # 3.5
            for x, z, a in zip(choices, self.z, self.a[t]):
                self.model.add(x <= z)  # 3.10
                self.model.add(a >= x)  # 3.12
        for h, t in self.data.model_graphs[m].arcs:
            self.model.add(self._number(self.x[m, h, s]) <= self._number(self.x[m, t, s]))  # 3.8

    def _station(self, k: int) -> None:
        data, model = self.data, self.model
        jobs = [(m, t) for m, tasks in enumerate(self.tasks_of) for t in tasks]
        times = [int(data.times[job]) for job in jobs]
        loads = [
            LinearExpr.weighted_sum([self.x[m, t, s][k] for m, t in jobs], times)
            for s in self.positions
        ]
        if data.is_sequenced:
            self._movement(k, loads)
        elif data.pools_loads:
            model.add(LinearExpr.sum(loads) <= data.capacity)  # the sum of 3.3 and 3.4
        else:
            for load in loads:
                model.add(load <= data.capacity * self.z[k])  # 3.16

    def _movement(self, k: int, loads: list[LinearExpr]) -> None:
        """Distances are in units of time; the conveyor's speed is in the price of length."""
        model, big = self.model, self.data.capacity  # no station is longer than all its work
        self.w.append(w := model.new_int_var(0, big, ""))
        p = [model.new_int_var(0, big, "") for _ in loads]
        for start, load, next_start in zip(p, loads, p[1:] + p[:1]):
            model.add(start + load <= w)  # 3.2
            model.add(start + load - self.data.cycle <= next_start)  # 3.3 and 3.4
        model.add(w <= big * self.z[k])  # 3.9

    def _no_duplication(self) -> None:
        """The "first situation" of section 5.1.1, under the combined diagram."""
        for a in self.a:
            self.model.add(LinearExpr.sum(a) == 1)
        for h, t in self.data.tied_graph.arcs:
            self.model.add(self._number(self.a[h]) <= self._number(self.a[t]))

    def _one_station_a_model(self) -> Iterator[None]:
        """Not printed: phase 2 of the genetic algorithm, as constraints."""
        chosen: dict[tuple[int, int], list[IntVar]] = defaultdict(
            lambda: self._binaries(len(self.stations))
        )
        for (m, t, _), choices in self.x.items():
            for x, for_the_model in zip(choices, chosen[m, t]):
                self.model.add(x <= for_the_model)
            yield
        for choices in chosen.values():
            self.model.add(LinearExpr.sum(choices) == 1)

    def _objective(self) -> None:
        """3.1 and 3.15, but for the constant: each task's first station is paid for too."""
        data = self.data
        self.cost = (
            data.length_price * LinearExpr.sum(self.w)
            + data.station_price * LinearExpr.sum(self.z)
            + LinearExpr.weighted_sum(list(map(LinearExpr.sum, self.a)), data.duplication_prices)
        )
        self.model.minimize(self.cost)
