"""The lowered rules as arrays of whole numbers, for kernels, CP-SAT and the bounds.

Tables have a row for each model of the mix, then one for "no unit", then one for each of the last
units of the prefix. So the unit at position −k has the row −k.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import common_scale
from cpmmal.jit.lowering import Lowering, SlidingLimit
from cpmmal.jit.problem import Jit, Station

BROKEN, OVERRUN, STATIONS, LEVELLING, OVERLOAD, COLOURS, FIRST_RATIO = range(7)
"""The terms that solvers keep apart. The first two are 0 in a valid order: by how much it breaks
windows and runs that must hold, and available times. Ratios have a term for each weight."""

_MOST_CHANGEOVER_TIMES = 3 * 10**7


class Windows(NamedTuple):
    """The vectors run over the sliding limits."""

    has: np.ndarray
    """[limit, row]: 1 for the units that count."""
    most: np.ndarray
    length: np.ndarray
    term: np.ndarray
    counts_excess: bool


class Runs(NamedTuple):
    colour: np.ndarray
    """Of each row, from 0; −1 for no unit. Empty if colours play no part."""
    longest: int
    """0 if no order can break the limit."""


class Drift(NamedTuple):
    """In ticks. The last axes run over the stations in which an operator can fall behind."""

    time: np.ndarray
    """[model, station]"""
    changeover: np.ndarray
    """[previous model or −1, model, station]; empty if all are 0."""
    window: np.ndarray
    cycle: float
    start: np.ndarray
    """Where the operator stands after the prefix."""


class Day(NamedTuple):
    windows: Windows
    runs: Runs
    drift: Drift
    cyclic: bool
    prefix: int
    """How many of its units have a row: all that share a window with the first position."""


class DayTables:
    """Builds a `Day`, without the parts that cannot matter."""

    def __init__(self, line: Jit, lowering: Lowering) -> None:
        self._line, self._lowering = line, lowering
        self.limits = [
            limit
            for limit in lowering.sliding_limits
            if limit.weight != 0 and limit.models and limit.most < limit.length
        ]
        self.run_words = lowering.run_words
        reach = max((limit.length for limit in self.limits), default=1)
        prefix = lowering.prefix[-reach:]
        self._rows = [*line.mix, "", *prefix]
        ratio_weights = sorted({limit.weight for limit in self.limits if limit.weight})[::-1]
        drift, ticks = self._drift()
        self.day = Day(self._windows(ratio_weights), self._runs(), drift, line.cyclic, len(prefix))
        self._weights = {
            OVERLOAD: lowering.overload_weight / ticks * bool(len(drift.window)),
            COLOURS: lowering.change_weight,
            **dict(enumerate(ratio_weights, FIRST_RATIO)),
        }
        self.scale = common_scale(self._weights.values())
        longest = drift.time.max(initial=0) + drift.changeover.max(initial=0)
        self.largest = float(line.units * longest + 2 * drift.window.max(initial=0))
        self.is_empty = not (self.limits or len(self.day.runs.colour) or len(drift.window))

    def weights(self, scale: int) -> np.ndarray:
        """What one unit of each term adds to the cost."""
        weights = np.zeros(max(self._weights) + 1)
        weights[[STATIONS, LEVELLING]] = 1
        for term, weight in self._weights.items():
            weights[term] = float(weight * scale)
        return weights

    def _windows(self, weights: list[Fraction]) -> Windows:
        def term(limit: SlidingLimit) -> int:
            return BROKEN if limit.weight is None else FIRST_RATIO + weights.index(limit.weight)

        limits = self.limits
        has = [[row in limit.models for row in self._rows] for limit in limits]
        return Windows(
            has=np.array(has, np.int8).reshape(len(limits), len(self._rows)),
            most=np.array([limit.most for limit in limits], np.int64),
            length=np.array([limit.length for limit in limits], np.int64),
            term=np.array([term(limit) for limit in limits], np.int64),
            counts_excess=self._lowering.counts_excess,
        )

    def _runs(self) -> Runs:
        lowering, mix, numbers = self._lowering, self._line.mix, dict[str, int]()
        colours = [
            numbers.setdefault(lowering.colours.get(row, ""), len(numbers)) if row else -1
            for row in self._rows
        ]
        commonest = np.bincount(colours[: len(mix)], list(mix.values())).max()
        longest = lowering.longest_run or 0
        longest = longest if longest < commonest else 0
        matters = longest or (lowering.change_weight and len(numbers) > 1)
        return Runs(np.array(colours if matters else [], np.int64), longest)

    def _drift(self) -> tuple[Drift, int]:
        """With the ticks in a unit of time."""
        lowering, mix, cycle = self._lowering, self._line.mix, self._lowering.cycle_time
        windows = lowering.station_windows if lowering.overload_weight else {}
        stations = [
            station
            for station in self._line.stations
            if station.name in windows
            and (station.changeover_time or max(station.times.values(), default=0) > cycle)
        ]
        tables = [
            row
            for station in stations
            for row in (station.times, *station.changeover_time.values())
        ]
        ticks = math.lcm(
            common_scale([cycle, *windows.values()]),
            *(common_scale(row.values()) for row in tables),
        )

        def in_ticks(time: Fraction | int) -> int:
            return time.numerator * (ticks // time.denominator)

        time = np.empty((len(mix), len(stations)))
        for column, station in enumerate(stations):
            time[:, column] = [in_ticks(station.times.get(model, 0)) for model in mix]
        starts = [self._start(station, windows[station.name]) for station in stations]
        drift = Drift(
            time=time,
            changeover=self._changeovers(stations, ticks),
            window=np.array([in_ticks(windows[station.name]) for station in stations], float),
            cycle=float(in_ticks(cycle)),
            start=np.array([in_ticks(start) for start in starts], float),
        )
        return drift, ticks

    def _start(self, station: Station, window: Fraction) -> Fraction:
        start, before = Fraction(0), ""
        for model in self._lowering.prefix:
            start += station.times.get(model, 0)
            start += station.changeover_time.get(before, {}).get(model, 0)
            start, before = max(Fraction(0), min(start, window) - self._lowering.cycle_time), model
        return start

    def _changeovers(self, stations: list[Station], ticks: int) -> np.ndarray:
        index = {model: row for row, model in enumerate(self._line.mix)}
        size = len(index) if any(station.changeover_time for station in stations) else 0
        if size**2 * len(stations) > _MOST_CHANGEOVER_TIMES:
            raise TooLargeError(f"the changeover times of {size:,} models are too many to hold")
        table = np.zeros((size and size + 1, size, len(stations)))
        for column, station in enumerate(stations):
            for row, before in enumerate([*index, self._rows[-1]]):
                for model, time in station.changeover_time.get(before, {}).items():
                    if model in index:
                        table[row, index[model], column] = int(time * ticks)
        return table
