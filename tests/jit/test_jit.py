from fractions import Fraction

import numpy as np
import pytest

import cpmmal
from cpmmal import InputError, Plan, TooLargeError
from cpmmal.core.budget import Budget
from cpmmal.engines.permutations import one_point_crossover, swapped
from cpmmal.jit import KIND, ga
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.generate import Settings, generate
from cpmmal.jit.problem import Jit, JitModel, Station
from cpmmal.jit.triple_flow import solve_triple_flow
from cpmmal.sequencing.baselines import goal_chasing
from cpmmal.study.to_jit import to_jit
from shipped import best_known, instance

MODELS = [JitModel("A", 2, {"bolt": 3}), JitModel("B", 1)]
PRESS = Station(
    "press",
    {"A": 4, "B": 10},
    changeover_time={"A": {"B": 2}, "B": {"A": 1}},
    setup_cost={"A": {"B": 5}, "B": {"A": 7}},
    stop_cost=2,
    stop_factor=1.5,
)


def random_line(**sizes):
    return generate(Settings(**sizes), np.random.default_rng(1))


def test_terms_of_a_cyclic_order():
    # t = 5, 4, 12 and T = 7; bolts stray by 1, 2, 0, and each model by 1/3, 2/3, 0.
    evaluation = cpmmal.check(Jit(models=MODELS, stations=[PRESS]), Plan(["A", "A", "B"]))
    assert evaluation.terms == {"stoppage": 3 * (5 + 2), "setup": 12, "usage": 3, "rate": 2}
    assert evaluation.objective == 36


def test_terms_of_an_open_order_with_squared_levelling():
    # t = 4, 4, 12 and T = 20/3.
    line = Jit(models=MODELS, stations=[PRESS], cyclic=False, levelling="squared")
    terms = cpmmal.check(line, Plan(["A", "A", "B"])).terms
    assert terms == {"stoppage": 24, "setup": 5, "usage": 5, "rate": Fraction(10, 9)}


def test_rate_counts_by_default_only_without_stations_and_parts():
    assert Jit(models=[JitModel("A")]).weight("rate") == 1
    assert Jit(models=MODELS).weight("rate") == 0
    assert Jit(models=[JitModel("A")], stations=[Station("S")]).weight("rate") == 0


def test_check_names_what_a_plan_breaks():
    line = Jit(models=MODELS, stations=[Station("press", PRESS.times, available_time=17.5)])
    (overrun,) = cpmmal.check(line, Plan(["A", "B", "A"])).violations
    assert overrun == "station 'press' needs 18, and its available time is 17.5"
    assert len(cpmmal.check(line, Plan(["A", "B", "C"])).violations) == 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"stations": [{"name": "S", "changeover_time": {"A": {"C": 1}}}]},
            "stations[0].changeover_time.A.C: unknown model 'C'",
        ),
        ({"stations": [{"name": "S", "times": {"A": -1}}]}, "stations[0].times.A: must not be"),
        ({"models": [{"name": "A", "demand": 0}]}, "models: no model has a demand above 0"),
        ({"levelling": "square"}, "levelling: unknown value 'square'; did you mean 'squared'?"),
    ],
)
def test_bad_input_has_a_place_and_a_cause(fields, message):
    with pytest.raises(InputError) as raised:
        Jit(**{"models": MODELS} | fields)
    assert str(raised.value).startswith(message)


@pytest.mark.parametrize("solve", [cpmmal.exact, cpmmal.hybrid])
def test_stations_that_want_opposite_rings_are_named_together(solve):
    names = "ABCDEFGHIJKL"

    def station(name, ring):
        free = set(zip(ring, ring[1:] + ring[0]))
        changeovers = {a: {b: int((a, b) not in free) for b in names} for a in names}
        return Station(name, changeover_time=changeovers, available_time=3 if name < "z" else 11)

    stations = [station("paint", names), station("z", names), station("trim", names[::-1])]
    result = solve(Jit(models=[JitModel(name) for name in names], stations=stations), workers=1)
    assert result.status == "infeasible"
    assert result.notes == (
        "no sequence meets the available time of station 'paint' (3) and station 'trim' (3) "
        "together",
    )


@pytest.mark.parametrize(
    "name",
    [
        "jit-2x5x4",
        "jit-5x8x4",
        "jit-7x8x5",
        "level-60",
        "jit-24x30x30-fixed",
        "jit-20x300x10-fixed",
    ],
)
def test_exact_proves_the_reference_values(name):
    result = cpmmal.exact(cpmmal.read(instance(name)))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_known(name), abs=1e-4)


@pytest.mark.parametrize("name", ["jit-10x15x12", "level-500"])
def test_hybrid_reaches_the_best_known_values(name):
    result = cpmmal.hybrid(cpmmal.read(instance(name)), work_limit=0.6)
    assert result.objective <= best_known(name) + 1e-4


def test_a_search_that_cannot_finish_still_gives_a_plan_and_a_bound():
    result = cpmmal.exact(cpmmal.read(instance("jit-24x30x30")), engine="search", work_limit=0.3)
    assert result.status == "feasible"
    assert 0 < result.bound < best_known("jit-24x30x30") <= result.objective + 1e-4


def test_counting_runs_of_three_improves_a_long_order():
    costs, rng = JitCosts(random_line(models=6, units=120)), np.random.default_rng(0)
    start = rng.permutation(np.repeat(np.arange(6), costs.demands))
    order = solve_triple_flow(costs, [start], 5.0, rng, Budget.start(5, repeatable=True))
    assert sorted(order) == sorted(start)
    annealed = cpmmal.hybrid(costs.problem, cp=False, work_limit=0.2).objective
    assert costs.score(order).cost / costs.scale < 1.05 * annealed


def test_a_run_with_a_work_limit_repeats_and_beats_goal_chasing():
    line = random_line(models=8, units=100, stations=3, parts=6)
    first, second = (cpmmal.hybrid(line, work_limit=0.5, seed=3) for _ in range(2))
    assert first.sequence == second.sequence
    assert first.objective < cpmmal.check(line, line.plan_of(goal_chasing(line))).objective


def test_numbers_too_fine_for_the_kernels_are_proved_by_the_evaluator():
    times = {"A": 0.000001, "B": 10**9, "C": 10**9 + 0.000003}
    station = Station("S", times, changeover_time={"A": {"B": 0.000001}}, stop_cost=0.000007)
    line = Jit(models=[JitModel(name, 2) for name in times], stations=[station])
    proved = cpmmal.exact(line)
    assert proved.status == "optimal"
    assert proved.evaluation == cpmmal.enumerate(line).evaluation
    with pytest.raises(TooLargeError, match="too many digits"):
        cpmmal.exact(line, engine="cpsat")
    longer = cpmmal.exact(line.replace(models=[JitModel(n, 9) for n in times]), work_limit=0.05)
    assert (longer.status, longer.bound) == ("feasible", 0)
    assert "too many digits" in longer.notes[0]


def test_what_is_too_large_is_refused_with_its_size():
    line = cpmmal.read(instance("level-500"))
    with pytest.raises(TooLargeError, match=r"about 10\^\d+ distinct sequences"):
        cpmmal.enumerate(line)
    with pytest.raises(TooLargeError, match="terms"):
        cpmmal.exact(line, engine="cpsat")
    assert cpmmal.enumerate(line, partial=True, work_limit=0.02).status == "feasible"


def test_the_papers_crossover():
    first, second = np.array([1, 2, 2, 3, 1, 3, 3]), np.array([2, 2, 1, 1, 3, 3, 3])
    assert one_point_crossover(first, second, 3).tolist() == [1, 2, 2, 1, 3, 3, 3]
    assert one_point_crossover(second, first, 3).tolist() == [2, 2, 1, 3, 1, 3, 3]


def test_the_papers_mutation():
    assert swapped(np.array([1, 2, 3, 1, 2, 3, 3]), 2, 3).tolist() == [1, 2, 1, 3, 2, 3, 3]


def test_the_roulette_wheel_favours_cheap_valid_orders():
    scores = np.array([[0, 999.0], [0, 2999.0], [1, 5.0]])
    drawn = ga.roulette(scores, ga.Parameters(offspring=2000), np.random.default_rng(0))
    assert np.bincount(drawn.ravel(), minlength=3) / 4000 == pytest.approx(
        [0.75, 0.25, 0], abs=0.02
    )


@pytest.mark.parametrize(("algorithm", "generations"), [("ga", 300), ("memetic", 3)])
def test_the_published_algorithms_solve_a_small_line(algorithm, generations):
    line = cpmmal.read(instance("jit-5x8x4"))
    result = cpmmal.ga(line, algorithm, parameters={"generations": generations})
    assert result.status == "feasible"
    assert result.objective <= 1.05 * best_known("jit-5x8x4")
    with pytest.raises(InputError, match="mutation_rate: must be from 0 to 1"):
        cpmmal.ga(line, algorithm, parameters={"mutation_rate": 2})


def test_the_description_sets_the_plan_beside_batches_and_goal_chasing():
    line, plan = Jit(models=MODELS, stations=[PRESS]), Plan(["B", "A", "A"])
    table = KIND.describe(line, plan)[-1]
    assert table.header == ("Term", "Weight", "This plan", "In batches", "Goal chasing")
    scores = [cpmmal.check(line, Plan(list(order))).objective for order in ("BAA", "AAB", "ABA")]
    assert ("objective", None, *scores) in table.rows
    used, ideal = KIND.draw(line, plan)[0].series
    assert (used.points, ideal.points) == ([(0, 0), (1, 0), (2, 3), (3, 6)], [(0, 0), (3, 6)])


def test_a_balanced_line_hands_over_mean_times_and_full_demands():
    line = cpmmal.Balance(
        models=[{"name": "A", "demand": 20}, {"name": "B", "demand": 10}],
        tasks=[{"name": "x", "times": {"A": 3, "B": 2}}, {"name": "y", "times": {"A": 1}}],
        cycle_time=5,
        duplication="unit",
    )
    assignment = [
        {"model": "A", "positions": [1], "stations": {"x": 1, "y": 1}},
        {"model": "A", "positions": [3], "stations": {"x": 1, "y": 2}},
        {"model": "B", "stations": {"x": 2}},
    ]
    day = to_jit(line, Plan(["A", "B", "A"], assignment))
    assert day.mix == {"A": 20, "B": 10}
    assert [station.times for station in day.stations] == [{"A": 3.5}, {"A": 0.5, "B": 2}]
    with pytest.raises(InputError, match="not valid"):
        to_jit(line, Plan(["A", "B"], assignment))
