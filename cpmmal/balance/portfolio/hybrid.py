"""`hybrid` for balance: the station search and the memetic algorithm, in turn."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from cpmmal.balance.bounds.root import solve_root
from cpmmal.balance.heuristics.operators import Child, Parents, individual
from cpmmal.balance.heuristics.smoothing import finishing
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.portfolio.cases import SMALL_MODEL, CaseAnalysis
from cpmmal.balance.portfolio.memetic import MemeticAlgorithm, Operators
from cpmmal.balance.portfolio.schedule import open_with, take_turns_with
from cpmmal.balance.portfolio.workplaces import search_for
from cpmmal.balance.problem import Balance
from cpmmal.balance.search import deepening
from cpmmal.core.budget import Budget
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Operator


def solve(run: Run[Balance], use_cp: bool) -> None:
    incumbent = solve_root(run)
    search = search_for(incumbent)
    memetic = MemeticAlgorithm(incumbent, search, use_cp, _proving_operators(incumbent, use_cp))
    with finishing(incumbent, use_cp=use_cp) as budget:
        open_with(search, incumbent, budget)
        take_turns_with(search, memetic.evolve, lambda: memetic.gains, budget)
    gains = search.gains
    of_search = OperatorStats("station search", False, search.calls, gains, gains, search.seconds)
    run.operators += [of_search, *memetic.stats]


def _proving_operators(incumbent: Incumbent, use_cp: bool) -> Operators:
    """On a small line, these raise the bound until it meets the best plan."""
    if len(incumbent.data.tasks) > deepening.MOST_TASKS:
        return []
    cases, lock = CaseAnalysis(incumbent), threading.Lock()

    def prove(
        work: Callable[[Budget], None], parents: Parents, rng: np.random.Generator, budget: Budget
    ) -> Child:
        before = incumbent.best
        if lock.acquire(blocking=False):
            try:
                work(budget.part(0.1 + 0.2 * budget.elapsed, workers=1))
            finally:
                lock.release()
        best = incumbent.best
        return individual(best) if best and best is not before else None

    by_cpsat = partial(cases.by_cpsat, largest_model=SMALL_MODEL)
    return [
        Operator("dynamic program", partial(prove, cases.by_program), parents=0),
        Operator("solve whole line", partial(prove, by_cpsat), 0, cp=True, share=0.5 * use_cp),
    ]
