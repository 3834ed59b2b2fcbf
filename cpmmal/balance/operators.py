"""The operators of `hybrid` that work by annealing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpmmal.balance.anneal.annealer import Annealer
from cpmmal.balance.board import Board
from cpmmal.balance.layout import SKIPPED, Layout
from cpmmal.core.budget import Budget
from cpmmal.engines.genetic import Individual

Parents = Sequence[Individual[Layout]]
Child = Individual[Layout] | None

_LONGEST_STRETCH = 120
_MOST_ROWS = 24


def individual(layout: Layout) -> Child:
    if layout.cost is None:
        layout = layout.without_empty_stations()
    return None if layout.cost is None else Individual(layout.merged(), layout.cost)


def stretch_around(layout: Layout, length: int, station: int) -> range:
    length = min(length, layout.station_count)
    first = min(max(station - length // 2, 0), layout.station_count - length)
    return range(first, first + length)


def random_stretch(layout: Layout, length: int, rng: np.random.Generator) -> range:
    return stretch_around(layout, length, int(rng.integers(layout.station_count)))


def finer(layout: Layout) -> Layout:
    """With rows split, where the line allows it, so that units of one model can part."""
    if not layout.line.splits_models:
        return layout
    room = max(_MOST_ROWS - len(layout.models), 0)
    if layout.line.units <= _MOST_ROWS:
        return layout.split(layout.counts)
    return layout.split(1 + layout.counts * room // layout.line.units)


def with_station_closed(layout: Layout, station: int) -> Layout:
    """The station's tasks join the one before it."""
    return layout.with_stations(layout.stations - (layout.stations >= max(station, 1)))


class Annealing:
    """`misfits` are layouts that break some rule, kept as starting points for repair."""

    def __init__(self, board: Board, misfits: list[Layout]) -> None:
        self.board = board
        self.line = board.line
        self.misfits = misfits
        self._annealer = Annealer(board.line)

    def whole_line(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        layout = parents[0].genes
        layout = (
            layout.by_commonest_rows() if rng.random() < 0.5 else self._maybe_finer(layout, rng)
        )
        stretch = random_stretch(layout, _LONGEST_STRETCH, rng)
        return individual(self._anneal(layout, stretch, rng, budget))

    def stretch(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        layout = self._maybe_finer(parents[0].genes, rng)
        stretch = random_stretch(layout, int(rng.integers(4, 15)), rng)
        return individual(self._anneal(layout, stretch, rng, budget, effort=0.3))

    def sequence(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        layout = parents[0].genes
        seconds = min(self._seconds(0.3, budget), 2e-5 * self.line.units**2 * layout.station_count)
        return individual(
            self._annealer.improve(
                layout,
                range(layout.station_count),
                seconds,
                rng,
                budget,
                reorder_share=1.0,
            )
        )

    def close_station(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        layout = parents[0].genes
        if layout.station_count <= self.board.least_stations:
            return None
        pairs = np.convolve(layout.loads @ layout.counts, [1, 1], "valid")
        station = 1 + int(np.argmin(pairs * rng.uniform(1, 1.2, len(pairs))))
        layout = self._maybe_finer(with_station_closed(layout, station), rng)
        stretch = stretch_around(layout, int(rng.integers(12, _LONGEST_STRETCH)), station)
        return self._mended(layout, stretch, rng, budget)

    def open_station(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """One more station may save more in lengths and duplicated tasks than it costs."""
        layout = parents[0].genes
        floor = self.board.cost_floor(layout.station_count + 1)
        if layout.station_count >= self.line.most_stations or floor >= self._best_cost(parents):
            return None
        station = int(rng.integers(layout.station_count))
        layout = layout.with_stations(layout.stations + (layout.stations >= station))
        stretch = stretch_around(layout, int(rng.integers(12, _LONGEST_STRETCH)), station)
        return individual(self._anneal(layout, stretch, rng, budget))

    def shorten_cycle(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        layout = parents[0].genes
        capacity = int(layout.peaks.max()) - 1
        if capacity < self.board.least_capacity:
            return None
        capacity -= int((capacity - self.board.least_capacity) * rng.random() ** 3 / 2)
        layout, stretch = self._maybe_finer(layout, rng), range(self.line.most_stations)
        if len(stretch) > _LONGEST_STRETCH:
            stretch = range(min(layout.station_count + 1, len(stretch)))
        return individual(self._anneal(layout, stretch, rng, budget, capacity=capacity))

    def crossover(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The first parent up to a cut, and the second, aligned at the line's end, after it."""
        head, tail = parents[0].genes, parents[1].genes
        if head.station_count < 2:
            return None
        cut = int(rng.integers(1, head.station_count))
        theirs = matching_rows(head, tail) + head.station_count - tail.station_count
        child = head.with_stations(np.where(head.stations < cut, head.stations, theirs.clip(cut)))
        stretch = stretch_around(child, int(rng.integers(8, 20)), cut)
        return self._mended(child, stretch, rng, budget, effort=0.3)

    def mend_misfit(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """Until there is a plan: anneal a layout that breaks rules, at some station count."""
        layout = self.misfits[int(rng.integers(len(self.misfits)))]
        count = layout.station_count + int(rng.integers(-1, 2))
        count = min(max(count, self.board.least_stations), self.line.most_stations)
        stations = layout.stations * count // layout.station_count
        layout = self._maybe_finer(layout.with_stations(stations), rng)
        return self._mended(layout, range(count), rng, budget)

    def _mended(
        self,
        layout: Layout,
        stretch: range,
        rng: np.random.Generator,
        budget: Budget,
        effort: float = 1.0,
    ) -> Child:
        layout = self._anneal(layout, stretch, rng, budget, effort)
        if (child := individual(layout)) is None:
            self.misfits[:] = [*self.misfits[-3:], layout.merged()]
        return child

    def _anneal(
        self,
        layout: Layout,
        stretch: range,
        rng: np.random.Generator,
        budget: Budget,
        effort: float = 1.0,
        capacity: int | None = None,
    ) -> Layout:
        is_whole = len(stretch) >= layout.station_count
        if self.line.seeks_cycle and capacity is None and layout.cost is not None:
            capacity = int(layout.peaks.max())
        elif self.line.seeks_cycle and capacity is None and self.board.best:
            capacity = int(self.board.best.peaks.max())
        jobs = np.count_nonzero(
            (layout.stations >= stretch.start) & (layout.stations < stretch.stop)
        )
        return self._annealer.improve(
            layout,
            stretch,
            min(self._seconds(effort, budget), 1e-5 * jobs**2),
            rng,
            budget,
            capacity=capacity,
            reorder_share=0.3 * (is_whole and self.line.is_sequenced),
        )

    def _best_cost(self, parents: Parents) -> int:
        return self.board.best_cost or parents[0].cost

    def _maybe_finer(self, layout: Layout, rng: np.random.Generator) -> Layout:
        return finer(layout) if rng.random() < 0.3 else layout

    @staticmethod
    def _seconds(effort: float, budget: Budget) -> float:
        """Annealings grow longer as the run goes on, and end before it does."""
        return min(effort * (0.01 + 0.12 * budget.elapsed), 0.5 * budget.remaining)


def matching_rows(layout: Layout, other: Layout) -> np.ndarray:
    """For each row of `layout`, the stations of `other`'s first row of the same model."""
    stations = other.stations[np.searchsorted(other.models, layout.models)]
    return np.where(layout.stations == SKIPPED, SKIPPED, stations)
