"""The whole model: loads, costs and limits on top of the choice of stations."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.balance.cpsat.lengths import Lengths
from cpmmal.balance.cpsat.variables import Literal, Variables, negated
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.core.budget import Budget
from cpmmal.core.numbers import require_fit
from cpmmal.engines.cpsat import Values

Sum = cp_model.LinearExpr


class LineModel(Variables):
    """Minimises the line's cost, which must be at most `most_cost` if that is given."""

    def __init__(
        self, scope: Scope, budget: Budget, most_cost: int | None, least_capacity: int = 0
    ) -> None:
        super().__init__(scope, budget)
        self._lengths = Lengths(self.model, scope)
        self._costs: list[tuple[int, Any, int]] = []
        """Price, amount, and the amount's greatest value."""

        self._add_loads(least_capacity)
        self._add_dimensions()
        self._add_duplication()
        self._add_stations()
        if self._data.max_moves is not None:
            self.model.add(self._moves <= self._data.max_moves)
        self._add_objective(most_cost)

    def solution(self, values: Values) -> Solution:
        stations = self._earliest.copy()
        for job, choices in self._at.items():
            stations[job] = next(k for k, literal in choices.items() if values(literal))
        solution = self._frame.with_stations(stations)
        if self._lengths.launches:
            rows = [[values(literal) for literal in options] for options in self._lengths.launches]
            solution = replace(solution, sequence=np.argmax(rows, axis=1))
        return solution if self._data.allowed else solution.without_empty_stations()

    def seek_fewer_moves_than(self, count: int) -> None:
        """Minimise the tasks moved from today's line, in place of the cost."""
        self.model.add(self._moves < count)
        self.model.minimize(self._moves)

    def _add_loads(self, least_capacity: int) -> None:
        data, frame, model = self._data, self._frame, self.model
        rows, times = range(len(frame.models)), data.times[frame.models]
        fixed = np.zeros((self._scope.stations[-1], len(rows)), dtype=np.int64)
        where = np.nonzero(~self._is_free & (times > 0))
        stations = np.broadcast_to(self._earliest, times.shape)[where]
        np.add.at(fixed, (stations, where[0]), times[where])
        terms: dict[int, dict[int, list]] = defaultdict(lambda: defaultdict(list))
        for (lane, task), choices in self._at.items():
            for row in rows if data.is_tied else (lane,):
                for station, literal in choices.items() if times[row, task] else ():
                    terms[station][row].append((literal, int(times[row, task])))
        limit: Any = data.capacity
        if data.seeks_cycle:
            limit = model.new_int_var(least_capacity, data.capacity, "")
            self._costs.append((data.cycle_price, limit, data.capacity))
        is_affected = [self._scope.frees_sequence or k in terms for k in range(len(fixed))]
        loads = [
            [_weighted(terms[station][row]) + int(fixed[station, row]) for row in rows]
            for station in np.flatnonzero(is_affected).tolist()
        ]
        untouched = fixed[~np.array(is_affected)]
        work = (times.sum(axis=1) - untouched.sum(axis=0)).tolist()
        if data.pools_loads:
            counts = frame.counts.tolist()
            pooled = [sum(map(mul, station, counts)) for station in loads]
            self._add_room([limit] * len(loads), pooled, sum(map(mul, work, counts)))
        for row in () if data.pools_loads else rows:
            self._add_room([limit] * len(loads), [station[row] for station in loads], work[row])
        peak = (untouched @ frame.counts if data.pools_loads else untouched).max(initial=0)
        model.add(limit >= int(peak))
        if data.is_sequenced:
            lengths = []
            for station_loads in loads:
                lengths.append(self._lengths.length(station_loads))
                self._mind_the_time(5e-5 * data.units)
            total = model.new_int_var(0, len(loads) * data.capacity, "")
            model.add(total == sum(lengths))
            for row in rows:
                self._add_room(lengths, [station[row] for station in loads], work[row], total)
            settled = frame.length_of(untouched)
            self._costs.append((data.length_price, total + settled, len(fixed) * data.capacity))

    def _add_room(self, limits: list[Any], loads: list[Any], work: int, total: Any = None) -> None:
        """Each load is within its limit. The room left has a known sum, so that room wasted in one
        station tightens all the others."""
        rooms = [self.model.new_int_var(0, self._data.capacity, "") for _ in loads]
        for room, load, limit in zip(rooms, loads, limits):
            self.model.add(load + room == limit)
        self.model.add(sum(rooms) + work == (sum(limits) if total is None else total))
        self._mind_the_time(5e-5 * len(loads))

    def _add_dimensions(self) -> None:
        for uses, limit in zip(self._data.uses.tolist(), self._data.limits.tolist()):
            terms: dict[int, list[tuple[Literal, int]]] = defaultdict(list)
            for task, use in enumerate(uses):
                for station, literal in self._stations_doing(task).items() if use else ():
                    terms[station].append((literal, use))
            for station_terms in terms.values():
                self.model.add(_weighted(station_terms) <= limit)
            self._mind_the_time(5e-6 * len(uses))

    def _add_duplication(self) -> None:
        model, is_free = self.model, self._is_free.any(axis=0)
        copies = self._frame.with_stations(self._earliest).copies
        for task, price in enumerate(self._data.duplication_prices):
            lanes = np.flatnonzero(self._earliest[:, task] != SKIPPED).tolist() if price else []
            if len(lanes) < 2:
                continue
            if not is_free[task]:
                self._costs.append((price, int(copies[task]) - 1, len(lanes)))
                continue
            doers = self._stations_doing(task)
            extras = [model.new_bool_var("") for _ in range(min(len(lanes), len(doers)) - 1)]
            model.add(sum(doers.values()) == 1 + sum(extras))
            for extra, further in pairwise(extras):
                model.add_implication(further, extra)
            self._costs += [(price, extra, 1) for extra in extras]
            # Redundant, but it lets a task that is not duplicated propagate as one.
            for lane, other in pairwise(lanes) if extras else ():
                for k in doers:
                    mine, theirs = self._is_by(lane, task, k), self._is_by(other, task, k)
                    self._clause(extras[0], negated(mine), theirs)
                    self._clause(extras[0], mine, negated(theirs))
            self._mind_the_time(3e-5 * len(lanes) * len(doers))

    def _add_stations(self) -> None:
        """Without zones, empty stations are let through: closing them never costs anything."""
        data, stations = self._data, self._scope.stations
        is_open: list[Literal] = [True] * stations.start
        is_open += [self.model.new_bool_var("") for _ in stations[1:]]
        for earlier, later in pairwise(is_open[stations.start - 1 :]):
            self._clause(earlier, ~later)
        self._costs.append((data.station_price, sum(is_open), len(is_open)))
        doers: list[list[Literal]] = [[] for _ in is_open]
        for station in np.unique(self._earliest[~self._is_free & (self._earliest >= 0)]):
            doers[station].append(True)
            self._clause(is_open[station])
        for choices in self._at.values():
            for station, literal in choices.items():
                doers[station].append(literal)
                self._clause(~literal, is_open[station])
        for literal, its_doers in zip(is_open, doers) if data.allowed else ():
            self._clause(negated(literal), *its_doers)

    @cached_property
    def _moves(self) -> Any:
        """Today's stations are matched in order to the plan's; a kept task is only at its match."""
        model, today = self.model, self._data.today
        kept = []
        passed: Any = 0
        for old in np.unique(today[today >= 0]):
            match: dict[int, Literal] = defaultdict(lambda: model.new_bool_var(""))
            for task in np.flatnonzero(today == old).tolist():
                kept.append(model.new_bool_var(""))
                for station, literal in self._stations_doing(task).items():
                    self._clause(~kept[-1], negated(literal), match[station])
            model.add_at_most_one(match.values())
            before, passed = passed, model.new_int_var(0, self._scope.stations[-1], "")
            model.add(passed >= before)
            for station, literal in match.items():
                model.add(before <= station).only_enforce_if(literal)
                model.add(passed > station).only_enforce_if(literal)
        return len(kept) - sum(kept)

    def _add_objective(self, most_cost: int | None) -> None:
        greatest = sum(price * most for price, _, most in self._costs)
        require_fit(2 * greatest, "the cost of this line in CP-SAT")
        cost = self.cost = self.model.new_int_var(0, greatest, "")
        total = sum(price * amount for price, amount, _ in self._costs)
        self.model.add(cost == total)
        if most_cost is not None:
            self.model.add(cost <= min(most_cost, greatest))
        self.model.minimize(cost)


def _weighted(terms: list[tuple[Literal, int]]) -> Any:
    return (
        Sum.weighted_sum([term[0] for term in terms], [term[1] for term in terms]) if terms else 0
    )
