"""Kernels that score launch orders, and that try the moves of simulated annealing on one.

A move is priced at its seams, the few positions that get new neighbours.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmmal.engines.compiled import inlined, kernel, summing
from cpmmal.jit.stations import Stations
from cpmmal.sequencing.levelling import Levelling, total_level
from cpmmal.sequencing.moves import (
    Move,
    Profile,
    Stage,
    copy_span,
    level_rise,
    metropolis_threshold,
    propose,
    retrace,
    source,
    write_trial,
)

_MOST_UNITS_SCORED_ANEW = 80
"""A move shifts the stations' means, and so every position's stoppage. On a longer order the
shift is small, and its first derivative stands in for scoring all positions again."""


class Workload(NamedTuple):
    """The state of the varying stations."""

    busy: np.ndarray
    slope: np.ndarray
    """The derivative of the cost by `busy`."""
    change: np.ndarray
    triple_costs: np.ndarray
    """What the last of three models in a row pays at the present means; empty if it is not kept.
    It turns down most moves without a look at the stations."""

    @classmethod
    def empty(cls, stations: Stations, *, tabulated: bool = False) -> Workload:
        busy, slope, change = np.zeros((3, len(stations.weight)))
        return cls(busy, slope, change, np.empty((len(stations.pair) * tabulated,) * 3, np.float32))


@kernel
def score(
    stations: Stations,
    levelling: Levelling,
    orders: np.ndarray,
    workload: Workload,
    deviation: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Write each order's overrun and cost."""
    for row in range(len(orders)):
        for part in range(len(deviation)):
            deviation[part] = 0.0
        level = total_level(levelling, deviation, orders[row], 0, orders.shape[1])
        scores[row, 1] = level + station_cost(stations, orders[row], workload)
        scores[row, 0] = overrun(stations, workload, 0.0)


@kernel
def station_cost(stations: Stations, order: np.ndarray, workload: Workload) -> float:
    """The stations' cost of the order; it fills in `busy` and `slope`."""
    busy, slope, units = workload.busy, workload.slope, len(order)
    for station in range(len(busy)):
        busy[station] = slope[station] = 0.0
    if not len(stations.pair):
        return 0.0
    opening = order[-1] if stations.cyclic else -1
    before = opening
    for model in order:
        _add_times(busy, stations.time[before, model], 1.0)
        before = model
    cost, before = stations.setup[opening, order[0]], opening
    for position in range(1, units):
        previous, model = order[position - 1], order[position]
        earlier, later = stations.time[before, previous], stations.time[previous, model]
        cost += stations.pair[previous, model] + _stoppage(stations, earlier, later, busy, units)
        for station in range(len(busy)):
            swing = units * (earlier[station] + later[station]) - 2 * busy[station]
            slope[station] += stations.weight[station] * (-2.0 if swing > 0 else 2.0)
        before = previous
    return cost


@summing
def _stoppage(
    stations: Stations, earlier: np.ndarray, later: np.ndarray, busy: np.ndarray, units: int
) -> float:
    total = 0.0
    for station in range(len(busy)):
        swing = units * (earlier[station] + later[station]) - 2 * busy[station]
        total += stations.weight[station] * abs(swing)
    return total


@inlined
def _add_times(total: np.ndarray, times: np.ndarray, sign: float) -> None:
    for station in range(len(total)):
        total[station] += sign * times[station]


@summing
def overrun(stations: Stations, workload: Workload, share_of_change: float) -> float:
    total = 0.0
    for station in range(len(workload.busy)):
        busy = workload.busy[station] + share_of_change * workload.change[station]
        over = busy - stations.limit[station]
        total += over if over > 0 else 0.0
    return total


@summing
def shift_of_means(slope: np.ndarray, change: np.ndarray) -> float:
    total = 0.0
    for station in range(len(slope)):
        total += slope[station] * change[station]
    return total


@kernel
def at_seams(
    stations: Stations,
    order: np.ndarray,
    move: Move,
    seams: Move,
    workload: Workload,
    sign: float,
) -> float:
    """What the two positions after each seam pay once the move is made. Their times go into
    `workload.change` with the sign; no other position has new neighbours."""
    units, total = len(order), 0.0
    opening = order[source(move, units - 1)] if stations.cyclic else -1
    reached = 0
    for index in range(5):
        if index == 0 and not (stations.cyclic and seams[3] == units):
            continue
        seam = seams[index - 1] if index else 0
        for position in range(max(seam, reached), min(seam + 1 + (len(workload.busy) > 0), units)):
            model = order[source(move, position)]
            previous = order[source(move, position - 1)] if position else opening
            later = stations.time[previous, model]
            _add_times(workload.change, later, sign)
            if position:
                before = order[source(move, position - 2)] if position > 1 else opening
                earlier = stations.time[before, previous]
                total += stations.pair[previous, model]
                total += _stoppage(stations, earlier, later, workload.busy, units)
            else:
                total += stations.setup[previous, model]
            reached = position + 1
    return total


@inlined
def _tabulate_triples(stations: Stations, workload: Workload, units: int) -> None:
    for previous in range(len(workload.triple_costs)):
        for model in range(len(workload.triple_costs)):
            later = stations.time[previous, model]
            fixed = stations.pair[previous, model] + shift_of_means(workload.slope, later)
            for before in range(len(workload.triple_costs)):
                earlier = stations.time[before, previous]
                stoppage = _stoppage(stations, earlier, later, workload.busy, units)
                workload.triple_costs[before, previous, model] = fixed + stoppage


@inlined
def _tabulated_rise(triple_costs: np.ndarray, order: np.ndarray, move: Move) -> float:
    """For a move that keeps clear of both ends of the order."""
    a, b, c, d = move
    rise, older, newer = 0.0, order[a - 2], order[a - 1]
    for start, stop in ((c, d), (b, c), (a, b), (d, d + 2)):
        if start < stop:
            first = order[start]
            rise += (
                triple_costs[older, newer, first]
                - triple_costs[order[start - 2], order[start - 1], first]
            )
            if start + 1 < stop:
                second = order[start + 1]
                rise += (
                    triple_costs[newer, first, second]
                    - triple_costs[order[start - 1], first, second]
                )
                newer = order[stop - 2]
            older, newer = newer, order[stop - 1]
    return rise


@kernel
def anneal(
    stations: Stations,
    levelling: Levelling,
    order: np.ndarray,
    stage: Stage,
    profile: Profile,
    workload: Workload,
    has_pairs: bool,
    penalty_weight: float,
) -> None:
    """`penalty_weight` is what a tick of overrun adds to the cost."""
    units, trial = len(order), profile.trial_order
    has_levels = len(levelling.weights) > 0
    scores_anew = len(workload.busy) > 0 and units <= _MOST_UNITS_SCORED_ANEW
    retrace(levelling, profile, order, 0, units)
    cost_so_far = station_cost(stations, order, workload)
    _tabulate_triples(stations, workload, units)
    spare = 200 * stage.moves + units  # keeps the call short where long moves are made often
    for attempt in range(stage.moves):
        a, b, c, d = move = propose(stage)
        if has_levels and not write_trial(order, move, trial):
            continue
        rise = level_rise(levelling, profile, trial, a, d) if has_levels else 0.0
        allowed, estimate = metropolis_threshold(stage), 0.0
        if len(workload.triple_costs) and a >= 2 and d <= units - 2 and attempt >= len(stage.rises):
            tabulated = rise + _tabulated_rise(workload.triple_costs, order, move)
            if tabulated > allowed + stage.temperature / 2:
                continue
        if has_pairs:
            for station in range(len(workload.change)):
                workload.change[station] = 0.0
            seams = a, a + d - c, d - (b - a), d
            estimate = at_seams(stations, order, move, seams, workload, 1.0)
            estimate -= at_seams(stations, order, (a, a, a, a), move, workload, -1.0)
            estimate += shift_of_means(workload.slope, workload.change)
            rise += penalty_weight * (
                overrun(stations, workload, 1.0) - overrun(stations, workload, 0.0)
            )
        if attempt < len(stage.rises):
            stage.rises[attempt] = rise + estimate
        if rise + estimate > allowed:
            continue
        write_trial(order, move, trial)
        for position in range(a, d):
            order[position], trial[position] = trial[position], order[position]
        if scores_anew:
            new_cost = station_cost(stations, order, workload)
            if rise + new_cost - cost_so_far > allowed:
                copy_span(trial, order, a, d)
                new_cost = station_cost(stations, order, workload)
            cost_so_far = new_cost
        else:
            _add_times(workload.busy, workload.change, 1.0)
        if has_levels:
            retrace(levelling, profile, order, a, d)
        spare -= d - a
        if spare < 0:
            return
