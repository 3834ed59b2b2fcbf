"""The CP-SAT model of a line, or of the part of it that is left free.

Each task of each lane has a literal for each station that it may take, and one for "at or before
this station", on which precedence is a plain implication.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product
from operator import mul
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.balance.layout import SKIPPED, Layout
from cpmmal.balance.scope import Scope
from cpmmal.core.budget import Budget
from cpmmal.core.numbers import require_fit
from cpmmal.engines.cpsat import OutOfTimeError, Values

Literal = Any
"""A CP-SAT literal, or True or False."""
Sum = cp_model.LinearExpr

_FEW_UNITS = 10
"""Up to here, each run of units bounds a station's length directly."""


class LineModel:
    """Minimises the line's cost, which must be at most `most_cost` if that is given."""

    def __init__(
        self, scope: Scope, budget: Budget, most_cost: int | None, least_capacity: int = 0
    ) -> None:
        self.model = cp_model.CpModel()
        self._scope = scope
        self._budget = budget
        self._frame = scope.frame
        self._line = line = scope.frame.line
        is_needed = scope.frame.stations != SKIPPED
        self._earliest = np.where(is_needed, scope.earliest, SKIPPED)
        self._latest = np.where(is_needed, scope.latest, SKIPPED)
        if line.is_tied:
            self._earliest = self._earliest.max(axis=0, keepdims=True)
            self._latest = self._latest.max(axis=0, keepdims=True)
        self._is_free = self._earliest != self._latest
        self._at: dict[tuple[int, int], dict[int, Literal]] = {}
        self._by: dict[tuple[int, int], dict[int, Literal]] = {}
        self._doers: dict[int, dict[int, Literal]] = {}
        self._launches: list[list[Literal]] = []
        self._moves: Any = 0
        self._costs: list[tuple[int, Any, int]] = []
        """Price, amount, and the amount's greatest value."""

        self._add_assignment()
        self._add_precedence()
        self._add_loads(least_capacity)
        self._add_duplication()
        self._add_apart()
        self._add_stations()
        if line.problem.max_moves is not None:
            self._add_move_limit(line.problem.max_moves)
        self._add_objective(most_cost)

    def layout(self, values: Values) -> Layout:
        stations = self._earliest.copy()
        for job, choices in self._at.items():
            stations[job] = next(k for k, literal in choices.items() if values(literal))
        layout = self._frame.with_stations(stations)
        if self._launches:
            rows = [[values(literal) for literal in options] for options in self._launches]
            layout = replace(layout, sequence=np.argmax(rows, axis=1))
        return layout if self._line.allowed else layout.without_empty_stations()

    def seek_fewer_moves_than(self, count: int) -> None:
        """Minimise the tasks moved from today's line, in place of the cost."""
        self.model.add(self._moves < count)
        self.model.minimize(self._moves)

    def _mind_the_time(self, work: float) -> None:
        self._budget.spend(work)
        if self._budget.remaining <= 0:
            raise OutOfTimeError

    def _clause(self, *literals: Literal) -> None:
        if not any(literal is True for literal in literals):
            self.model.add_bool_or([literal for literal in literals if literal is not False])

    def _add_assignment(self) -> None:
        model = self.model
        for lane, task in np.argwhere(self._is_free).tolist():
            first, last = int(self._earliest[lane, task]), int(self._latest[lane, task])
            at = {k: model.new_bool_var("") for k in range(first, last + 1)}
            by: dict[int, Literal] = {first: at[first]} if at else {}
            for k in range(first + 1, last):
                by[k] = ~at[last] if k == last - 1 else model.new_bool_var("")
                model.add_exactly_one(by[k - 1], at[k], ~by[k])
            model.add_exactly_one(at.values())
            self._at[lane, task], self._by[lane, task] = at, by
            self._mind_the_time(5e-5 * len(at))
        for task, allowed in self._line.allowed.items():
            for station, literal in self._stations_doing(task).items():
                if station not in allowed:
                    self._clause(_negated(literal))

    def _is_by(self, lane: int, task: int, station: int) -> Literal:
        if station >= self._latest[lane, task]:
            return True
        return self._by.get((lane, task), {}).get(station, False)

    def _add_precedence(self) -> None:
        for lane, is_free in enumerate(self._is_free.tolist()):
            if not any(is_free):
                continue
            earliest, latest = self._earliest[lane].tolist(), self._latest[lane].tolist()
            arcs = self._line.graph(self._frame.models[lane]).arcs
            if self._scope.orders is not None:
                order = (t for t in self._scope.orders[lane].tolist() if latest[t] != SKIPPED)
                arcs = [*arcs, *pairwise(order)]
            for first, second in arcs:
                for k in range(earliest[second], latest[first]):
                    self._clause(
                        _negated(self._is_by(lane, second, k)), self._is_by(lane, first, k)
                    )
                self._mind_the_time(0)

    def _add_loads(self, least_capacity: int) -> None:
        line, frame, model = self._line, self._frame, self.model
        rows, times = range(len(frame.models)), line.times[frame.models]
        fixed = np.zeros((self._scope.stations[-1], len(rows)), dtype=np.int64)
        where = np.nonzero(~self._is_free & (times > 0))
        stations = np.broadcast_to(self._earliest, times.shape)[where]
        np.add.at(fixed, (stations, where[0]), times[where])
        terms: dict[int, dict[int, list]] = defaultdict(lambda: defaultdict(list))
        for (lane, task), choices in self._at.items():
            for row in rows if line.is_tied else (lane,):
                for station, literal in choices.items() if times[row, task] else ():
                    terms[station][row].append((literal, int(times[row, task])))
        limit: Any = line.capacity
        if line.seeks_cycle:
            limit = model.new_int_var(least_capacity, line.capacity, "")
            self._costs.append((line.cycle_price, limit, line.capacity))
        if self._scope.frees_sequence:
            self._add_sequence()
        is_affected = [self._scope.frees_sequence or k in terms for k in range(len(fixed))]
        loads = [
            [_weighted(terms[station][row]) + int(fixed[station, row]) for row in rows]
            for station in np.flatnonzero(is_affected).tolist()
        ]
        untouched = fixed[~np.array(is_affected)]
        work = (times.sum(axis=1) - untouched.sum(axis=0)).tolist()
        if line.pools_loads:
            counts = frame.counts.tolist()
            pooled = [sum(map(mul, station, counts)) for station in loads]
            self._add_room([limit] * len(loads), pooled, sum(map(mul, work, counts)))
        for row in () if line.pools_loads else rows:
            self._add_room([limit] * len(loads), [station[row] for station in loads], work[row])
        peak = (untouched @ frame.counts if line.pools_loads else untouched).max(initial=0)
        model.add(limit >= int(peak))
        if line.is_sequenced:
            lengths = [self._add_length(station) for station in loads]
            total = model.new_int_var(0, len(loads) * line.capacity, "")
            model.add(total == sum(lengths))
            for row in rows:
                self._add_room(lengths, [station[row] for station in loads], work[row], total)
            settled = sum(frame.lengths_of(untouched).tolist())
            self._costs.append((line.length_price, total + settled, len(fixed) * line.capacity))

    def _add_room(self, limits: list[Any], loads: list[Any], work: int, total: Any = None) -> None:
        """Each load is within its limit. The room left has a known sum, so that room wasted in one
        station tightens all the others."""
        rooms = [self.model.new_int_var(0, self._line.capacity, "") for _ in loads]
        for room, load, limit in zip(rooms, loads, limits):
            self.model.add(load + room == limit)
        self.model.add(sum(rooms) + work == (sum(limits) if total is None else total))
        self._mind_the_time(5e-5 * len(loads))

    def _add_sequence(self) -> None:
        frame, model = self._frame, self.model
        rows, positions = range(len(frame.models)), range(len(frame.sequence))
        self._launches = [[model.new_bool_var("") for _ in rows] for _ in positions]
        for options in self._launches:
            model.add_exactly_one(options)
        for row in rows:
            model.add(sum(options[row] for options in self._launches) == int(frame.counts[row]))
        model.add(self._launches[0][0] == 1)  # lengths do not change when the cycle is rotated
        for row, twin in pairwise(rows):
            if frame.models[row] == frame.models[twin] and self._are_interchangeable(row, twin):
                model.add(
                    sum(
                        s * (options[twin] - options[row])
                        for s, options in enumerate(self._launches)
                    )
                    >= 1
                )

    def _are_interchangeable(self, row: int, twin: int) -> bool:
        bounds = (self._scope.earliest, self._scope.latest)
        is_single = self._frame.counts[row] == self._frame.counts[twin] == 1
        return is_single and all(np.array_equal(bound[row], bound[twin]) for bound in bounds)

    def _add_length(self, row_loads: list[Any]) -> Any:
        line, model = self._line, self.model
        longest = line.capacity
        loads = [model.new_int_var(0, longest, "") for _ in row_loads]
        length = model.new_int_var(0, longest, "")
        for load, expression in zip(loads, row_loads):
            model.add(load == expression)
        in_order = [loads[row] for row in self._frame.sequence.tolist()]
        if self._launches:
            in_order = [model.new_int_var(0, longest, "") for _ in self._launches]
            for load, options in zip(in_order, self._launches):
                for row_load, is_launched in zip(loads, options):
                    model.add(load >= row_load).only_enforce_if(is_launched)
        units = len(in_order)
        if units <= _FEW_UNITS:
            for first, count in product(range(units), range(2, units)):
                run = (in_order * 2)[first : first + count]
                model.add(length >= sum(run) - (count - 1) * line.cycle)
        else:
            # Two laps, not a ring: bounds would creep around a ring one unit at a time.
            reached: Any = in_order[0]
            for load in (in_order * 2)[1:-2]:
                before, reached = reached, model.new_int_var(0, longest, "")
                model.add(reached >= load)
                model.add(reached >= before + load - line.cycle)
                model.add(length >= reached)
        self._mind_the_time(5e-5 * len(in_order))
        return length

    def _stations_doing(self, task: int) -> dict[int, Literal]:
        """For each station that might do the task, in any lane, whether it does."""
        if task not in self._doers:
            by_station: dict[int, list[Literal]] = defaultdict(list)
            for lane, station in enumerate(self._earliest[:, task].tolist()):
                for k, literal in self._at.get((lane, task), {station: True}).items():
                    by_station[k].append(literal)
            by_station.pop(SKIPPED, None)
            self._doers[task] = {k: self._any_of(literals) for k, literals in by_station.items()}
        return self._doers[task]

    def _any_of(self, literals: list[Literal]) -> Literal:
        if any(literal is True for literal in literals):
            return True
        if len(literals) == 1:
            return literals[0]
        either = self.model.new_bool_var("")
        self._clause(~either, *literals)
        for literal in literals:
            self.model.add_implication(literal, either)
        return either

    def _add_duplication(self) -> None:
        model, is_free = self.model, self._is_free.any(axis=0)
        copies = self._frame.with_stations(self._earliest).copies
        for task, price in enumerate(self._line.duplication_prices):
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
                    self._clause(extras[0], _negated(mine), theirs)
                    self._clause(extras[0], mine, _negated(theirs))
            self._mind_the_time(3e-5 * len(lanes) * len(doers))

    def _add_apart(self) -> None:
        for first, second in self._line.apart:
            others = self._stations_doing(second)
            for station, literal in self._stations_doing(first).items():
                self._clause(_negated(literal), _negated(others.get(station, False)))

    def _add_stations(self) -> None:
        """Without zones, empty stations are let through: closing them never costs anything."""
        line, stations = self._line, self._scope.stations
        is_open: list[Literal] = [True] * stations.start
        is_open += [self.model.new_bool_var("") for _ in stations[1:]]
        for earlier, later in pairwise(is_open[stations.start - 1 :]):
            self._clause(earlier, ~later)
        self._costs.append((line.station_price, sum(is_open), len(is_open)))
        doers: list[list[Literal]] = [[] for _ in is_open]
        for station in np.unique(self._earliest[~self._is_free & (self._earliest >= 0)]):
            doers[station].append(True)
            self._clause(is_open[station])
        for choices in self._at.values():
            for station, literal in choices.items():
                doers[station].append(literal)
                self._clause(~literal, is_open[station])
        for literal, its_doers in zip(is_open, doers) if line.allowed else ():
            self._clause(_negated(literal), *its_doers)

    def _add_move_limit(self, most: int) -> None:
        """Today's stations are matched in order to the plan's; a kept task is only at its match."""
        model, today = self.model, self._line.today
        kept = []
        passed: Any = 0
        for old in np.unique(today[today >= 0]):
            match: dict[int, Literal] = defaultdict(lambda: model.new_bool_var(""))
            for task in np.flatnonzero(today == old).tolist():
                kept.append(model.new_bool_var(""))
                for station, literal in self._stations_doing(task).items():
                    self._clause(~kept[-1], _negated(literal), match[station])
            model.add_at_most_one(match.values())
            before, passed = passed, model.new_int_var(0, self._scope.stations[-1], "")
            model.add(passed >= before)
            for station, literal in match.items():
                model.add(before <= station).only_enforce_if(literal)
                model.add(passed > station).only_enforce_if(literal)
        self._moves = len(kept) - sum(kept)
        model.add(self._moves <= most)

    def _add_objective(self, most_cost: int | None) -> None:
        greatest = sum(price * most for price, _, most in self._costs)
        require_fit(2 * greatest, "the cost of this line in CP-SAT")
        cost = self.model.new_int_var(0, greatest, "")
        total = sum(price * amount for price, amount, _ in self._costs)
        self.model.add(cost == total)
        if most_cost is not None:
            self.model.add(cost <= min(most_cost, greatest))
        self.model.minimize(cost)


def _negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


def _weighted(terms: list[tuple[Literal, int]]) -> Any:
    return (
        Sum.weighted_sum([term[0] for term in terms], [term[1] for term in terms]) if terms else 0
    )
