"""`jit` as the solvers see it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import quote
from cpmmal.core.limits import MAX_MODELS
from cpmmal.core.numbers import show
from cpmmal.core.rules import Engine, Rule
from cpmmal.core.run import Run
from cpmmal.engines.sequences import level_sequence
from cpmmal.jit import automata, kernels
from cpmmal.jit.day import batches
from cpmmal.jit.day.bounds import least_overload, least_window_cost
from cpmmal.jit.day.data import BROKEN, COLOURS, LEVELLING, OVERLOAD, OVERRUN, STATIONS, DayTables
from cpmmal.jit.day.terms import count_terms_of_each
from cpmmal.jit.evaluate import evaluate
from cpmmal.jit.kernels import Workload
from cpmmal.jit.lowering import ALL_FORMS, PLAIN_FORMS, Lowering
from cpmmal.jit.problem import Jit
from cpmmal.jit.rules.base import jit_rules
from cpmmal.jit.stations import Tables
from cpmmal.sequencing.baselines import in_batches
from cpmmal.sequencing.costs import EXACT_BELOW, Costs
from cpmmal.sequencing.levelling import Levelling, weighted_columns
from cpmmal.sequencing.moves import Profile, Stage
from cpmmal.sequencing.window import Automaton, Path

AUTOMATON = Engine("the beam search", PLAIN_FORMS)

_MOST_PRICES = 10**7


class JitCosts(Costs):
    evaluate = evaluate
    problem: Jit

    def __init__(self, line: Jit, rules: Sequence[Rule] | None = None) -> None:
        """Under the given rules; by default, all that the line has."""
        rules, lowering = line.rules if rules is None else rules, Lowering()
        for rule in jit_rules(rules):
            rule.lower(line, lowering)
        tables = Tables(line, lowering.prefix)
        self.day_tables = day = DayTables(line, lowering)
        bills = (line.weight("usage"), line.bill), (line.weight("rate"), line.models_as_parts)
        scale, largest = math.lcm(tables.scale, day.scale), max(tables.largest, day.largest)
        super().__init__(line, rules, weighted_columns(line, bills), scale, largest)
        self.day, self.term_weights = day.day, day.weights(self.scale)
        self.stations = stations = tables.at_scale(self.scale)
        self.varying = tables.varying
        self.has_pairs = bool(self.varying or stations.pair.any())
        self.has_limits = bool(np.isfinite(stations.limit).any())
        self.is_pure_levelling = not self.has_pairs
        self._closes_a_ring = bool(line.cyclic and stations.setup.any())
        fits = len(self.demands) ** 3 <= _MOST_PRICES // 5
        self.whole_is_exact = (
            self.are_modelled_by(AUTOMATON)
            and not self.varying
            and (fits or not self._closes_a_ring)
        )
        width = len(self.varying)
        self.seconds_a_score = self.units * (1e-8 + 5e-10 * self.parts + 1.2e-9 * width)
        if not day.is_empty:
            self.seconds_a_score += 5e-8 + self.units * (5e-9 + 6e-10 * len(self.day.drift.window))
            self.seconds_a_score += 3e-9 * (self.units + self.day.windows.length).sum()
        self.seconds_a_move = 8e-8 + 3e-9 * self.parts + self.has_pairs * (8e-8 + 4e-9 * width)
        self._typical = level_sequence(self.demands.tolist())
        own = np.array([tables.own[:-1] for tables in self.varying]).reshape(
            width, len(self.demands)
        )
        changeovers = stations.time[:-1, :-1] - own.T if width else own
        self.a_changeover = changeovers.mean() if changeovers.any() else 1.0
        """The mean time of one: a small change of a station's total time."""
        self._penalty_weight = (self.score(self._typical).cost / self.units + 1) / self.a_changeover

    def are_modelled_by(self, engine: Engine) -> bool:
        """Rules that are lowered to nothing, as when their weights are 0, need no model."""
        idle = ALL_FORMS - PLAIN_FORMS if self.day_tables.is_empty else frozenset()
        return super().are_modelled_by(Engine(engine.name, engine.models | idle))

    def scores(self, orders: np.ndarray) -> np.ndarray:
        scores = self._plain_scores(orders)
        if not self.day_tables.is_empty:
            values = self._day_values(orders)
            scores[:, 0] += values[:, BROKEN]
            scores[:, 1] += np.einsum("ot,t->o", values, self.term_weights)
        return scores

    def term_values(self, orders: np.ndarray) -> np.ndarray:
        """[order, term], for the terms of `day/data.py`."""
        values = self._day_values(orders)
        if self.has_pairs:
            no_parts = Levelling.none(len(self.demands))
            values[:, [OVERRUN, STATIONS]] = self._plain_scores(orders, no_parts)
        if self.parts:
            values[:, LEVELLING] = self._plain_scores(orders)[:, 1] - values[:, STATIONS]
        return values

    def _plain_scores(self, orders: np.ndarray, levelling: Levelling | None = None) -> np.ndarray:
        scores, workload = np.empty((len(orders), 2)), Workload.empty(self.stations)
        levelling = levelling or self.levelling
        deviation = np.empty(len(levelling.weights))
        kernels.score(self.stations, levelling, orders, workload, deviation, scores)
        return scores

    def _day_values(self, orders: np.ndarray) -> np.ndarray:
        values = np.zeros((len(orders), len(self.term_weights)))
        count_terms_of_each(self.day, orders, self.day.drift.start.copy(), values)
        return values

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

    def first_orders(self) -> list[np.ndarray]:
        if self.day_tables.is_empty or self.parts:
            orders = super().first_orders()
        else:  # goal chasing is slow with many models, and of no use here
            orders = [self._typical, in_batches(self.problem)]
        if self.fewest_batches is not None:
            for order in orders[:2]:  # of equals the first wins, and planners prefer long runs
                orders.insert(0, batches.in_fewest_batches(self.day, self.fewest_batches, order))
        if listed := self.problem.plan_as_listed():
            orders.append(self.order_in(listed))
        return orders

    def begin(self, run: Run) -> list[np.ndarray]:
        if start := run.plan:
            run.offer(run.objective, self.problem.with_orders(start), replace_equal=True)
        orders = super().begin(run)
        if self.is_sound:
            if reasons := list(self.lone_conflicts()):
                run.prove_infeasible(*reasons)
            self.raise_bound(run, (self.term_bounds * self.term_weights).sum())
        return orders

    def lone_conflicts(self) -> Iterator[str]:
        """Each rule that no order meets, even alone."""
        least_busy = self.busy_range()[0].tolist() if self.varying else []
        for tables, busy in zip(self.varying, least_busy):
            if busy > tables.limit:
                yield (
                    f"station {quote(tables.station.name)} needs at least "
                    f"{show(Fraction(int(busy), tables.ticks), 6)} in any sequence, "
                    f"and its available time is {show(tables.station.available_time, 6)}"
                )
        for index, limit in enumerate(self.day_tables.limits):
            if limit.weight is None and least_window_cost(self.day, index, self.demands):
                counted = sum(self.problem.mix.get(model, 0) for model in limit.models)
                after = " after the previous units" * bool(self.day.prefix)
                yield (
                    f"no sequence meets {limit.words}{after}: {counted:,} of the {self.units:,} "
                    "units have it"
                )
        if self.day.runs.longest and self.fewest_batches is None:
            commonest = np.bincount(self.day.runs.colour[: len(self.demands)], self.demands).max()
            yield (
                f"no sequence meets {self.day_tables.run_words}: {int(commonest):,} of the "
                f"{self.units:,} units have one colour, and the others are too few to part them"
            )

    @cached_property
    def fewest_batches(self) -> np.ndarray | None:
        return batches.fewest_batches(self.day, self.demands) if len(self.day.runs.colour) else None

    @cached_property
    def term_bounds(self) -> np.ndarray:
        """The least that any valid order has of each term."""
        bounds = np.zeros(len(self.term_weights))
        bounds[LEVELLING] = self.level_bounds[0]
        bounds[STATIONS] = self.least_for_stations if self.has_pairs else 0.0
        bounds[OVERLOAD] = least_overload(self.day, self.demands).sum()
        if self.fewest_batches is not None:
            bounds[COLOURS] = batches.fewest_changes(self.day, self.fewest_batches)
        for limit, term in enumerate(self.day.windows.term):
            bounds[term] += least_window_cost(self.day, limit, self.demands)
        return bounds

    @cached_property
    def cheapest(self) -> np.ndarray:
        """The least that a unit of each model pays at any position but the first."""
        stations, may_follow = self.stations, self.may_follow()
        least, most = self.busy_range()
        prices = np.array(stations.pair[:-1, :-1], copy=bool(self.varying))
        is_quick = self.varying and stations.time.size * len(prices) <= _MOST_PRICES
        for previous in range(len(prices) if is_quick else 0):
            earlier = stations.time[may_follow[:, previous], previous]
            both = self.units * (earlier[:, None] + stations.time[previous, :-1])
            outside = np.maximum(0, np.maximum(both - 2 * most, 2 * least - both))
            prices[previous] += (outside * stations.weight).sum(axis=2).min(axis=0)
        # Small enough that sums of them, and differences of those, are exact.
        limit = EXACT_BELOW // self.units
        return np.minimum(prices.min(axis=0, where=may_follow[:-1], initial=np.inf), limit)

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
            return automata.ring_automaton(self.stations, self.units)
        is_too_large = self.has_pairs and len(models) > MAX_MODELS
        if is_too_large or len(models) ** 3 * len(self.varying) > _MOST_PRICES:
            return None
        return self._automaton(self._typical, models, 0, self.units)

    @property
    def has_windows(self) -> bool:
        return min(len(self.demands), 60) ** 3 * len(self.varying) <= _MOST_PRICES

    def window_automaton(self, path: Path, start: int, stop: int) -> tuple[Automaton, float]:
        present, slots = np.unique(path.models[start:stop], return_inverse=True)
        automaton = self._automaton(path.models, present, start, stop)
        state, cost_so_far = automaton.start, 0.0
        for slot in slots.tolist():
            arc = automaton.first_arc[state] + slot
            state, cost_so_far = automaton.target[arc], cost_so_far + automaton.prices[0, arc]
        return automaton, cost_so_far + automaton.ending[state]

    def _automaton(self, order: np.ndarray, models: np.ndarray, start: int, stop: int) -> Automaton:
        if not self.has_pairs:
            return Automaton.free(models, stop - start)
        return automata.window_automaton(self.stations, order, models, start, stop)
