"""A `balance` instance as solvers see it: indices, scaled integers and precedence graphs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpmmal.balance.precedence import Precedence, arcs_among
from cpmmal.balance.problem import Balance
from cpmmal.core.limits import MAX_STATIONS
from cpmmal.core.numbers import common_scale, made_whole, require_fit
from cpmmal.engines.sequences import level_sequence


class ProblemData:
    """Models with demand and the tasks that they need, numbered from 0, as are stations.

    Times are whole multiples of `time_unit`. Costs are whole multiples of `cost_unit`: a plan
    costs `station_price`·K + `length_price`·Σ lengths + Σ `duplication_prices`. When the cycle
    time is sought, it costs `cycle_price`·cycle + Σ `duplication_prices` instead, and the cycle's
    price is so high that duplication only breaks ties.
    """

    def __init__(self, problem: Balance) -> None:
        self.problem = problem
        tasks = problem.needed_tasks
        self.models = list(problem.mix)
        self.tasks = [task.name for task in tasks]
        self.index = {name: index for index, name in enumerate(self.tasks)}
        self.demands = np.array(list(problem.mix.values()), dtype=np.int64)
        self.units = problem.units
        self.is_sequenced = problem.order_matters
        self.seeks_cycle = problem.takt is None
        self.pools_loads = problem.limits_mean_load
        """Whether a station's limit is on the sum over all units, and not on each unit."""
        self.is_tied = problem.duplication == "none" or (
            len(self.models) == 1 and not self.splits_models
        )
        """Whether every task has one station for all models."""
        self._scale_times()
        self._scale_costs()
        self.allowed = {
            index: [station - 1 for station in task.stations]
            for index, task in enumerate(tasks)
            if task.stations
        }
        self.apart = [pair for names in problem.apart if len(pair := self._indices(names)) == 2]
        self.today = np.array([(task.current_station or 0) - 1 for task in tasks], dtype=np.int64)
        """Each task's station today, or −1."""
        self.has_today = bool((self.today >= 0).any())

    def _scale_times(self) -> None:
        problem = self.problem
        rows = [[task.times.get(m, 0) for task in problem.needed_tasks] for m in self.models]
        given = [time for row in rows for time in row]
        # Under a fixed limit on loads, digits of the cycle time that no task has cannot matter.
        scale = common_scale([*given, problem.takt or Fraction(1)] if self.is_sequenced else given)
        self.time_unit = Fraction(1, scale)
        times = [made_whole(row, scale) for row in rows]
        pooled_units = self.units if self.pools_loads else 1
        ceiling = max(map(sum, times)) * pooled_units
        limit = math.floor(problem.takt * scale * pooled_units) if problem.takt else ceiling
        self.capacity = min(limit, ceiling)
        """The most that a station may hold: of one unit's work, or of all if loads are pooled."""
        self.cycle = self.capacity // pooled_units
        """Exact on a sequenced line, where it matters."""
        require_fit(4 * ceiling, "the work of this line")
        self.times = np.array(times, dtype=np.int64)
        """By model and task."""
        self.heaviest_work = max(map(sum, times))
        """Of one unit. The stations' lengths add up to at least this."""

    def _scale_costs(self) -> None:
        problem = self.problem
        duplication = [task.duplication_cost for task in problem.needed_tasks]
        if self.is_tied:
            duplication = [Fraction(0)] * len(self.tasks)
        station = length = Fraction(0)
        if not self.seeks_cycle:
            duplication = [cost * problem.weight("duplication") for cost in duplication]
            station = problem.weight("stations") * problem.station_cost
        if self.is_sequenced:
            length = problem.weight("length") * problem.conveyor_speed * self.time_unit
        scale = common_scale([station, length, *duplication])
        self.cost_unit = Fraction(1, scale)
        self.station_price = int(station * scale)
        self.length_price = int(length * scale)
        self.duplication_prices = [int(cost * scale) for cost in duplication]
        self.cycle_price = 0
        if self.seeks_cycle:
            self.cycle_price = 1 + sum(self.duplication_prices) * (self.most_stations - 1)

    def objective(self, cost: int) -> tuple[Fraction, Fraction]:
        """The objective and the tie-break that a cost stands for."""
        if not self.seeks_cycle:
            return cost * self.cost_unit, Fraction(0)
        cycle, duplication = divmod(cost, self.cycle_price)
        pooled_units = self.units if self.pools_loads else 1
        return cycle * self.time_unit / pooled_units, duplication * self.cost_unit

    @cached_property
    def splits_models(self) -> bool:
        """Whether treating two units of one model differently can ever help."""
        problem = self.problem
        is_zoned = any(task.stations for task in problem.needed_tasks)
        # If each unit must fit on its own, it only helps to fill stations that zoning empties.
        can_help = problem.limits_mean_load or is_zoned
        return problem.duplication == "unit" and can_help and problem.units > len(problem.mix)

    @cached_property
    def level_order(self) -> np.ndarray:
        return level_sequence(self.demands.tolist())

    @cached_property
    def most_stations(self) -> int:
        """No plan has more: the file's limit, and no station is empty."""
        jobs = len(self.tasks)
        if not self.is_tied:
            copies = self.demands if self.splits_models else np.ones_like(self.demands)
            jobs = int(copies @ np.count_nonzero(self.times, axis=1))
        return min(jobs, self.problem.max_stations or jobs, MAX_STATIONS)

    @cached_property
    def model_graphs(self) -> list[Precedence]:
        """For each model, the order that binds each of its units."""
        graphs = []
        for model, times in zip(self.models, self.times):
            needed = {self.tasks[task]: int(task) for task in np.flatnonzero(times)}
            arcs = arcs_among(self.problem.precedence(model), needed) + self._together_arcs(needed)
            graphs.append(Precedence(len(self.tasks), needed.values(), arcs))
        return graphs

    @cached_property
    def tied_graph(self) -> Precedence:
        """The order that binds when no task is duplicated."""
        arcs = arcs_among(self.problem.precedence(None), self.index)
        arcs += self._together_arcs(self.index)
        if any(not isinstance(task.after, tuple) for task in self.problem.tasks):
            arcs += [arc for graph in self.model_graphs for arc in graph.arcs]
        return Precedence(len(self.tasks), range(len(self.tasks)), arcs)

    def graph(self, model: int) -> Precedence:
        return self.tied_graph if self.is_tied else self.model_graphs[model]

    def _indices(self, names: Iterable[str]) -> list[int]:
        return [self.index[name] for name in names if name in self.index]

    def _together_arcs(self, needed: dict[str, int]) -> list[tuple[int, int]]:
        """A ring of arcs for each group: tasks that each precede the other share a station."""
        rings = (
            [needed[name] for name in group if name in needed] for group in self.problem.together
        )
        return [arc for ring in rings for arc in pairwise(ring + ring[:1])]
