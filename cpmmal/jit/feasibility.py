"""Rules that must hold: CP-SAT finds an order that meets them, or says which of them clash."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget, OutOfTimeError
from cpmmal.core.errors import TooLargeError, quote
from cpmmal.core.numbers import show
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.cpsat import OrderModel, size_of
from cpmmal.jit.day.data import BROKEN
from cpmmal.jit.problem import Jit
from cpmmal.jit.tour import Tour
from cpmmal.sequencing.cpsat import MOST_TERMS

_SECONDS_TO_EXPLAIN = 5.0
_STATION, _SLIDING_LIMIT, _BATCH_LIMIT = range(3)


class _Condition(NamedTuple):
    kind: int
    number: int
    words: str


class _Answer(NamedTuple):
    order: np.ndarray | None = None
    is_proved: bool = False

    @property
    def is_infeasible(self) -> bool:
        return self.is_proved and self.order is None


def find_feasible(run: Run[Jit], costs: JitCosts, budget: Budget) -> None:
    answer = _meet(costs, _conditions(costs), budget)
    if answer.order is not None:
        costs.offer(run, answer.order)
    elif answer.is_infeasible:
        run.prove_infeasible()


def explain(run: Run[Jit]) -> None:
    """Name rules that cannot be met together, as few as time allows.

    This is Chinneck's deletion filter: a rule goes if the others still admit no order.
    """
    costs, budget = JitCosts(run.problem, run.rules), run.whole_budget.part(_SECONDS_TO_EXPLAIN)
    if reasons := list(costs.lone_conflicts() if costs.is_sound else ()):
        run.notes[:] = reasons
        return
    blamed = _conditions(costs)
    for condition in list(blamed):
        others = [other for other in blamed if other != condition]
        if others and _meet(costs, others, budget).is_infeasible:
            blamed = others
    stations = " and ".join(one.words for one in blamed if one.kind == _STATION)
    named = [one.words for one in blamed if one.kind != _STATION]
    named += [f"the available time of {stations}"] * bool(stations)
    if named:
        together = " together" if len(blamed) > 1 else ""
        run.notes[:] = [f"no sequence meets {' and '.join(named)}{together}"]


def _conditions(costs: JitCosts) -> list[_Condition]:
    conditions = [
        _Condition(
            _STATION, number, f"station {quote(station.name)} ({show(station.available_time, 6)})"
        )
        for number, station in enumerate(tables.station for tables in costs.varying)
        if station.available_time is not None
    ]
    conditions += [
        _Condition(_SLIDING_LIMIT, number, limit.words)
        for number, limit in enumerate(costs.day_tables.limits)
        if costs.day.windows.term[number] == BROKEN
    ]
    batch_limit = _Condition(_BATCH_LIMIT, 0, costs.day_tables.run_words)
    return conditions + [batch_limit] * bool(costs.day.runs.longest)


def _meet(costs: JitCosts, conditions: Sequence[_Condition], budget: Budget) -> _Answer:
    if not costs.is_sound or budget.over():
        return _Answer()
    try:
        if any(condition.kind != _STATION for condition in conditions):
            return _meet_by_positions(costs, conditions, budget)
        if not Tour.fits(costs):
            return _Answer()
        stations = [condition.number for condition in conditions]
        found = Tour(costs, limited=stations, priced=False).settle(budget)
        return _Answer(found.order, found.is_last)
    except (OutOfTimeError, TooLargeError):
        return _Answer()


def _meet_by_positions(
    costs: JitCosts, conditions: Sequence[_Condition], budget: Budget
) -> _Answer:
    """Models that the conditions do not tell apart are placed as one."""
    day, models = costs.day, np.arange(len(costs.demands))
    features = {
        _STATION: lambda _: models,
        _SLIDING_LIMIT: lambda limit: day.windows.has[limit, models],
        _BATCH_LIMIT: lambda _: day.runs.colour[models],
    }
    table = np.transpose([features[kind](number) for kind, number, _ in conditions])
    _, examples, classes = np.unique(table, axis=0, return_index=True, return_inverse=True)
    if size_of(costs, examples) + 4 * costs.units * len(examples) > MOST_TERMS:
        return _Answer()
    units = np.repeat(models, costs.demands)
    stand_ins = examples[classes.ravel()][units]
    model = OrderModel(costs, stand_ins, range(costs.units), budget, priced=False)
    for kind, number, _ in conditions:
        if kind == _STATION:
            model.add_station(number)
        elif kind == _SLIDING_LIMIT:
            model.add_sliding_limit(number)
        else:
            model.add_batch_limit()
    outcome = cpsat.solve(model.model, budget)
    if outcome.values is None:
        return _Answer(None, outcome.complete)
    order = np.empty_like(units)
    order[np.argsort(model.order(outcome.values), kind="stable")] = units[np.argsort(stand_ins)]
    return _Answer(order, True)
