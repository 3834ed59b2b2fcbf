"""`hybrid` for balance: search for the station count, then breed solutions."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from cpmmal.balance.bounds.root import solve_root
from cpmmal.balance.heuristics.construction import greedy_solution, todays_solution
from cpmmal.balance.heuristics.operators import Annealing, Child, Parents, individual, matching_rows
from cpmmal.balance.heuristics.smoothing import finishing
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.portfolio.cases import SMALL_MODEL, CaseAnalysis
from cpmmal.balance.problem import Balance
from cpmmal.balance.search import deepening
from cpmmal.balance.search.driver import search, search_decides
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget
from cpmmal.core.kind import lazy
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Operator, Population, evolve

_POPULATION = 8


def solve(run: Run[Balance], use_cp: bool) -> None:
    incumbent = solve_root(run)
    with finishing(incumbent, use_cp=use_cp) as budget:
        started, before = budget.elapsed, incumbent.best_cost
        tightest = first_search(incumbent, budget, 0.6 if search_decides(incumbent.data) else 0.0)
        gain = int(incumbent.best_cost != before)
        seconds = budget.elapsed - started
        run.operators.append(OperatorStats("station search", False, 1, gain, gain, seconds))
        run.operators += MemeticAlgorithm(incumbent, tightest, use_cp, proves=True).evolve(budget)


def first_search(incumbent: Incumbent, budget: Budget, share: float = 0.0) -> Solution | None:
    """The station search, for `share` of the time or else just long enough for a good start."""
    seconds = min(0.1 * budget.remaining, 0.2 + 0.005 * len(incumbent.data.tasks))
    return search(incumbent, budget.part(max(seconds, share * budget.remaining)))


class MemeticAlgorithm:
    """The GA of one line. It can breed again, with the population that it has."""

    def __init__(
        self, incumbent: Incumbent, tightest: Solution | None, use_cp: bool, *, proves: bool = False
    ) -> None:
        self._incumbent = incumbent
        self._tightest = tightest
        self._use_cp = use_cp
        self._proves = proves
        self._population = Population(_POPULATION, _distance, too_close=0.08)
        self._cases = CaseAnalysis(incumbent)
        self._proving = threading.Lock()

    def evolve(self, budget: Budget) -> list[OperatorStats]:
        if budget.over():
            return []
        incumbent, data = self._incumbent, self._incumbent.data
        starts = [incumbent.best, self._tightest, todays_solution(data)]
        if incumbent.best is None:
            starts.append(greedy_solution(data, incumbent.least_capacity))
        solutions = [solution for solution in starts if solution]
        infeasible_pool = [solution for solution in solutions if solution.cost is None]
        founders = [child for solution in solutions if (child := individual(solution))]
        return evolve(
            budget,
            self._population,
            self._operators(infeasible_pool),
            lambda record: incumbent.offer(record.genes),
            founders,
        )

    def _operators(self, infeasible_pool: list[Solution]) -> list[Operator[Solution]]:
        """Those that suit the line: a share of 0 leaves one out."""
        data, annealing = self._incumbent.data, Annealing(self._incumbent, infeasible_pool)
        has_prices = data.is_sequenced or any(data.duplication_prices)
        has_order = data.is_sequenced and data.units > 3
        counts_stations = not data.seeks_cycle
        is_small = self._proves and len(data.tasks) <= deepening.MOST_TASKS
        operators = [
            Operator("dynamic program", self._prove, parents=0, share=is_small),
            Operator("anneal line", annealing.whole_line, share=2 * has_prices),
            Operator("anneal stretch", annealing.window, share=2 * has_prices),
            Operator("anneal order", annealing.sequence, share=0.4 * has_order),
            Operator("close station", annealing.close_station, share=2 * counts_stations),
            Operator(
                "open station", annealing.open_station, share=0.4 * has_prices * counts_stations
            ),
            Operator("shorten cycle", annealing.shorten_cycle, share=4 * data.seeks_cycle),
            Operator("cut crossover", annealing.crossover, parents=2, share=0.6),
            Operator(
                "mend start",
                annealing.repair_infeasible,
                parents=0,
                share=0.5 * bool(infeasible_pool),
            ),
        ]
        if self._use_cp:
            lns = lazy("cpmmal.balance.cpsat.lns:Lns")(self._incumbent, infeasible_pool)
            # The lengths of a long sequence swamp CP-SAT's models.
            unit = min(0.1, 1 / data.units) if data.is_sequenced else 0.1
            with_cp = partial(Operator, cp=True)
            operators += [
                with_cp("solve windows", lns.windows, share=10 * unit),
                with_cp("decode order", lns.decode, share=unit),
                with_cp("solve one model", lns.one_model, share=unit * (not data.is_tied)),
                with_cp("solve differences", lns.differences, parents=2, share=2 * unit),
                with_cp("repair offspring", lns.mend, parents=0, share=unit),
                with_cp("solve whole line", self._solve_whole, parents=0, share=0.5 * is_small),
            ]
        return [operator for operator in operators if operator.share]

    def _prove(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """On a small line, raise the bound until it meets the best plan."""
        return self._gain_of(self._cases.by_program, budget)

    def _solve_whole(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        return self._gain_of(partial(self._cases.by_cpsat, largest_model=SMALL_MODEL), budget)

    def _gain_of(self, work: Callable[[Budget], None], budget: Budget) -> Child:
        before = self._incumbent.best
        if self._proving.acquire(blocking=False):
            try:
                work(budget.part(0.1 + 0.2 * budget.elapsed, workers=1))
            finally:
                self._proving.release()
        best = self._incumbent.best
        return individual(best) if best and best is not before else None


def _distance(first: Solution, second: Solution) -> float:
    """The share of tasks that are in other stations."""
    if first.station_count != second.station_count:
        return 1.0
    return float(np.mean(first.stations != matching_rows(first, second)))
