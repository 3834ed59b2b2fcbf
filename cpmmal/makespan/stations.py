"""The station count is a `balance` problem, so that problem's solvers work on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from cpmmal.balance.problem import Balance
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.decoder import Decoder
from cpmmal.makespan.problem import Makespan


def begin(run: Run[Makespan]) -> MakespanData | None:
    """Give the run simple bounds and, if that is easy, a plan. None if there can be no plan."""
    data = MakespanData(run.problem)
    fewest = max(data.fewest_busy + [min(k, default=0) + 1 for k in data.allowed.values()])
    if data.has_impossible_job or fewest > data.most_stations:
        run.prove_exhausted()
        return None
    run.raise_bound(data.bound(fewest))
    stations = np.array(Decoder(data).stations(range(data.jobs), best_fit=False), dtype=np.int64)
    if stations.max() < data.most_stations and data.is_zoned_right(stations):
        data.offer(run, Schedule(stations, data.level_order))
    return data


def count_with(
    solver: Callable[[Run[Balance]], None], run: Run[Makespan], data: MakespanData, budget: Budget
) -> None:
    """Let a solver of `balance` go on from the run's plan and bound, and keep what it finds."""
    sub_run = Run(data.balance.problem, budget)
    sub_run.raise_bound(run.bound[0])
    if run.objective:
        known = data.best_schedule(run)
        sub_run.offer(Fraction(known.station_count), lambda: data.plan(known))
    if not sub_run.settled:
        solver(sub_run)
    if plan := sub_run.plan:
        data.offer(run, Schedule(data.schedule(plan).stations, data.level_order))
    elif sub_run.settled:
        run.prove_infeasible(*sub_run.notes)
    run.raise_bound(data.bound(math.ceil(sub_run.bound)))


def proved_stages(run: Run[Makespan]) -> int:
    """How many of the three objectives are known to be at their best."""
    if run.objective is None:
        return 0
    gaps = (stage for stage, (a, b) in enumerate(zip(run.bound, run.objective)) if a != b)
    return next(gaps, 3)


def explain(run: Run[Makespan]) -> None:
    from cpmmal.balance.explain import conflict

    conflict.explain(run, run.problem.as_balance())
