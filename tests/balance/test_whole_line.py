"""Annealing a whole line, and merging its plans."""

import attrs
import numpy as np
import pytest

import cpmmal
from cpmmal.balance.cpsat.merging import Merging
from cpmmal.balance.data import ProblemData
from cpmmal.balance.heuristics.construction import todays_solution
from cpmmal.balance.whole_line.annealing import Annealing, WholeLine
from cpmmal.balance.whole_line.rebalancing import Rebalancing
from cpmmal.core.budget import Budget
from shipped import instance


def plant(seed=0, tasks=80, models=5, **changes):
    line = cpmmal.generate("balance", seed=seed, style="zoned plant", tasks=tasks, models=models)
    return line.replace(**changes)


def work(seconds):
    return Budget.start(seconds, repeatable=True)


@pytest.mark.parametrize("seed", range(5))
def test_a_generated_plant_runs_today(seed):
    line = plant(seed)
    assert cpmmal.check(line).valid
    assert line.apart and any(task.stations for task in line.tasks)


@pytest.mark.parametrize("models", [1, 5, 40])
@pytest.mark.parametrize("factor", [1, 9876.543211])
@pytest.mark.parametrize("moves", [None, 30])
def test_every_record_is_a_valid_plan(models, factor, moves):
    line = plant(models, models=models, max_moves=moves, limits={"strain": 10})
    tasks = [
        attrs.evolve(task, times={m: factor * t for m, t in task.times.items()}, uses={"strain": 1})
        for task in line.tasks
    ]
    line = line.replace(tasks=tasks, cycle_time=factor * line.cycle_time)
    whole = WholeLine(data := ProblemData(line))
    today = todays_solution(data)
    annealing = Annealing(
        whole,
        whole.stations_of(today),
        today.station_count,
        data.capacity,
        np.random.default_rng(0),
        today.homes if moves else None,
        closes_stations=bool(moves),
    )
    records = [whole.solution(slots) for slots in annealing.records(0.15, 0.01, 0.05, work(1))]
    assert records
    assert all(cpmmal.check(line, solution.to_plan()).valid for solution in records)


@pytest.mark.parametrize(
    ("name", "keys", "baseline"),
    [
        ("plant-400x12", {}, 75),
        ("plant-400x12-zoned", {}, 75),
        ("plant-400x12-zoned", {"cycle_time": None, "max_stations": 103}, 45.1),
        ("plant-400x12", {"max_moves": 66}, 89),
    ],
)
def test_a_little_work_reaches_the_baselines(name, keys, baseline):
    line = cpmmal.read(instance(name), **keys)
    assert cpmmal.hybrid(line, cp=False, work_limit=1.2).objective <= baseline


def test_merging_beats_each_plan_that_it_is_given():
    line = plant(tasks=150, max_moves=30)
    rebalancing, rng = Rebalancing(WholeLine(ProblemData(line))), np.random.default_rng(0)
    for _ in range(12):
        rebalancing.anneal([], rng, work(0.01))
    before = rebalancing.pool[0]
    child = Merging(rebalancing).merge([], rng, work(5))
    assert rebalancing.pool[0][:2] < before[:2]
    assert cpmmal.check(line, child.genes.to_plan()).valid


def test_a_small_rebalancing_is_proved():
    result = cpmmal.exact(cpmmal.read(instance("plant-60x4"), max_moves=10), work_limit=10)
    assert (result.status, result.objective) == ("optimal", 13)
