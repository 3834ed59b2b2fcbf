"""`hybrid` for balance: search for the station count, then breed layouts."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from cpmmal.balance.board import Board
from cpmmal.balance.finish import finishing
from cpmmal.balance.greedy import greedy_layout, todays_layout
from cpmmal.balance.layout import Layout
from cpmmal.balance.operators import Annealing, Child, Parents, individual, matching_rows
from cpmmal.balance.problem import Balance
from cpmmal.balance.proof import SMALL_MODEL, Proof
from cpmmal.balance.search import deepening
from cpmmal.balance.search.drive import search, search_decides
from cpmmal.balance.start import open_board
from cpmmal.core.budget import Budget
from cpmmal.core.kind import lazy
from cpmmal.core.result import OperatorStats
from cpmmal.core.run import Run
from cpmmal.engines.genetic import Operator, Population, evolve

_POPULATION = 8


def solve(run: Run[Balance], use_cp: bool) -> None:
    board = open_board(run)
    with finishing(board, use_cp=use_cp) as budget:
        started, before = budget.elapsed, board.best_cost
        tightest = first_search(board, budget, 0.6 if search_decides(board.line) else 0.0)
        gain = int(board.best_cost != before)
        seconds = budget.elapsed - started
        run.operators.append(OperatorStats("station search", False, 1, gain, gain, seconds))
        run.operators += Breeder(board, tightest, use_cp, proves=True).breed(budget)


def first_search(board: Board, budget: Budget, share: float = 0.0) -> Layout | None:
    """The station search, for `share` of the time or else just long enough for a good start."""
    seconds = min(0.1 * budget.remaining, 0.2 + 0.005 * len(board.line.tasks))
    return search(board, budget.part(max(seconds, share * budget.remaining)))


class Breeder:
    """The GA of one line. It can breed again, with the population that it has."""

    def __init__(
        self, board: Board, tightest: Layout | None, use_cp: bool, *, proves: bool = False
    ) -> None:
        self._board = board
        self._tightest = tightest
        self._use_cp = use_cp
        self._proves = proves
        self._population = Population(_POPULATION, _distance, too_close=0.08)
        self._proof = Proof(board)
        self._proving = threading.Lock()

    def breed(self, budget: Budget) -> list[OperatorStats]:
        if budget.over():
            return []
        board, line = self._board, self._board.line
        starts = [board.best, self._tightest, todays_layout(line)]
        if board.best is None:
            starts.append(greedy_layout(line, board.least_capacity))
        layouts = [layout for layout in starts if layout]
        misfits = [layout for layout in layouts if layout.cost is None]
        founders = [child for layout in layouts if (child := individual(layout))]
        return evolve(
            budget,
            self._population,
            self._operators(misfits),
            lambda record: board.offer(record.genes),
            founders,
        )

    def _operators(self, misfits: list[Layout]) -> list[Operator[Layout]]:
        """Those that suit the line: a share of 0 leaves one out."""
        line, annealing = self._board.line, Annealing(self._board, misfits)
        has_prices = line.is_sequenced or any(line.duplication_prices)
        has_order = line.is_sequenced and line.units > 3
        counts_stations = not line.seeks_cycle
        is_small = self._proves and len(line.tasks) <= deepening.MOST_TASKS
        operators = [
            Operator("dynamic program", self._prove, parents=0, share=is_small),
            Operator("anneal line", annealing.whole_line, share=2 * has_prices),
            Operator("anneal stretch", annealing.stretch, share=2 * has_prices),
            Operator("anneal order", annealing.sequence, share=0.4 * has_order),
            Operator("close station", annealing.close_station, share=2 * counts_stations),
            Operator(
                "open station", annealing.open_station, share=0.4 * has_prices * counts_stations
            ),
            Operator("shorten cycle", annealing.shorten_cycle, share=4 * line.seeks_cycle),
            Operator("cut crossover", annealing.crossover, parents=2, share=0.6),
            Operator("mend start", annealing.mend_misfit, parents=0, share=0.5 * bool(misfits)),
        ]
        if self._use_cp:
            repair = lazy("cpmmal.balance.repair:Repair")(self._board, misfits)
            # The lengths of a long sequence swamp CP-SAT's models.
            unit = min(0.1, 1 / line.units) if line.is_sequenced else 0.1
            with_cp = partial(Operator, cp=True)
            operators += [
                with_cp("solve windows", repair.windows, share=10 * unit),
                with_cp("decode order", repair.decode, share=unit),
                with_cp("solve one model", repair.one_model, share=unit * (not line.is_tied)),
                with_cp("solve differences", repair.differences, parents=2, share=2 * unit),
                with_cp("repair offspring", repair.mend, parents=0, share=unit),
                with_cp("solve whole line", self._solve_whole, parents=0, share=0.5 * is_small),
            ]
        return [operator for operator in operators if operator.share]

    def _prove(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        """On a small line, raise the bound until it meets the best plan."""
        return self._gain_of(self._proof.by_program, budget)

    def _solve_whole(self, parents: Parents, rng: np.random.Generator, budget: Budget) -> Child:
        return self._gain_of(partial(self._proof.by_cpsat, largest_model=SMALL_MODEL), budget)

    def _gain_of(self, work: Callable[[Budget], None], budget: Budget) -> Child:
        before = self._board.best
        if self._proving.acquire(blocking=False):
            try:
                work(budget.part(0.1 + 0.2 * budget.elapsed, workers=1))
            finally:
                self._proving.release()
        best = self._board.best
        return individual(best) if best and best is not before else None


def _distance(first: Layout, second: Layout) -> float:
    """The share of tasks that are in other stations."""
    if first.station_count != second.station_count:
        return 1.0
    return float(np.mean(first.stations != matching_rows(first, second)))
