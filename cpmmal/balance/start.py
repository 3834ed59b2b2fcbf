"""What every solver of a line does first: quick bounds, plain impossibilities and a greedy plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.greedy import greedy_layout, todays_layout
from cpmmal.balance.line import Line
from cpmmal.balance.packing import Packing
from cpmmal.balance.problem import Balance
from cpmmal.balance.weightings import least_stations
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run


def open_board(run: Run[Balance], *, any_plan_will_do: bool = False) -> Board:
    board = Board(run, any_plan_will_do=any_plan_will_do)
    line = board.line
    if reasons := list(dict.fromkeys(_impossibilities(line))):
        run.prove_infeasible(*reasons[:10])
        return board
    _raise_bounds(board)
    if not run.settled:
        for layout in (todays_layout(line), greedy_layout(line, board.least_capacity)):
            if layout:
                board.offer(layout)
    return board


def relaxations(line: Line) -> list[Packing]:
    """Packings that every plan of the line solves."""
    if line.is_tied:
        return [Packing.of_whole_line(line)]
    packings = (Packing.of_one_unit(line, model) for model in range(len(line.models)))
    return sorted((p for p in packings if p.count), key=lambda p: -int(p.sizes.sum()))


def _impossibilities(line: Line) -> Iterator[str]:
    for model, name in enumerate(line.models):
        graph = line.graph(model)
        if line.pools_loads:
            together = 1 if line.splits_models else line.demands[model]
            times = line.demands @ line.times if line.is_tied else line.times[model] * together
        else:
            times = line.times[model]
        sizes = graph.cluster_sums(times)
        for cluster in np.flatnonzero(sizes > line.capacity):
            names = ", ".join(quote(line.tasks[task]) for task in graph.clusters[cluster])
            is_one = len(graph.clusters[cluster]) == 1
            subject = f"task {names} takes" if is_one else f"tasks {names} share a station and take"
            time = int(sizes[cluster]) * line.time_unit
            amount = f"{show(time, 6)} for model {quote(name)}"
            if line.pools_loads:
                amount = f"{show(time / line.units, 6)} a unit, averaged over the mix"
            yield f"{subject} {amount}, more than the cycle time {show(line.problem.takt, 6)}"
        for first, second in line.apart:
            if graph.cluster_of[first] == graph.cluster_of[second] >= 0:
                names = f"{quote(line.tasks[first])} and {quote(line.tasks[second])}"
                yield f"tasks {names} must be apart, but `together` and precedence join them"


def _raise_bounds(board: Board) -> None:
    line = board.line
    packings = relaxations(line)
    work = int((line.demands @ line.times).sum()) if line.pools_loads else 0
    if line.seeks_cycle:
        bounds = [packing.least_capacity(line.most_stations) for packing in packings]
        board.raise_capacity(max(-(-work // line.most_stations), *bounds))
    else:
        bounds = [least_stations(s, line.capacity) for packing in packings for s in packing.sizes]
        board.raise_stations(max(-(-work // line.capacity), *bounds))
    board.raise_stations(1 + max((allowed[0] for allowed in line.allowed.values()), default=0))
