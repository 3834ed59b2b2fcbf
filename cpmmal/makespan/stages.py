"""Efficiency and then the makespan on CP-SAT, each hinted with the best plan so far."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.makespan.cpsat import FlowShopModel, constraints, every_plan
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.stations import proved_stages

_MOST_JOBS = 1_000
_MOST_CONSTRAINTS = 60_000
_SHARE_FOR_EFFICIENCY = 0.6
_SUBSOLVERS = ("default_lp", "quick_restart_no_lp", "no_lp", "max_lp")


def solve(run: Run[Makespan], data: MakespanData, budget: Budget) -> None:
    """The run must hold a plan. A stage proves something only if those before it have."""
    if data.jobs > _MOST_JOBS:
        raise TooLargeError(f"the CP-SAT model takes up to {_MOST_JOBS:,} tasks")
    if proved_stages(run) < 2:
        with suppress(OutOfTimeError):
            _raise_efficiency(run, data, budget.part(budget.remaining * _SHARE_FOR_EFFICIENCY))
    if not budget.over():
        with suppress(OutOfTimeError):
            _shorten(run, data, budget)


def _raise_efficiency(run: Run[Makespan], data: MakespanData, budget: Budget) -> None:
    is_count_proved = proved_stages(run) >= 1
    known = data.best_schedule(run)
    model = _model(data, known, budget, with_flow=False)
    model.seek_efficiency()
    while True:
        is_complete, found = _solve(run, data, model, budget)
        if not is_complete:
            return
        if found is None or model.efficiencies.is_exact:
            break
        model.forbid(data.busy(found.stations))
        model.seek_efficiency(beat=data.busy(data.best_schedule(run).stations))
    if is_count_proved:
        run.raise_bound(data.bound(known.station_count, run.objective[1]))


def _shorten(run: Run[Makespan], data: MakespanData, budget: Budget) -> None:
    is_rest_proved = proved_stages(run) >= 2
    known = data.best_schedule(run)
    waste = data.cost(known)[1]
    model = _model(data, known, budget, with_flow=True)
    model.seek_makespan()

    def raise_bound(span: int) -> None:
        if is_rest_proved:
            run.raise_bound(data.bound(known.station_count, waste, span))

    while True:
        is_complete, found = _solve(run, data, model, budget, raise_bound)
        if not is_complete or found is None or data.cost(found)[1] <= waste:
            return
        model.forbid(data.busy(found.stations))


def _model(
    data: MakespanData, known: Schedule, budget: Budget, *, with_flow: bool
) -> FlowShopModel:
    scope = every_plan(data, known)
    if (size := constraints(scope, with_flow=with_flow)) > _MOST_CONSTRAINTS:
        raise TooLargeError(
            f"the CP-SAT model would have about {size:,} constraints, and the limit is "
            f"{_MOST_CONSTRAINTS:,}"
        )
    return FlowShopModel(data, known, scope, budget)


def _solve(
    run: Run[Makespan],
    data: MakespanData,
    model: FlowShopModel,
    budget: Budget,
    on_bound: Callable[[int], None] | None = None,
) -> tuple[bool, Schedule | None]:
    outcome = cpsat.solve(
        model.model,
        budget,
        on_solution=lambda values: data.offer(run, model.schedule(values)),
        on_bound=on_bound,
        subsolvers=_SUBSOLVERS,
    )
    found = model.schedule(outcome.values) if outcome.values else None
    if found:
        data.offer(run, found)
    if on_bound and outcome.bound is not None:
        on_bound(outcome.bound)
    return outcome.complete, found
