"""The staff search and the configuration LP, on lines that only CP-SAT can check."""

import itertools
import os
import random

import numpy as np
import pytest

import cpmmal
from cpmmal import Balance, Equipment, Model, Staff, Task
from cpmmal.balance.bounds.configurations import ConfigurationLp
from cpmmal.balance.bounds.priced import PricedBound
from cpmmal.balance.bounds.root import solve_root
from cpmmal.balance.staffing import search
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run

CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", "250")) // 10


def staffed_line(seed, count=10):
    rng = random.Random(seed)
    unit = rng.choice([1, 1, 0.1, 987654.321001])
    models = [Model(name, rng.randint(1, 3)) for name in "AB"[: rng.randint(1, 2)]]
    has_costs = rng.random() < 0.5
    staff = [
        Staff(name, rng.choice([1, 1, 2]), has_costs * rng.randint(0, 4), rng.choice([1, 0.8]))
        for name in "wxyz"
    ]
    tasks = [
        Task(
            task,
            {m.name: unit * rng.randint(m.name == "A", 9) for m in models},
            [earlier for earlier in range(task) if rng.random() < 0.2],
            staff=rng.sample("wxyz", rng.randint(2, 4)),
            staff_times={n: unit * rng.randint(task == 0, 9) for n in rng.sample("wxyz", 3)},
            uses={"strain": rng.randint(0, 3)},
        )
        for task in range(count)
    ]
    return Balance(
        models=models,
        tasks=tasks,
        staff=staff,
        cycle_time=rng.choice([None, unit * rng.randint(7, 16)]),
        max_stations=rng.choice([None, 3, 4]),
        average_load=rng.random() < 0.3,
        limits={"strain": rng.choice([6, 30])},
        apart=[rng.sample(range(count), 2)][: rng.randint(0, 1)],
        together=[rng.sample(range(count), 2)][: rng.random() < 0.2],
    )


def verdict(result):
    return result.status, result.evaluation and (result.objective, result.evaluation.tiebreak)


@pytest.mark.parametrize("seed", range(CASES))
def test_the_staff_search_agrees_with_cpsat(seed, monkeypatch):
    if seed % 3:  # or such a small line would be settled without duals
        monkeypatch.setattr(search, "_WIDTH_FOR_DUALS", 0)
        monkeypatch.setattr(search, "_WIDTH_FOR_BOUNDS", 8)
    line = staffed_line(seed)
    ours, theirs = (cpmmal.exact(line, engine=e, work_limit=20) for e in ("search", "cpsat"))
    assert ours.status in ("optimal", "infeasible")
    assert verdict(ours) == verdict(theirs) or "CP-SAT was left out" in theirs.notes[0]


def test_sets_of_more_than_one_word():
    """Each worker is quick at one stretch of a chain, and a task in the next costs them 50."""
    tasks = [
        Task(n, {"A": 50}, [n - 1] * (n > 0), staff_times={str(3 - n // 32): 1}) for n in range(128)
    ]
    line = Balance(models=[Model("A")], tasks=tasks, staff=[Staff(n) for n in range(4)])
    result = cpmmal.exact(line, engine="search", work_limit=5)
    assert (result.status, result.objective) == ("optimal", 32)
    assert [place.staff for place in result.workplaces] == ["3", "2", "1", "0"]


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_no_load_is_worth_more_than_its_operator(seed):
    line = staffed_line(seed, 9).replace(together=[], apart=[], average_load=False, limits={})
    incumbent = solve_root(Run(line.replace(cycle_time=None), Budget.start(9)))
    data, workplaces = incumbent.data, incumbent.data.workplaces
    capacity, nothing = 2 * incumbent.least_capacity, [0] * len(workplaces.prices)
    duals = finished(
        ConfigurationLp(data, workplaces).solve(capacity, [1, *nothing[1:]], nothing, None, 500)
    )
    reaches, item_of = data.tied_graph.reaches, data.tied_graph.cluster_of
    assert duals.values.any()
    for flags in itertools.product([False, True], repeat=9):
        load = np.array(flags)
        is_in = np.isin(range(9), item_of[load])
        if (reaches[is_in].any(axis=0) & reaches[:, is_in].any(axis=1) & ~is_in).any():
            continue
        fits = workplaces.times[:, :, load].sum(axis=2).max(axis=1) <= capacity
        can = fits & workplaces.can_do[:, load].all(axis=1) & load.any()
        assert (duals.values[is_in].sum() <= duals.worth[can] + 1e-9).all()


def test_the_priced_bound_sees_what_sums_cannot():
    """With its margin a task needs two copies, which are too few for two tasks."""
    tasks = [Task(n, {"A": 6}, equipment=[f"tool {n}"], variance=4) for n in range(6)]
    tools = [Equipment(f"tool {n}", 1) for n in range(6)]
    line = Balance(
        models=[Model("A")],
        tasks=tasks,
        equipment=tools,
        cycle_time=7,
        safety_factor=1,
        max_parallel=2,
        station_cost=10,
    )
    incumbent = solve_root(run := Run(line, Budget.start(9)))
    by_sums = run.bound
    list(PricedBound.of(incumbent).steps())
    assert by_sums < run.bound == 6 * 2 * (10 + 1)
