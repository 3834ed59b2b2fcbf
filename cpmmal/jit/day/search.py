"""Local search for a plant's day, phase by phase and on all workers.

The workers anneal orders of their own. While the temperature is low, each takes over any order that
is better than its best, so that their gains add up. One of them also lets CP-SAT solve windows
anew: large neighbourhood search (Shaw, 1998).
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day import batches, kernel
from cpmmal.jit.day.data import COLOURS
from cpmmal.jit.day.phases import Phase, phases_of

_SECONDS_A_STEP = 1e-9
_SECONDS_A_CALL = 0.02
_LEAST_CALLS = 12
_SECONDS_A_PAIR_OF_UNITS = 1e-4
"""A round that is much longer than this gains less than a new start."""
_FIRST_ROUND = 0.03
_MOST_OF_A_PHASE = 0.75
_PATIENCE = 4
"""A phase but the last ends once it has gone without a gain this many times as long as it took to
make the last one, within these shares of the round."""
_LEAST_PATIENCE, _MOST_PATIENCE = 0.08, 0.35
_SHARE_OF_CP = 0.03
_SECONDS_A_WINDOW = 0.1
_SECONDS_TO_LOAD_CP = 0.5


class _Incumbent:
    """The best order of a phase, which its workers share."""

    def __init__(self, phase: Phase, order: np.ndarray, budget: Budget) -> None:
        self.best = phase.score(order), order
        self._began = self._found_at = budget.elapsed
        self._budget = budget
        self._lock = threading.Lock()

    def offer(self, score: tuple[float, float], order: np.ndarray) -> bool:
        with self._lock:
            if is_better := score < self.best[0]:
                self.best, self._found_at = (score, order), self._budget.elapsed
            return is_better

    def has_stalled(self, round_seconds: float) -> bool:
        patience = _PATIENCE * (self._found_at - self._began) / round_seconds
        patience = min(max(patience, _LEAST_PATIENCE), _MOST_PATIENCE)
        return self._budget.elapsed - self._found_at > patience * round_seconds


class DaySearch:
    """Works in rounds, each of which passes through all phases. The first is short, to have a good
    plan early; the second goes on from it, and later ones start afresh."""

    def __init__(
        self, run: Run, costs: JitCosts, initial: Sequence[np.ndarray], use_cp: bool
    ) -> None:
        self.run, self.costs = run, costs
        self._use_cp = use_cp and costs.is_sound
        self._rng = np.random.default_rng(run.budget.seed)
        self._best = min(initial, key=costs.score)
        self._rounds = 0
        self._annealing = OperatorStats("local search", cp=False)
        self._windows = OperatorStats("solve a window", cp=True)
        self._decoding = OperatorStats("decode batches", cp=True)

    def evolve(self, budget: Budget) -> list[OperatorStats]:
        """Search until the budget is over. A later call goes on from the best order."""
        costs, rounds = self.costs, 0
        while costs.units > 1 and not budget.over():
            seconds = _SECONDS_A_PAIR_OF_UNITS * costs.units**2 * 1.2 ** min(self._rounds, 30)
            seconds = budget.remaining if seconds > budget.remaining / 2 else seconds
            if self.run.plan:
                self._best = min(self._best, costs.order_in(self.run.plan), key=costs.score)
            order = self._best if rounds < 2 else self._random_order()
            self._round(
                self._phases, order, budget.part(seconds * (1 if self._rounds else _FIRST_ROUND))
            )
            self._rounds, rounds = self._rounds + 1, rounds + 1
        operators = [self._annealing, *[self._windows] * self._use_cp]
        return [*operators, *[self._decoding] * (self._decoding.calls > 0)]

    def find_valid(self, budget: Budget) -> None:
        self._round(self._phases[:1], self._best, budget)

    @cached_property
    def _phases(self) -> list[Phase]:
        return phases_of(self.costs, self._best, self._rng)

    def _random_order(self) -> np.ndarray:
        order, costs = self._rng.permutation(self._best), self.costs
        paint_leads = any(COLOURS in phase.own for phase in self._phases[:2])
        if costs.fewest_batches is not None and paint_leads:
            return batches.in_fewest_batches(costs.day, costs.fewest_batches, order)
        return order

    def _round(self, phases: list[Phase], order: np.ndarray, budget: Budget) -> None:
        seconds = max(budget.remaining, 1e-9)
        for phase in phases:
            is_last = phase is phases[-1]
            own = budget.part(budget.remaining * (1 if is_last else _MOST_OF_A_PHASE))
            incumbent = _Incumbent(phase, order, own)
            if incumbent.best[0] > (0, phase.bound):
                round_seconds = math.inf if is_last or phase.is_graded else seconds
                rngs = self._rng.spawn(budget.workers if seconds > _SECONDS_A_CALL else 1)
                work = partial(self._anneal, phase, incumbent, round_seconds)
                own.in_parallel(*(partial(work, *worker) for worker in enumerate(rngs)))
            order = incumbent.best[1]
        self._best = min(order, self._best, key=self.costs.score)

    def _anneal(
        self,
        phase: Phase,
        incumbent: _Incumbent,
        round_seconds: float,
        worker: int,
        rng: np.random.Generator,
        budget: Budget,
    ) -> None:
        """One worker's part of a phase. It cannot stall in a round of infinite length."""
        began, seconds = budget.elapsed, max(budget.remaining, 1e-9)
        own_best, order = incumbent.best
        state = phase.state(order)
        steps = 1000 + int(min(_SECONDS_A_CALL, seconds / _LEAST_CALLS) / _SECONDS_A_STEP)
        while not budget.over() and incumbent.best[0] > (0, phase.bound):
            if incumbent.has_stalled(round_seconds):
                return
            now = budget.elapsed
            progress = (now - began) / seconds
            best, order = incumbent.best
            if best < own_best and (not phase.is_graded or progress > 0.8):
                own_best, state.seams.order[:] = best, order
            stage = phase.stage(steps, not own_best[0], rng)
            stage = stage._replace(temperature=phase.temperatures.at(progress))
            kernel.search(phase.data, state, phase.neighbourhood(rng), stage)
            budget.spend(steps * _SECONDS_A_STEP + 3 * self.costs.seconds_a_score)
            own_best = min(own_best, score := phase.score(stage.best))
            self._record(self._annealing, incumbent, score, stage.best, budget.elapsed - now)
            if worker == 0 and self._is_turn_of_cp(phase):
                self._repair(phase, incumbent, rng, budget)

    def _record(
        self,
        stats: OperatorStats,
        incumbent: _Incumbent,
        score: tuple[float, float],
        order: np.ndarray,
        seconds: float,
    ) -> None:
        stats.calls += 1
        stats.seconds += seconds
        if incumbent.offer(score, order):
            before = self.run.objective
            self.costs.offer(self.run, order)
            stats.improvements += 1
            stats.records += self.run.objective != before

    def _is_turn_of_cp(self, phase: Phase) -> bool:
        """CP-SAT sees all terms, so it comes in the last phase. Loading it takes a while."""
        searched, used = self._annealing.seconds, self._windows.seconds + self._decoding.seconds
        has_time = min(searched, self.run.budget.remaining) > _SECONDS_TO_LOAD_CP
        is_last = phase is self._phases[-1]
        is_due = used < _SHARE_OF_CP * searched + 1.5 * _SECONDS_A_WINDOW
        return self._use_cp and is_last and has_time and is_due

    def _repair(
        self, phase: Phase, incumbent: _Incumbent, rng: np.random.Generator, budget: Budget
    ) -> None:
        from cpmmal.jit.cpsat import solve_window

        began, costs, (_, order) = budget.elapsed, self.costs, incumbent.best
        keeps_colours = phase.weights[COLOURS] > 0 and self._decoding.calls < self._windows.calls
        longest = 8 if costs.has_pairs or costs.parts else 12 if phase.is_graded else 20
        length = min(costs.units, longest * (3 if keeps_colours else 1))
        start = int(rng.integers(costs.units - length + 1))
        positions = range(start, start + length)
        order = solve_window(
            costs, order, positions, keeps_colours, budget.part(_SECONDS_A_WINDOW, workers=1)
        )
        stats = self._decoding if keeps_colours else self._windows
        self._record(stats, incumbent, phase.score(order), order, budget.elapsed - began)
