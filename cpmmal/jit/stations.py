"""The stations' costs as arrays of whole numbers, and what each position of an order pays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.core.errors import TooLargeError
from cpmmal.core.numbers import common_scale
from cpmmal.jit.problem import Changeovers, Jit, Station

_MOST_PAIRS = 2 * 10**8
_MOST_TIMES = 3 * 10**7


class Stations(NamedTuple):
    """Tables are indexed by the previous model, then the next; index −1 stands for no unit.

    A station without changeover times has a fixed mean, so its stoppage is part of `pair`. The
    others are *varying*: the last axis of `time` and the three vectors run over them.
    """

    pair: np.ndarray
    """What a unit pays at any position but the first."""
    setup: np.ndarray
    """What it pays at the first."""
    time: np.ndarray
    weight: np.ndarray
    """Of |D · (t(k) + t(k−1)) − 2 Σ t|."""
    limit: np.ndarray
    cyclic: bool

    def busy(self, order: np.ndarray) -> np.ndarray:
        """Σ t in each varying station."""
        return self.time[self.before(order), order].sum(axis=0)

    def before(self, order: np.ndarray) -> np.ndarray:
        return np.append(order[-1] if self.cyclic else -1, order[:-1])

    def swings(self, units: int, busy: np.ndarray, *three: np.ndarray) -> np.ndarray:
        """D · (t(k) + t(k−1)) − 2 Σ t for three models in a row; the arrays broadcast."""
        first, second, third = three
        return units * (self.time[first, second] + self.time[second, third]) - 2 * busy

    def prices(self, units: int, busy: np.ndarray, *three: np.ndarray) -> np.ndarray:
        """What the third of three models in a row pays, if Σ t is `busy`."""
        _, second, third = three
        stops = np.einsum("...s,s->...", np.abs(self.swings(units, busy, *three)), self.weight)
        return self.pair[second, third] + np.where((second < 0) | (third < 0), 0.0, stops)


class Tables:
    """Builds `Stations` in two steps, since the scale depends on the levelling too."""

    def __init__(self, line: Jit) -> None:
        self._line = line
        self._index = {name: model for model, name in enumerate(line.mix)}
        self._ticks = {station.name: self._ticks_of(station) for station in line.stations}
        self.varying = [station for station in line.stations if self._varies(station)]
        pairs = (len(line.mix) + 1) ** 2
        if pairs * len(line.stations) > _MOST_PAIRS or pairs * len(self.varying) > _MOST_TIMES:
            raise TooLargeError(
                f"{len(line.mix):,} models in {len(line.stations):,} stations are too many pairs "
                "of models to hold"
            )
        costs = (cost for s in line.stations for _, _, cost in self._entries(s.setup_cost))
        self._setup_scale = common_scale(costs)
        self.scale = math.lcm(
            (line.weight("setup") / self._setup_scale).denominator,
            *(self._stop_weight(station).denominator for station in line.stations),
        )
        longest = (self._times(station).max() for station in line.stations)
        self.largest = 4.0 * line.units * max(longest, default=0.0)

    def at_scale(self, scale: int) -> Stations:
        line, size = self._line, len(self._index) + 1
        setup, stops = np.zeros((2, size, size))
        demands = np.array(list(line.mix.values()))
        varying = {station.name for station in self.varying}
        for station in line.stations:
            setup += self._table(station.setup_cost, self._setup_scale)
            if station.name not in varying and (weight := self._stop_weight(station)):
                times = self._times(station)[-1, :-1]
                swings = line.units * (times[:, None] + times) - 2 * (demands * times).sum()
                stops[:-1, :-1] += float(weight * scale) * np.abs(swings)
        setup *= float(line.weight("setup") / self._setup_scale * scale)
        time = np.empty((size, size, len(self.varying)))
        for column, station in enumerate(self.varying):
            time[:, :, column] = self._times(station)
        weights = [float(self._stop_weight(station) * scale) for station in self.varying]
        limits = [self._limit(station) for station in self.varying]
        return Stations(
            setup + stops, setup, time, np.array(weights), np.array(limits), line.cyclic
        )

    def ticks(self, station: Station) -> int:
        """In a unit of the station's time."""
        return self._ticks[station.name]

    def _varies(self, station: Station) -> bool:
        """A station that no order fits counts too, so that every order is seen to overrun."""
        longest = max((time for _, _, time in self._entries(station.changeover_time)), default=0)
        if longest and self._stop_weight(station):
            return True
        if station.available_time is None:
            return False
        work = sum(station.times.get(model, 0) * n for model, n in self._line.mix.items())
        return work + self._line.units * longest > station.available_time

    def _entries(self, table: Changeovers) -> Iterator[tuple[int, int, Fraction]]:
        index = self._index
        for before, row in table.items():
            for model, value in row.items() if before in index else ():
                if model in index:
                    yield index[before], index[model], value

    def _ticks_of(self, station: Station) -> int:
        changeovers = (time for _, _, time in self._entries(station.changeover_time))
        return common_scale([*station.times.values(), *changeovers])

    def _table(self, values: Changeovers, scale: int) -> np.ndarray:
        table = np.zeros((len(self._index) + 1,) * 2)
        for before, model, value in self._entries(values):
            table[before, model] = value.numerator * (scale // value.denominator)
        return table

    def _times(self, station: Station) -> np.ndarray:
        ticks = self.ticks(station)
        own = [float(station.times.get(model, 0) * ticks) for model in self._index]
        return self._table(station.changeover_time, ticks) + np.array([*own, 0.0])

    def _stop_weight(self, station: Station) -> Fraction:
        weight = self._line.weight("stoppage") * station.stop_cost * station.stop_factor
        return weight / (self._line.units * self.ticks(station))

    def _limit(self, station: Station) -> float:
        available = station.available_time
        return math.inf if available is None else float(math.floor(available * self.ticks(station)))
