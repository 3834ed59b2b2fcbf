"""Every method against enumeration, and enumeration against the evaluator alone.

CPMMAL_RANDOM_CASES raises the number of lines for a long run.
"""

import itertools
import os

import pytest

import cpmmal
from random_lines import best_by_brute_force, plans_to_try, tiny_line

CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", "250"))


def rank(evaluation):
    return evaluation and (evaluation.objective, evaluation.tiebreak)


def enumerated(line):
    result = cpmmal.enumerate(line, partial=True)
    assert result.status in ("optimal", "infeasible")
    return result


@pytest.mark.parametrize("seed", range(CASES))
def test_every_method_agrees_with_enumeration(seed):
    line = tiny_line(seed, most_jobs=7)
    truth = enumerated(line)
    for engine in ("cpsat", "auto"):
        result = cpmmal.exact(line, engine=engine, workers=1 + seed % 2, seed=seed)
        assert (result.status, rank(result.evaluation)) == (truth.status, rank(truth.evaluation))
    for result in (
        cpmmal.exact(line, engine="search", work_limit=0.1),
        cpmmal.hybrid(line, cp=bool(seed % 2), work_limit=0.05, seed=seed),
    ):
        if truth.plan is None:
            assert result.status in ("infeasible", "unknown")
            continue
        assert result.status != "infeasible"
        assert result.bound <= truth.objective
        if result.plan:
            assert rank(result.evaluation) >= rank(truth.evaluation)
        if result.status == "optimal":
            assert rank(result.evaluation) == rank(truth.evaluation)


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_enumeration_finds_the_best_plan_that_the_evaluator_accepts(seed):
    lines = (tiny_line(f"{seed}-{attempt}", most_jobs=4) for attempt in itertools.count())
    line = next(
        line
        for line in lines
        if plans_to_try(line) < 1_500 and len(line.needed_tasks) <= 4 and line.units <= 4
    )
    assert rank(enumerated(line).evaluation) == best_by_brute_force(line)
