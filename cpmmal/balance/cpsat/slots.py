"""Rebalancing in CP-SAT, with today's stations as slots that are open or closed.

A task has moved unless it is in its own slot, so no stations have to be matched. That makes this
model far stronger than `LineModel` under a limit on moves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, LinearExpr

from cpmmal.balance.bounds.moves import MoveBounds
from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.solution import Solution
from cpmmal.engines.cpsat import Values

_MOST_NEW_STATIONS = 2
_MOST_LITERALS = 5_000


class SlotModel:
    """Each item of the packing in one of its `options`, within the line's limit on moves.

    `homes` has each task's slot of today, or −1. `hint` has a slot for each item.
    """

    def __init__(
        self,
        data: ProblemData,
        packing: Packing,
        homes: np.ndarray,
        options: Sequence[Collection[int]],
        hint: np.ndarray | None = None,
    ) -> None:
        self.model = model = CpModel()
        self._data, self._packing = data, packing
        self._at: list[dict[int, Any]] = []
        self._members: dict[int, list[int]] = defaultdict(list)
        for item, slots in enumerate(options):
            self._at.append({s: len(slots) == 1 or model.new_bool_var("") for s in sorted(slots)})
            model.add_exactly_one(self._at[item].values())
            for slot in slots:
                self._members[slot].append(item)
        self._is_open = {slot: model.new_bool_var("") for slot in sorted(self._members)}
        for slot in self._is_open:
            self._add_station(slot)
        self._add_precedence()
        self._add_zoning()
        item_homes = zip(packing.graph.cluster_of.tolist(), homes.tolist())
        kept = LinearExpr.sum([self._at[item].get(home, False) for item, home in item_homes])
        self.moves: Any = int(np.count_nonzero(data.today >= 0)) - kept
        self.stations: Any = LinearExpr.sum(list(self._is_open.values()))
        self.cost = data.station_price * self.stations
        model.add(self.moves <= (data.max_moves or 0))
        if hint is not None:
            self._add_hint(hint.tolist())

    @classmethod
    def of_every_plan(cls, data: ProblemData, stations: int) -> SlotModel | None:
        """For all plans of at most that many stations; None if it would be too large.

        The moves can close only so many stations. The others are new, and each gap has room for
        all of them.
        """
        packing = Packing.of_whole_line(data)
        kept = MoveBounds(data, data.max_moves or 0).least_stations(data.capacity)
        new, today = max(stations - kept, 0), np.unique(data.today[data.today >= 0])
        slots = range(len(today) * (new + 1) + new)
        if new > _MOST_NEW_STATIONS or len(slots) * packing.count > _MOST_LITERALS:
            return None
        homes = np.where(data.today >= 0, np.searchsorted(today, data.today) * (new + 1) + new, -1)
        whole = cls(data, packing, homes, [slots] * packing.count)
        whole.model.add(whole.stations <= stations)
        whole.model.minimize(whole.cost)
        return whole

    def slots(self, values: Values) -> np.ndarray:
        return np.array(
            [next(slot for slot, at in own.items() if at is True or values(at)) for own in self._at]
        )

    def solution(self, values: Values) -> Solution:
        by_task = self.slots(values)[self._packing.graph.cluster_of]
        return Solution.by_model(self._data, by_task).without_empty_stations()

    def _add_hint(self, slots: list[int]) -> None:
        for own, known in zip(self._at, slots):
            for slot, at in own.items() if len(own) > 1 else ():
                self.model.add_hint(at, slot == known)
        used = set(slots)
        for slot, is_open in self._is_open.items():
            self.model.add_hint(is_open, slot in used)

    def _add_station(self, slot: int) -> None:
        members, is_open, packing = self._members[slot], self._is_open[slot], self._packing
        literals = [self._at[item][slot] for item in members]
        for literal in literals:
            self.model.add_implication(literal, is_open)
        self.model.add_bool_or([~is_open, *literals])
        kinds = {(tuple(row), self._data.capacity) for row in packing.sizes[:, members].tolist()}
        kinds |= {(tuple(sizes[members].tolist()), limit) for sizes, limit in packing.further}
        for sizes, limit in sorted(kinds):
            if sum(sizes) > limit:
                self.model.add(LinearExpr.weighted_sum(literals, sizes) <= limit * is_open)

    def _add_precedence(self) -> None:
        for first, second in self._packing.graph.cluster_arcs:
            for slot in self._at[second]:
                if later := [at for s, at in self._at[first].items() if s > slot]:
                    by_then = [at for s, at in self._at[second].items() if s <= slot]
                    self.model.add_at_most_one(later + by_then)
        for first, second in self._packing.apart:
            for slot in self._at[first].keys() & self._at[second].keys():
                self.model.add_at_most_one(self._at[first][slot], self._at[second][slot])

    def _add_zoning(self) -> None:
        """A station's number is the count of the open slots before it."""
        for item, stations in self._packing.allowed.items():
            for slot, at in self._at[item].items():
                number = LinearExpr.sum([o for s, o in self._is_open.items() if s < slot])
                self.model.add_linear_expression_in_domain(
                    number, Domain.from_values(stations)
                ).only_enforce_if(at)
