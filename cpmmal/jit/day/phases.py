"""The phases of the local search: one for each order of magnitude among the terms.

With weights such as 1,000,000 : 1,000 : 1, a search that sees all terms freezes: the small ones
forbid the equal moves that the large one needs. So, as in Estellon, Gardi and Nouioua (2008), a
phase leaves out the terms that are far smaller than its own, and keeps the larger ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmmal.engines.rng import new_state
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.day.data import (
    BROKEN,
    COLOURS,
    LEVELLING,
    OVERLOAD,
    OVERRUN,
    STATIONS,
    Day,
    Windows,
)
from cpmmal.jit.day.kernel import Neighbourhood, Stage
from cpmmal.jit.day.masks import Masks
from cpmmal.jit.day.sieve import Sieve
from cpmmal.jit.day.state import SearchData, State
from cpmmal.sequencing.levelling import Levelling

_GRADED = [STATIONS, LEVELLING, OVERLOAD]
"""The terms that are no counts. A move changes them by any amount, and not only at its seams."""
_HARD = [BROKEN, OVERRUN]
_MAGNITUDE = 30
_PENALTY = 1000
_SAMPLED_SWAPS = 24
_SHARE_OF_OPTIMISM = 0.4


@dataclass(frozen=True)
class Temperatures:
    """The start and the end of geometric cooling."""

    hot: float
    cold: float

    def at(self, progress: float) -> float:
        return self.hot * (self.cold / self.hot) ** progress


_FOR_A_COUNT = Temperatures(0.1, 0.06)
_FOR_COUNTS = Temperatures(0.2, 0.06)
_FOR_GRADED = Temperatures(0.3, 0.02)


def phases_of(costs: JitCosts, order: np.ndarray, rng: np.random.Generator) -> list[Phase]:
    """The first looks only for a valid order."""
    sizes = _step_sizes(costs, order, rng) * costs.term_weights
    levels: list[list[int]] = []
    for term in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        if not levels or sizes[term] * _MAGNITUDE <= sizes[levels[-1][-1]]:
            levels.append([])
        levels[-1].append(term)
    return [Phase(costs, sizes, own) for own in ([], *levels)]


def _step_sizes(costs: JitCosts, order: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A small change of each term: 1 for a count, else what swapping two neighbours does."""
    sizes = np.ones(len(costs.term_weights))
    sizes[COLOURS] = len(costs.day.runs.colour) > 0
    sizes[_GRADED] = [costs.has_pairs, costs.parts > 0, len(costs.day.drift.window) > 0]
    if sizes[_GRADED].any():
        orders = np.tile(order, (_SAMPLED_SWAPS + 1, 1))
        for swapped, position in zip(orders[1:], rng.integers(len(order), size=_SAMPLED_SWAPS)):
            unlike = np.flatnonzero(np.roll(order, -position) != order[position])
            other = (position + unlike[:1].sum()) % len(order)
            swapped[[position, other]] = order[[other, position]]
        values = costs.term_values(orders)
        for term in _GRADED:
            changes = np.abs(values[1:, term] - values[0, term])
            sizes[term] *= np.quantile(changes[changes > 0], 0.25) if changes.any() else 1
    return sizes


class Phase:
    """The search for some terms, under all larger ones and the rules that must hold."""

    def __init__(self, costs: JitCosts, sizes: np.ndarray, own: list[int]) -> None:
        """`sizes` says what a small change of each term costs."""
        self._costs, self.own = costs, own
        is_active = sizes >= sizes[own].min(initial=np.inf)
        self.weights = costs.term_weights * is_active
        self.bound = float((costs.term_bounds * self.weights).sum())
        self._penalties = self.weights.copy()
        penalty = _PENALTY * sizes.max() if own else 1.0
        self._penalties[_HARD] = penalty, penalty / costs.a_changeover
        self._slack = 4 * float((sizes * is_active)[_GRADED].sum())
        self.is_graded = bool({*own} & {*_GRADED}) or (not own and costs.has_limits)
        schedule = _FOR_GRADED if self.is_graded else _FOR_COUNTS if own[1:] else _FOR_A_COUNT
        hot, cold = (sizes[own].max(), sizes[own].min()) if own else (1.0, 1.0)
        self.temperatures = Temperatures(schedule.hot * hot, schedule.cold * cold)
        day, levelling = _without_idle_terms(costs.day, self._penalties), costs.levelling
        if not is_active[LEVELLING]:
            levelling = Levelling.none(len(costs.demands))
        self._masks = Masks.of(day)
        self.data = SearchData(
            day=day,
            stations=costs.stations,
            levelling=levelling,
            has_pairs=bool(is_active[STATIONS] or costs.has_limits),
            recounted=self._masks.recounted,
            masks_are_complete=self._masks.is_complete,
            reach=int(day.windows.length.max(initial=day.runs.longest + 1)),
        )

    def score(self, order: np.ndarray) -> tuple[float, float]:
        """As a `Score`, but with the terms of this phase alone."""
        (values,) = self._costs.term_values(order[None])
        return values[_HARD].sum(), (values * self.weights).sum()

    def state(self, order: np.ndarray) -> State:
        return State.of(self.data, self._masks, order, len(self.weights))

    def stage(self, steps: int, is_valid: bool, rng: np.random.Generator) -> Stage:
        """At temperature 0."""
        weights, gaps = self._penalties, self._costs.units + 1
        colour_weight = weights[COLOURS] if len(self.data.day.runs.colour) else 0.0
        word_weights = weights[self._masks.words["term"]]
        # The sieve sees neither runs nor available times, so it must not hinder their repair.
        has_unseen = self.data.day.runs.longest or self._costs.has_limits
        return Stage(
            steps=steps,
            temperature=0.0,
            weights=weights,
            slack=self._slack + (weights[BROKEN] if has_unseen and not is_valid else 0.0),
            sieve=Sieve(colour_weight, word_weights, np.empty(gaps, np.int64), np.empty(gaps)),
            true_weights=self.weights,
            best=np.empty(gaps - 1, np.int64),
            rng_state=new_state(rng),
        )

    def neighbourhood(self, rng: np.random.Generator) -> Neighbourhood:
        """Where broken windows are counted, some calls let excess pile up."""
        data = self.data
        piles_up = not data.day.windows.counts_excess and rng.random() < _SHARE_OF_OPTIMISM
        is_anywhere = piles_up and rng.random() < 0.6
        is_crowded = self._costs.term_bounds[data.day.windows.term].any()
        moves = Neighbourhood(
            reversals=0.6,
            swaps=0.3,
            single_units=0.4,
            longest_block=10.0,
            turned_blocks=0.5,
            nearby=0.2,
            at_conflicts=0.25 if self.weights[COLOURS] else 0.5,
            along_runs=0.8 if self.weights[COLOURS] else 0.0,
            scan=400,
            optimism=1.5 if is_anywhere and not is_crowded else 2.0 if piles_up else 1.0,
            margin=self._costs.units if is_anywhere else data.reach,
        )
        if self._slack:  # then the sieve turns down few moves, and long ones take long to price
            nearby = 0.95 if len(data.levelling.weights) else 0.5
            moves = moves._replace(reversals=0.1, swaps=0.45, single_units=0.6, nearby=nearby)
            moves = moves._replace(turned_blocks=0.1, scan=8 if self.is_graded else 64)
        return moves._replace(reversals=0.02, turned_blocks=0.0) if data.has_pairs else moves


def _without_idle_terms(day: Day, weights: np.ndarray) -> Day:
    has, most, length, term, counts_excess = day.windows
    kept = weights[term] > 0
    day = day._replace(
        windows=Windows(has[kept], most[kept], length[kept], term[kept], counts_excess)
    )
    if not weights[OVERLOAD]:
        nobody = np.empty(0)
        day = day._replace(drift=day.drift._replace(window=nobody, start=nobody))
    return day
