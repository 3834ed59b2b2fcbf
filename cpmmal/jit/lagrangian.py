"""A Lagrangian lower bound for stations with changeover times.

A station's stoppage is Σ |t(k−1) + t(k) − 2T|, and its mean T depends on the whole order. Write
x(k) for t(k) less a fixed reference, and z for twice the mean of x. Then in every order

    Σ over k of  κ z² + 2 z h(k) − 2 λ x(k)  =  0,   where h = α(model) − κ x + λ / 2,

for any κ and λ, and any α that sums to 0 over the units. Add this to the stoppage, and let each
term take a z of its own. That can only lower the sum, and a term now depends on three units in a
row and no more. With κ > 0 it costs a term to choose a z that suits it alone, which keeps the loss
small. Each h(k) is shared by two terms, in any proportion: a further multiplier for each pair.

The cheapest walk through such triples is a shortest path over (position, last two models), with a
price on each model in place of its demand: the state-space relaxation of Christofides, Mingozzi and
Toth (1981). The bound holds for any multipliers. They are improved by Adam (Kingma and Ba, 2015) on
a smoothed walk, in which each path has its Boltzmann weight.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.compiled import inlined, kernel, summing
from cpmmal.jit.costs import JitCosts

_MOST_TRIPLES = 2 * 10**6
_MOST_STEPS = 10**8
"""Of triples times stations, and of triples times positions."""
_SECONDS_A_STEP = 4e-9
_ITERATIONS_A_BOUND = 5
_SOFTNESS = (0.7, 0.08)
"""The walk's first and last temperature, in standard deviations of a triple's cost."""
_LEAST_WEIGHT = np.exp(-100.0)


class Terms(NamedTuple):
    """The last axis of each runs over the stations."""

    x: np.ndarray
    as_earlier: np.ndarray
    as_later: np.ndarray
    """A pair's two shares of 2 h."""
    kappa: np.ndarray
    least_z: np.ndarray
    most_z: np.ndarray
    weight: np.ndarray


class Walks(NamedTuple):
    """What walks cost. In the first index of a pair or a triple, the last row is for no unit.

    An order costs at least its walk plus `constant`, which allows for rounding too.
    """

    first: np.ndarray
    """[the unit before the first, the first]"""
    triples: np.ndarray
    last: np.ndarray
    """[the last but one, the last]"""
    constant: float
    terms: Terms

    def cost_to_go(self, units: int) -> np.ndarray:
        """[position, the model before, the model there]"""
        table = np.empty((units, *self.last.shape))
        table[-1] = self.last
        for position in range(units - 2, -1, -1):
            table[position] = (self.triples + table[position + 1, :-1]).min(axis=2)
        return table


class _Multipliers(NamedTuple):
    log_kappa: np.ndarray
    lambda_: np.ndarray
    alpha: np.ndarray
    shares: np.ndarray
    visits: np.ndarray
    closing: np.ndarray
    """On a cycle, the unit before the first is the last; this prices a difference."""


class LagrangianBound:
    """`bound` is the best so far, and `walks` gave it. Neither counts levelling."""

    def __init__(self, costs: JitCosts, iterations: int) -> None:
        self._costs, self._iterations, self._done = costs, iterations, 0
        stations, demands, units = costs.stations, costs.demands, costs.units
        models = len(demands)
        self._is_pair = is_pair = costs.may_follow()
        self._is_triple = is_pair[:, :, None] & is_pair[:-1]
        if units > 2:
            lone = np.flatnonzero(demands == 1)
            self._is_triple[lone, :, lone] = False
        priced = np.flatnonzero(stations.weight)
        time = np.ascontiguousarray(stations.time[:, :-1, priced])
        chance = is_pair * np.append(demands, 1)[:, None]
        own = np.einsum("ab,abs->bs", chance / chance.sum(axis=0), time)
        reference = np.einsum("b,bs->s", demands / units, own)
        self._x, self._own = time - reference, own - reference
        self._z_range = [2 * (busy[priced] / units - reference) for busy in costs.busy_range()]
        self._weight = stations.weight[priced] * units
        changeover = np.sqrt(np.einsum("ab,abs->s", chance / chance.sum(), (time - own) ** 2))
        spread = np.hypot(changeover, self._own.std(axis=0)) + 1e-3
        self._unit_of_kappa = 0.25 / np.maximum(changeover, spread / 20)
        self._multipliers = _Multipliers(
            log_kappa=np.zeros(len(priced)),
            lambda_=np.zeros(len(priced)),
            alpha=-0.5 * self._own / spread,
            shares=np.zeros_like(time),
            visits=np.zeros(models),
            closing=np.zeros(models),
        )
        self._moments = [np.zeros((2, *own.shape)) for own in self._multipliers]
        self.bound, self.walks = -np.inf, self._walks(self._terms())
        self._deviation = float(self.walks.triples[self._is_triple].std()) if units > 1 else 0.0
        self._keep_if_best(self.walks)

    @staticmethod
    def suits(costs: JitCosts) -> bool:
        triples = len(costs.demands) ** 3
        steps = triples * max(len(costs.varying), costs.units)
        return costs.has_pairs and triples <= _MOST_TRIPLES and steps <= _MOST_STEPS

    @property
    def is_final(self) -> bool:
        return self._done >= self._iterations or not self._deviation

    @property
    def _temperature(self) -> float:
        hot, cold = _SOFTNESS
        return self._deviation * hot * (cold / hot) ** (self._done / self._iterations)

    def improve(self, budget: Budget) -> None:
        """A few iterations."""
        for _ in range(_ITERATIONS_A_BOUND):
            walks = self._walks(terms := self._terms())
            steps = walks.triples.size * (len(self._weight) + self._costs.units)
            budget.spend(steps * _SECONDS_A_STEP + 4e-5 * self._costs.units)
            self._ascend(self._gradient(terms, *self._visits(walks)))
            if budget.over():
                break
        self._keep_if_best(self._walks(self._terms()))

    def _keep_if_best(self, walks: Walks) -> None:
        bound = (walks.first + walks.cost_to_go(self._costs.units)[0]).min() + walks.constant
        if bound > self.bound:
            self.bound, self.walks = float(bound), walks

    def _terms(self) -> Terms:
        own, costs = self._multipliers, self._costs
        kappa = self._unit_of_kappa * np.exp(own.log_kappa)
        alpha = own.alpha + kappa * self._own
        alpha -= np.einsum("m,ms->s", costs.demands / costs.units, alpha)
        h = alpha - kappa * self._x + own.lambda_ / 2
        least_z, most_z = self._z_range
        return Terms(self._x, h + own.shares, h - own.shares, kappa, least_z, most_z, self._weight)

    def _walks(self, terms: Terms) -> Walks:
        own, costs = self._multipliers, self._costs
        stations, closing = costs.stations, own.closing * costs.stations.cyclic
        triples = np.empty(self._is_triple.shape)
        _price_triples(terms, triples)
        linear = own.visits - 2 * _weighted(self._x, own.lambda_ * self._weight)
        triples += (stations.pair[:, :-1] + linear)[:-1]
        first, last = (
            _weighted((z := _end_z(terms, share)) * (terms.kappa * z / 2 + share), self._weight)
            for share in (terms.as_later, terms.as_earlier)
        )
        first += stations.setup[:, :-1] + linear + np.append(closing, 0)[:, None]
        return Walks(
            first=np.where(self._is_pair, first, np.inf),
            triples=np.where(self._is_triple, triples, np.inf),
            last=last - closing,
            constant=-float((own.visits * costs.demands).sum()) - self._most_rounding(terms),
            terms=terms,
        )

    def _most_rounding(self, terms: Terms) -> float:
        """Far more than floats can lose, by the largest number that any step holds."""
        own, stations, units = self._multipliers, self._costs.stations, self._costs.units
        time = 2 * stations.time[:, :, stations.weight > 0].max(axis=(0, 1))
        z = np.maximum(-terms.least_z, terms.most_z)
        shares = (np.abs(terms.as_earlier) + np.abs(terms.as_later)).max(axis=(0, 1))
        slope = 1 + terms.kappa * z + shares + np.abs(own.lambda_)
        position = (terms.weight * time * slope).sum() + stations.pair.max()
        position += np.abs(own.visits).max() + np.abs(own.closing).max()
        return float(1e-15 * (units + len(time) + 50) * 4 * units * position)

    def _visits(self, walks: Walks) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How often the smoothed walk takes each first pair, triple and last pair."""
        temperature = self._temperature
        first, triples, last = (
            np.maximum(np.exp((cost.min() - cost) / temperature), _LEAST_WEIGHT * (cost < np.inf))
            for cost in (walks.first, walks.triples, walks.last)
        )
        units = self._costs.units
        forward, backward = np.zeros((2, units, *first.shape))
        forward[0], backward[-1] = first / first.sum(), last
        for step in range(1, units):
            ahead = np.einsum("ab,abc->bc", forward[step - 1], triples)
            behind = np.einsum("abc,bc->ab", triples, backward[-step, :-1])
            forward[step, :-1], backward[-step - 1] = ahead / ahead.sum(), behind / behind.max()
        pairs = forward * backward
        overlaps = pairs.sum(axis=(1, 2))
        totals = np.einsum(
            "kab,kab->k", forward[:-1], np.einsum("abc,kbc->kab", triples, backward[1:, :-1])
        )
        taken = triples * np.einsum(
            "kab,kbc->abc", forward[:-1] / totals[:, None, None], backward[1:, :-1]
        )
        return pairs[0] / overlaps[0], taken, pairs[-1] / overlaps[-1]

    def _gradient(
        self, terms: Terms, first: np.ndarray, triples: np.ndarray, last: np.ndarray
    ) -> _Multipliers:
        """A station's part is divided by its weight, which Adam's steps do not depend on."""
        demands, units = self._costs.demands, self._costs.units
        z_first, z_last = _end_z(terms, terms.as_later), _end_z(terms, terms.as_earlier)
        as_later, as_earlier = first[:, :, None] * z_first, last[:, :, None] * z_last
        squares = (as_later * z_first + as_earlier * z_last).sum(axis=(0, 1)) / 2
        _add_moments(terms, triples, as_earlier, as_later, squares)
        by_h, pairs = as_earlier + as_later, first + np.pad(triples.sum(axis=0), ((0, 1), (0, 0)))
        by_alpha = by_h.sum(axis=0)
        by_alpha -= demands[:, None] / units * by_alpha.sum(axis=0)
        by_kappa = squares - (by_h * self._x).sum(axis=(0, 1)) + (by_alpha * self._own).sum(axis=0)
        return _Multipliers(
            log_kappa=terms.kappa * by_kappa,
            lambda_=by_h.sum(axis=(0, 1)) / 2 - 2 * np.einsum("ab,abs->s", pairs, self._x),
            alpha=by_alpha,
            shares=as_earlier - as_later,
            visits=pairs.sum(axis=0) - demands,
            closing=first.sum(axis=1)[:-1] - last.sum(axis=0),
        )

    def _ascend(self, gradient: _Multipliers) -> None:
        rates = (0.1, 0.05, 0.05, 0.08, self._temperature / 2, self._temperature / 2)
        left, self._done = max(0.02, 1 - self._done / self._iterations), self._done + 1
        for own, slope, (mean, square), rate in zip(
            self._multipliers, gradient, self._moments, rates
        ):
            slope = np.nan_to_num(slope, posinf=0, neginf=0)
            mean += 0.2 * (slope - mean)
            square += 0.05 * (slope**2 - square)
            size = np.sqrt(square / (1 - 0.95**self._done)) + 1e-3
            own += rate * left * mean / (1 - 0.8**self._done) / size


def _weighted(table: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.einsum("abs,s->ab", table, weight)


def _end_z(terms: Terms, share: np.ndarray) -> np.ndarray:
    """The first and the last pair each have one share that no triple takes."""
    return np.clip(-share / terms.kappa, terms.least_z, terms.most_z)


@inlined
def _best_z(terms: Terms, station: int, both: float, slope: float) -> float:
    """Where |both − z| + κ z² + slope · z is least."""
    half = 0.5 / terms.kappa[station]
    low, high = (-slope - 1) * half, (1 - slope) * half
    z = low if both < low else high if both > high else both
    least, most = terms.least_z[station], terms.most_z[station]
    return least if z < least else most if z > most else z


@summing
def _price_triple(terms: Terms, a: int, b: int, c: int) -> float:
    total = 0.0
    earlier, later = terms.x[a, b], terms.x[b, c]
    ones, others = terms.as_earlier[a, b], terms.as_later[b, c]
    for station in range(len(earlier)):
        both, slope = earlier[station] + later[station], ones[station] + others[station]
        z = _best_z(terms, station, both, slope)
        total += terms.weight[station] * (abs(both - z) + z * (terms.kappa[station] * z + slope))
    return total


@summing
def disagreement(
    terms: Terms, three: tuple[int, int, int], count: int, sums: np.ndarray, new_sums: np.ndarray
) -> float:
    """What the first `count` triples of an order cost beyond their walk, since all have one z.

    A term rises by at least κ times the square of its distance from its own best z, so together
    they rise by κ times the squares about their mean. `sums` has Σ z and Σ z² of the triples before
    this one, and `new_sums` receives them with it.
    """
    a, b, c = three
    earlier, later = terms.x[a, b], terms.x[b, c]
    ones, others, total, share = terms.as_earlier[a, b], terms.as_later[b, c], 0.0, 1 / count
    for station in range(len(earlier)):
        both, slope = earlier[station] + later[station], ones[station] + others[station]
        z = _best_z(terms, station, both, slope)
        linear, square = sums[0, station] + z, sums[1, station] + z * z
        new_sums[0, station], new_sums[1, station] = linear, square
        total += terms.weight[station] * terms.kappa[station] * (square - linear * linear * share)
    return total


@kernel
def _price_triples(terms: Terms, triples: np.ndarray) -> None:
    for a in range(triples.shape[0]):
        for b in range(triples.shape[1]):
            for c in range(triples.shape[2]):
                triples[a, b, c] = _price_triple(terms, a, b, c)


@kernel
def _add_moments(
    terms: Terms,
    taken: np.ndarray,
    as_earlier: np.ndarray,
    as_later: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Add up z by each triple's two pairs, and z², as often as the triple is taken."""
    for a in range(taken.shape[0]):
        for b in range(taken.shape[1]):
            for c in range(taken.shape[2]):
                for station in range(len(squares) if taken[a, b, c] > 1e-7 else 0):
                    both = terms.x[a, b, station] + terms.x[b, c, station]
                    slope = terms.as_earlier[a, b, station] + terms.as_later[b, c, station]
                    z = _best_z(terms, station, both, slope)
                    as_earlier[a, b, station] += taken[a, b, c] * z
                    as_later[b, c, station] += taken[a, b, c] * z
                    squares[station] += taken[a, b, c] * z * z
