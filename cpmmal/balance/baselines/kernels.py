"""The inner loops of the thesis's genetic algorithm."""

from __future__ import annotations

import numpy as np

from cpmmal.balance.lengths import station_length
from cpmmal.engines.compiled import kernel
from cpmmal.engines.rng import below


@kernel
def shuffle_within_arcs(
    order: np.ndarray,
    arcs: np.ndarray,
    first_arc: np.ndarray,
    waiting_for: np.ndarray,
    state: np.ndarray,
) -> None:
    """Fill `order` by drawing, again and again, one of the genes whose predecessors are placed."""
    for gene in range(len(order)):
        waiting_for[gene] = 0
    for arc in range(len(arcs)):
        waiting_for[arcs[arc, 1]] += 1
    ready = 0  # the genes that may come next stand in order[placed:ready]
    for gene in range(len(order)):
        if waiting_for[gene] == 0:
            order[ready] = gene
            ready += 1
    for placed in range(len(order)):
        drawn = placed + below(state, ready - placed)
        order[placed], order[drawn] = order[drawn], order[placed]
        for arc in range(first_arc[order[placed]], first_arc[order[placed] + 1]):
            successor = arcs[arc, 1]
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                order[ready] = successor
                ready += 1


@kernel
def number_occurrences(
    sequence: np.ndarray, first_row: np.ndarray, next_row: np.ndarray, row_at: np.ndarray
) -> None:
    for model in range(len(first_row)):
        next_row[model] = first_row[model]
    for position in range(len(sequence)):
        row_at[position] = next_row[sequence[position]]
        next_row[sequence[position]] += 1


@kernel
def decode(
    counts: np.ndarray,
    orders: np.ndarray,
    models: np.ndarray,
    times: np.ndarray,
    duplication_prices: np.ndarray,
    loads: np.ndarray,
    does: np.ndarray,
) -> float:
    """Fill `loads[station, row]` and `does[station, gene]`, and give the duplication cost."""
    for station in range(len(does)):
        for gene in range(does.shape[1]):
            does[station, gene] = False
    cost = 0.0
    for row in range(len(models)):
        own = row if len(orders) > 1 else 0
        start = 0
        for station in range(len(loads)):
            load = 0
            for place in range(start, start + counts[own, station]):
                gene = orders[own, place]
                time = times[models[row], gene]
                load += time
                if time and not does[station, gene]:
                    does[station, gene] = True
                    cost += duplication_prices[gene]
            loads[station, row] = load
            start += counts[own, station]
    for gene in range(len(duplication_prices)):
        cost -= duplication_prices[gene]  # the first station is free
    return cost


@kernel
def measure_stations(
    loads: np.ndarray, units: np.ndarray, row_at: np.ndarray, cycle: int, capacity: int, pools: bool
) -> tuple[float, int]:
    """The total length of the feasible stations, and how many are overloaded."""
    length, overloaded = 0.0, 0
    for station in range(len(loads)):
        peak = 0
        for row in range(len(units)):
            load = loads[station, row]
            peak = peak + load * units[row] if pools else max(peak, load)
        if peak > capacity:
            overloaded += 1
        else:
            length += station_length(loads[station], row_at, cycle)
    return length, overloaded
