"""Every balance that is as good as a given one, as the paths of one graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.makespan import beam
from cpmmal.makespan.arrays import Jobs
from cpmmal.makespan.data import MakespanData, Schedule, departures
from cpmmal.makespan.loads import States

MOST_EDGES = 50_000_000
_MOST_WORDS_A_LAYER = 2**24
"""More would take over half a second to sort."""


class Graph(NamedTuple):
    """A node is a state between two stations, and an edge is a station's load.

    Node 0 is the empty line and the last node the full one. Edges are sorted by source.
    """

    sources: np.ndarray
    targets: np.ndarray
    work: np.ndarray
    """By node and model, the work done so far."""


@dataclass(frozen=True)
class Balances:
    graph: Graph
    rows: np.ndarray
    """The state of each node."""
    filler: beam.Filler

    def schedule(self, path: np.ndarray, order: np.ndarray) -> Schedule:
        """A flow shop run backwards takes the same time, so a backward graph needs only a flip."""
        stations = self.filler.stations(self.rows[self.graph.targets[path]])
        return Schedule(stations, order[:: -1 if self.filler.backward else 1].copy())


def as_good_as(
    data: MakespanData,
    jobs: Jobs,
    best: Schedule,
    most_edges: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Balances | None:
    """The balances with the stations and the efficiency of `best` that might be quicker.

    None if they need more than `most_edges`, or more time.
    """
    span = int(departures(data.loads(best.stations), best.order)[-1])
    goal = beam.as_efficient(data, best.stations, or_equal=True)
    goal = goal._replace(span=span, every_load=True)
    backward = beam.is_narrower_backward(data, jobs, goal, rng, budget)
    filler = beam.Filler(data, jobs, goal, most_edges // 50, rng, backward=backward)
    layers, edges = [filler.root], []
    for station in range(goal.stations):
        step = _next_layer(filler, layers[-1], station, most_edges, budget)
        if step is None:
            return None
        layers.append(step[0])
        edges.append(step[1:])
        most_edges -= len(step[1])
    target = data.mean_loads(data.busy(best.stations))
    is_end = [data.mean_loads(filler.busy(row)) >= target for row in layers[-1].rows]
    return _on_whole_paths(data, filler, layers, edges, np.array(is_end, dtype=bool))


def _next_layer(
    filler: beam.Filler, layer: States, station: int, most_edges: int, budget: Budget
) -> tuple[States, np.ndarray, np.ndarray] | None:
    """The states after a station, and each edge's row in the layer before and in this one."""
    most_states = _MOST_WORDS_A_LAYER // (filler.root.rows.size + 3)
    parts, parents, places = [], [], []
    states = edges = 0
    for batch in filler.children(layer, station, budget):
        rows, numbers = batch.distinct()  # batch by batch, so that the last sort is short
        parts.append(batch.take(rows))
        parents.append(batch.parents.astype(np.int32))
        places.append((states + numbers).astype(np.int32))
        states, edges = states + len(rows), edges + len(numbers)
        if edges > most_edges or states > most_states or not filler.complete or budget.over():
            return None
    children = beam.joined(parts)
    rows, numbers = children.distinct()
    return (
        children.take(rows),
        np.concatenate(parents),
        numbers.astype(np.int32)[np.concatenate(places)],
    )


def _on_whole_paths(
    data: MakespanData,
    filler: beam.Filler,
    layers: list[States],
    edges: list[tuple[np.ndarray, np.ndarray]],
    is_end: np.ndarray,
) -> Balances:
    """Drop the dead ends, and number what is left. Nodes are first counted from the last."""
    rows = [layers[-1].rows[is_end][:1]]
    numbers = np.where(is_end, -1, 0)
    count = len(rows[0])
    sources, targets = [], []
    for layer, (parents, children) in zip(layers[-2::-1], edges[::-1]):
        leads_on = numbers[children] < 0
        targets.append(numbers[children[leads_on]])
        alive = np.zeros(len(layer.rows), dtype=bool)
        alive[parents[leads_on]] = True
        rows.append(layer.rows[alive])
        count += len(rows[-1])
        numbers = np.where(alive, np.cumsum(alive) - 1 - count, 0)
        sources.append(numbers[parents[leads_on]])
    work = np.concatenate([filler.done(part) @ data.times for part in rows[::-1]])
    ends = ((count + np.concatenate(part[::-1])).astype(np.int32) for part in (sources, targets))
    return Balances(Graph(next(ends), next(ends), work), np.concatenate(rows[::-1]), filler)
