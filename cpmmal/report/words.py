"""A result in plain words and blocks, for every kind of output."""

from __future__ import annotations

from cpmmal.core.numbers import counted, show
from cpmmal.core.plan import Evaluation
from cpmmal.core.result import Result
from cpmmal.core.view import Block, Table
from cpmmal.kinds import kind_of


def verdict(result: Result) -> str:
    """Whether the plan is proved best, in a sentence or two."""
    took = f"{result.seconds:.2f} s"
    objective = f"Objective {show(result.objective, 6)}"
    if result.status == "optimal":
        return f"{objective}. Proved optimal in {took}: no better plan exists."
    if result.status == "infeasible":
        return f"No plan exists. Proved in {took}."
    ended = f"interrupted after {took}" if result.interrupted else f"in {took}"
    if result.status == "unknown":
        return f"No plan was found ({ended}), but one may exist. Try a longer time limit."
    if result.gap is None:
        return f"{objective}, the best found ({ended}). Not proved optimal."
    if result.gap == 0:
        return f"{objective} cannot be beaten ({ended}), but its tie-break is not proved best."
    return (
        f"{objective}, the best found ({ended}). Not proved optimal: no plan is below "
        f"{show(result.bound, 6)}, a gap of {show(100 * result.gap, 2)} %."
    )


def validity(evaluation: Evaluation) -> str:
    """The sentence before a list of the rules that a plan breaks."""
    broken = counted(len(evaluation.violations), "rule")
    return "The plan is valid." if evaluation.valid else f"The plan breaks {broken}:"


def result_blocks(result: Result) -> list[Block]:
    """The plan as its problem describes it, then what each operator achieved."""
    blocks: list[Block] = []
    if result.plan:
        blocks += kind_of(result.problem).describe(result.problem, result.plan)
    rows = [
        (
            op.name,
            "yes" if op.cp else "",
            op.calls,
            op.improvements,
            op.records,
            round(op.seconds, 2),
        )
        for op in result.operators
        if op.calls
    ]
    if rows:
        header = ("Operator", "CP-SAT", "Calls", "Improvements", "Records", "Seconds")
        blocks.append(Table("Operators", header, rows))
    return blocks
