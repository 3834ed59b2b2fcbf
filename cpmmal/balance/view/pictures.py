"""What only a page can show of a balanced line."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from cpmmal.balance.evaluate import operator_ends
from cpmmal.balance.precedence import arcs_among
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.view.blocks import working_order
from cpmmal.core.numbers import MILLION, millionths
from cpmmal.core.plan import Plan
from cpmmal.core.view import Gantt, Graph, Picture, Span

Node = tuple[int, str]
"""A task in a station, which counts from 0."""

_MOST_UNITS_DRAWN = 20


def draw(line: Balance, plan: Plan) -> list[Picture]:
    reading = Reading(line, plan)
    if line.motion == "continuous" and line.takt:
        return [_movement(reading, line.takt, line.conveyor_speed), precedence_graph(reading)]
    return [precedence_graph(reading)]


def precedence_graph(reading: Reading) -> Graph:
    """Each station's tasks, with the arrows that some unit follows and no others imply."""
    line = reading.line
    rank = working_order(line, list(line.mix))
    tasks_at: dict[int, list[str]] = defaultdict(list)
    for task in sorted(reading.stations_of, key=rank.__getitem__):
        for station in reading.stations_of[task]:
            tasks_at[station].append(task)
    groups = [(f"Station {k}", tasks_at[k]) for k in reading.stations]
    edges: set[tuple[Node, Node]] = set()
    for units in reading.groups:
        nodes = [(station - 1, task) for task, station in units.stations.items()]
        index = {task: number for number, task in enumerate(units.stations)}
        edges |= {(nodes[a], nodes[b]) for a, b in arcs_among(line.precedence(units.model), index)}
    return Graph("Precedence by station", groups, _without_shortcuts(edges, rank))


def _without_shortcuts(
    edges: set[tuple[Node, Node]], rank: dict[str, int]
) -> list[tuple[Node, Node]]:
    """The transitive reduction. Edges against `rank`, which only some models follow, all stay."""
    successors: dict[Node, list[Node]] = defaultdict(list)
    for source, target in sorted(edges, key=lambda edge: (rank[edge[1][1]], edge)):
        successors[source].append(target)
    bit = {node: 1 << number for number, node in enumerate({target for _, target in edges})}
    reached: dict[Node, int] = defaultdict(int)
    kept = []
    for source in sorted(successors, key=lambda node: -rank[node[1]]):
        for target in successors[source]:
            if not reached[source] & bit[target]:
                kept.append((source, target))
            if rank[source[1]] < rank[target[1]]:
                reached[source] |= bit[target] | reached[target]
    return sorted(kept)


def _movement(reading: Reading, cycle_time: Fraction, speed: Fraction) -> Gantt:
    """Where along the line each operator starts and finishes each unit."""
    sequence = reading.plan.sequence
    drawn = sequence[:_MOST_UNITS_DRAWN]
    spans, zones = [], []
    entrance, pace = 0.0, float(speed) / MILLION
    for station in reading.stations:
        loads = reading.loads_in_order(station)
        ends = operator_ends(loads, millionths(cycle_time))
        starts, distances = entrance + pace * (ends - loads), pace * loads
        spans += [
            Span(row, float(start), float(start + distance), model)
            for row, (model, start, distance) in enumerate(zip(drawn, starts, distances))
            if distance
        ]
        zones.append((entrance, str(station)))
        entrance = float((starts + distances).max())
    title = "Operator movement"
    if len(drawn) < len(sequence):
        title += f", for the first {len(drawn)} of {len(sequence):,} units"
    rows = [f"{position}. {model}" for position, model in enumerate(drawn, 1)]
    return Gantt(title, rows, spans, "distance along the line, with the stations on top", zones)
