"""The hybrid GA over launch orders: annealing, beams and CP-SAT make and mend its children."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Individual, Operator, Population, evolve
from cpmmal.engines.permutations import one_point_crossover
from cpmmal.sequencing import beam
from cpmmal.sequencing.annealing import Annealer
from cpmmal.sequencing.beam_kernel import Goals
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.stretch import Path, Stretch

Order = Individual[np.ndarray]
Parents = Sequence[Order]
Mender = Callable[[Path, int, int, Budget], Path | None]
"""Gives the positions from a start to a stop of a path a cheaper filling, if it finds one."""

_POPULATION = 12
_SECONDS_A_TURN = 0.15
_TRIALS = 8
_TRIAL_WIDTH = 12
_LONG = 60
"""From this many units on, an order with levelling is improved section by section."""


class _Steering(NamedTuple):
    """How a beam ranks its labels (see `Goals`), and the cost that a trial of this reached."""

    foresight: float = 2.0
    pull: float = 1.5
    cost: float = math.inf

    def varied(self, most_factor: float, rng: np.random.Generator) -> _Steering:
        factors = most_factor ** rng.uniform(-1, 1, 2)
        return _Steering(self.foresight * factors[0], self.pull * factors[1])


class Breeder:
    """A population and its operators. It can breed several times, and goes on where it was."""

    def __init__(
        self, run: Run, costs: Costs, founders: Sequence[np.ndarray], use_cp: bool
    ) -> None:
        self.run = run
        self.costs = costs
        self.use_cp = use_cp and costs.is_sound
        self._founders = list(founders)
        self._is_sectioned = costs.parts > 0 and costs.units >= _LONG
        self.population: Population[np.ndarray] = Population(
            _POPULATION, lambda one, other: float(np.mean(one != other)), too_close=0.1
        )
        self._steering = _Steering()
        self._beams = itertools.count()
        self._restarts = itertools.count()

    def breed(self, budget: Budget) -> list[OperatorStats]:
        if budget.over():
            return []
        costs = self.costs
        if plan := self.run.plan:
            self._founders.append(costs.order_in(plan))
        founders = [self.individual(order) for order in self._founders]
        if not (operators := self.operators(founders, budget)):
            return []
        return evolve(
            budget,
            self.population,
            operators,
            lambda record: costs.offer(self.run, record.genes),
            founders,
        )

    def operators(self, founders: Parents, budget: Budget) -> list[Operator[np.ndarray]]:
        costs, operators = self.costs, []
        best = min(founders, key=lambda founder: founder.cost)
        self._cost_of_a_position = best.cost.cost / costs.units
        if Annealer.suits(costs):
            self.annealer = Annealer(costs, best.genes, budget)
            afresh = 0.2 if self._is_sectioned else 3 if costs.units < _LONG else 1
            operators += [
                Operator("anneal afresh", self._anneal_afresh, parents=0, share=afresh),
                Operator("reheat", self._reheat),
                Operator("crossover", self._cross, parents=2, share=0.3),
            ]
        whole = costs.whole(budget.part(budget.remaining / 10))
        if costs.parts and whole and whole.is_searchable:
            costs.sharpen_floors(budget.part(budget.remaining / 50))
            self._whole, self._to_pay = whole, whole.least_to_pay(budget)
            operators.insert(0, Operator("beam", self._beam, parents=0, share=3))
        if costs.has_windows:
            if costs.parts:
                operators.append(Operator("beam on a window", self._beam_windows))
            if self.use_cp:
                operators.append(Operator("solve a window", self._cp_windows, cp=True, share=0.05))
        return operators

    def individual(self, order: np.ndarray) -> Order:
        return Individual(order, self.costs.score(order))

    def child(self, order: np.ndarray, budget: Budget) -> Order:
        """A long order takes over the sections in which the best so far is better, so that what
        the workers gain in different places adds up."""
        child = self.individual(order)
        if not self._is_sectioned or not self.population.members:
            return child
        better, worse = sorted((child, self.population.members[0]), key=lambda one: one.cost)
        return self._graft(better, worse.genes, budget)

    def _graft(self, stock: Order, donor: np.ndarray, budget: Budget) -> Order:
        """Try each section in which the two orders place the same units differently."""
        keys = np.random.default_rng(0).integers(2**40, size=len(self.costs.demands))
        (meetings,) = np.nonzero(keys[stock.genes].cumsum() == keys[donor].cumsum())
        stops = meetings + 1
        starts = np.append(0, stops[:-1])
        differ = np.flatnonzero(stops - starts > 1)
        budget = budget.part(_SECONDS_A_TURN)
        for start, stop in zip(starts[differ], stops[differ]):
            section = donor[start:stop]
            if budget.over():
                break
            if np.array_equal(np.sort(section), np.sort(stock.genes[start:stop])):
                trial = stock.genes.copy()
                trial[start:stop] = section
                stock = min(stock, self.individual(trial), key=lambda one: one.cost)
                budget.spend(self.costs.seconds_a_score)
        return stock

    def _anneal_afresh(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        units = self.costs.units
        effort = 1.5 ** min(next(self._restarts), 12) * 300 * units * self.costs.seconds_a_move
        seconds = min(effort, max(budget.remaining / 8, _SECONDS_A_TURN))
        start = self._founders[0] if self.costs.parts else rng.permutation(self._founders[0])
        warmth = 0.6 * 0.2 ** rng.random()
        return self.child(
            self.annealer.cool(start, range(units), warmth, seconds, rng, budget), budget
        )

    def _reheat(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        units = self.costs.units
        length = min(units, int(rng.integers(40, 200))) if self._is_sectioned else units
        positions = range(*_place(length, units, rng))
        seconds = min(3000 * length * self.costs.seconds_a_move, 4 * _SECONDS_A_TURN)
        warmth = 0.5 * 0.2 ** rng.random()
        order = self.annealer.cool(parents[0].genes, positions, warmth, seconds, rng, budget)
        return self.child(order, budget)

    def _cross(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        first, second = (parent.genes for parent in parents)
        if self._is_sectioned:  # a reversed order has the same levels
            donor = second[::-1] if rng.random() < 0.5 else second
            return self._graft(parents[0], donor, budget)
        order = one_point_crossover(first, second, int(rng.integers(1, len(first))))
        return self.polish(order, rng, budget)

    def polish(self, order: np.ndarray, rng: np.random.Generator, budget: Budget) -> Order:
        seconds = min(1000 * len(order) * self.costs.seconds_a_move, _SECONDS_A_TURN)
        warmth = rng.uniform(0.03, 0.15)
        return self.individual(
            self.annealer.cool(order, range(len(order)), warmth, seconds, rng, budget)
        )

    def _beam(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Order | None:
        """A few narrow passes find out how to steer, and the later ones grow wider."""
        costs, stretch, turn = self.costs, self._whole, next(self._beams)
        if self._to_pay is None:
            return None
        affordable = budget.remaining / 3 / beam.seconds_a_label(stretch)
        roomy = beam.widest(stretch, beam.MOST_BYTES // self.run.budget.workers)
        wanted = _TRIAL_WIDTH * 3 ** min(max(0, turn + 1 - _TRIALS), 12)
        steering = self._steering.varied(3.0 if turn < _TRIALS else 1.2, rng)
        goals = beam.single_goal(stretch, self._to_pay, math.inf, costs.floors)
        width = max(1, int(min(wanted, affordable, roomy)))
        found = beam.sweep(stretch, self._steered(goals, stretch, steering), width, budget)
        if found is None or (path := found.best()) is None:
            return None
        order = costs.order_of(path)
        if turn < _TRIALS and (cost := costs.score(order).cost) < self._steering.cost:
            self._steering = steering._replace(cost=cost)
        if costs.whole_is_exact:
            costs.offer(self.run, order)
            costs.raise_bound(self.run, found.least.max())
        return self.child(order, budget)

    def _steered(self, goals: Goals, stretch: Stretch, steering: _Steering) -> Goals:
        pull = steering.pull * self._cost_of_a_position / np.count_nonzero(stretch.counts)
        return goals._replace(foresight=steering.foresight, pull=float(pull))

    def _beam_windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        width, steering = int(10 ** rng.uniform(2, 3.5)), self._steering.varied(2.0, rng)

        def mend(path: Path, start: int, stop: int, budget: Budget) -> Path | None:
            stretch, to_beat = self.costs.window(path, start, stop)
            if (to_pay := stretch.least_to_pay(budget)) is None:
                return None
            goals = self._steered(beam.single_goal(stretch, to_pay, to_beat), stretch, steering)
            found = beam.sweep(stretch, goals, min(width, beam.widest(stretch, 2**26)), budget)
            return found.best() if found else None

        return self.mend_windows(parents[0], mend, int(rng.integers(15, 60)), rng, budget)

    def _cp_windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        from cpmmal.sequencing.cpsat import improve

        def mend(path: Path, start: int, stop: int, budget: Budget) -> Path | None:
            return improve(*self.costs.window(path, start, stop), budget.part(2 * _SECONDS_A_TURN))

        return self.mend_windows(parents[0], mend, int(rng.integers(6, 9)), rng, budget)

    def mend_windows(
        self, parent: Order, mend: Mender, length: int, rng: np.random.Generator, budget: Budget
    ) -> Order:
        """Fill windows of the order anew, for one turn."""
        costs, best = self.costs, parent
        path, turn = costs.path_of(parent.genes), budget.part(_SECONDS_A_TURN)
        for _ in range(2 * math.ceil(costs.units / length)):
            start, stop = _place(min(length, costs.units), costs.units, rng)
            if filling := mend(path, start, stop, budget):
                trial = Path(path.models.copy(), path.arcs.copy())
                trial.models[start:stop], trial.arcs[start:stop] = filling
                if (mended := self.individual(costs.order_of(trial))).cost < best.cost:
                    path, best = trial, mended
            if turn.over():
                break
        return self.child(best.genes, budget)


def _place(length: int, units: int, rng: np.random.Generator) -> tuple[int, int]:
    """The start and stop of a window. The two ends of the order get their share of them."""
    start = min(max(int(rng.integers(-length // 2, units - length // 2)), 0), units - length)
    return start, start + length
