"""The engines of `exact` for balance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmmal.balance.board import Board
from cpmmal.balance.evenness import finishing
from cpmmal.balance.hybrid import Breeder, first_search
from cpmmal.balance.problem import Balance
from cpmmal.balance.search.drive import search, search_decides
from cpmmal.balance.start import open_board
from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run

if TYPE_CHECKING:
    from cpmmal.balance.proof import Proof


def by_search(run: Run[Balance]) -> None:
    board = open_board(run)
    if not search_decides(board.line) and not run.settled:
        run.notes.append(
            "the search does not decide lengths, duplication, zones or moves; --engine auto does"
        )
    with finishing(board) as budget:
        search(board, budget)


def by_cpsat(run: Run[Balance]) -> None:
    board = open_board(run)
    with finishing(board) as budget:
        _prove(board, _open_proof(board, budget), budget)


def by_all_means(run: Run[Balance]) -> None:
    board = open_board(run)
    with finishing(board) as budget:
        _combine(board, budget)


def decide(run: Run[Balance]) -> None:
    """Stop at the first plan, or at a proof that there is none."""
    _combine(open_board(run, any_plan_will_do=True), run.budget)


def _combine(board: Board, budget: Budget) -> None:
    """The search first, then the GA for a plan that cuts CP-SAT's work, then both together."""
    line = board.line
    is_one_load = len(line.models) == 1 or line.pools_loads
    tightest = first_search(board, budget, (0.9 if is_one_load else 0.6) * search_decides(line))
    breeder = Breeder(board, tightest, use_cp=False)
    breeder.breed(budget.part(min(0.1 * budget.remaining, 5e-4 * len(line.tasks) ** 2)))
    if (proof := _open_proof(board, budget)) and budget.workers > 1:
        budget.in_parallel(lambda part: _prove(board, proof, part), breeder.breed)
    elif proof:
        _prove(board, proof, budget.part(0.7 * budget.remaining))
    breeder.breed(budget)


def _open_proof(board: Board, budget: Budget) -> Proof | None:
    if budget.over():
        return None
    from cpmmal.balance.proof import Proof  # CP-SAT takes half a second to load

    try:
        return Proof(board)
    except TooLargeError as error:
        board.run.notes.append(f"CP-SAT was left out: {error}")
        return None


def _prove(board: Board, proof: Proof | None, budget: Budget) -> None:
    try:
        if proof:
            proof.pursue(budget)
    except TooLargeError as error:
        board.run.notes.append(f"CP-SAT was left out: {error}")
