"""Every method against enumeration, and enumeration against the evaluator alone.

CPMMAL_RANDOM_CASES raises the number of lines for a long run.
"""

import itertools
import os

import pytest

import cpmmal
from random_lines import tiny_line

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


def every_plan(line):
    units = [model for model, count in line.mix.items() for _ in range(count)]
    for sequence in set(itertools.permutations(units)) if line.order_matters else [units]:
        owner = {"none": lambda s, m: 0, "model": lambda s, m: m, "unit": lambda s, m: s}
        slots = [
            {t.name: (t.name, owner[line.duplication](s, m)) for t in line.tasks if t.times.get(m)}
            for s, m in enumerate(sequence)
        ]
        jobs = list({job: None for unit in slots for job in unit.values()})
        for stations in itertools.product(range(1, len(jobs) + 1), repeat=len(jobs)):
            if len(set(stations)) == max(stations):
                at = dict(zip(jobs, stations))
                yield cpmmal.Plan(
                    sequence,
                    [
                        cpmmal.Assignment(model, {task: at[job] for task, job in unit.items()}, [s])
                        for s, (model, unit) in enumerate(zip(sequence, slots), 1)
                    ],
                )


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_enumeration_finds_the_best_plan_that_the_evaluator_accepts(seed):
    lines = (tiny_line(f"{seed}-{attempt}", most_jobs=4) for attempt in itertools.count())
    line = next(line for line in lines if len(line.needed_tasks) <= 4 and line.units <= 4)
    evaluations = (cpmmal.check(line, plan) for plan in every_plan(line))
    best = min((rank(e) for e in evaluations if e.valid), default=None)
    assert rank(enumerated(line).evaluation) == best
