"""Each rule of a line: the evaluator names its breach, and solvers pay its price."""

import random
import re
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import pytest

import cpmmal
from cpmmal import Assignment, Balance, Model, Plan, Task
from cpmmal.balance.data import ProblemData
from cpmmal.balance.solution import Solution
from cpmmal.report import terminal
from shipped import instance


def line_of(*tasks, demands=(1, 1), **settings):
    models = [Model(name, demand) for name, demand in zip("AB", demands)]
    return Balance(models=models, tasks=tasks, **{"cycle_time": 10} | settings)


def plan_of(a, b, sequence="AB"):
    return Plan(list(sequence), [Assignment("A", a), Assignment("B", b)])


BOTH = {"A": 4, "B": 4}
X, Y = Task("x", BOTH), Task("y", BOTH)
ONE, TWO, SWAPPED = {"x": 1, "y": 1}, {"x": 1, "y": 2}, {"x": 2, "y": 1}


@pytest.mark.parametrize(
    ("line", "plan", "message"),
    [
        (line_of(X, Y, cycle_time=7), plan_of(ONE, ONE), "station 1 has a load of 8 for model 'A'"),
        (line_of(X, Y, cycle_time=7, motion="continuous"), plan_of(ONE, ONE), "mean load of 8"),
        (
            line_of(X, Task("y", BOTH, ["x"])),
            plan_of(SWAPPED, SWAPPED),
            "task 'y' is in station 1 for model 'B', before its predecessor 'x' in station 2",
        ),
        (line_of(X, Y), plan_of(ONE, TWO), "task 'y' is in stations 1, 2, but duplication 'none'"),
        (line_of(X, Y), plan_of({"x": 1, "y": 3}, {"x": 1, "y": 3}), "station 2 is empty"),
        (line_of(X, Y, max_stations=1), plan_of(TWO, TWO), "2 stations, and the most is 1"),
        (line_of(X, Task("y", BOTH, stations=[2])), plan_of(ONE, ONE), "only stations 2 may"),
        (line_of(X, Y, together=[["x", "y"]]), plan_of(TWO, TWO), "must be together for model 'A'"),
        (
            line_of(X, Y, apart=[["x", "y"]], duplication="model"),
            plan_of(TWO, SWAPPED),
            "'x' and 'y' must be apart, but share station 2",
        ),
        (line_of(X, Y), plan_of(ONE, {"x": 1}), "task 'y' has no station for model 'B'"),
        (line_of(X, Y), plan_of(ONE, ONE | {"z": 1}), "the line has no such task"),
        (line_of(X, Y), plan_of(ONE, ONE, "AAB"), "2 units of model 'A', and the mix asks for 1"),
        (
            line_of(X, Y),
            Plan(["A", "B"], [Assignment("A", ONE)]),
            "at position 2 has 0 assignments",
        ),
        (
            line_of(X, Y, demands=(2, 0), mps=False, duplication="model"),
            Plan(["A", "A"], [Assignment("A", ONE, [1]), Assignment("A", TWO, [2])]),
            "task 'y' is in stations 1, 2 for model 'A'",
        ),
    ],
)
def test_a_broken_rule_is_named(line, plan, message):
    assert any(message in violation for violation in cpmmal.check(line, plan).violations)


def test_chains_bind_through_skipped_tasks():
    line = line_of(X, Task("s", {"B": 1}, ["x"]), Task("y", BOTH, ["s"]), duplication="model")
    (violation,) = cpmmal.check(line, plan_of(SWAPPED, ONE | {"s": 1})).violations
    assert "for model 'A', before its predecessor 'x'" in violation


@pytest.mark.parametrize(("duplication", "is_valid"), [("none", False), ("model", True)])
def test_lists_bind_tasks_that_no_model_shares_only_without_duplication(duplication, is_valid):
    line = line_of(Task("x", {"A": 4}), Task("y", {"B": 4}, ["x"]), duplication=duplication)
    assert cpmmal.check(line, plan_of({"x": 2}, {"y": 1})).valid == is_valid


def test_opposite_orders_join_tasks_unless_they_may_be_duplicated():
    tasks = Task("x", BOTH, {"B": ["y"]}), Task("y", BOTH, {"A": ["x"]})
    assert cpmmal.exact(line_of(*tasks, cycle_time=5)).status == "infeasible"
    assert cpmmal.exact(line_of(*tasks, cycle_time=5, duplication="model")).objective == 2


def test_decimals_are_exact():
    tasks = Task("x", {"A": 0.1}), Task("y", {"A": 0.2})
    assert cpmmal.exact(line_of(*tasks, cycle_time=0.1 + 0.2)).objective == 1
    assert cpmmal.exact(line_of(*tasks, cycle_time=0.299999)).objective == 2


def test_the_cycle_time_follows_from_the_available_time():
    line = line_of(X, Y, demands=(100, 200), cycle_time=None, available_time=2000)
    assert line.takt == Fraction("6.666666")
    assert cpmmal.exact(line).objective == 2


def test_average_load_lets_a_model_overrun():
    tasks = Task("x", {"A": 9, "B": 1}), Task("y", {"A": 9, "B": 1})
    assert cpmmal.exact(line_of(*tasks)).objective == 2
    assert cpmmal.exact(line_of(*tasks, average_load=True)).objective == 1


def test_closing_a_station_moves_only_its_own_tasks():
    times = {"a": 6, "b": 3, "c": 9, "d": 9}
    tasks = [
        Task(t, {"A": time}, current_station=k) for k, (t, time) in enumerate(times.items(), 1)
    ]
    assert cpmmal.check(line_of(*tasks)).objective == 4
    assert cpmmal.exact(line_of(*tasks, max_moves=0)).objective == 4
    result = cpmmal.exact(line_of(*tasks, max_moves=3))
    assert (result.objective, result.terms["moves"]) == (3, 1)


def test_equal_plans_end_with_even_loads():
    tasks = [Task(name, {"A": 1}) for name in range(12)]
    stations = list(cpmmal.exact(line_of(*tasks)).assignment[0].stations.values())
    assert (stations.count(1), stations.count(2)) == (6, 6)


@pytest.mark.parametrize(("duplication", "least"), [("unit", 3.4), ("none", 4)])
def test_the_thesis_limits_on_the_cycle_time(duplication, least):
    line = cpmmal.read(instance("seven-tasks"), duplication=duplication)
    assert cpmmal.exact(line.replace(cycle_time=least), work_limit=3).plan
    assert cpmmal.exact(line.replace(cycle_time=least - 0.01)).status == "infeasible"


@pytest.mark.parametrize("motion", ["synchronous", "continuous"])
@pytest.mark.parametrize("engine", ["auto", "cpsat", "search"])
def test_tiny_and_huge_times_in_one_line(motion, engine):
    tasks = [Task(name, {"A": time, "B": 0.000001}) for name, time in enumerate([1e9, 1e9, 1e-6])]
    line = line_of(*tasks, cycle_time=1e9, motion=motion, duplication="model")
    result, truth = cpmmal.exact(line, engine=engine), cpmmal.enumerate(line)
    assert result.status == "optimal"
    assert result.evaluation.objective == truth.evaluation.objective


def test_numbers_that_would_overflow_are_refused():
    tasks = [Task(name, {"A": 1e12, "B": 0.000001}) for name in range(9)]
    with pytest.raises(cpmmal.TooLargeError, match="fewer decimal places"):
        cpmmal.exact(line_of(*tasks, cycle_time=1e12))


def test_a_huge_cycle_time_over_many_stations_does_not_overflow():
    heavy = Task("heavy", {"A": Decimal("100000000000.000001")}, stations=[3])
    line = line_of(heavy, *(Task(name, {"A": 1}) for name in range(119)), cycle_time=2e11)
    result = cpmmal.exact(line)
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_start_may_split_a_model_that_need_not_be_split():
    tasks = Task("x", {"A": 4}), Task("y", {"A": 4}, duplication_cost=10)
    line = line_of(*tasks, demands=(2, 0), mps=False, duplication="unit", cycle_time=9)
    start = Plan(["A", "A"], [Assignment("A", TWO, [1]), Assignment("A", ONE, [2])])
    assert cpmmal.hybrid(line, start=start, time_limit=0).objective <= 2


def test_moves_are_counted_under_the_best_match_of_stations():
    rng = random.Random(3)
    for _ in range(200):
        today, planned = ([rng.randint(1, 5) for _ in range(9)] for _ in range(2))
        tasks = [Task(i, {"A": 1}, current_station=old) for i, old in enumerate(today)]
        line = line_of(*tasks, demands=[1], max_moves=9)
        plan = Plan(["A"], [Assignment("A", dict(enumerate(planned)))])
        most_kept = max(
            sum(pair in zip(olds, news) for pair in zip(today, planned))
            for size in range(1, 6)
            for olds, news in product(combinations(range(1, 6), size), repeat=2)
        )
        assert cpmmal.check(line, plan).terms["moves"] == 9 - most_kept
        assert Solution.from_plan(ProblemData(line), plan).moved.sum() == 9 - most_kept


def test_a_huge_chart_shows_each_stations_heaviest_model(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_MOST_BARS", 1)
    terminal.print_result(cpmmal.exact(line_of(Task("x", {"A": 3, "B": 7}))))
    shown = capsys.readouterr().out
    assert "Only the heaviest model" in shown
    assert re.findall(r"^    (\w) .* (\d+)$", shown, re.MULTILINE) == [("B", "7")]
