"""Every method and bound against enumeration, and enumeration against the evaluator alone."""

import itertools
import os
import random

import pytest

import cpmmal
from cpmmal import Assignment, Plan
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.makespan import KIND, Makespan, search
from cpmmal.makespan.efficiency import ScaledEfficiency
from cpmmal.study.generate import generate

CASES = int(os.environ.get("CPMMAL_RANDOM_CASES", 50))


def tiny_line(seed, most_tasks=7):
    rng = random.Random(seed)
    models = "ABC"[: rng.randint(1, 3)]
    count = rng.randint(2, most_tasks)
    unit = rng.choice([1, 1, 0.1])
    is_zoned, has_own_orders = rng.random() < 0.2, rng.random() < 0.2
    tasks = []
    for task in range(count):
        times = {model: rng.randint(1, 9) * unit for model in models if rng.random() < 0.65}
        after = [earlier for earlier in range(task) if rng.random() < 0.3]
        stations = rng.sample(range(1, 5), 2) if is_zoned and rng.random() < 0.4 else None
        tasks.append(
            {
                "name": task,
                "times": times | ({} if task else {"A": unit}),
                "after": {rng.choice(models): after} if has_own_orders else after,
                "stations": stations,
            }
        )
    return Makespan(
        models=[{"name": model, "demand": rng.randint(1, 3)} for model in models],
        tasks=tasks,
        cycle_time=rng.randint(9, 18) * unit + rng.choice([0, 0.05]),
        max_stations=rng.choice([None, None, None, 3]),
        together=[rng.sample(range(count), 2)] if rng.random() < 0.2 else [],
        apart=[rng.sample(range(count), 2) for _ in range(rng.choice([0, 0, 1, 2]))],
    )


def solved(line, solver, work=20):
    """Without the explanation of an infeasible line, which takes time."""
    run = Run(line, Budget.start(work, repeatable=True))
    solver(run)
    return run.result("test", KIND.evaluate)


def enumerated(line):
    result = solved(line, lambda run: KIND.enumerate(run, True), work=1000)
    assert result.status in ("optimal", "infeasible")
    return result


@pytest.mark.parametrize("seed", range(20))
def test_enumeration_finds_the_best_plan_that_the_evaluator_accepts(seed):
    line = tiny_line(seed, most_tasks=4)
    names = [task.name for task in line.needed_tasks]
    units = [model for model, count in line.mix.items() for _ in range(count)]
    scores = []
    for stations in itertools.product(range(1, len(names) + 1), repeat=len(names)):
        assignment = [Assignment(model, dict(zip(names, stations))) for model in line.mix]
        if (score := cpmmal.check(line, Plan(units, assignment))).valid:
            scores.append((score.objective[:2], assignment))
    best = min((rank for rank, _ in scores), default=None)
    objectives = [
        cpmmal.check(line, Plan(order, assignment)).objective
        for order in set(itertools.permutations(units))
        for rank, assignment in scores
        if rank == best
    ]
    found = enumerated(line).evaluation
    assert (found and found.objective) == min(objectives, default=None)


@pytest.mark.parametrize("seed", range(CASES))
def test_every_method_agrees_with_enumeration(seed, monkeypatch):
    if seed % 3 == 0:  # so coarse that many efficiencies round to one scaled efficiency
        monkeypatch.setattr(ScaledEfficiency, "_LARGEST", 6)
    if seed % 2 == 0:  # or the branching would seldom have a better plan to find
        monkeypatch.setattr(search, "anneal", lambda *arguments: None)
    line = tiny_line(seed)
    truth = enumerated(line)
    for solver in (*KIND.engines.values(), lambda run: KIND.hybrid(run, True)):
        result = solved(line, solver)
        assert (result.status, result.objective) == (truth.status, truth.objective)
    without_cp = solved(line, lambda run: KIND.hybrid(run, False), work=0.05)
    assert bool(without_cp.plan) == bool(truth.plan)


@pytest.mark.parametrize("engine", KIND.engines)
def test_a_solve_cut_short_proves_no_plan_that_is_not_optimal(engine):
    stopped_early = 0
    for seed in range(CASES):
        line = tiny_line(seed)
        truth = enumerated(line)
        for work in (0.001, 0.003, 0.01) if truth.plan else ():
            result = solved(line, KIND.engines[engine], work)
            assert result.status != "infeasible", seed
            assert result.bound <= truth.objective, seed
            assert (result.status == "optimal") == (result.bound == result.objective), seed
            stopped_early += result.objective not in (None, truth.objective)
    assert stopped_early


@pytest.mark.parametrize("seed", range(15))
def test_the_published_algorithms_give_valid_plans(seed):
    line = tiny_line(seed)
    if any(task.stations for task in line.needed_tasks):
        with pytest.raises(cpmmal.NotApplicableError):
            cpmmal.ga(line, "algs1")
        return
    truth = enumerated(line)
    for algorithm in KIND.algorithms.values():
        result = solved(line, lambda run, solve=algorithm: solve(run, {"generations": 2}))
        assert result.plan is None or result.objective >= truth.objective
        assert result.plan or line.max_stations or truth.status == "infeasible"


@pytest.mark.parametrize("seed", range(CASES))
def test_branching_finds_the_best_order_of_many_models(seed, monkeypatch):
    monkeypatch.setattr(search, "anneal", lambda *arguments: None)
    models = 3 + seed % 4
    line = generate("makespan", seed=seed, tasks=7, window=2, models=models, units=6, skip_rate=0.3)
    result = solved(line, KIND.engines["search"])
    assert (result.status, result.objective) == ("optimal", enumerated(line).objective)
