"""The evaluators' array formulas against the recurrences that define them, also past 64 bits."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest

import cpmmal
from cpmmal import Assignment, Model, Plan, Task
from cpmmal.core.numbers import exact

MODELS = "ABC"
STATIONS = range(1, 4)

every_size = pytest.mark.parametrize("unit", [1, Fraction("0.000001"), 10**11])
every_seed = pytest.mark.parametrize("seed", range(10))


def random_line(seed, unit):
    """A launch order, its models, and each station's time for each of them."""
    rng = random.Random(seed)
    order = [*MODELS, *rng.choices(MODELS, k=rng.randrange(40))]
    rng.shuffle(order)
    times = [{model: exact(rng.randint(1, 9) * unit) for model in MODELS} for _ in STATIONS]
    return order, [Model(model, order.count(model)) for model in MODELS], times


def one_task_a_station(record, models, times, order, **settings):
    tasks = [Task(str(station), own) for station, own in zip(STATIONS, times)]
    stations = {str(station): station for station in STATIONS}
    plan = Plan(order, [Assignment(model, stations) for model in MODELS])
    return cpmmal.check(record(models=models, tasks=tasks, **settings), plan).terms


@every_size
@every_seed
def test_the_makespan_is_that_of_a_flow_shop(seed, unit):
    order, models, times = random_line(seed, unit)
    free = [0] * len(times)
    for model in order:
        arrival = 0
        for station, own in enumerate(times):
            arrival = free[station] = max(arrival, free[station]) + own[model]
    terms = one_task_a_station(cpmmal.Makespan, models, times, order, cycle_time=9 * unit)
    assert terms["makespan"] == free[-1]


@every_size
@every_seed
def test_a_station_is_as_long_as_its_operator_walks(seed, unit):
    order, models, times = random_line(seed, unit)
    cycle, length = 6 * unit, 0
    for own in times:
        start, ends = 0, []
        for model in order * 2:
            ends.append(start + own[model])
            start = max(0, ends[-1] - cycle)
        length += max(ends[len(order) :])
    settings = {"cycle_time": cycle, "motion": "continuous"}
    assert one_task_a_station(cpmmal.Balance, models, times, order, **settings)["length"] == length


@every_size
@every_seed
def test_stoppage_is_the_swing_of_neighbours_about_their_mean(seed, unit):
    order, models, times = random_line(seed, unit)
    swings = 0
    for own in times:
        mean = sum(own[model] for model in order) / len(order)
        swings += sum(abs(own[first] + own[second] - 2 * mean) for first, second in pairwise(order))
    line = cpmmal.Jit(
        models=[{"name": model.name, "demand": model.demand} for model in models],
        stations=[
            {"name": str(station), "times": own, "stop_cost": 1, "stop_factor": 1}
            for station, own in zip(STATIONS, times)
        ],
    )
    assert cpmmal.check(line, Plan(order)).terms["stoppage"] == swings


def test_a_unit_of_an_unknown_model_is_not_scored():
    _, _, times = random_line(0, 1)
    models = [Model(model, 1) for model in MODELS]
    known, strange = (
        one_task_a_station(cpmmal.Makespan, models, times, list(order), cycle_time=9)
        for order in ("ABC", "AXBC")
    )
    assert strange["makespan"] == known["makespan"]
