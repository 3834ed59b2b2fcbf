"""The one place that runs CP-SAT."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.core.errors import InternalError, TooLargeError
from cpmmal.core.limits import MAX_INTEGER

Values = Callable[[Any], int]
"""Gives the value of a variable, literal or linear expression in one solution."""

_POLL_SECONDS = 0.02
_SECONDS_PER_DETERMINISTIC_UNIT = 2.0


@dataclass(frozen=True)
class Outcome:
    """`complete` means that the search ended: `values` is optimal, or there is no solution."""

    complete: bool
    values: Values | None = None
    bound: int | None = None
    """On the objective, exactly; None when there is no solution or nothing is known."""


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Values], object]) -> None:
        super().__init__()
        self._on_solution = on_solution
        self.failure: BaseException | None = None

    def on_solution_callback(self) -> None:
        try:
            self._on_solution(self.value)
        except BaseException as failure:  # it must not unwind through C++
            self.failure = failure
            self.stop_search()


def solve(
    model: cp_model.CpModel,
    budget: Budget,
    *,
    on_solution: Callable[[Values], object] | None = None,
    on_bound: Callable[[int], object] | None = None,
    subsolvers: Iterable[str] = (),
    **parameters: Any,
) -> Outcome:
    """Minimise the model's integer objective until the budget is over.

    The `Values` given to `on_solution` hold only during that call. `subsolvers` names the full
    solvers to run, most useful first; `parameters` are CP-SAT's own.
    """
    if budget.over():
        return Outcome(complete=False)
    solver = _configure(budget, list(subsolvers), parameters)
    # CP-SAT keeps the offset and reports bounds as doubles, which are exact only below 2^53.
    offset = model.proto.objective.offset if model.proto.has_objective() else 0
    if on_bound and abs(offset) < 2**52:
        solver.best_bound_callback = lambda bound: abs(bound) < 2**52 and on_bound(round(bound))  # type: ignore[assignment]
    callback = _Solutions(on_solution) if on_solution else None
    status = _solve_until_over(solver, model, callback, budget)
    if callback and callback.failure:
        raise callback.failure
    if status == cp_model.MODEL_INVALID:
        raise _invalid(model.validate() or solver.solution_info())
    response = solver.response_proto
    budget.spend(0.002 + response.deterministic_time * _SECONDS_PER_DETERMINISTIC_UNIT)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(complete=status == cp_model.INFEASIBLE)
    bound = None
    if model.proto.has_objective() and abs(offset) < 2**53:
        bound = response.inner_objective_lower_bound + round(offset)
    # CP-SAT also says OPTIMAL when it stops at a gap limit.
    complete = status == cp_model.OPTIMAL and not solver.parameters.relative_gap_limit
    return Outcome(complete, solver.value, bound)


def _configure(
    budget: Budget, subsolvers: list[str], parameters: dict[str, Any]
) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal = False  # or the process is left with no Ctrl-C handler
    settings.absolute_gap_limit = 0  # the gap is taken in doubles, which could fake a proof
    settings.num_workers = budget.workers
    settings.random_seed = budget.seed % 2**31
    if budget.repeatable:
        settings.max_deterministic_time = budget.remaining / _SECONDS_PER_DETERMINISTIC_UNIT
    else:
        settings.max_time_in_seconds = budget.remaining
    if subsolvers and budget.workers > 1:
        settings.subsolvers.extend(subsolvers)
        settings.num_full_subsolvers = min(len(subsolvers), budget.workers)
    for name, value in parameters.items():
        setattr(settings, name, value)
    return solver


def _solve_until_over(
    solver: cp_model.CpSolver, model: cp_model.CpModel, callback: _Solutions | None, budget: Budget
) -> Any:
    finished = threading.Event()

    def watch() -> None:
        # Repeated, because a stop that arrives before the search starts is lost.
        while not finished.wait(_POLL_SECONDS):
            if not budget.remaining:
                solver.stop_search()

    watcher = threading.Thread(target=watch, name="cpmmal-cpsat", daemon=True)
    watcher.start()
    try:
        return solver.solve(model, callback)
    finally:
        finished.set()
        watcher.join()


def _invalid(reason: str) -> Exception:
    if any(sign in reason.lower() for sign in ("overflow", "kint64max", "int64_t")):
        return TooLargeError(
            f"CP-SAT's sums would pass {MAX_INTEGER.bit_length() - 1} bits; use fewer decimal "
            "places or a larger unit"
        )
    return InternalError(f"CP-SAT refused our model: {reason}")
