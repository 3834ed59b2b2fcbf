"""What every solver of a line does first: quick bounds, plain impossibilities and a greedy plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpmmal.balance.bounds.dual_feasible import least_stations
from cpmmal.balance.bounds.packing import Packing
from cpmmal.balance.data import ProblemData
from cpmmal.balance.heuristics.construction import greedy_solution, todays_solution
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.problem import Balance
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run


def solve_root(run: Run[Balance], *, any_plan_will_do: bool = False) -> Incumbent:
    incumbent = Incumbent(run, any_plan_will_do=any_plan_will_do)
    data = incumbent.data
    if reasons := list(dict.fromkeys(_impossibilities(data))):
        run.prove_infeasible(*reasons[:10])
        return incumbent
    _raise_bounds(incumbent)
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
    for model, name in enumerate(data.models):
        graph = data.graph(model)
        if data.pools_loads:
            together = 1 if data.splits_models else data.demands[model]
            times = data.demands @ data.times if data.is_tied else data.times[model] * together
        else:
            times = data.times[model]
        sizes = graph.cluster_sums(times)
        for cluster in np.flatnonzero(sizes > data.capacity):
            names = ", ".join(quote(data.tasks[task]) for task in graph.clusters[cluster])
            is_one = len(graph.clusters[cluster]) == 1
            subject = f"task {names} takes" if is_one else f"tasks {names} share a station and take"
            time = int(sizes[cluster]) * data.time_unit
            amount = f"{show(time, 6)} for model {quote(name)}"
            if data.pools_loads:
                amount = f"{show(time / data.units, 6)} a unit, averaged over the mix"
            yield f"{subject} {amount}, more than the cycle time {show(data.problem.takt, 6)}"
        for first, second in data.apart:
            if graph.cluster_of[first] == graph.cluster_of[second] >= 0:
                names = f"{quote(data.tasks[first])} and {quote(data.tasks[second])}"
                yield f"tasks {names} must be apart, but `together` and precedence join them"


def _raise_bounds(incumbent: Incumbent) -> None:
    data = incumbent.data
    packings = relaxations(data)
    work = int((data.demands @ data.times).sum()) if data.pools_loads else 0
    if data.seeks_cycle:
        bounds = [packing.least_capacity(data.most_stations) for packing in packings]
        incumbent.raise_capacity(max(-(-work // data.most_stations), *bounds))
    else:
        bounds = [least_stations(s, data.capacity) for packing in packings for s in packing.sizes]
        incumbent.raise_stations(max(-(-work // data.capacity), *bounds))
    incumbent.raise_stations(1 + max((allowed[0] for allowed in data.allowed.values()), default=0))
