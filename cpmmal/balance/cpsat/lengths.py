"""The launch order and the lengths of a continuous line's stations, in CP-SAT."""

from __future__ import annotations

from itertools import pairwise, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.balance.scope import Scope

_FEW_UNITS = 10
"""Up to here, each run of units bounds a station's length directly."""


class Lengths:
    def __init__(self, model: cp_model.CpModel, scope: Scope) -> None:
        self._model = model
        self._scope = scope
        self._frame = scope.frame
        self._data = scope.frame.data
        self.launches: list[list[Any]] = []
        """By position and row; empty where the order is fixed."""
        if scope.frees_sequence:
            self._add_sequence()

    def _add_sequence(self) -> None:
        frame, model = self._frame, self._model
        rows, positions = range(len(frame.models)), range(len(frame.sequence))
        self.launches = [[model.new_bool_var("") for _ in rows] for _ in positions]
        for options in self.launches:
            model.add_exactly_one(options)
        for row in rows:
            model.add(sum(options[row] for options in self.launches) == int(frame.counts[row]))
        model.add(self.launches[0][0] == 1)  # lengths do not change when the cycle is rotated
        for row, twin in pairwise(rows):
            if frame.models[row] == frame.models[twin] and self._are_interchangeable(row, twin):
                model.add(
                    sum(
                        s * (options[twin] - options[row])
                        for s, options in enumerate(self.launches)
                    )
                    >= 1
                )

    def _are_interchangeable(self, row: int, twin: int) -> bool:
        bounds = (self._scope.earliest, self._scope.latest)
        is_single = self._frame.counts[row] == self._frame.counts[twin] == 1
        return is_single and all(np.array_equal(bound[row], bound[twin]) for bound in bounds)

    def length(self, row_loads: list[Any]) -> Any:
        data, model = self._data, self._model
        longest = data.capacity
        loads = [model.new_int_var(0, longest, "") for _ in row_loads]
        length = model.new_int_var(0, longest, "")
        for load, expression in zip(loads, row_loads):
            model.add(load == expression)
        in_order = [loads[row] for row in self._frame.sequence.tolist()]
        if self.launches:
            in_order = [model.new_int_var(0, longest, "") for _ in self.launches]
            for load, options in zip(in_order, self.launches):
                for row_load, is_launched in zip(loads, options):
                    model.add(load >= row_load).only_enforce_if(is_launched)
        units = len(in_order)
        if units <= _FEW_UNITS:
            for first, count in product(range(units), range(2, units)):
                run = (in_order * 2)[first : first + count]
                model.add(length >= sum(run) - (count - 1) * data.cycle)
        else:
            # Two laps, not a ring: bounds would creep around a ring one unit at a time.
            reached: Any = in_order[0]
            for load in (in_order * 2)[1:-2]:
                before, reached = reached, model.new_int_var(0, longest, "")
                model.add(reached >= load)
                model.add(reached >= before + load - data.cycle)
                model.add(length >= reached)
        return length
