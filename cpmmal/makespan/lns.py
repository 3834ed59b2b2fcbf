"""The hybrid's operators that run CP-SAT."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.engines.genetic import Individual, Operator
from cpmmal.makespan.cpsat import Freedom, LineModel
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.hybrid import Child, Parents, random_window
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.stations import proved_stages

_SECONDS_A_CALL = 0.15
_SECONDS_A_CONSTRAINT = 6e-5
_MOST_CONSTRAINTS = 8_000
_QUICK: dict[str, Any] = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
"""On windows, the LP and a deep presolve double the time and find no more."""


@dataclass
class _Reach:
    """The stations in a window: more after a solve that ends in time, and else fewer."""

    stations: float
    at_an_end: bool = False

    def window(self, schedule: Schedule, rng: np.random.Generator) -> range:
        self.stations = min(max(self.stations, 2), schedule.station_count)
        count, size = schedule.station_count, round(self.stations)
        if self.at_an_end:
            size = min(count, int(rng.integers(size // 2, size + 1)) + 1)
            return range(size) if rng.random() < 0.5 else range(count - size, count)
        return random_window(count, size, rng)

    def learn(self, was_solved: bool) -> None:
        self.stations *= 1.08 if was_solved else 0.85


class MakespanLns:
    def __init__(self, run: Run[Makespan], data: MakespanData) -> None:
        self._run, self._data = run, data
        self._band, self._between = _Reach(8), _Reach(12)

    def operators(self) -> list[Operator[Schedule]]:
        # The makespan hangs on how quickly the line fills and empties, so its ends pay most.
        at_an_end = partial(self._repair, _Reach(7, at_an_end=True))
        return [
            Operator("repair an end", at_an_end, cp=True, share=1.5),
            Operator("repair window", partial(self._repair, _Reach(4)), cp=True, share=0.4),
            Operator("decode", self._decode, cp=True, share=0.2),
            Operator("recombine", self._recombine, parents=2, cp=True, share=0.2),
        ]

    def _repair(
        self, reach: _Reach, parents: Parents, rng: np.random.Generator, budget: Budget
    ) -> Child:
        """Any job of a window may go to any of its stations."""
        known = parents[0].genes
        anywhere = np.zeros_like(known.stations), np.full_like(known.stations, known.station_count)
        return self._solve(known, anywhere, reach, rng, budget)

    def _decode(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The best plan that keeps every job within one station of where the parent has it."""
        known = parents[0].genes
        return self._solve(known, (known.stations - 1, known.stations + 1), self._band, rng, budget)

    def _recombine(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """The best plan with each job between the stations that the two parents give it."""
        known, other = (parent.genes for parent in sorted(parents, key=lambda p: p.cost))
        both = np.array([known.stations, other.stations])
        return self._solve(known, (both.min(axis=0), both.max(axis=0)), self._between, rng, budget)

    def _solve(
        self,
        known: Schedule,
        limits: Sequence[np.ndarray],
        reach: _Reach,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Child:
        data, window = self._data, reach.window(known, rng)
        inside = (known.stations >= window.start) & (known.stations < window.stop)
        first, last = (
            np.where(inside, np.clip(limit, window.start, window.stop - 1), known.stations)
            for limit in limits
        )
        freedom = Freedom(first, last, order=False)
        if not freedom.window():
            return None
        for_makespan = proved_stages(self._run) >= 2 or rng.random() < 0.75
        for_makespan &= freedom.size(data, with_flow=True) <= _MOST_CONSTRAINTS
        if freedom.size(data, with_flow=False) > _MOST_CONSTRAINTS:
            reach.learn(was_solved=False)
            return None
        line = LineModel(data, known, freedom)
        if for_makespan:
            line.seek_makespan()
        else:
            line.seek_efficiency(beat=data.busy(known.stations))
        budget.spend(len(line.model.proto.constraints) * _SECONDS_A_CONSTRAINT)
        seed = int(rng.integers(2**31))
        try:
            outcome = cpsat.solve(
                line.model, budget.part(_SECONDS_A_CALL, workers=1), random_seed=seed, **_QUICK
            )
        except TooLargeError:
            return None
        reach.learn(outcome.complete)
        if not outcome.values:
            return None
        schedule = line.schedule(outcome.values)
        return Individual(schedule, data.cost(schedule))
