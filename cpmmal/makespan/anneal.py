"""Simulated annealing for the makespan. Overload is priced, and efficiency may not fall."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.rng import below, new_state, uniform
from cpmmal.makespan.arrays import Jobs, entries, may_stand
from cpmmal.makespan.shop import Schedule, Shop

_STEPS_A_CALL = 10_000_000
_SECONDS_A_STEP = 1.5e-9
_STEPS_OF_A_MOVE = 30
_LEAST_CALLS = 12
_COOLING = 0.08
"""The last temperature over the first."""


class _Line(NamedTuple):
    stations: np.ndarray
    order: np.ndarray
    loads: np.ndarray
    """By model and station."""
    sizes: np.ndarray
    busy: np.ndarray
    front: np.ndarray
    """Scratch: when each station is next free."""
    along: np.ndarray
    """The jobs by their first stations, to draw two that are near each other."""


class _Best(NamedTuple):
    stations: np.ndarray
    order: np.ndarray
    score: np.ndarray
    """Its mean loads and its makespan, in floats: callers score the plan exactly."""


def anneal(
    shop: Shop,
    jobs: Jobs,
    start: Schedule,
    seconds: float,
    rng: np.random.Generator,
    budget: Budget,
) -> Schedule | None:
    """The best valid plan that a walk of about `seconds` meets. `start` may be overloaded."""
    loads = np.ascontiguousarray(shop.loads(start.stations).T)
    line = _Line(
        start.stations.copy(),
        start.order.copy(),
        loads,
        np.bincount(start.stations).astype(np.int64),
        np.count_nonzero(loads, axis=1).astype(np.int64),
        np.zeros(start.station_count, dtype=np.int64),
        np.argsort(start.stations, kind="stable").astype(np.int64),
    )
    least = float(shop.mean_loads(line.busy.tolist())) * (1 - 1e-12)
    best = _Best(start.stations.copy(), start.order.copy(), np.array([least, np.inf]))
    rng_state = new_state(rng)
    # A job that moves changes the makespan by about its time for each unit that needs it.
    stake = shop.total_work / shop.jobs
    heat = stake * 10 ** rng.uniform(-2.8, -1.7)
    overload_price = len(start.order) / shop.models * 10 ** rng.uniform(-0.6, 0.6)
    steps = seconds / _SECONDS_A_STEP
    calls = max(_LEAST_CALLS, math.ceil(steps / _STEPS_A_CALL))
    for call in range(calls):
        if budget.over():
            break
        cooled = _COOLING ** (call / (calls - 1))
        price = overload_price / math.sqrt(cooled)
        taken = _walk(jobs, line, best, least, heat * cooled, price, int(steps / calls), rng_state)
        budget.spend(taken * _SECONDS_A_STEP)
    return Schedule(best.stations, best.order) if best.score[1] < np.inf else None


@kernel
def _walk(
    jobs: Jobs,
    line: _Line,
    best: _Best,
    least: float,
    heat: float,
    price: float,
    most_steps: int,
    rng_state: np.ndarray,
) -> int:
    job_count, units = len(line.stations), len(line.order)
    reach = 2 + 3 * job_count // len(line.sizes)
    scoring = units * len(line.sizes)
    span, overload, steps = _makespan(line), _overload(jobs, line), scoring
    while True:
        if overload == 0:
            _keep_if_best(jobs, line, span, best)
        if steps > most_steps + scoring:
            return steps
        steps += _STEPS_OF_A_MOVE
        allowance = -heat * math.log(uniform(rng_state))
        if below(rng_state, 12 + job_count // units) == 0:
            here, there = below(rng_state, units), below(rng_state, units)
            if line.order[here] != line.order[there]:
                swaps = below(rng_state, 2) == 0
                _reorder(line.order, here, there, swaps)
                steps += scoring
                new_span = _makespan(line)
                if new_span - span <= allowance:
                    span = new_span
                else:
                    _reorder(line.order, there, here, swaps)
            continue
        place = below(rng_state, job_count)
        near = place + below(rng_state, 2 * reach + 1) - reach
        job, other = line.along[place], line.along[min(max(near, 0), job_count - 1)]
        home, away = line.stations[job], line.stations[other]
        swaps = below(rng_state, 3) > 0
        if home == away or (not swaps and line.sizes[home] == 1):
            continue
        line.stations[job], line.stations[other] = away, home if swaps else away
        if _is_in_place(jobs, job, line.stations) and _is_in_place(jobs, other, line.stations):
            steps += 2 * _STEPS_OF_A_MOVE
            more = _shift(jobs, line, job, home, away)
            more += _shift(jobs, line, other, away, home) if swaps else 0
            allowance -= price * more
            # Scoring is dear, so skip the moves that only a great gain could save.
            if allowance > -3 * heat and _mean_loads(jobs, line) >= least:
                steps += scoring
                new_span = _makespan(line)
                if new_span - span <= allowance:
                    span, overload = new_span, overload + more
                    continue
            _shift(jobs, line, job, away, home)
            if swaps:
                _shift(jobs, line, other, home, away)
        line.stations[job], line.stations[other] = home, away


@inlined
def _makespan(line: _Line) -> int:
    front = line.front
    for station in range(len(front)):
        front[station] = 0
    time = 0
    for model in line.order:
        loads = line.loads[model]
        time = 0
        for station in range(len(front)):
            front[station] = time = max(time, front[station]) + loads[station]
    return time


@inlined
def _overload(jobs: Jobs, line: _Line) -> int:
    overload = 0
    for load in line.loads.flat:
        overload += max(0, load - jobs.capacity)
    return overload


@inlined
def _mean_loads(jobs: Jobs, line: _Line) -> float:
    total = 0.0
    for model in range(len(jobs.work)):
        total += jobs.work[model] / max(line.busy[model], 1)
    return total


@inlined
def _keep_if_best(jobs: Jobs, line: _Line, span: int, best: _Best) -> None:
    gain = _mean_loads(jobs, line) / best.score[0] - 1
    if gain > 1e-11 or (gain > -1e-11 and span < best.score[1]):
        best.score[0], best.score[1] = _mean_loads(jobs, line), span
        for job in range(len(line.stations)):
            best.stations[job] = line.stations[job]
        for position in range(len(line.order)):
            best.order[position] = line.order[position]


@inlined
def _reorder(order: np.ndarray, here: int, there: int, swaps: bool) -> None:
    """Swap two units, or move the one `here` to `there`."""
    moved = order[here]
    if swaps:
        order[here] = order[there]
    else:
        step = 1 if there > here else -1
        for position in range(here, there, step):
            order[position] = order[position + step]
    order[there] = moved


@inlined
def _is_in_place(jobs: Jobs, job: int, stations: np.ndarray) -> bool:
    for entry in entries(jobs.before, job):
        earlier = jobs.before.items[entry]
        if stations[earlier] > stations[job]:
            return False
    for entry in entries(jobs.after, job):
        later = jobs.after.items[entry]
        if stations[later] < stations[job]:
            return False
    return may_stand(jobs, job, stations[job], stations)


@inlined
def _shift(jobs: Jobs, line: _Line, job: int, home: int, away: int) -> int:
    """Move a job's work between stations, and give the overload that this adds."""
    line.sizes[home] -= 1
    line.sizes[away] += 1
    more = 0
    for model in range(len(jobs.work)):
        time = jobs.times[job, model]
        if time > 0:
            source, target = line.loads[model, home], line.loads[model, away]
            line.loads[model, home], line.loads[model, away] = source - time, target + time
            line.busy[model] += int(target == 0) - int(source == time)
            more += min(time, max(0, target + time - jobs.capacity))
            more -= min(time, max(0, source - jobs.capacity))
    return more
