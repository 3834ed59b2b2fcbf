"""What only a page can show of a balanced line."""

from __future__ import annotations

from collections import defaultdict

from cpmmal.balance.precedence import arcs_among
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import line_rules
from cpmmal.balance.view.loads import descriptions, working_order
from cpmmal.balance.view.shown import shown
from cpmmal.core.plan import IN, OUT, Plan
from cpmmal.core.view import Graph, Picture

Node = tuple[int, str]
"""A task in a column of the graph, which counts from 0."""


def draw(line: Balance, plan: Plan) -> list[Picture]:
    reading = shown(line, plan)
    of_rules = (
        picture for rule in line_rules(line.rules) for picture in rule.pictures(line, reading)
    )
    return [*of_rules, precedence_graph(reading)]


def precedence_graph(reading: Reading) -> Graph:
    """Each station's tasks, with the arrows that some unit follows and no others imply."""
    line = reading.line
    rank = working_order(line, list(line.mix))
    places = [reading.places(units) for units in reading.groups]
    tasks_at: dict[int, set[str]] = defaultdict(set)
    for task, place in (pair for own in places for pair in own.items()):
        tasks_at[place].add(task)
    shown = sorted(tasks_at) if line.is_u else reading.stations
    groups = [(_name(reading, p), sorted(tasks_at[p], key=rank.__getitem__)) for p in shown]
    column = {place: number for number, place in enumerate(shown)}
    edges: set[tuple[Node, Node]] = set()
    for units, own in zip(reading.groups, places):
        nodes = [(column[own[task]], task) for task in units.stations]
        index = {task: number for number, task in enumerate(units.stations)}
        edges |= {(nodes[a], nodes[b]) for a, b in arcs_among(line.precedence(units.model), index)}
    return Graph(
        "Precedence by station", groups, _without_shortcuts(edges, rank), descriptions(line)
    )


def _name(reading: Reading, place: int) -> str:
    if not reading.line.is_u:
        return f"Station {place}"
    mirrored = 2 * reading.station_count + 1 - place
    return f"{place}, {IN}" if place < mirrored else f"{mirrored}, {OUT}"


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
