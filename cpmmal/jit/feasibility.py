"""Tight available times: CP-SAT finds an order that meets them, or says which clash."""

from __future__ import annotations

import numpy as np

from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.problem import Jit
from cpmmal.jit.tour import Tour

_SECONDS_TO_EXPLAIN = 5.0


def find_feasible(run: Run[Jit], costs: JitCosts) -> None:
    if Tour.suits(costs):
        found = Tour(costs, priced=False).settle(run.budget.part(run.budget.remaining / 2))
        if found.order is not None:
            costs.offer(run, found.order)
        elif found.is_last:
            run.prove_infeasible()


def explain(run: Run[Jit]) -> None:
    """Name stations whose available times cannot be met together, as few as time allows."""
    if any(note.startswith("station") for note in run.notes):
        return
    costs, budget = JitCosts(run.problem), run.whole_budget.part(_SECONDS_TO_EXPLAIN)
    blamed = np.flatnonzero(np.isfinite(costs.stations.limit)).tolist()
    for station in list(blamed) if Tour.suits(costs) else ():
        others = [other for other in blamed if other != station]
        if others and not budget.over():
            found = Tour(costs, limited=others, priced=False).settle(budget)
            blamed = others if found.is_last and found.order is None else blamed
    named = " and ".join(
        f"station {quote(station.name)} ({show(station.available_time, 6)})"
        for station in (costs.varying[index].station for index in blamed)
    )
    together = " together" if len(blamed) > 1 else ""
    run.notes[:] = [f"no sequence meets the available time of {named}{together}"]
