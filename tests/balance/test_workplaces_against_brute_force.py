"""Limits, equipment, copies, staff and random times: every method against the evaluator alone."""

import itertools
import json
import os
from fractions import Fraction
from pathlib import Path

import attrs
import pytest

import cpmmal
from cpmmal.balance.bounds.priced import PricedBound
from cpmmal.balance.bounds.root import solve_root
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.files.data import plan_from_data, problem_from_data
from random_lines import best_by_brute_force, line_with

RULES = ("limits", "equipment", "parallel stations", "staff", "random times")
OTHERS = ("task duplication", "continuous motion", "allowed stations", "a limit on moves")
REFUSED = [{"continuous motion", rule} for rule in ("parallel stations", "random times")]
MIXES = [
    mix
    for mix in [*zip(RULES), *itertools.combinations(RULES, 2), *itertools.product(RULES, OTHERS)]
    if set(mix) not in REFUSED
]
ROUNDS = range(int(os.environ.get("CPMMAL_RANDOM_CASES", "250")) // 100)
EXAMPLES = Path(__file__).with_name("workplace_examples.jsonl").read_text("utf-8").splitlines()


def rank(result):
    return result.evaluation and (result.evaluation.objective, result.evaluation.tiebreak)


def priced_to_the_end(line):
    """The run after all the work of the configuration LP, which a solve seldom waits for."""
    incumbent = solve_root(run := Run(line, Budget.start(60, repeatable=True)))
    if not run.settled and (bound := PricedBound.of(incumbent)):
        list(bound.steps())
    return run


def assert_every_method_finds(best, line):
    run = priced_to_the_end(line)
    assert best is None or (run.bound <= best[0] and (run.plan or not run.settled))
    for engine in ("cpsat", "auto"):
        result = cpmmal.exact(line, engine=engine, work_limit=5)
        if not any("CP-SAT was left out" in note for note in result.notes):
            assert (result.status, rank(result)) == ("optimal" if best else "infeasible", best)
    for result in (
        cpmmal.exact(line, engine="search", work_limit=0.05),
        cpmmal.hybrid(line, cp=False, work_limit=0.03),
    ):
        assert result.status != "infeasible" or best is None
        assert best is None or result.bound <= float(best[0])
        assert result.status != "optimal" or rank(result) == best


@pytest.mark.parametrize(
    "example", [*map(json.loads, EXAMPLES)], ids=lambda e: "+".join(e["rules"])
)
def test_an_example_is_proved(example):
    line = problem_from_data(example["instance"], {})
    if example["plan"]:
        given = cpmmal.check(line, plan_from_data(example["plan"]))
        assert (given.violations, float(given.objective)) == ((), example["optimum"])
    status = "optimal" if example["plan"] else "infeasible"
    for engine in ("auto", "cpsat"):
        result = cpmmal.exact(line, engine=engine, workers=1)
        assert (result.status, result.objective) == (status, example["optimum"])


@pytest.mark.parametrize("rules", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", ROUNDS)
def test_every_method_agrees_with_the_evaluator(rules, seed):
    line = line_with(rules, seed, most_plans=1_500)
    best = best_by_brute_force(line)
    assert rank(cpmmal.enumerate(line, partial=True)) == best
    assert_every_method_finds(best, line)


def magnified(line, factor):
    """With large times that use all six places, and large costs."""

    def times(values):
        return {key: time * factor for key, time in values.items()}

    tasks = [
        attrs.evolve(
            task,
            times=times(task.times),
            staff_times=times(task.staff_times),
            variance=task.variance * factor if isinstance(task.variance, Fraction) else 0,
        )
        for task in line.tasks
    ]
    cycle_time = line.takt and line.takt * factor
    return line.replace(tasks=tasks, cycle_time=cycle_time, station_cost=line.station_cost * factor)


@pytest.mark.parametrize("rules", [*itertools.combinations(RULES, 2)], ids="+".join)
@pytest.mark.parametrize("seed", ROUNDS)
def test_large_numbers_cause_no_false_proof(rules, seed):
    factor = Fraction(["123.456789", "7654321.000001"][seed % 2])
    line = magnified(line_with(rules, f"large {seed}", most_plans=600), factor)
    assert_every_method_finds(best_by_brute_force(line), line)
