"""The one place that runs CP-SAT, and keeps it to the settings whose proofs hold."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from cpmmal.core.budget import Budget
from cpmmal.core.errors import InternalError, TooLargeError
from cpmmal.core.limits import MAX_INTEGER
from cpmmal.engines.magnitudes import magnitudes

Values = Callable[[Any], int]
"""Gives the value of a variable, literal or linear expression in one solution."""

_POLL_SECONDS = 0.02
_SECONDS_PER_DETERMINISTIC_UNIT = 2.0

MOST_TO_PRESOLVE = 2**30
"""The largest magnitude in a model that is presolved. The presolve of OR-Tools 9.15 keeps some sums
in 32 bits (its issue 5293) and can lose solutions from 2^31 on; see docs/limits.md."""
_MOST_WORKERS_WITHOUT_PRESOLVE = 8
"""OR-Tools' issue 5295 reports a false INFEASIBLE with ten or more."""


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
        self._context = copy_context()  # CP-SAT calls back in its own threads, one at a time
        self.failure: BaseException | None = None

    def on_solution_callback(self) -> None:
        try:
            self._context.run(self._on_solution, self.value)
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
    solvers to run, most useful first; `parameters` are CP-SAT's own, and give way where they
    could lead to a false proof.
    """
    if budget.over():
        return Outcome(complete=False)
    solver = _configure(budget, list(subsolvers), parameters)
    _avoid_false_proofs(solver.parameters, model, budget)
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
    may_leave_gap = solver.parameters.relative_gap_limit or solver.parameters.absolute_gap_limit
    return Outcome(status == cp_model.OPTIMAL and not may_leave_gap, solver.value, bound)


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


def _avoid_false_proofs(settings: Any, model: cp_model.CpModel, budget: Budget) -> None:
    # A lone worker without presolve has nothing to lose here, so its model is not measured.
    would_presolve = settings.cp_model_presolve or settings.num_workers != 1
    if not (would_presolve and _is_safe_to_presolve(model, budget)):
        settings.cp_model_presolve = False
        # With large numbers, the constraints that this derives cut off solutions.
        settings.auto_detect_greater_than_at_least_one_of = False
        # These presolve copies of the model regardless, and their proofs count for the whole.
        settings.use_lns = False
        settings.variables_shaving_level = 0
        settings.ignore_subsolvers.append("*shaving*")
    if not settings.cp_model_presolve:
        workers = settings.num_workers or budget.workers
        settings.num_workers = min(workers, _MOST_WORKERS_WITHOUT_PRESOLVE)
        # The cause of that report is not known, but this is the search that a tenth worker adds.
        settings.ignore_subsolvers.append("quick_restart_no_lp")


def _is_safe_to_presolve(model: cp_model.CpModel, budget: Budget) -> bool:
    for count, magnitude in enumerate(magnitudes(model)):
        is_late = count % 1000 == 0 and not budget.remaining  # a huge model takes a second
        if magnitude > MOST_TO_PRESOLVE or is_late:
            return False
    return True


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
