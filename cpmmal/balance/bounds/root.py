"""What every solver of a line does first: quick bounds, plain impossibilities and a greedy plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpmmal.balance.bounds.dual_feasible import least_stations
from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.heuristics.construction import greedy_solution, todays_solution
from cpmmal.balance.incumbent import Bounds, Incumbent
from cpmmal.balance.problem import Balance
from cpmmal.balance.support import ROOT_BOUNDS
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run


def solve_root(run: Run[Balance], *, any_plan_will_do: bool = False) -> Incumbent:
    incumbent = Incumbent(run, any_plan_will_do=any_plan_will_do)
    data = incumbent.data
    if bounds := incumbent.bounds_for(ROOT_BOUNDS):
        if reasons := list(dict.fromkeys(_impossibilities(data))):
            bounds.refute(*reasons[:10])
        else:
            _raise_bounds(data, bounds)
    if not run.settled:
        for solution in (todays_solution(data), greedy_solution(data, incumbent.least_capacity)):
            if solution:
                incumbent.offer(solution)
    return incumbent


def relaxations(data: ProblemData) -> list[Packing]:
    """Packings that every plan of the line solves."""
    if data.is_tied:
        return [Packing.of_whole_line(data)]
    packings = (Packing.of_one_unit(data, model) for model in range(len(data.models)))
    return sorted((p for p in packings if p.count), key=lambda p: -int(p.sizes.sum()))


def _impossibilities(data: ProblemData) -> Iterator[str]:
    for task in (task for task, allowed in data.allowed.items() if not allowed):
        yield f"no station may do task {quote(data.tasks[task])}"
    for model, name in enumerate(data.models):
        graph = data.graph(model)
        if data.pools_loads:
            together = 1 if data.splits_models else data.demands[model]
            times = data.demands @ data.times if data.is_tied else data.times[model] * together
        else:
            times = data.times[model]
        sizes = graph.cluster_sums(times)
        for cluster in np.flatnonzero(sizes > data.capacity):
            time = int(sizes[cluster]) * data.time_unit
            amount = f"{show(time, 6)} for model {quote(name)}"
            if data.pools_loads:
                amount = f"{show(time / data.units, 6)} a unit, averaged over the mix"
            subject = _subject(data, graph.clusters[cluster], "take")
            yield f"{subject} {amount}, more than the cycle time {show(data.problem.takt, 6)}"
        for dimension, uses, limit in zip(data.dimensions, data.uses, data.limits):
            for cluster in np.flatnonzero(graph.cluster_sums(uses) > limit):
                subject = _subject(data, graph.clusters[cluster], "use")
                yield f"{subject} more {dimension.name} than its limit, {show(dimension.limit, 6)}"
        for first, second in data.apart:
            if graph.cluster_of[first] == graph.cluster_of[second] >= 0:
                names = f"{quote(data.tasks[first])} and {quote(data.tasks[second])}"
                yield f"tasks {names} must be apart, but `together` and precedence join them"


def _subject(data: ProblemData, cluster: list[int], verb: str) -> str:
    names = ", ".join(quote(data.tasks[task]) for task in cluster)
    if len(cluster) == 1:
        return f"task {names} {verb}s"
    return f"tasks {names} share a station and {verb}"


def _raise_bounds(data: ProblemData, bounds: Bounds) -> None:
    packings = relaxations(data)
    work = int((data.demands @ data.times).sum()) if data.pools_loads else 0
    if data.seeks_cycle:
        least = [packing.least_capacity(data.most_stations) for packing in packings]
        bounds.raise_capacity(max(-(-work // data.most_stations), *least))
    else:
        least = [least_stations(s, data.capacity) for packing in packings for s in packing.sizes]
        bounds.raise_stations(max(-(-work // data.capacity), *least))
    for uses, limit in zip(data.uses, data.limits.tolist()):
        bounds.raise_stations(least_stations(uses, limit))
    bounds.raise_stations(1 + max((allowed[0] for allowed in data.allowed.values()), default=0))
