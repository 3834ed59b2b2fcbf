"""The engines of `exact`."""

from __future__ import annotations

from contextlib import suppress

from cpmmal import balance
from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.stations import begin, count_with

_SHARE_FOR_COUNTING = 0.4
_HEAD_START = 0.5
"""Seconds for the search alone: a small line is proved before CP-SAT would be loaded."""


def by_cpsat(run: Run[Makespan]) -> None:
    from cpmmal.makespan import stages

    if not (data := begin(run)):
        return
    engine, budget = balance.KIND.engines["cpsat"], run.budget
    count_with(engine, run, data, budget.part(budget.remaining * _SHARE_FOR_COUNTING))
    if run.objective is None and not budget.over():
        count_with(engine, run, data, budget)
    if run.objective is not None and not budget.over():
        try:
            stages.solve(run, data, budget)
        except TooLargeError as limit:
            run.notes.append(f"stopped early: {limit}; try --engine auto")


def by_search(run: Run[Makespan]) -> None:
    from cpmmal.makespan.search import Search

    if (data := begin(run)) and not Search(run, data).prove(run.budget):
        run.notes.append("stopped early: the search has reached its limits; try --engine auto")


def by_all_means(run: Run[Makespan]) -> None:
    """The search, and CP-SAT where that gives up, with the hybrid beside them."""
    from cpmmal.makespan.search import Search

    if not (data := begin(run)):
        return
    search = Search(run, data)
    if not search.find_a_plan(run.budget):
        return
    search.prove(run.budget.part(_HEAD_START))
    if run.budget.over():
        return
    from cpmmal.makespan import stages
    from cpmmal.makespan.hybrid import MemeticAlgorithm

    memetic = MemeticAlgorithm(run, data, search.jobs, use_cp=True)

    def prove(budget: Budget) -> None:
        if not search.prove(budget):
            with suppress(TooLargeError):
                stages.solve(run, data, budget.part(budget.remaining / 2))
            memetic.evolve(budget)

    if run.budget.workers > 1:
        run.budget.in_parallel(memetic.evolve, prove)
    seconds = _HEAD_START
    while not run.budget.over():
        memetic.evolve(run.budget.part(seconds))
        prove(run.budget.part(seconds := 2 * seconds))
