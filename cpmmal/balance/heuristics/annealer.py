"""Runs the annealing kernel on solutions."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmmal.balance.data import ProblemData
from cpmmal.balance.heuristics import annealing_state
from cpmmal.balance.heuristics.annealing_modes import Modes
from cpmmal.balance.heuristics.annealing_moves import anneal
from cpmmal.balance.heuristics.annealing_state import ABSENT, Constraints, State
from cpmmal.balance.heuristics.annealing_windows import modes_after, modes_in, typical_price
from cpmmal.balance.precedence import adjacency
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.balance.workplaces import PEOPLE
from cpmmal.core.budget import Budget
from cpmmal.engines.rng import new_state

_SLICE_SECONDS = 0.02
_SLICES_AT_LEAST = 8
_MODE_OVERLOAD_PRICE = 10
"""Where a little overload can save a copy or mend a rule, its price starts so many times as high.
Elsewhere a low one helps stations to close."""
_MENDING_PRICES = (4, 20)
"""Of a broken rule at the start and at the end of mending."""


class _Schedule(NamedTuple):
    temperatures: tuple[float, float] | None
    """The first and the last. Without them nothing has a price, and any valid state will do."""
    seconds: float
    reorder_share: float = 0.0
    is_mending: bool = False


class Annealer:
    """Holds what all annealings of one line share. Safe from any thread."""

    def __init__(self, data: ProblemData) -> None:
        self.data = data
        tasks = len(data.tasks)
        graphs = [data.tied_graph] if data.is_tied else data.model_graphs
        links = [
            link
            for number, graph in enumerate(graphs)
            for first, second in graph.arcs
            for link in (
                (2 * number * tasks + second, first),
                ((2 * number + 1) * tasks + first, second),
            )
        ]
        self._neighbours = adjacency(_pairs(links), 2 * len(graphs) * tasks)
        self._incompatible = adjacency(
            _pairs(data.apart + [pair[::-1] for pair in data.apart]), tasks
        )
        self._zones = list(dict.fromkeys(map(tuple, data.allowed.values())))
        self._zone_of = np.zeros(tasks, dtype=np.int64)
        for task, allowed in data.allowed.items():
            self._zone_of[task] = 1 + self._zones.index(tuple(allowed))
        self._task_time = float(data.times[data.times > 0].mean())
        self._prices = np.array([float(price) for price in data.duplication_prices])
        self._mode_price = typical_price(data.workplaces) if data.workplaces else 0.0

    def improve(
        self,
        solution: Solution,
        window: range,
        seconds: float,
        rng: np.random.Generator,
        budget: Budget,
        *,
        capacity: int | None = None,
        reorder_share: float = 0.0,
    ) -> Solution:
        """The best valid solution met, or else the last one, which breaks some rule.

        `seconds` sets the number of steps by a fixed estimate of their speed. A `reorder_share`
        of that time goes to the sequence, which only suits a window that is the whole line.
        """
        constraints = self._constraints(
            solution, window, capacity or self.data.capacity, self.data.max_moves
        )
        # Hot enough to pay for a typical change in length or a duplicate, and cold enough not to.
        length, duplicate = constraints.length_price * self._task_time, self._prices.mean()
        ranges = [(0.25 * length, 0.02 * length), (0.4 * duplicate, 0.08 * duplicate)]
        ranges.append((0.5 * self._mode_price, 0.06 * self._mode_price))
        temperatures = None
        if ranges := [(hot, cold) for hot, cold in ranges if hot > 0]:
            hottest = ranges[int(rng.integers(len(ranges)))][0] * rng.uniform(0.35, 1)
            temperatures = (hottest, min(cold for _, cold in ranges))
        schedule, modes = (
            _Schedule(temperatures, seconds, reorder_share),
            modes_in(solution, window),
        )
        return self._run(solution, window, constraints, modes, schedule, rng, budget)

    def mend(
        self, solution: Solution, seconds: float, rng: np.random.Generator, budget: Budget
    ) -> Solution:
        """Anneal on the broken rules alone, up to the first valid solution.

        Beside costs their price must soon be so high that no move may break one to mend two.
        """
        window = range(solution.station_count)
        constraints, modes = self._without_costs(solution, window)
        schedule = _Schedule(None, seconds, is_mending=True)
        return self._run(solution, window, constraints, modes, schedule, rng, budget)

    def economise(
        self,
        solution: Solution,
        window: range,
        seconds: float,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Solution:
        """Take as little as can be of the resources that the line takes too much of, and keep the
        other rules. A long line is mended sooner window by window than as a whole."""
        constraints, modes = self._without_costs(solution, window)
        assert modes and self.data.workplaces
        taken = solution.contents.taken(solution.modes)
        is_short = taken.sum(axis=0) > self.data.workplaces.supplies
        supplies = np.where(is_short, self.data.workplaces.supplies[PEOPLE], modes.supplies)
        modes = modes._replace(prices=1.0 * is_short, supplies=supplies)
        schedule = _Schedule((0.3, 0.08), seconds, is_mending=True)
        return self._run(solution, window, constraints, modes, schedule, rng, budget)

    def _without_costs(self, solution: Solution, window: range) -> tuple[Constraints, Modes | None]:
        constraints = self._constraints(solution, window, self.data.capacity, self.data.max_moves)
        constraints = constraints._replace(duplication_prices=0 * self._prices, length_price=0.0)
        modes = modes_in(solution, window)
        return constraints, modes and modes._replace(prices=0 * modes.prices, extra_copy_price=0.0)

    def even_out(
        self,
        solution: Solution,
        window: range,
        seconds: float,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Solution:
        """Lower the sum of squared loads, moving no more tasks from today's line than now.
        The caller checks that the cost is still the same."""
        data = self.data
        capacity = int(solution.peaks.max()) if data.seeks_cycle else data.capacity
        most_moves = int(solution.moved.sum()) if data.has_today else None
        constraints = self._constraints(solution, window, capacity, most_moves)
        # No evenness pays for a duplicate that has a price, and a free one must earn its place.
        prices = np.where(self._prices > 0, 50 + self._prices / max(self._prices.mean(), 1), 0.02)
        square_price = 1 / (data.units * self._task_time**2)
        must_fill = constraints.must_fill or not data.workplaces  # or stations pay their own price
        constraints = constraints._replace(
            square_price=square_price, duplication_prices=prices, must_fill=must_fill
        )
        if modes := modes_in(solution, window):  # nor does it pay for any resource, or for a copy
            least = modes.prices[modes.prices > 0].min(initial=np.inf)
            modes = modes._replace(prices=modes.prices * (50 / least), extra_copy_price=50.0)
        schedule = _Schedule((0.05, 0.001), seconds)
        return self._run(solution, window, constraints, modes, schedule, rng, budget)

    def _run(
        self,
        solution: Solution,
        window: range,
        constraints: Constraints,
        modes: Modes | None,
        schedule: _Schedule,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Solution:
        temperatures, seconds, reorder_share, is_mending = schedule
        hottest, coldest = temperatures or (1.0, 1.0)
        pooled_units = self.data.units if constraints.is_pooled else 1
        first_price = hottest / (0.5 * self._task_time * pooled_units)
        if modes and (is_mending or modes.has_copies):
            first_price *= _MODE_OVERLOAD_PRICE
        elif modes and not temperatures:  # a good choice of operators does not survive much heat
            first_price *= _MODE_OVERLOAD_PRICE ** rng.uniform(0, 2)
        state = self._state(solution, window, constraints, first_price, rng)
        state.sums[annealing_state.BREACH_PRICE] = 10 * hottest
        exchange_seconds = (
            1e-7 + 2.5e-8 * len(constraints.lane_models) + 1.5e-9 * len(state.sequence)
        )
        exchange_seconds *= 2 if modes else 1
        reorder_seconds = 5e-8 + len(window) * (1e-8 + 1e-9 * len(state.sequence))
        reorders = seconds * reorder_share / reorder_seconds * (len(state.sequence) > 2)
        steps = seconds * (1 - reorder_share) / exchange_seconds + reorders
        slices = max(_SLICES_AT_LEAST, round(seconds / _SLICE_SECONDS))
        slice_steps = int(steps / slices) + 1
        cooling = min(1.0, coldest / hottest) ** (1 / (slices * slice_steps))
        constants = (cooling, reorders / max(steps, 1), first_price / 10)
        anneal(constraints, state, modes, 0, hottest, *constants)
        for done in range(slices):
            is_valid = state.sums[annealing_state.BEST_COST] < np.inf
            if budget.over() or (is_valid and not temperatures):
                break
            if is_mending:
                low, high = _MENDING_PRICES
                most = low * (high / low) ** (done / slices)
                state.sums[annealing_state.MOST_BREACH_PRICE] = most
            temperature = hottest * cooling ** (done * slice_steps)
            anneal(constraints, state, modes, slice_steps, temperature, *constants)
            budget.spend(seconds / slices)
        is_valid = state.sums[annealing_state.BEST_COST] < np.inf
        stations = state.best_stations if is_valid else state.stations
        result = solution.with_stations(stations.T.astype(np.int64) + window.start)
        if modes:
            result = result.with_modes(modes_after(solution, window, modes, is_best=is_valid))
        return replace(result, sequence=state.best_sequence if is_valid else state.sequence)

    def _constraints(
        self, solution: Solution, window: range, capacity: int, most_moves: int | None
    ) -> Constraints:
        data = self.data
        distances = np.zeros((1 + len(self._zones), len(window)), dtype=np.int64)
        for zone, allowed in enumerate(self._zones, 1):
            distances[zone] = np.abs(np.subtract.outer(window, allowed)).min(axis=1)
        homes, spare_moves = np.full(len(data.tasks), -1), len(data.tasks)
        if most_moves is not None:
            is_inside = (solution.homes >= window.start) & (solution.homes < window.stop)
            homes = np.where(is_inside, solution.homes - window.start, -1)
            spare_moves = most_moves - int((solution.moved & ~is_inside).sum())
        lanes_of = np.count_nonzero(solution.stations != SKIPPED, axis=0)
        return Constraints(
            np.ascontiguousarray(data.times[solution.models].T),
            solution.counts,
            np.zeros(1, dtype=np.int64) if data.is_tied else solution.models,
            *self._neighbours,
            *self._incompatible,
            np.ascontiguousarray(data.uses.T),
            data.limits,
            self._zone_of,
            distances,
            homes,
            np.ones_like(lanes_of) if data.is_tied else lanes_of,
            self._prices,
            spare_moves,
            bool(data.allowed),
            data.pools_loads,
            capacity,
            data.cycle,
            float(data.length_price),
            0.0,
        )

    def _state(
        self,
        solution: Solution,
        window: range,
        constraints: Constraints,
        price: float,
        rng: np.random.Generator,
    ) -> State:
        lanes = (
            solution.stations.max(axis=0, keepdims=True) if self.data.is_tied else solution.stations
        )
        stations = np.where(lanes == SKIPPED, ABSENT, lanes - window.start).T
        stations = np.ascontiguousarray(stations, dtype=np.int32)
        count, rows = len(window), len(solution.models)
        by_task = (count, len(self.data.tasks))
        state = State(
            stations=stations,
            sequence=solution.sequence.copy(),
            loads=np.zeros((count, rows), dtype=np.int64),
            overload_prices=np.full((count, 1 if constraints.is_pooled else rows), price),
            used=np.zeros((count, len(self.data.limits)), dtype=np.int64),
            station_costs=np.zeros(count),
            trial_costs=np.zeros(count),
            doers=np.zeros(by_task, dtype=np.int32),
            members=np.zeros(by_task, dtype=np.int32),
            member_counts=np.zeros(count, dtype=np.int64),
            slots=np.zeros(by_task, dtype=np.int32),
            staged=np.zeros((32 * len(lanes) + 32, 3), dtype=np.int64),
            tallies=np.zeros(4, dtype=np.int64),
            sums=np.array([0.0, np.inf, 0.0, 1e200]),
            best_stations=stations.copy(),
            best_sequence=solution.sequence.copy(),
            random=new_state(rng),
        )
        state.tallies[annealing_state.MOVED] = np.count_nonzero(constraints.homes >= 0)
        return state


def _pairs(pairs: list) -> np.ndarray:
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)
