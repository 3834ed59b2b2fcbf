"""The chromosome of section 4.1.2, and its fitness."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.balance.baselines import kernels
from cpmmal.balance.data import ProblemData
from cpmmal.balance.solution import SKIPPED, Solution
from cpmmal.engines.rng import new_state

GENE = np.int16


class Chromosome(NamedTuple):
    """Station k does the next `counts[row, k]` tasks of `orders[row]`.

    Phase 1 has one row, phase 2 one for each model, and phase 3 one for each unit, by model and
    occurrence. Operators make new chromosomes, which share the arrays that they leave alone.
    """

    sequence: np.ndarray
    """The model at each position; empty where order has no effect."""
    counts: np.ndarray
    """As wide as there are open stations, θ."""
    orders: np.ndarray

    @property
    def stations(self) -> int:
        return self.counts.shape[1]


class Encoding:
    """What chromosomes mean in one phase. A gene is a task, or tasks that must share a station."""

    def __init__(self, data: ProblemData, phase: int) -> None:
        self.data = data
        self.phase = phase
        graph = data.tied_graph
        self.gene_count = len(graph.clusters)
        self.gene_of = graph.cluster_of
        self.rows_of_model = data.demands if phase == 3 else np.ones_like(data.demands)
        self.first_row = np.cumsum(self.rows_of_model) - self.rows_of_model
        self.models = np.repeat(np.arange(len(data.models)), self.rows_of_model)
        """Of each set of units that are treated alike; phase 1's one row stands for them all."""
        self.units = data.demands[self.models] // self.rows_of_model[self.models]
        graphs = [graph] * len(data.models) if phase == 1 else data.model_graphs
        self.arcs = [self._gene_arcs(own.arcs) for own in graphs]
        """By model: the combined diagram in phase 1, and then each model's own."""
        self._times = graph.cluster_sums(data.times)
        self._duplication_prices = graph.cluster_sums(np.array(data.duplication_prices, float))
        self._loads = np.zeros((data.most_stations, len(self.models)), dtype=np.int64)
        self._does = np.zeros((data.most_stations, self.gene_count), dtype=bool)
        self._row_at = np.zeros(data.units if data.is_sequenced else 0, dtype=np.int64)
        self._next_row = np.zeros_like(self.first_row)
        self._penalty = 1.0 + data.most_stations * (
            data.station_price
            + data.length_price * data.capacity
            + self._duplication_prices.sum().item()
        )
        """More than any feasible plan costs."""

    def _gene_arcs(self, arcs: list[tuple[int, int]]) -> np.ndarray:
        pairs = self.gene_of[np.array(arcs, dtype=np.int64).reshape(-1, 2)]
        return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)

    def random_order(self, rng: np.random.Generator) -> np.ndarray:
        """Genes in an order that keeps the combined diagram."""
        order, waiting_for = np.empty((2, self.gene_count), dtype=GENE)
        arcs = self.arcs[0]
        first_arc = np.searchsorted(arcs[:, 0], np.arange(self.gene_count + 1))
        kernels.shuffle_within_arcs(order, arcs, first_arc, waiting_for, new_state(rng))
        return order

    def inherit(self, chromosome: Chromosome) -> Chromosome:
        """The same plan, from a chromosome of the phase before."""
        rows = self.models if len(chromosome.orders) > 1 else np.zeros_like(self.models)
        return Chromosome(chromosome.sequence, chromosome.counts[rows], chromosome.orders[rows])

    def fitness(self, chromosome: Chromosome) -> float:
        """Equation 4.11 in the line's cost units, with a penalty for each infeasible station."""
        data = self.data
        loads, does = self._loads[: chromosome.stations], self._does[: chromosome.stations]
        duplication = kernels.decode(
            chromosome.counts,
            chromosome.orders,
            self.models,
            self._times,
            self._duplication_prices,
            loads,
            does,
        )
        length, overloaded = kernels.measure_stations(
            loads,
            self.units,
            self._rows_in_order(chromosome.sequence),
            data.cycle,
            data.capacity,
            data.pools_loads,
        )
        cost = data.length_price * length + data.station_price * chromosome.stations + duplication
        return cost + self._penalty * overloaded

    def is_feasible(self, fitness: float) -> bool:
        return fitness < self._penalty

    def solution(self, chromosome: Chromosome) -> Solution:
        """The plan, with any station that has no work closed."""
        by_gene = np.empty(chromosome.orders.shape, dtype=np.int64)
        for row, (counts, order) in enumerate(zip(chromosome.counts, chromosome.orders)):
            by_gene[row, order] = np.repeat(np.arange(chromosome.stations), counts)
        stations = np.where(self.data.times[self.models] > 0, by_gene[:, self.gene_of], SKIPPED)
        sequence = self._rows_in_order(chromosome.sequence).copy()
        return Solution(
            self.data, self.models, self.units, stations, sequence
        ).without_empty_stations()

    def _rows_in_order(self, sequence: np.ndarray) -> np.ndarray:
        if self.phase < 3:
            return sequence
        kernels.number_occurrences(sequence, self.first_row, self._next_row, self._row_at)
        return self._row_at
