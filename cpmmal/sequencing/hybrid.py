"""A memetic algorithm (Moscato, 1989) over launch orders: a GA whose children are optimised.

Children come from simulated annealing, from beam search, and from large neighbourhood search
(Shaw, 1998), in which a beam or CP-SAT puts the units of a window into a better order.
"""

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
from cpmmal.sequencing.beam_kernel import Criteria
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.window import Path, Window

Order = Individual[np.ndarray]
Parents = Sequence[Order]
Repair = Callable[[Path, int, int, Budget], Path | None]
"""Gives the positions from a start to a stop of a path a cheaper filling, if it finds one."""

_POPULATION = 12
_SECONDS_A_TURN = 0.15
_TRIALS = 8
_TRIAL_WIDTH = 12
_LONG = 60
"""From this many units on, an order with levelling is improved section by section."""


class _RankingWeights(NamedTuple):
    """How a beam ranks its labels (see `Criteria`), and the cost that a trial of this reached."""

    level_weight: float = 2.0
    rate_weight: float = 1.5
    cost: float = math.inf

    def varied(self, most_factor: float, rng: np.random.Generator) -> _RankingWeights:
        factors = most_factor ** rng.uniform(-1, 1, 2)
        return _RankingWeights(self.level_weight * factors[0], self.rate_weight * factors[1])


class MemeticAlgorithm:
    """A population and its operators. Each call of `evolve` goes on where the last ended."""

    def __init__(self, run: Run, costs: Costs, initial: Sequence[np.ndarray], use_cp: bool) -> None:
        self.run = run
        self.costs = costs
        self.use_cp = use_cp and costs.is_sound
        self._initial = list(initial)
        self._is_sectioned = costs.parts > 0 and costs.units >= _LONG
        self.population: Population[np.ndarray] = Population(
            _POPULATION, lambda one, other: float(np.mean(one != other)), too_close=0.1
        )
        self._ranking = _RankingWeights()
        self._beams = itertools.count()
        self._restarts = itertools.count()

    def evolve(self, budget: Budget) -> list[OperatorStats]:
        if budget.over():
            return []
        costs = self.costs
        if plan := self.run.plan:
            self._initial.append(costs.order_in(plan))
        initial = [self.individual(order) for order in self._initial]
        if not (operators := self.operators(initial, budget)):
            return []
        return evolve(
            budget,
            self.population,
            operators,
            lambda record: costs.offer(self.run, record.genes),
            initial,
        )

    def operators(self, initial: Parents, budget: Budget) -> list[Operator[np.ndarray]]:
        costs, operators = self.costs, []
        best = min(initial, key=lambda individual: individual.cost)
        self._cost_of_a_position = best.cost.cost / costs.units
        if Annealer.suits(costs):
            self.annealer = Annealer(costs, best.genes, budget)
            afresh = 0.2 if self._is_sectioned else 3 if costs.units < _LONG else 1
            operators += [
                Operator("anneal afresh", self._restart, parents=0, share=afresh),
                Operator("reheat", self._reheat),
                Operator("crossover", self._cross, parents=2, share=0.3),
            ]
        whole = costs.whole(budget.part(budget.remaining / 10))
        if costs.parts and whole and whole.is_searchable:
            costs.tighten_level_bounds(budget.part(budget.remaining / 50))
            self._whole, self._cost_to_go = whole, whole.cost_to_go(budget)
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
        return self._section_crossover(better, worse.genes, budget)

    def _section_crossover(self, base: Order, donor: np.ndarray, budget: Budget) -> Order:
        """Try each section in which the two orders place the same units differently."""
        keys = np.random.default_rng(0).integers(2**40, size=len(self.costs.demands))
        (meetings,) = np.nonzero(keys[base.genes].cumsum() == keys[donor].cumsum())
        stops = meetings + 1
        starts = np.append(0, stops[:-1])
        differ = np.flatnonzero(stops - starts > 1)
        budget = budget.part(_SECONDS_A_TURN)
        for start, stop in zip(starts[differ], stops[differ]):
            section = donor[start:stop]
            if budget.over():
                break
            if np.array_equal(np.sort(section), np.sort(base.genes[start:stop])):
                trial = base.genes.copy()
                trial[start:stop] = section
                base = min(base, self.individual(trial), key=lambda one: one.cost)
                budget.spend(self.costs.seconds_a_score)
        return base

    def _restart(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        units = self.costs.units
        effort = 1.5 ** min(next(self._restarts), 12) * 300 * units * self.costs.seconds_a_move
        seconds = min(effort, max(budget.remaining / 8, _SECONDS_A_TURN))
        start = self._initial[0] if self.costs.parts else rng.permutation(self._initial[0])
        temperature = 0.6 * 0.2 ** rng.random()
        return self.child(
            self.annealer.cool(start, range(units), temperature, seconds, rng, budget), budget
        )

    def _reheat(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        units = self.costs.units
        length = min(units, int(rng.integers(40, 200))) if self._is_sectioned else units
        positions = range(*_place(length, units, rng))
        seconds = min(3000 * length * self.costs.seconds_a_move, 4 * _SECONDS_A_TURN)
        temperature = 0.5 * 0.2 ** rng.random()
        order = self.annealer.cool(parents[0].genes, positions, temperature, seconds, rng, budget)
        return self.child(order, budget)

    def _cross(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        first, second = (parent.genes for parent in parents)
        if self._is_sectioned:  # a reversed order has the same levels
            donor = second[::-1] if rng.random() < 0.5 else second
            return self._section_crossover(parents[0], donor, budget)
        order = one_point_crossover(first, second, int(rng.integers(1, len(first))))
        return self.local_search(order, rng, budget)

    def local_search(self, order: np.ndarray, rng: np.random.Generator, budget: Budget) -> Order:
        seconds = min(1000 * len(order) * self.costs.seconds_a_move, _SECONDS_A_TURN)
        temperature = rng.uniform(0.03, 0.15)
        return self.individual(
            self.annealer.cool(order, range(len(order)), temperature, seconds, rng, budget)
        )

    def _beam(self, _: Parents, rng: np.random.Generator, budget: Budget) -> Order | None:
        """A few narrow passes find out how to steer, and the later ones grow wider."""
        costs, window, turn = self.costs, self._whole, next(self._beams)
        if self._cost_to_go is None:
            return None
        affordable = budget.remaining / 3 / beam.seconds_a_label(window)
        roomy = beam.widest(window, beam.MOST_BYTES // self.run.budget.workers)
        wanted = _TRIAL_WIDTH * 3 ** min(max(0, turn + 1 - _TRIALS), 12)
        ranking = self._ranking.varied(3.0 if turn < _TRIALS else 1.2, rng)
        criteria = beam.single_criterion(window, self._cost_to_go, math.inf, costs.level_bounds)
        width = max(1, int(min(wanted, affordable, roomy)))
        found = beam.sweep(window, self._ranked(criteria, window, ranking), width, budget)
        if found is None or (path := found.best()) is None:
            return None
        order = costs.order_of(path)
        if turn < _TRIALS and (cost := costs.score(order).cost) < self._ranking.cost:
            self._ranking = ranking._replace(cost=cost)
        if costs.whole_is_exact:
            costs.offer(self.run, order)
            costs.raise_bound(self.run, found.least.max())
        return self.child(order, budget)

    def _ranked(self, criteria: Criteria, window: Window, ranking: _RankingWeights) -> Criteria:
        rate_weight = (
            ranking.rate_weight * self._cost_of_a_position / np.count_nonzero(window.counts)
        )
        return criteria._replace(level_weight=ranking.level_weight, rate_weight=float(rate_weight))

    def _beam_windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        width, ranking = int(10 ** rng.uniform(2, 3.5)), self._ranking.varied(2.0, rng)

        def repair(path: Path, start: int, stop: int, budget: Budget) -> Path | None:
            window, upper_bound = self.costs.window(path, start, stop)
            if (cost_to_go := window.cost_to_go(budget)) is None:
                return None
            criteria = self._ranked(
                beam.single_criterion(window, cost_to_go, upper_bound), window, ranking
            )
            found = beam.sweep(window, criteria, min(width, beam.widest(window, 2**26)), budget)
            return found.best() if found else None

        return self.repair_windows(parents[0], repair, int(rng.integers(15, 60)), rng, budget)

    def _cp_windows(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Order:
        from cpmmal.sequencing.cpsat import improve

        def repair(path: Path, start: int, stop: int, budget: Budget) -> Path | None:
            return improve(*self.costs.window(path, start, stop), budget.part(2 * _SECONDS_A_TURN))

        return self.repair_windows(parents[0], repair, int(rng.integers(6, 9)), rng, budget)

    def repair_windows(
        self, parent: Order, repair: Repair, length: int, rng: np.random.Generator, budget: Budget
    ) -> Order:
        """Fill windows of the order anew, for one turn."""
        costs, best = self.costs, parent
        path, turn = costs.path_of(parent.genes), budget.part(_SECONDS_A_TURN)
        for _ in range(2 * math.ceil(costs.units / length)):
            start, stop = _place(min(length, costs.units), costs.units, rng)
            if filling := repair(path, start, stop, budget):
                trial = Path(path.models.copy(), path.arcs.copy())
                trial.models[start:stop], trial.arcs[start:stop] = filling
                if (repaired := self.individual(costs.order_of(trial))).cost < best.cost:
                    path, best = trial, repaired
            if turn.over():
                break
        return self.child(best.genes, budget)


def _place(length: int, units: int, rng: np.random.Generator) -> tuple[int, int]:
    """The start and stop of a window. The two ends of the order get their share of them."""
    start = min(max(int(rng.integers(-length // 2, units - length // 2)), 0), units - length)
    return start, start + length
