"""The thesis's integer program against its printed results and against enumeration."""

import random

import pytest

import cpmmal
from cpmmal import Balance, Model, Task
from shipped import best_known, instance


def published(line, **options):
    return cpmmal.exact(line, engine="published", **options)


@pytest.mark.parametrize(
    "name", ["seven-tasks-no-duplication", "seven-tasks-synchronous", "four-tasks-5-units"]
)
def test_it_proves_the_known_optimum(name):
    result = published(cpmmal.read(instance(name)))
    assert (result.status, result.objective) == ("optimal", best_known(name))


@pytest.mark.parametrize(
    ("cycle_time", "duplication", "has_plan"),
    [(3.99, "none", False), (4, "none", True), (3.2, "unit", False), (3.6, "unit", True)],
)
def test_table_5_5(cycle_time, duplication, has_plan):
    line = cpmmal.read(instance("seven-tasks"), cycle_time=cycle_time, duplication=duplication)
    result = published(line.replace(weights=dict.fromkeys(line.terms, 0)))
    assert result.status == ("optimal" if has_plan else "infeasible")


def tiny_line(rng):
    names = "123"

    def predecessors(name):
        return [other for other in names if other < name and rng.random() < 0.5]

    def task(name):
        times = {"A": rng.randint(0, 6) / 2, "B": rng.randint(name == "1", 6) / 2}
        own = {model: predecessors(name) for model in "AB"}
        after = own if rng.random() < 0.3 else predecessors(name)
        return Task(name, times, after, duplication_cost=rng.randint(0, 3))

    return Balance(
        models=[Model("A", rng.randint(1, 2)), Model("B")],
        tasks=[task(name) for name in names],
        cycle_time=rng.choice([1.75, 2.5, 3, 4]),
        max_stations=3,
        motion=rng.choice(["synchronous", "continuous"]),
        duplication=rng.choice(["none", "model", "unit"]),
        station_cost=rng.choice([0, 1, 10]),
        conveyor_speed=rng.choice([1, 0.5]),
        average_load=rng.random() < 0.2,
        weights={"length": rng.choice([0, 1, 1, 2.5])},
        together=[rng.sample(names, 2)] * (rng.random() < 0.3),
    )


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_enumeration(seed):
    line = tiny_line(random.Random(seed))
    ours, truth = published(line, workers=1), cpmmal.enumerate(line)
    assert (ours.status, ours.objective) == (truth.status, truth.objective)


@pytest.mark.parametrize(
    "changes", [{"apart": [["1", "2"]]}, {"cycle_time": None, "motion": "synchronous"}]
)
def test_what_it_cannot_express_is_refused(changes):
    with pytest.raises(cpmmal.NotApplicableError, match="cannot express"):
        published(cpmmal.read(instance("seven-tasks")).replace(**changes))


def test_a_huge_model_is_refused_before_it_is_built():
    with pytest.raises(cpmmal.TooLargeError, match="assignment variables"):
        published(cpmmal.read(instance("balance-330x100")))
