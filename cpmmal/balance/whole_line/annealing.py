"""One annealing of a whole line, cooled to fit the time that it is given."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.precedence import adjacency
from cpmmal.balance.rules.duplication import Duplication
from cpmmal.balance.rules.motion import ContinuousMotion
from cpmmal.balance.solution import Solution
from cpmmal.balance.support import WHOLE_LINE
from cpmmal.balance.whole_line import kernel
from cpmmal.balance.whole_line.kernel import Items, State
from cpmmal.core.budget import Budget
from cpmmal.engines.rng import new_state
from cpmmal.engines.vectors import LANES

_RESOLUTION = 2**20
"""The kernel has 32 bits. Finer sizes are rounded up, which keeps every plan valid."""
_SECONDS_A_VISIT = 1.6e-7
_SLICE_SECONDS, _SLICES_AT_LEAST = 0.015, 40
_NO_RECORD = 2**62


class WholeLine:
    """What all annealings of one line share. Its items are those of the whole line's packing."""

    def __init__(self, data: ProblemData) -> None:
        self.data = data
        self.packing = packing = Packing.of_whole_line(data)
        self.count = packing.count
        self.arcs = arcs = np.array(packing.graph.cluster_arcs, dtype=np.int64).reshape(-1, 2)
        apart = np.array(packing.apart, dtype=np.int64).reshape(-1, 2)
        lists = ((0, arcs[:, ::-1]), (1, arcs), (2, apart), (2, apart[:, ::-1]))
        links = np.concatenate([pairs * (3, 1) + (kind, 0) for kind, pairs in lists])
        self.neighbours = adjacency(links, 3 * (self.count + 1))
        self.zones = list(dict.fromkeys(map(tuple, packing.allowed.values())))
        number_of = {zone: number for number, zone in enumerate(self.zones, 1)}
        self.zone_of = np.zeros(self.count + 1, dtype=np.int64)
        self.zone_of[list(packing.allowed)] = [
            number_of[tuple(z)] for z in packing.allowed.values()
        ]
        self.is_restricted = self.zone_of > 0
        self.is_restricted[apart] = True
        self.chunks = -(-(len(packing.sizes) + len(packing.further)) // LANES)

    @staticmethod
    def suits(data: ProblemData) -> bool:
        """Whether its plans can be valid. Duplicates and lengths are left to other operators."""
        lacking = {rule.name for rule in WHOLE_LINE.lacks(data.rules)}
        packing = Packing.of_whole_line(data)
        is_possible = packing.is_possible(data.capacity) and all(packing.allowed.values())
        return is_possible and lacking <= {Duplication.name, ContinuousMotion.name}

    def seconds_for(self, visits: float) -> float:
        """About how long it takes to visit each item that often."""
        return visits * self.count * _SECONDS_A_VISIT * (1 + self.chunks) / 2

    def stations_of(self, solution: Solution) -> np.ndarray:
        """By item. A duplicated task takes its last station, and pushes its followers along."""
        stations = np.zeros(self.count, dtype=np.int64)
        np.maximum.at(stations, self.packing.graph.cluster_of, solution.stations.max(axis=0))
        if not self.data.is_tied:
            for first, second in self.packing.graph.cluster_arcs:
                stations[second] = max(stations[second], stations[first])
        return stations

    def solution(self, slots: np.ndarray) -> Solution:
        stations = np.unique(slots, return_inverse=True)[1]
        return Solution.by_model(self.data, stations[self.packing.graph.cluster_of])

    def squeezed(self, stations: np.ndarray, count: int) -> np.ndarray:
        """The items in the same order, cut into `count` equal stations and held to their zones."""
        order = np.argsort(stations, kind="stable")
        work = self._work[order]
        squeezed = np.empty_like(stations)
        squeezed[order] = (np.cumsum(work) - work / 2) * count / work.sum()
        earliest, latest = self.packing.windows
        return np.minimum(np.maximum(squeezed, earliest), np.minimum(latest, count - 1))

    @cached_property
    def _work(self) -> np.ndarray:
        """Each item's greatest share of a total, by time or by a further dimension."""
        kinds = [self.packing.sizes.mean(axis=0), *(sizes for sizes, _ in self.packing.further)]
        return np.max([sizes / sizes.sum() for sizes in kinds], axis=0)

    def homes_of(self, task_homes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each item's commonest home among its tasks', and how many of them have that one."""
        is_placed = task_homes >= 0
        pairs = np.stack([self.packing.graph.cluster_of, task_homes])[:, is_placed]
        (items, slots), votes = np.unique(pairs, axis=1, return_counts=True)
        homes, tasks = np.full(self.count + 1, -1), np.zeros(self.count + 1, dtype=np.int64)
        order = np.argsort(votes, kind="stable")
        homes[items[order]], tasks[items[order]] = slots[order], votes[order]
        return homes, tasks


class Annealing:
    """A line in `count` slots, on its way to fitting `capacity`.

    `task_homes` has the slot in which each task counts as not moved, if moves are limited. With
    `closes_stations`, as many slots are emptied as the moves allow.
    """

    def __init__(
        self,
        line: WholeLine,
        slots: np.ndarray,
        count: int,
        capacity: int,
        rng: np.random.Generator,
        task_homes: np.ndarray | None = None,
        *,
        closes_stations: bool = False,
    ) -> None:
        self._line = line
        self._step = -(-capacity // _RESOLUTION)
        self._capacity = capacity // self._step
        sizes, limits = self._scaled()
        excess = np.tile(-limits, (count, 1))
        np.add.at(excess, slots, sizes[:-1])
        self.unit = unit = float(sizes[:-1].max(axis=1).mean())
        """The size of a typical item. Temperatures and prices are measured by it."""
        homes, home_tasks = line.homes_of(
            np.full_like(line.data.today, -1) if task_homes is None else task_homes
        )
        lost = np.count_nonzero(line.data.today >= 0) - home_tasks.sum()
        distances = np.zeros((1 + len(line.zones), count), dtype=np.int64)
        for zone, allowed in enumerate(line.zones, 1):
            distances[zone] = np.abs(np.subtract.outer(np.arange(count), allowed)).min(axis=1)
        self._items = Items(
            sizes.reshape(-1, LANES),
            line.chunks,
            *line.neighbours,
            line.is_restricted,
            line.zone_of,
            distances,
            homes,
            home_tasks,
            0 if task_homes is None else int((line.data.max_moves or 0) - lost),
            closes_stations,
            unit,
        )
        # A station that zoning needs must not fall empty, so there a station is rewarded.
        station_price = 2.6 if closes_stations else -0.3 * bool(line.zones)

        def integers(size: int, value: int = 0) -> np.ndarray:
            return np.full(size, value, dtype=np.int64)

        self._state = State(
            slots=slots.copy(),
            earliest=integers(line.count + 1),
            latest=integers(line.count + 1, count),
            following=integers(line.count + 1),
            preceding=integers(line.count + 1),
            excess=excess.reshape(-1, LANES),
            overloads=integers(count),
            overload_prices=np.ones(count),
            firsts=integers(count),
            counts=integers(count),
            stations_before=integers(count),
            tallies=integers(6),
            prices=unit * np.array([0.3, 0.58 if closes_stations else 0.01, station_price]),
            random=new_state(rng),
        )
        self._restart()

    @property
    def slots(self) -> np.ndarray:
        return self._state.slots.copy()

    @property
    def slots_without_overload(self) -> np.ndarray:
        """With each overloaded station cut in two, which is nearly always enough."""
        state = self._state
        order = np.argsort(state.slots, kind="stable")
        rank = np.empty_like(order)
        rank[order] = (
            np.arange(len(order)) - (np.cumsum(state.counts) - state.counts)[state.slots[order]]
        )
        is_cut_off = (state.overloads[state.slots] > 0) & (2 * rank >= state.counts[state.slots])
        return 2 * state.slots + is_cut_off

    def tighten(self, capacity: int) -> None:
        """Go on towards a lower capacity."""
        change = self._capacity - capacity // self._step
        self._capacity -= change
        by_slot = self._state.excess.reshape(len(self._state.counts), -1)
        by_slot[:, : len(self._line.packing.sizes)] += change
        self._restart()

    def records(
        self, hottest: float, coldest: float, seconds: float, budget: Budget
    ) -> Iterator[np.ndarray]:
        """Cool for that long, and yield the slots of each valid state that beats those before.

        Temperatures are in typical items. Much below one step of size, nothing would move.
        """
        hottest *= self.unit
        coldest = min(max(coldest * self.unit, 0.2), hottest / 2)
        visit = self._line.seconds_for(1) / self._line.count
        started, seconds = budget.elapsed, max(min(seconds, budget.remaining), 1e-6)
        steps = 1 + int(min(seconds / _SLICES_AT_LEAST, _SLICE_SECONDS) / visit)
        while (progress := (budget.elapsed - started) / seconds) < 1 and not budget.cancelled:
            temperature = hottest * (coldest / hottest) ** progress
            done = kernel.anneal(self._items, self._state, steps, temperature)
            budget.spend(visit * (done + 100))
            if done < steps:
                yield self.slots

    def _restart(self) -> None:
        self._state.tallies[kernel.RECORD] = _NO_RECORD
        kernel.anneal(self._items, self._state, 0, 0.0)

    def _scaled(self) -> tuple[np.ndarray, np.ndarray]:
        """Sizes by item and column, and the columns' limits, all on about the capacity's scale."""
        packing, capacity = self._line.packing, self._capacity
        sizes = np.zeros((packing.count + 1, self._line.chunks * LANES), dtype=np.int32)
        limits = np.full(sizes.shape[1], capacity, dtype=np.int32)
        sizes[:-1, : len(packing.sizes)] = np.minimum(-(-packing.sizes.T // self._step), capacity)
        for column, (uses, limit) in enumerate(packing.further, len(packing.sizes)):
            step, factor = -(-limit // _RESOLUTION), max(capacity // limit, 1)
            limits[column] = limit // step * factor
            sizes[:-1, column] = np.minimum(-(-uses // step) * factor, limits[column])
        return sizes, limits
