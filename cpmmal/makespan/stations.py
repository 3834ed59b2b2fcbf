"""The station count is a `balance` problem, so that problem's solvers work on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from cpmmal.balance.problem import Balance
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.makespan.decoder import Decoder
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.shop import Schedule, Shop


def begin(run: Run[Makespan]) -> Shop | None:
    """Give the run simple bounds and, if that is easy, a plan. None if there can be no plan."""
    shop = Shop(run.problem)
    fewest = max(shop.fewest_busy + [min(k, default=0) + 1 for k in shop.allowed.values()])
    if shop.has_impossible_job or fewest > shop.most_stations:
        run.prove_exhausted()
        return None
    run.raise_bound(shop.bound(fewest))
    stations = np.array(Decoder(shop).stations(range(shop.jobs), best_fit=False), dtype=np.int64)
    if stations.max() < shop.most_stations and shop.is_zoned_right(stations):
        shop.offer(run, Schedule(stations, shop.level_order))
    return shop


def count_with(
    solver: Callable[[Run[Balance]], None], run: Run[Makespan], shop: Shop, budget: Budget
) -> None:
    """Let a solver of `balance` go on from the run's plan and bound, and keep what it finds."""
    sub_run = Run(shop.line.problem, budget)
    sub_run.raise_bound(run.bound[0])
    if run.objective:
        known = shop.best_schedule(run)
        sub_run.offer(Fraction(known.station_count), lambda: shop.plan(known))
    if not sub_run.settled:
        solver(sub_run)
    if plan := sub_run.plan:
        shop.offer(run, Schedule(shop.schedule(plan).stations, shop.level_order))
    elif sub_run.settled:
        run.prove_infeasible(*sub_run.notes)
    run.raise_bound(shop.bound(math.ceil(sub_run.bound)))


def proved_stages(run: Run[Makespan]) -> int:
    """How many of the three objectives are known to be at their best."""
    if run.objective is None:
        return 0
    gaps = (stage for stage, (a, b) in enumerate(zip(run.bound, run.objective)) if a != b)
    return next(gaps, 3)


def explain(run: Run[Makespan]) -> None:
    from cpmmal.balance.explain import conflict

    conflict.explain(run, run.problem.as_balance())
