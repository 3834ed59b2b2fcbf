"""The engines of `exact` for balance."""

from __future__ import annotations

from cpmmal.balance.board import Board
from cpmmal.balance.finish import finishing
from cpmmal.balance.hybrid import Breeder, first_search
from cpmmal.balance.problem import Balance
from cpmmal.balance.proof import SMALL_MODEL, Proof
from cpmmal.balance.search.drive import search_decides
from cpmmal.balance.start import open_board
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run


def by_search(run: Run[Balance]) -> None:
    board = open_board(run)
    with finishing(board) as budget:
        first_search(board, budget, share=search_decides(board.line))
        Proof(board).by_program(budget)
        if not budget.over():
            run.notes.append("the search can go no further on this line; --engine auto can")


def by_cpsat(run: Run[Balance]) -> None:
    board = open_board(run)
    with finishing(board) as budget:
        Proof(board).by_cpsat(budget)
        if not budget.over():
            run.notes.append("this line is too large for one CP-SAT model; try --engine auto")


def by_all_means(run: Run[Balance]) -> None:
    board = open_board(run)
    with finishing(board) as budget:
        _combine(board, budget)


def decide(run: Run[Balance]) -> None:
    """Stop at the first plan, or at a proof that there is none."""
    _combine(open_board(run, any_plan_will_do=True), run.budget)


def _combine(board: Board, budget: Budget) -> None:
    """Each method briefly, the cheapest to start first; then all together."""
    line, proof = board.line, Proof(board)
    is_one_load = len(line.models) == 1 or line.pools_loads
    tightest = first_search(board, budget, (0.9 if is_one_load else 0.6) * search_decides(line))
    proof.by_program(budget.part(min(0.1 * budget.remaining, 0.2)))
    breeder = Breeder(board, tightest, use_cp=False)
    breeder.breed(budget.part(min(0.1 * budget.remaining, 3e-4 * len(line.tasks) ** 2)))

    def program_first(budget: Budget) -> None:
        proof.by_program(budget)
        proof.by_cpsat(budget)
        breeder.breed(budget)

    def plans_first(budget: Budget) -> None:
        breeder.breed(budget.part(0.2 * budget.remaining))
        if proof.is_in_the_program:
            proof.by_cpsat(budget.part(0.7 * budget.remaining))
        breeder.breed(budget)

    if budget.workers > 1:
        budget.in_parallel(program_first, plans_first)
    else:
        proof.by_program(budget.part(0.4 * budget.remaining))
        proof.by_cpsat(budget.part(min(0.1 * budget.remaining, 2.0)), SMALL_MODEL)
        breeder.breed(budget.part(0.2 * budget.remaining))
        proof.by_cpsat(budget.part(0.7 * budget.remaining))
        breeder.breed(budget)
