import numpy as np
import pytest

import cpmmal
from cpmmal import InputError, Plan
from cpmmal.bypass import KIND
from cpmmal.bypass.evaluate import simulate
from cpmmal.bypass.ga import Parameters, survivors
from cpmmal.bypass.generate import Settings, generate
from cpmmal.bypass.problem import Bypass, BypassModel
from cpmmal.bypass.view import visits
from cpmmal.engines.permutations import precedence_crossover, reinserted
from cpmmal.sequencing.baselines import goal_chasing
from shipped import best_known, instance

BRANCH, SUB_LINE = "main 1 (branch)", "sub-line 1"
P01 = instance("bypass-p01")
CHECKED_PLAN = Plan(list("212131213121"))


def small_line(order, priority=0, **changes):
    """One station before the junction and one beside it, all with a cycle of 1."""
    models = [
        BypassModel("m", order.count("m")),
        BypassModel("s", order.count("s"), bypass=True, priority=priority),
    ]
    fields = {"main_stations": 2, "branch_after": 1, "bypass_stations": 1}
    return Bypass(models=models, cycle_time=1, bypass_cycle_time=1, **fields | changes)


def junction_and_waits(order, priority=0, **changes):
    """The units as they pass the junction, and each wait as (unit, station, from, to)."""
    lanes = simulate(small_line(order, priority, **changes), order)
    waits = [
        (unit, own.station, finished, left)
        for own in visits(lanes)
        for unit, finished, left in zip(own.units, own.finished, own.left)
        if left > finished
    ]
    return lanes.from_junction.units, sorted(waits, key=lambda wait: wait[-1])


def test_situation_1_on_a_tie_the_sub_line_stops():
    assert junction_and_waits("sm") == ([1, 0], [(0, SUB_LINE, 2, 3)])


def test_situation_2_a_unit_that_has_waited_in_the_sub_line_stops_the_main_line():
    assert junction_and_waits("smm") == ([1, 0, 2], [(0, SUB_LINE, 2, 3), (2, BRANCH, 3, 4)])


def test_situation_3_a_unit_that_has_waited_in_the_main_line_stops_the_sub_line():
    passing, waits = junction_and_waits("ssmm", bypass_stations=2)
    assert passing == [2, 0, 3, 1]
    assert waits[-2:] == [(3, BRANCH, 4, 5), (1, "sub-line 2", 5, 6)]


def test_priority_decides_a_tie_and_nothing_else():
    assert junction_and_waits("sm", priority=1) == ([0, 1], [(1, BRANCH, 2, 3)])
    assert junction_and_waits("smm", priority=-1)[0] == [1, 0, 2]


def test_the_worked_example():
    line = cpmmal.read(P01)
    evaluation = cpmmal.check(line, CHECKED_PLAN)
    assert (evaluation.objective, evaluation.terms["waiting"]) == (166, 32)
    facts, waits, _ = KIND.describe(line, CHECKED_PLAN)
    assert dict(facts.items)["Leaves as"] == "1 2 1 2 3 1 1 2 3 1 1 2"
    assert sum(time for _, _, time, _ in waits.rows) == 32
    gantt, _ = KIND.draw(line, CHECKED_PLAN)
    assert sum(span.end - span.start for span in gantt.spans if span.waiting) == 32


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"branch_after": 2}, "branch_after: must be from 1 to 1"),
        ({"branch_after": 0}, "branch_after: must be from 1 to 1"),
        ({"main_stations": 1}, "main_stations: must be 2 or more"),
        ({"bypass_stations": 0}, "bypass_stations: must be 1 or more"),
    ],
)
def test_bad_input_has_a_place_and_a_cause(changes, message):
    with pytest.raises(InputError, match=message):
        small_line("sm", **changes)


@pytest.mark.parametrize(
    ("number", "engine"), [*((n, "auto") for n in range(18)), (1, "cpsat"), (12, "cpsat")]
)
def test_exact_proves_the_reference_values(number, engine):
    name = f"bypass-p{number:02}"
    result = cpmmal.exact(cpmmal.read(instance(name)), engine=engine)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_known(name), abs=1e-4)


@pytest.mark.parametrize(
    "sub_line", [{}, {"bypass_stations": 25, "bypass_cycle_time": 3.37}], ids=["few", "many"]
)
def test_hybrid_repeats_and_beats_goal_chasing_with_any_number_of_states(sub_line):
    line = generate(Settings(models=12, units=150, **sub_line), np.random.default_rng(0))
    first, second = (cpmmal.hybrid(line, work_limit=0.6) for _ in range(2))
    assert first.sequence == second.sequence
    assert first.objective < 0.9 * cpmmal.check(line, line.plan_of(goal_chasing(line))).objective


def test_the_papers_crossover():
    first, second = (np.array(["ABC".index(m) for m in p]) for p in ("ABACCBA", "BACBAAC"))
    child = precedence_crossover(first, second, [0, 1, 1, 0, 1, 1, 0])
    assert "".join("ABC"[model] for model in child) == "ABCABAC"


def test_mutation_reinserts_one_unit():
    assert reinserted(np.arange(5), 1, 3).tolist() == [0, 2, 3, 1, 4]
    assert reinserted(np.arange(5), 3, 0).tolist() == [3, 0, 1, 2, 4]


def test_half_of_a_generation_is_the_elite():
    kept = survivors(np.arange(60)[:, None], Parameters(), np.random.default_rng(0)).ravel()
    assert kept[:15].tolist() == list(range(15))
    assert len(set(kept)) == 30 and kept.max() > 30


def test_ppx_solves_the_papers_first_problem_in_its_hundred_generations():
    result = cpmmal.ga(cpmmal.read(P01), "ppx", parameters={"generations": 100})
    assert result.objective <= 1.024 * best_known("bypass-p01")
