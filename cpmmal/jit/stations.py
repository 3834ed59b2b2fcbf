"""The stations' costs as arrays of whole numbers, and what each position of an order pays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmmal.core.errors import TooLargeError
from cpmmal.core.limits import MAX_MODELS
from cpmmal.core.numbers import common_scale
from cpmmal.jit.plain import Changeovers
from cpmmal.jit.problem import Jit, Station

_MOST_PAIRS = 3 * 10**7
_MOST_STEPS = 10**9
_ROWS_AT_ONCE = 32
_MOST_TIMES = 3 * 10**7


class Stations(NamedTuple):
    """Tables are indexed by the previous model, then the next; index −1 stands for the unit
    before an open order, if any. They are empty if no station costs anything and models are many.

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


class _Sparse(NamedTuple):
    """A table of changeovers between the models of the mix, times `scale`."""

    previous: list[int]
    following: list[int]
    values: list[int]
    scale: int

    @classmethod
    def of(cls, table: Changeovers, index: Mapping[str, int], prefix: Sequence[str]) -> _Sparse:
        rows = [(index[before], row) for before, row in table.items() if before in index]
        rows += [(-1, table.get(before, {})) for before in prefix[-1:]]
        previous, following, ratios = [], [], []
        for number, row in rows:
            models = [model for model in row if model in index]
            previous += [number] * len(models)
            following += [index[model] for model in models]
            ratios += [row[model].as_integer_ratio() for model in models]
        scale = math.lcm(*{below for _, below in ratios})
        return cls(previous, following, [above * scale // below for above, below in ratios], scale)

    @property
    def largest(self) -> Fraction:
        return Fraction(max(self.values, default=0), self.scale)

    def add_to(self, table: np.ndarray, factor: Fraction) -> None:
        table[self.previous, self.following] += np.array(self.values, float) * float(
            factor / self.scale
        )


class StationTables:
    """One station's numbers, with times in whole ticks."""

    def __init__(
        self, line: Jit, station: Station, index: Mapping[str, int], prefix: Sequence[str]
    ) -> None:
        self.station = station
        self.setup = _Sparse.of(station.setup_cost, index, prefix)
        self._changeover = _Sparse.of(station.changeover_time, index, prefix)
        self.ticks = math.lcm(self._changeover.scale, common_scale(station.times.values()))
        own = [int(station.times.get(model, 0) * self.ticks) for model in index]
        longest_changeover = int(self._changeover.largest * self.ticks)
        self.own = np.array([*own, 0], float)
        self.work = sum(time * demand for time, demand in zip(own, line.mix.values()))
        self.longest = max(own) + longest_changeover
        weight = line.weight("stoppage") * station.stop_cost * station.stop_factor
        self.weight = weight / (line.units * self.ticks)
        available = station.available_time
        self.limit = math.inf if available is None else math.floor(available * self.ticks)
        # A station that no order fits counts too, so that every order is seen to overrun.
        may_overrun = self.work + line.units * longest_changeover > self.limit
        self.varies = may_overrun or bool(longest_changeover and weight)

    def times(self) -> np.ndarray:
        table = np.tile(self.own, (len(self.own), 1))
        self._changeover.add_to(table, Fraction(self.ticks))
        return table


class Tables:
    """Builds `Stations` in two steps, since the scale depends on the levelling too."""

    def __init__(self, line: Jit, prefix: Sequence[str]) -> None:
        self._line = line
        index = {name: model for model, name in enumerate(line.mix)}
        every = (
            StationTables(line, station, index, prefix)
            for station in line.stations
            if line.weight("stoppage") or station.setup_cost or station.available_time is not None
        )
        self._all = [t for t in every if t.weight or t.varies or t.setup.largest]
        self.varying = [tables for tables in self._all if tables.varies]
        pairs = (len(index) + 1) ** 2
        most_stations = (pairs <= _MOST_PAIRS) * _MOST_STEPS // pairs
        if len(self._all) > most_stations or pairs * len(self.varying) > _MOST_TIMES:
            raise TooLargeError(
                f"{len(index):,} models in {len(self._all):,} stations are too many pairs of "
                "models to hold"
            )
        self.scale = math.lcm(
            *((line.weight("setup") / tables.setup.scale).denominator for tables in self._all),
            *(tables.weight.denominator for tables in self._all),
        )
        self.largest = 4.0 * line.units * max((tables.longest for tables in self._all), default=0)

    def at_scale(self, scale: int) -> Stations:
        line, size = self._line, len(self._line.mix) + 1
        if not self._all and size > MAX_MODELS + 1:
            size = 0
        setup, pair = np.zeros((size, size)), np.zeros((size, size))
        for tables in self._all:
            tables.setup.add_to(setup, line.weight("setup") * scale)
        pair += setup
        for tables in (tables for tables in self._all if tables.weight and not tables.varies):
            half, weight = (
                line.units * tables.own[:-1] - float(tables.work),
                float(tables.weight * scale),
            )
            for row in range(
                0, size - 1, _ROWS_AT_ONCE
            ):  # thousands of models need no second table
                rows = half[row : row + _ROWS_AT_ONCE]
                pair[row : row + len(rows), :-1] += weight * np.abs(rows[:, None] + half)
        time = np.empty((size, size, len(self.varying)))
        for column, tables in enumerate(self.varying):
            time[:, :, column] = tables.times()
        weights = np.array([float(tables.weight * scale) for tables in self.varying])
        limits = np.array([float(tables.limit) for tables in self.varying])
        return Stations(pair, setup, time, weights, limits, line.cyclic)
