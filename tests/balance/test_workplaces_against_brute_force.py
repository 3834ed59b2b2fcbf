"""Limits, equipment, copies, staff and random times: every method against the evaluator alone."""

import itertools
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest

import cpmmal
from agreement import assert_every_method_finds, assert_is_proved, magnified, rank
from random_lines import best_by_brute_force, line_with

pytestmark = pytest.mark.usefixtures("each_line_is_explained_once")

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


@pytest.mark.parametrize(
    "example", [*map(json.loads, EXAMPLES)], ids=lambda e: "+".join(e["rules"])
)
def test_an_example_is_proved(example):
    assert_is_proved(example)


@pytest.mark.parametrize("rules", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", ROUNDS)
def test_every_method_agrees_with_the_evaluator(rules, seed):
    line = line_with(rules, seed, most_plans=1_500)
    best = best_by_brute_force(line)
    assert rank(cpmmal.enumerate(line, partial=True)) == best
    assert_every_method_finds(best, line)


@pytest.mark.parametrize("rules", [*itertools.combinations(RULES, 2)], ids="+".join)
@pytest.mark.parametrize("seed", ROUNDS)
def test_large_numbers_cause_no_false_proof(rules, seed):
    factor = Fraction(["123.456789", "7654321.000001"][seed % 2])
    line = magnified(line_with(rules, f"large {seed}", most_plans=600), factor)
    assert_every_method_finds(best_by_brute_force(line), line)
