"""A matheuristic for changeover times: an integer flow over triples of consecutive models.

Once the stations' mean times are fixed, an order's cost depends only on how often each triple
occurs. CP-SAT chooses these counts, and Euler walks turn them into an order. The means come from a
good order and may shift, so the result is a plan and not a bound.
"""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.engines import cpsat
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.tour import SOLVER, closed_walks, joined

Triple = tuple[int, ...]

_MOST_TRIPLES = 3000
_PRICE_RANGE = 10**5
_SECONDS_A_TRIPLE = 2e-5


def solve_triple_flow(
    costs: JitCosts,
    orders: list[np.ndarray],
    seconds: float,
    rng: np.random.Generator,
    budget: Budget,
) -> np.ndarray | None:
    """Recombine the pairs that the orders have, and a few random ones, at the first one's means."""
    busy = costs.stations.busy(orders[0])
    own = Counter(zip(*(models.tolist() for models in _in_threes(orders[0]))))
    follows = np.zeros((len(costs.demands),) * 2, bool)
    for order in orders:
        follows[np.roll(order, 1), order] = True
    follows[np.arange(len(follows)), rng.permutation(len(follows))] = True
    triples = sorted(own.keys() | _cheapest_triples(costs, follows, busy))
    model, counts = _circulation(costs, triples)
    for triple, count in zip(triples, counts):
        model.add_hint(count, own[triple])
    prices = _prices(costs, triples, orders[0], trust=rng.random())
    model.minimize(cp_model.LinearExpr.weighted_sum(counts, prices))
    budget.spend(_SECONDS_A_TRIPLE * len(counts))
    values = cpsat.solve(
        model, budget.part(seconds, workers=1), relative_gap_limit=5e-4, **SOLVER
    ).values
    if values is None:
        return None
    walks = closed_walks({(t[:2], t[1:]): values(count) for t, count in zip(triples, counts)})
    rings = sorted(([last for _, last in walk] for walk in walks), key=len, reverse=True)
    order = joined(costs, rings, busy, budget)
    # The first position pays no stoppage, so cut the ring where that saves most.
    saving = costs.stations.prices(costs.units, busy, *_in_threes(order))
    saving -= costs.stations.setup[np.roll(order, 1), order] * costs.stations.cyclic
    return np.roll(order, -saving.argmax())


def _in_threes(ring: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.roll(ring, 2), np.roll(ring, 1), ring


def _cheapest_triples(costs: JitCosts, follows: np.ndarray, busy: np.ndarray) -> set[Triple]:
    """The same number for each middle model."""
    triples: set[Triple] = set()
    for middle in range(len(follows)):
        before, after = np.flatnonzero(follows[:, middle]), np.flatnonzero(follows[middle])
        prices = costs.stations.prices(costs.units, busy, before[:, None], np.array(middle), after)
        prices += costs.stations.pair[before, middle][:, None]
        cheapest = np.argsort(prices, axis=None)[: _MOST_TRIPLES // len(follows)]
        rows, columns = np.unravel_index(cheapest, prices.shape)
        triples |= {(a, middle, b) for a, b in zip(before[rows].tolist(), after[columns].tolist())}
    return triples


def _circulation(
    costs: JitCosts, triples: list[Triple]
) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    """Counts that chain up into rings, build the mix and keep the available times."""
    model, demands, stations = cp_model.CpModel(), costs.demands.tolist(), costs.stations
    counts = [model.new_int_var(0, min(demands[m] for m in triple), "") for triple in triples]
    ending, starting, visits = defaultdict(list), defaultdict(list), defaultdict(list)
    for triple, count in zip(triples, counts):
        starting[triple[:2]].append(count)
        ending[triple[1:]].append(count)
        visits[triple[2]].append(count)
    total = cp_model.LinearExpr.sum
    for pair in sorted({*starting, *ending}):
        model.add(total(starting[pair]) == total(ending[pair]))
    for visited, arrivals in visits.items():
        model.add(total(arrivals) == demands[visited])
    if max(demands) == 1:  # then one ring can be asked for
        taken = {pair: model.new_bool_var("") for pair in ending}
        for pair, arrivals in ending.items():
            model.add(total(arrivals) == taken[pair] * (pair[0] != pair[1]))
        model.add_circuit([(a, b, arc) for (a, b), arc in taken.items() if a != b])
    for station in np.flatnonzero(np.isfinite(stations.limit)):
        times = [int(stations.time[second, third, station]) for _, second, third in triples]
        model.add(cp_model.LinearExpr.weighted_sum(counts, times) <= int(stations.limit[station]))
    return model, counts


def _prices(costs: JitCosts, triples: list[Triple], like: np.ndarray, trust: float) -> list[int]:
    """`trust`, from 0 to 1, weighs the first derivative of the stoppage by the stations' means."""
    stations, busy = costs.stations, costs.stations.busy(like)
    first, second, third = np.array(triples).T
    signs = np.sign(stations.swings(costs.units, busy, *_in_threes(like)))
    slope = -2 * trust * stations.weight * signs.sum(axis=0)
    prices = stations.prices(costs.units, busy, first, second, third)
    prices += (stations.time[second, third] * slope).sum(axis=1)
    return np.rint(prices * _PRICE_RANGE / (np.abs(prices).max() + 1)).astype(int).tolist()
