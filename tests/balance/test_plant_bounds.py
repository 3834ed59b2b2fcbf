"""The bounds and models that know zoning, moves and clashes, against the evaluator alone."""

import functools
import random

import pytest

import cpmmal
from cpmmal import Balance, Model, Task
from cpmmal.balance.bounds.root import solve_root
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from random_lines import best_by_brute_force


@functools.cache
def line_and_best(seed):
    rng = random.Random(seed)
    unit, jitter = rng.choice([(1, 0), (10**8, 0.000001)])
    is_zoned, has_moves, seeks_cycle = (rng.random() < share for share in (0.5, 0.7, 0.3))
    tasks = [
        Task(
            n,
            {
                m: unit * rng.randint(1, 7) + jitter * rng.randint(0, 9)
                for m in rng.choice(["AB", "AB", "A", "B"])
            },
            [earlier for earlier in range(n) if rng.random() < 0.2],
            stations=rng.sample(range(1, 5), 2) if is_zoned and rng.random() < 0.4 else None,
            current_station=rng.randint(1, 5) if n == 0 or rng.random() < 0.9 else None,
        )
        for n in range(5)
    ]
    line = Balance(
        models=[Model("A"), Model("B", 2)],
        tasks=tasks,
        cycle_time=None if seeks_cycle else unit * rng.choice([8, 10, 14]),
        max_stations=rng.randint(2, 4) if seeks_cycle else None,
        max_moves=rng.randint(0, 3) if has_moves else None,
        average_load=rng.random() < 0.2,
        apart=[rng.sample(range(5), 2)] * (rng.random() < 0.3),
        together=[rng.sample(range(5), 2)] * (rng.random() < 0.3),
    )
    best = best_by_brute_force(line)
    return line, best and best[0]


def root_of(line):
    solve_root(run := Run(line, Budget.start(60)))
    return run


@pytest.mark.parametrize("seed", range(60))
def test_no_root_bound_is_above_the_optimum_and_cpsat_finds_it(seed):
    line, best = line_and_best(seed)
    if best is not None:
        run = root_of(line)
        assert run.bound <= best
        assert not run.settled or run.objective == best
    result = cpmmal.exact(line, engine="cpsat", workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or result.evaluation.objective == best


def line_of(times, tasks=lambda n: {}, **keys):
    """`times` has a tuple for each task, with a time for each model."""
    models = "ABC"[: len(times[0])]
    listed = [Task(n, dict(zip(models, own)), **tasks(n)) for n, own in enumerate(times)]
    return Balance(models=[Model(model) for model in models], tasks=listed, **keys)


def test_tasks_that_clash_in_different_models_need_a_station_each():
    assert root_of(line_of([(6, 6, 0), (6, 0, 6), (0, 6, 6)], cycle_time=10)).bound == 3


def test_the_work_behind_a_zoned_task_starts_at_its_zone():
    def keys(n):
        return {"stations": [4, 5]} if n == 0 else {"after": [0]} if n < 6 else {}

    assert root_of(line_of([(5,)] * 6 + [(1,)] * 3, keys, cycle_time=10)).bound == 6


def test_a_crowded_zone_bounds_the_cycle():
    line = line_of([(4,)] * 8, lambda n: {"stations": [2, 3]} if n < 6 else {}, max_stations=8)
    assert root_of(line).bound == 12


@pytest.mark.parametrize(("moves", "stations"), [(0, 5), (3, 4), (4, 3)])
def test_closing_a_station_moves_all_of_its_tasks(moves, stations):
    today = line_of([(1,)] * 10, lambda n: {"current_station": 1 + n // 2}, cycle_time=9)
    assert root_of(today.replace(max_moves=moves)).bound == stations


def test_few_moves_bound_the_cycle():
    line = line_of([(3,)] * 6, lambda n: {"current_station": 1}, max_stations=6, max_moves=2)
    assert root_of(line).bound == 12
