"""`jit` as a CP-SAT model: of the whole order, or of a window with the rest held in place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import require_fit
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day.data import BROKEN, COLOURS, OVERLOAD
from cpmmal.sequencing.cpsat import Positions, minimise, require_buildable
from cpmmal.sequencing.levelling import Levelling

Steps = dict[tuple[int, int], Any]
"""(previous model, next model) → whether that is what happens at one position."""

_UNITS_OF_DRIFT = 8
"""How far after a window its effect on the operators is followed."""

_total = cp_model.LinearExpr.sum


class OrderModel(Positions):
    """The units of `order` at the `free` positions may change places. Each method adds a family of
    constraints; the model's cost leaves out what those positions cannot change."""

    def __init__(
        self,
        costs: JitCosts,
        order: np.ndarray,
        free: range,
        budget: Budget,
        *,
        priced: bool = True,
    ) -> None:
        before, inside = (
            np.bincount(models, minlength=len(costs.demands))
            for models in (order[: free.start], order[free.start : free.stop])
        )
        levelling = costs.levelling if priced else Levelling.none(len(costs.demands))
        super().__init__(inside, levelling, levelling.deviation(before), budget)
        self._costs, self._day, self._order, self._free = costs, costs.day, order, free
        self._is_whole = len(free) == len(order)
        self._is_priced = priced
        self._known_steps: dict[int, Steps] = {}

    def add_all(self) -> None:
        costs, day = self._costs, self._day
        if costs.has_pairs:
            self.add_pairs()
        for station in range(len(costs.varying)):
            self.add_station(station)
        for limit in range(len(day.windows.most)):
            self.add_sliding_limit(limit)
        if len(day.runs.colour):
            self.add_colour_changes()
        if day.runs.longest:
            self.add_batch_limit()
        for station in range(len(day.drift.window)):
            self.add_operator(station)

    def order(self, values: cpsat.Values) -> np.ndarray:
        order = self._order.copy()
        order[self._free.start : self._free.stop] = self.models(values)
        return order

    def hint(self) -> None:
        for position, choices in zip(self._free, self.at):
            for model, here in choices.items():
                self.model.add_hint(here, model == self._order[position])

    def keep_colours(self) -> None:
        colour = self._day.runs.colour
        for position in self._free:
            self.model.add(self._is_in(position, colour == colour[self._order[position]]) == 1)

    def add_pairs(self) -> None:
        stations = self._costs.stations
        for position in self._reached(1):
            prices = stations.pair if position else stations.setup
            for pair, taken in self._steps(position).items():
                self.charge(taken, prices[pair])

    def add_station(self, station: int) -> None:
        """The available time and the stoppage of a station with changeover times."""
        model, stations, units = self.model, self._costs.stations, self._costs.units
        table = stations.time[:, :, station].astype(np.int64)
        longest = int(table.max())
        times: list[Any] = table[stations.before(self._order), self._order].tolist()
        present = sum(times)
        for position in self._reached(1):
            times[position] = model.new_int_var(0, longest, "")
            model.add(times[position] == self._of_step(position, table))
        busy = model.new_int_var(0, int(min(units * longest, stations.limit[station])), "")
        model.add(busy == _total(times))
        mean = busy if self._is_whole else present  # a window hardly shifts it
        for position in self._reached(2) if stations.weight[station] and self._is_priced else ():
            if position:
                swing = units * (times[position] + times[position - 1]) - 2 * mean
                self.charge(
                    self.new_magnitude(swing, 2 * units * longest), stations.weight[station]
                )

    def add_sliding_limit(self, limit: int) -> None:
        day, windows, units = self._day, self._day.windows, self._costs.units
        most, length, term = (int(v[limit]) for v in (windows.most, windows.length, windows.term))
        ends: Iterable[int] = range(self._free.start, self._free.stop + length - 1)
        if day.cyclic:
            ends = self._reached(length - 1)
        elif not windows.counts_excess:
            ends = (end for end in ends if length - 1 - day.prefix <= end < units)
        for count in self._window_counts(windows.has[limit], length, ends):
            if term == BROKEN:
                self.model.add(count <= most)
                continue
            cost = self.model.new_int_var(0, length - most if windows.counts_excess else 1, "")
            self.model.add(count <= most + cost * (1 if windows.counts_excess else length - most))
            self.charge(cost, self._costs.term_weights[term])

    def add_colour_changes(self) -> None:
        weight = self._costs.term_weights[COLOURS]
        for position in self._reached(1) if weight else ():
            before, here = self._by_colour(position - 1), self._by_colour(position)
            if -1 not in before:
                changes = self.model.new_bool_var("")
                for own, choices in here.items():
                    self.model.add(changes >= _total(choices) - _total(before[own]))
                self.charge(changes, weight)

    def add_batch_limit(self) -> None:
        colour, longest = self._day.runs.colour, self._day.runs.longest
        ends = [end for end in self._reached(longest) if self._day.cyclic or end >= longest]
        for own in sorted({colour[model] for model in self.at[0]}):
            for count in self._window_counts(colour == own, longest + 1, ends):
                self.model.add(count <= longest)

    def add_operator(self, station: int) -> None:
        """Leaving work early never pays, so the least overload is that of the rule as stated."""
        drift, model, order = self._day.drift, self.model, self._order
        window, cycle = int(drift.window[station]), int(drift.cycle)
        own = drift.time[:, station]
        table = own + drift.changeover[:, :, station] if len(drift.changeover) else None
        require_fit(longest := int((own if table is None else table).max()), "a time")
        start: Any = int(drift.start[station])
        earlier = own[order] if table is None else table[self._costs.stations.before(order), order]
        for time in earlier[: self._free.start].tolist():
            start = max(0, min(start + int(time), window) - cycle)
        stop = min(self._free.stop + _UNITS_OF_DRIFT, len(order))
        for position in self._in_time(range(self._free.start, stop)):
            time = self._of_unit(position, own) if table is None else self._of_step(position, table)
            overload = model.new_int_var(0, max(0, longest - cycle), "")
            end, start = start + time - overload, model.new_int_var(0, window - cycle, "")
            model.add(start >= end - cycle)
            self.charge(overload, self._costs.term_weights[OVERLOAD])

    def _in_time(self, positions: Iterable[int]) -> Iterable[int]:
        for position in positions:
            if self._budget.over():
                raise OutOfTimeError
            yield position

    def _reached(self, further: int) -> Iterable[int]:
        """The free positions, and so many after them."""
        units, positions = len(self._order), range(self._free.start, self._free.stop + further)
        if self._day.cyclic:
            return self._in_time(position % units for position in positions[:units])
        return self._in_time(positions[: units - self._free.start])

    def _choices(self, position: int) -> dict[int, Any]:
        """Row of the day's tables → whether that unit stands here. Any position has one."""
        day, units = self._day, len(self._order)
        if day.cyclic:
            position %= units
        if position in self._free:
            return self.at[position - self._free.start]
        if 0 <= position < units:
            return {int(self._order[position]): 1}
        return {position if -day.prefix <= position < 0 else -day.prefix - 1: 1}

    def _of_unit(self, position: int, table: np.ndarray) -> Any:
        return _total([int(table[row]) * here for row, here in self._choices(position).items()])

    def _of_step(self, position: int, table: np.ndarray) -> Any:
        return _total([int(table[pair]) * taken for pair, taken in self._steps(position).items()])

    def _is_in(self, position: int, rows: np.ndarray) -> Any:
        choices = [here for row, here in self._choices(position).items() if rows[row]]
        if len(choices) < 2:
            return choices[0] if choices else 0
        is_in = self.model.new_bool_var("")
        self.model.add(_total(choices) == is_in)
        return is_in

    def _by_colour(self, position: int) -> dict[int, list[Any]]:
        choices = defaultdict(list)
        for row, here in self._choices(position).items():
            choices[self._day.runs.colour[row]].append(here)
        return choices

    def _window_counts(self, rows: np.ndarray, length: int, ends: Iterable[int]) -> Iterable[Any]:
        """How many units of these rows each window holds."""
        is_in: dict[int, Any] = {}
        for end in self._in_time(ends):
            window = range(end - length + 1, end + 1)
            places = [p % len(self._order) for p in window] if self._day.cyclic else window
            is_in |= {p: self._is_in(p, rows) for p in dict.fromkeys(places) if p not in is_in}
            yield _total([is_in[place] for place in places])

    def _steps(self, position: int) -> Steps:
        """The changeover into a position."""
        if position not in self._known_steps:
            before = self._choices(position - 1) if position or self._day.cyclic else {-1: 1}
            self._known_steps[position] = self._linked(before, self._choices(position))
        return self._known_steps[position]

    def _linked(self, before: dict[int, Any], here: dict[int, Any]) -> Steps:
        if len(before) == 1 or len(here) == 1:
            return {
                (a, b): here[b] if len(before) == 1 else before[a] for a, b in product(before, here)
            }
        steps = {pair: self.model.new_bool_var("") for pair in product(before, here)}
        for one, chosen in before.items():
            self.model.add(_total([steps[one, other] for other in here]) == chosen)
        for other, chosen in here.items():
            self.model.add(_total([steps[one, other] for one in before]) == chosen)
        return steps


def size_of(costs: JitCosts, models: Collection[int] | None = None) -> int:
    """About the terms of a model of the whole order, beyond those of its positions."""
    day, count = costs.day, len(costs.demands if models is None else models)
    stations = len(day.drift.window)
    has_steps = costs.has_pairs or len(day.drift.changeover) > 0
    steps = has_steps * count**2 * (5 + len(costs.varying) + stations)
    colours = len(day.runs.colour) and 3 * count + day.runs.colour.max() * day.runs.longest
    lengths = day.windows.length
    windows = costs.units * count * len(lengths) // 2 + ((costs.units + lengths) * lengths).sum()
    return int(costs.units * (steps + colours + stations * count) + windows)


def require_whole_model(costs: JitCosts) -> None:
    require_buildable(costs, size_of(costs))


def solve(run: Run, costs: JitCosts, budget: Budget) -> None:
    order = costs.order_in(run.plan) if run.plan else costs.first_orders()[0]
    whole = OrderModel(costs, order, range(costs.units), budget)
    whole.add_all()
    minimise(run, costs, whole, whole.order, budget)


def solve_window(
    costs: JitCosts, order: np.ndarray, free: range, keeps_colours: bool, budget: Budget
) -> np.ndarray:
    """The order with the best filling of the window that CP-SAT finds in time, by its model."""
    try:
        window = OrderModel(costs, order, free, budget)
        if keeps_colours:
            window.keep_colours()
        window.add_all()
        window.hint()
        window.model.minimize(window.cost)
        budget.spend(2e-5 * len(window.model.proto.variables))
        values = cpsat.solve(window.model, budget, **window.parameters).values
    except (OutOfTimeError, TooLargeError):
        return order
    return window.order(values) if values else order
