"""The whole of `jit` as one CP-SAT model."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cpmmal.core.run import Run
from cpmmal.jit.costs import JitCosts
from cpmmal.sequencing.cpsat import Positions, minimise, require_buildable

Steps = dict[tuple[int, int], Any]
"""(previous model, next model) → whether that is what happens at one position."""


def solve(run: Run, costs: JitCosts) -> None:
    pairs = costs.has_pairs * costs.units * len(costs.demands) ** 2
    require_buildable(costs, pairs * (5 + len(costs.varying)))
    costs.begin(run)
    positions = Positions(costs.demands, costs.levelling, np.zeros(costs.parts), run.budget)
    if costs.has_pairs:
        steps = [_steps(positions, costs, position) for position in positions.each()]
        for station in range(len(costs.varying)):
            _add_station(positions, costs, steps, station)
    minimise(run, costs, positions, positions.models)


def _steps(positions: Positions, costs: JitCosts, position: int) -> Steps:
    """The changeover into a position, with its price."""
    model, here = positions.model, positions.at[position]
    if position == 0 and not costs.stations.cyclic:
        return {(-1, after): chosen for after, chosen in here.items()}
    prices = costs.stations.pair if position else costs.stations.setup
    steps = {pair: model.new_bool_var("") for pair in product(here, here)}
    for one in here:
        model.add(sum(steps[one, other] for other in here) == positions.at[position - 1][one])
        model.add(sum(steps[other, one] for other in here) == here[one])
    for pair, taken in steps.items():
        positions.charge(taken, prices[pair])
    return steps


def _add_station(positions: Positions, costs: JitCosts, steps: list[Steps], station: int) -> None:
    """The available time and the stoppage of a station with changeover times."""
    model, stations, units = positions.model, costs.stations, costs.units
    table = stations.time[:, :, station].astype(np.int64)
    longest, times = int(table.max()), []
    for position in positions.each():
        times.append(model.new_int_var(0, longest, ""))
        values = [int(table[pair]) for pair in steps[position]]
        chosen = cp_model.LinearExpr.weighted_sum(list(steps[position].values()), values)
        model.add(times[-1] == chosen)
    busy = model.new_int_var(0, int(min(units * longest, stations.limit[station])), "")
    model.add(busy == sum(times))
    for position in range(1, units) if stations.weight[station] else ():
        swing = units * (times[position] + times[position - 1]) - 2 * busy
        positions.charge(
            positions.new_magnitude(swing, 2 * units * longest), stations.weight[station]
        )
