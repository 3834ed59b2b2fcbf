"""`jit` as the solvers see it."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run
from cpmmal.engines.sequences import level_sequence
from cpmmal.jit import kernels
from cpmmal.jit.evaluate import evaluate
from cpmmal.jit.kernels import Workload
from cpmmal.jit.problem import Jit
from cpmmal.jit.stations import Tables
from cpmmal.sequencing.costs import EXACT_BELOW, Costs
from cpmmal.sequencing.levelling import weighted_columns
from cpmmal.sequencing.moves import Profile, Stage
from cpmmal.sequencing.window import Automaton, Path

_MOST_PRICES = 10**7


class JitCosts(Costs):
    evaluate = evaluate
    problem: Jit

    def __init__(self, line: Jit) -> None:
        tables = Tables(line)
        bills = (line.weight("usage"), line.bill), (line.weight("rate"), line.models_as_parts)
        super().__init__(line, weighted_columns(line, bills), tables.scale, tables.largest)
        self.stations = stations = tables.at_scale(self.scale)
        self.varying = tables.varying
        self.has_pairs = bool(self.varying or stations.pair.any())
        self.has_limits = bool(np.isfinite(stations.limit).any())
        self.is_pure_levelling = not self.has_pairs
        self.is_tour = not self.parts and not stations.weight.any()
        """Whether only pairs of neighbours cost anything."""
        self._closes_a_ring = bool(line.cyclic and stations.setup.any())
        fits = len(self.demands) ** 3 <= _MOST_PRICES // 5
        self.whole_is_exact = not self.varying and (fits or not self._closes_a_ring)
        width = len(self.varying)
        self.seconds_a_score = self.units * (1e-8 + 5e-10 * self.parts + 1.2e-9 * width)
        self.seconds_a_move = 8e-8 + 3e-9 * self.parts + self.has_pairs * (8e-8 + 4e-9 * width)
        self._typical = level_sequence(self.demands.tolist())
        changeovers = stations.time[:-1, :-1] - stations.time[-1, :-1]
        a_changeover = changeovers.mean() if changeovers.any() else 1.0
        self._penalty_weight = (self.score(self._typical).cost / self.units + 1) / a_changeover

    def scores(self, orders: np.ndarray) -> np.ndarray:
        scores, workload = np.empty((len(orders), 2)), Workload.empty(self.stations)
        kernels.score(self.stations, self.levelling, orders, workload, np.empty(self.parts), scores)
        return scores

    def anneal(self, order: np.ndarray, stage: Stage, profile: Profile) -> None:
        # The table of triples knows nothing of limits, and pays only with many moves an entry.
        tabulated = self.has_pairs and len(self.stations.pair) ** 3 <= 8 * stage.moves
        tabulated = tabulated and not (self.has_limits and self.score(order).overrun)
        workload = Workload.empty(self.stations, tabulated=tabulated)
        penalty_weight = float(stage.penalty_factor * self._penalty_weight)
        kernels.anneal(
            self.stations,
            self.levelling,
            order,
            stage,
            profile,
            workload,
            self.has_pairs,
            penalty_weight,
        )

    def begin(self, run: Run) -> list[np.ndarray]:
        orders = super().begin(run)
        if not self.is_sound:
            return orders
        reasons = [
            f"station {quote(tables.station.name)} needs at least "
            f"{show(Fraction(int(busy), tables.ticks), 6)} in any sequence, "
            f"and its available time is {show(tables.station.available_time, 6)}"
            for tables, busy in zip(self.varying, self.busy_range()[0].tolist())
            if busy > tables.limit
        ]
        if reasons:
            run.prove_infeasible(*reasons)
        self.raise_bound(run, self.level_bounds[0] + self.least_for_stations)
        return orders

    @cached_property
    def cheapest(self) -> np.ndarray:
        """The least that a unit of each model pays at any position but the first."""
        stations, may_follow = self.stations, self.may_follow()
        least, most = self.busy_range()
        prices = stations.pair[:-1, :-1].copy()
        is_quick = self.varying and stations.time.size * len(prices) <= _MOST_PRICES
        for previous in range(len(prices) if is_quick else 0):
            earlier = stations.time[may_follow[:, previous], previous]
            both = self.units * (earlier[:, None] + stations.time[previous, :-1])
            outside = np.maximum(0, np.maximum(both - 2 * most, 2 * least - both))
            prices[previous] += (outside * stations.weight).sum(axis=2).min(axis=0)
        # Small enough that sums of them, and differences of those, are exact.
        limit = EXACT_BELOW // self.units
        return np.minimum(np.where(may_follow[:-1], prices, np.inf).min(axis=0), limit)

    @property
    def least_for_stations(self) -> float:
        return float((self.demands * self.cheapest).sum() - self.cheapest.max())

    def time_range(self) -> tuple[np.ndarray, np.ndarray]:
        """[model, varying station]: the least and the most time that a unit can take."""
        may_follow = self.may_follow()[:, :, None]
        times = self.stations.time[:, :-1]
        return np.where(may_follow, times, np.inf).min(0), np.where(may_follow, times, 0).max(0)

    def busy_range(self) -> tuple[np.ndarray, np.ndarray]:
        least, most = (np.einsum("m,ms->s", self.demands, t) for t in self.time_range())
        return least, most

    def may_follow(self) -> np.ndarray:
        """[previous, next], where the last row is for no unit."""
        possible = np.ones((len(self.demands) + 1, len(self.demands)), bool)
        np.fill_diagonal(possible, (self.demands > 1) | (self.units == 1))
        possible[-1] = not self.stations.cyclic
        return possible

    def automaton(self, budget: Budget) -> Automaton | None:
        models = np.arange(len(self.demands))
        if self._closes_a_ring and self.whole_is_exact:
            return self.ring_automaton()
        if len(models) ** 3 * len(self.varying) > _MOST_PRICES:
            return None
        nobody = np.full(2, -1)
        return self._between(nobody, models, nobody, self.units, self._typical)

    def ring_automaton(self) -> Automaton:
        """For fixed means: its states hold the first model and the latest one."""
        models, stations = np.arange(len(self.demands)), self.stations
        first, latest = np.divmod(np.arange(len(models) ** 2), len(models))
        target = np.vstack([first[:, None] * len(models) + models, models * (len(models) + 1)])
        prices = stations.pair[np.append(latest, -1)][:, :-1]
        ending = np.append(stations.setup[latest, first] * stations.cyclic, np.inf)
        return Automaton.of_single_models(models, self.units, len(first), target, prices, ending)

    @property
    def has_windows(self) -> bool:
        return min(len(self.demands), 60) ** 3 * len(self.varying) <= _MOST_PRICES

    def window_automaton(self, path: Path, start: int, stop: int) -> tuple[Automaton, float]:
        """The stations' means stay as they are, and the ends of a cyclic order do not meet."""
        order = np.pad(path.models, 2, constant_values=-1)
        present, slots = np.unique(path.models[start:stop], return_inverse=True)
        before, after = order[start : start + 2], order[stop + 2 : stop + 4]
        automaton = self._between(before, present, after, stop - start, path.models)
        state, cost_so_far = automaton.start, 0.0
        for slot in slots.tolist():
            arc = automaton.first_arc[state] + slot
            state, cost_so_far = automaton.target[arc], cost_so_far + automaton.prices[0, arc]
        return automaton, cost_so_far + automaton.ending[state]

    def _between(
        self,
        before: np.ndarray,
        models: np.ndarray,
        after: np.ndarray,
        length: int,
        like: np.ndarray,
    ) -> Automaton:
        """For units that stand between two pairs, with the means of the order `like`."""
        if not self.has_pairs:
            return Automaton.free(models, length)
        stations, slots = self.stations, np.arange(len(models))
        known = np.concatenate([models, before])
        if stations.weight.any():  # a state holds the last two models
            older, newer = np.divmod(np.arange(len(known) ** 2), len(known))
            start, target = len(models) * len(known) + len(known) - 1, newer[:, None] * len(known)
        else:
            older = newer = np.arange(len(known))
            start, target = len(known) - 1, np.zeros((len(known), 1), np.int64)
        busy, older, newer = stations.busy(like), known[older], known[newer]
        prices = stations.prices(self.units, busy, older[:, None], newer[:, None], models)
        ending = stations.prices(self.units, busy, older, newer, after[0])
        ending += stations.prices(self.units, busy, newer, *after)
        return Automaton.of_single_models(models, length, start, target + slots, prices, ending)
