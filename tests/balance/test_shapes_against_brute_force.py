"""Sides, setups and the U: every method against the evaluator alone, and against each other."""

import itertools
import json
import os
import random
from fractions import Fraction
from pathlib import Path

import pytest

import cpmmal
from agreement import assert_every_method_finds, assert_is_proved, magnified, rank
from cpmmal import Balance, Model, Task
from random_lines import SHAPES, best_by_brute_force, line_with

pytestmark = pytest.mark.usefixtures("each_line_is_explained_once")

OTHERS = (
    *("limits", "equipment", "staff", "task duplication", "allowed stations", "a limit on moves"),
    *("tasks that must be together", "tasks that must be apart"),
)
MIXES = [
    *zip(SHAPES),
    *itertools.product(SHAPES, OTHERS),
    ("a U-line", "average loads"),
    ("a U-line", "average loads", "task duplication"),
    *(("setup times", other) for other in ("sides", "parallel stations", "random times")),
    ("setup times", "sides", "staff"),
]
CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", "100"))
EXAMPLES = Path(__file__).with_name("shape_examples.jsonl").read_text("utf-8").splitlines()


@pytest.mark.parametrize(
    "example", [*map(json.loads, EXAMPLES)], ids=lambda e: "+".join(e["rules"])
)
def test_an_example_is_proved(example):
    assert_is_proved(example)


@pytest.mark.parametrize("rules", MIXES, ids="+".join)
@pytest.mark.parametrize("seed", range(CASES // 100))
def test_every_method_agrees_with_the_evaluator(rules, seed):
    line = line_with(rules, seed, most_plans=1_500)
    best = best_by_brute_force(line)
    assert rank(cpmmal.enumerate(line, partial=True)) == best
    assert_every_method_finds(best, line)


@pytest.mark.parametrize("rules", [*zip(SHAPES), ("setup times", "sides")], ids="+".join)
@pytest.mark.parametrize("seed", range(CASES // 50))
def test_large_numbers_cause_no_false_proof(rules, seed):
    factor = Fraction(["123.456789", "7654321.000001"][seed % 2])
    line = magnified(line_with(rules, f"large {seed}", most_plans=600), factor)
    assert_every_method_finds(best_by_brute_force(line), line)


def one_model_line(shape, seed):
    """Too long for the brute force, and long enough for dominance rules and bounds to cut."""
    rng = random.Random(f"{shape} {seed}")
    most_tasks = {"u": 14, "sides": 9}.get(shape, 7)  # CP-SAT is slow on setups
    names = [str(n) for n in range(rng.randint(most_tasks // 2 + 1, most_tasks))]
    density, scale = rng.choice([0.1, 0.25, 0.5]), rng.choice([1, 1, 1, 1_000_003])
    sides = rng.choice([["L", "R"], ["L", "R"], ["1", "2", "3"]]) if "sides" in shape else []
    tasks = [
        Task(
            name,
            {"A": scale * rng.choice([1, 2, 3, 3, 4, 5, 5, 6, 8])},
            [other for other in names[:index] if rng.random() < density],
            sides=[rng.choice(sides[:2])] if sides and rng.random() < 0.4 else None,
        )
        for index, name in enumerate(names)
    ]
    keys = {"sides": sides, "layout": "u" if shape == "u" else "straight"}
    if "setups" in shape:
        most, at = rng.choice([1, 3, 6]), {name: rng.randint(0, 3) for name in names}
        walk = rng.choice([lambda a, b: rng.randint(0, most), lambda a, b: abs(at[a] - at[b])])
        keys["setups"] = {
            way: {a: {b: scale * (walk(a, b) + extra) for b in names} for a in names}
            for way, extra in (("forward", 0), ("backward", rng.randint(0, 2)))
        }
    if rng.random() < 0.25:
        keys["max_mated_stations" if sides and seed % 2 else "max_stations"] = rng.randint(2, 4)
    else:
        keys |= {"cycle_time": scale * rng.randint(8, 16), "station_cost": rng.choice([0.5, 1, 3])}
    return Balance(models=[Model("A")], tasks=tasks, **keys)


@pytest.mark.parametrize("shape", ["u", "sides", "setups", "sides and setups"])
@pytest.mark.parametrize("seed", range(CASES // 12))
def test_the_compiled_searches_agree_with_cpsat(shape, seed):
    line = one_model_line(shape, seed)
    searched = cpmmal.exact(line, engine="search", work_limit=5)
    solved = cpmmal.exact(line, engine="cpsat", work_limit=20)
    assert searched.status in ("optimal", "infeasible")
    assert (searched.status, searched.objective) == (solved.status, solved.objective)


def short_tasks(count):
    return [Task(str(number), {"A": 1}) for number in range(count)]


# The first stations that are tried for this chain are 2, 3, 1 and 2, which no legs allow.
ZIGZAG = [
    Task("c", {"A": 60}, ["b"]),
    Task("a", {"A": 50}),
    Task("d", {"A": 50}, ["c"]),
    Task("b", {"A": 100}, ["a"]),
]
EXPERTS = [Task(name, {"A": 1}, staff=[name]) for name in "pq"]


@pytest.mark.parametrize(
    ("tasks", "keys"),
    [
        (short_tasks(1_200), {"layout": "u"}),
        (short_tasks(40) + ZIGZAG, {"layout": "u"}),
        (EXPERTS + short_tasks(40), {"sides": 2, "staff": [{"name": "p"}, {"name": "q"}]}),
    ],
    ids=["many legs", "no legs", "no staff"],
)
def test_a_partial_enumeration_ends_with_its_limit(tasks, keys):
    line = Balance(models=[Model("A")], tasks=tasks, cycle_time=100, **keys)
    assert cpmmal.enumerate(line, partial=True, work_limit=0.01).status in ("feasible", "unknown")
