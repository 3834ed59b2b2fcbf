"""Simulated annealing for the makespan. Overload is priced, and efficiency may not fall."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.compiled import inlined, kernel
from cpmmal.engines.rng import below, new_state, uniform
from cpmmal.makespan.arrays import Jobs, entries, may_stand
from cpmmal.makespan.data import MakespanData, Schedule

_STEPS_A_CALL = 10_000_000
_SECONDS_A_STEP = 1.5e-9
_STEPS_OF_A_MOVE = 30
_LEAST_CALLS = 12
_COOLING = 0.08
"""The last temperature over the first."""


class _State(NamedTuple):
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
    data: MakespanData,
    jobs: Jobs,
    start: Schedule,
    seconds: float,
    rng: np.random.Generator,
    budget: Budget,
) -> Schedule | None:
    """The best valid plan that a walk of about `seconds` meets. `start` may be overloaded."""
    loads = np.ascontiguousarray(data.loads(start.stations).T)
    state = _State(
        start.stations.copy(),
        start.order.copy(),
        loads,
        np.bincount(start.stations).astype(np.int64),
        np.count_nonzero(loads, axis=1).astype(np.int64),
        np.zeros(start.station_count, dtype=np.int64),
        np.argsort(start.stations, kind="stable").astype(np.int64),
    )
    least = float(data.mean_loads(state.busy.tolist())) * (1 - 1e-12)
    best = _Best(start.stations.copy(), start.order.copy(), np.array([least, np.inf]))
    rng_state = new_state(rng)
    # A job that moves changes the makespan by about its time for each unit that needs it.
    stake = data.total_work / data.jobs
    temperature = stake * 10 ** rng.uniform(-2.8, -1.7)
    overload_price = len(start.order) / data.models * 10 ** rng.uniform(-0.6, 0.6)
    steps = seconds / _SECONDS_A_STEP
    calls = max(_LEAST_CALLS, math.ceil(steps / _STEPS_A_CALL))
    for call in range(calls):
        if budget.over():
            break
        cooled = _COOLING ** (call / (calls - 1))
        price = overload_price / math.sqrt(cooled)
        taken = _walk(
            jobs, state, best, least, temperature * cooled, price, int(steps / calls), rng_state
        )
        budget.spend(taken * _SECONDS_A_STEP)
    return Schedule(best.stations, best.order) if best.score[1] < np.inf else None


@kernel
def _walk(
    jobs: Jobs,
    state: _State,
    best: _Best,
    least: float,
    temperature: float,
    price: float,
    most_steps: int,
    rng_state: np.ndarray,
) -> int:
    job_count, units = len(state.stations), len(state.order)
    reach = 2 + 3 * job_count // len(state.sizes)
    scoring = units * len(state.sizes)
    span, overload, steps = _makespan(state), _overload(jobs, state), scoring
    while True:
        if overload == 0:
            _keep_if_best(jobs, state, span, best)
        if steps > most_steps + scoring:
            return steps
        steps += _STEPS_OF_A_MOVE
        allowance = -temperature * math.log(uniform(rng_state))
        if below(rng_state, 12 + job_count // units) == 0:
            here, there = below(rng_state, units), below(rng_state, units)
            if state.order[here] != state.order[there]:
                swaps = below(rng_state, 2) == 0
                _reorder(state.order, here, there, swaps)
                steps += scoring
                new_span = _makespan(state)
                if new_span - span <= allowance:
                    span = new_span
                else:
                    _reorder(state.order, there, here, swaps)
            continue
        place = below(rng_state, job_count)
        near = place + below(rng_state, 2 * reach + 1) - reach
        job, other = state.along[place], state.along[min(max(near, 0), job_count - 1)]
        home, away = state.stations[job], state.stations[other]
        swaps = below(rng_state, 3) > 0
        if home == away or (not swaps and state.sizes[home] == 1):
            continue
        state.stations[job], state.stations[other] = away, home if swaps else away
        if _is_in_place(jobs, job, state.stations) and _is_in_place(jobs, other, state.stations):
            steps += 2 * _STEPS_OF_A_MOVE
            more = _shift(jobs, state, job, home, away)
            more += _shift(jobs, state, other, away, home) if swaps else 0
            allowance -= price * more
            # Scoring is dear, so skip the moves that only a great gain could save.
            if allowance > -3 * temperature and _mean_loads(jobs, state) >= least:
                steps += scoring
                new_span = _makespan(state)
                if new_span - span <= allowance:
                    span, overload = new_span, overload + more
                    continue
            _shift(jobs, state, job, away, home)
            if swaps:
                _shift(jobs, state, other, home, away)
        state.stations[job], state.stations[other] = home, away


@inlined
def _makespan(state: _State) -> int:
    front = state.front
    for station in range(len(front)):
        front[station] = 0
    time = 0
    for model in state.order:
        loads = state.loads[model]
        time = 0
        for station in range(len(front)):
            front[station] = time = max(time, front[station]) + loads[station]
    return time


@inlined
def _overload(jobs: Jobs, state: _State) -> int:
    overload = 0
    for load in state.loads.flat:
        overload += max(0, load - jobs.capacity)
    return overload


@inlined
def _mean_loads(jobs: Jobs, state: _State) -> float:
    total = 0.0
    for model in range(len(jobs.work)):
        total += jobs.work[model] / max(state.busy[model], 1)
    return total


@inlined
def _keep_if_best(jobs: Jobs, state: _State, span: int, best: _Best) -> None:
    gain = _mean_loads(jobs, state) / best.score[0] - 1
    if gain > 1e-11 or (gain > -1e-11 and span < best.score[1]):
        best.score[0], best.score[1] = _mean_loads(jobs, state), span
        for job in range(len(state.stations)):
            best.stations[job] = state.stations[job]
        for position in range(len(state.order)):
            best.order[position] = state.order[position]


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
def _shift(jobs: Jobs, state: _State, job: int, home: int, away: int) -> int:
    """Move a job's work between stations, and give the overload that this adds."""
    state.sizes[home] -= 1
    state.sizes[away] += 1
    more = 0
    for model in range(len(jobs.work)):
        time = jobs.times[job, model]
        if time > 0:
            source, target = state.loads[model, home], state.loads[model, away]
            state.loads[model, home], state.loads[model, away] = source - time, target + time
            state.busy[model] += int(target == 0) - int(source == time)
            more += min(time, max(0, target + time - jobs.capacity))
            more -= min(time, max(0, source - jobs.capacity))
    return more
