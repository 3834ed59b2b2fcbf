"""The integer program of Mohebalizadehgashti's thesis (2016), chapter 3, as printed, on CP-SAT.

It is a baseline, so it gets no bound, hint or symmetry cut of ours. Numbers are its equations'.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpmmal.balance.greedy import greedy_layout
from cpmmal.balance.layout import SKIPPED, Layout
from cpmmal.balance.line import Line
from cpmmal.balance.problem import Balance
from cpmmal.balance.thesis.scope import require_in_scope
from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import require_fit
from cpmmal.core.run import Run
from cpmmal.engines import cpsat

_MOST_VARIABLES = 150_000
_OVERRUN_A_VARIABLE = 2e-5
"""Seconds by which presolve may pass its deadline."""


def solve(run: Run[Balance]) -> None:
    line = Line(run.problem)
    require_in_scope(line, "the published model")
    stations = _stations_to_offer(line)
    _require_small(line, stations)
    program = _Program(line, stations)
    for _ in program.build():
        if run.budget.over():
            return

    def offer(value: cpsat.Values) -> None:
        program.layout(value).offer_to(run)

    def raise_bound(cost: int) -> None:
        # The program may leave a station empty. Closing it costs nothing, so its bounds hold.
        run.raise_bound(line.objective(max(cost - sum(line.duplication_prices), 0))[0])

    overrun = _OVERRUN_A_VARIABLE * len(program.x) * stations
    budget = run.budget.part(run.budget.remaining - overrun)
    outcome = cpsat.solve(program.model, budget, on_solution=offer, on_bound=raise_bound)
    if outcome.values:
        offer(outcome.values)
    if outcome.bound is not None:
        raise_bound(outcome.bound)
    elif outcome.complete and not outcome.values:
        run.prove_infeasible("the published model has no solution")


def _stations_to_offer(line: Line) -> int:
    """K, which the thesis finds by trial and error so that a station stays closed.

    Here it is one more than the cost of a greedy plan would pay for, so no optimum is cut off.
    """
    cost = greedy_layout(line, line.capacity).cost
    if cost is None or not line.station_price:
        return line.most_stations
    if line.is_sequenced:  # the stations together are at least as long as a unit's mean work
        cost -= line.length_price * (int(line.demands @ line.times.sum(axis=1)) // line.units)
    return min(line.most_stations, cost // line.station_price + 1)


def _require_small(line: Line, stations: int) -> None:
    variables = int(np.count_nonzero(line.times)) * line.units * stations
    if variables > _MOST_VARIABLES:
        raise TooLargeError(
            f"the published model would have {variables:,} assignment variables, and the limit "
            f"is {_MOST_VARIABLES:,}; use another engine"
        )
    a_station = line.station_price + line.length_price * line.capacity
    require_fit(stations * (a_station + sum(line.duplication_prices)), "the objective")


class _Program:
    """With the thesis's letters: model m, task t, position s and station k, all from 0."""

    def __init__(self, line: Line, stations: int) -> None:
        self.line = line
        self.model = CpModel()
        self.positions = range(line.units)
        self.stations = range(stations)
        self.tasks_of = [np.flatnonzero(times).tolist() for times in line.times]
        self.x: dict[tuple[int, int, int], list[IntVar]] = {}
        """`x[m, t, s][k]`. Where j is 0, equation 3.5 leaves no variable."""
        self.y = [self._binaries(line.units) for _ in line.models]
        self.z = self._binaries(stations)
        self.a = [self._binaries(stations) for _ in line.tasks]
        self.w: list[IntVar] = []

    def build(self) -> Iterator[None]:
        """Add the constraints and the objective, with pauses in which time can be checked."""
        self._sequence()
        for m, s in product(range(len(self.line.models)), self.positions):
            self._assignment(m, s)
            yield
        for k in self.stations:
            self._station(k)
            yield
        if self.line.is_tied:
            self._no_duplication()
        elif self.line.problem.duplication == "model":
            yield from self._one_station_a_model()
        self._objective()

    def layout(self, value: cpsat.Values) -> Layout:
        line = self.line
        models = [next(m for m, y in enumerate(self.y) if value(y[s])) for s in self.positions]
        stations = np.full((line.units, len(line.tasks)), SKIPPED)
        for s, m in enumerate(models):
            for t in self.tasks_of[m]:
                stations[s, t] = value(self._number(self.x[m, t, s])) - 1
        sequence = np.arange(line.units if line.is_sequenced else 0)
        layout = Layout(line, np.array(models), np.ones(line.units, np.int64), stations, sequence)
        return layout.without_empty_stations()

    def _binaries(self, count: int) -> list[IntVar]:
        return [self.model.new_bool_var("") for _ in range(count)]

    def _number(self, choices: list[IntVar]) -> LinearExpr:
        """Σ k·x: the number of the chosen station, from 1."""
        return LinearExpr.weighted_sum(choices, range(1, len(choices) + 1))

    def _sequence(self) -> None:
        for y, demand in zip(self.y, self.line.demands.tolist()):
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
        for h, t in self.line.model_graphs[m].arcs:
            self.model.add(self._number(self.x[m, h, s]) <= self._number(self.x[m, t, s]))  # 3.8

    def _station(self, k: int) -> None:
        line, model = self.line, self.model
        jobs = [(m, t) for m, tasks in enumerate(self.tasks_of) for t in tasks]
        times = [int(line.times[job]) for job in jobs]
        loads = [
            LinearExpr.weighted_sum([self.x[m, t, s][k] for m, t in jobs], times)
            for s in self.positions
        ]
        if line.is_sequenced:
            self._movement(k, loads)
        elif line.pools_loads:
            model.add(LinearExpr.sum(loads) <= line.capacity)  # the sum of 3.3 and 3.4
        else:
            for load in loads:
                model.add(load <= line.capacity * self.z[k])  # 3.16

    def _movement(self, k: int, loads: list[LinearExpr]) -> None:
        """Distances are in units of time; the conveyor's speed is in the price of length."""
        model, big = self.model, self.line.capacity  # no station is longer than all its work
        self.w.append(w := model.new_int_var(0, big, ""))
        p = [model.new_int_var(0, big, "") for _ in loads]
        for start, load, next_start in zip(p, loads, p[1:] + p[:1]):
            model.add(start + load <= w)  # 3.2
            model.add(start + load - self.line.cycle <= next_start)  # 3.3 and 3.4
        model.add(w <= big * self.z[k])  # 3.9

    def _no_duplication(self) -> None:
        """The "first situation" of section 5.1.1, under the combined diagram."""
        for a in self.a:
            self.model.add(LinearExpr.sum(a) == 1)
        for h, t in self.line.tied_graph.arcs:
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
        line = self.line
        self.model.minimize(
            line.length_price * LinearExpr.sum(self.w)
            + line.station_price * LinearExpr.sum(self.z)
            + LinearExpr.weighted_sum(list(map(LinearExpr.sum, self.a)), line.duplication_prices)
        )
