import pytest

import cpmmal
from cpmmal import TooLargeError
from cpmmal.balance.cpsat.lns import within
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.engines import cpsat
from cpmmal.makespan import Makespan
from cpmmal.makespan.cpsat import FlowShopModel, every_plan
from cpmmal.makespan.data import MakespanData
from cpmmal.makespan.hybrid import MemeticAlgorithm
from cpmmal.makespan.search import Search
from cpmmal.makespan.stations import begin
from cpmmal.study.generate import generate
from shipped import best_known, instance


def read(name):
    return cpmmal.read(instance(name))


@pytest.mark.parametrize("name", ["ten-tasks", "makespan-20", "makespan-40"])
def test_exact_proves_the_reference_values(name):
    result = cpmmal.exact(read(name), work_limit=20)
    assert result.status == "optimal"
    assert list(result.objective) == pytest.approx(best_known(name), abs=1e-4)


def test_cpsat_and_enumeration_prove_the_papers_example():
    line = read("ten-tasks")
    for result in (cpmmal.exact(line, engine="cpsat", work_limit=20), cpmmal.enumerate(line)):
        assert (result.status, result.objective) == ("optimal", (5, 22.625, 196))


@pytest.mark.parametrize("name", ["makespan-50", "makespan-65"])
def test_hybrid_reaches_the_reference_values(name):
    result = cpmmal.hybrid(read(name), work_limit=1)
    assert [round(value, 4) for value in result.objective] <= best_known(name)
    assert result.bound[0] == result.objective[0]
    assert any(operator.cp and operator.calls for operator in result.operators)


def test_a_work_limit_repeats_and_a_start_is_kept():
    line = read("makespan-65")
    first, second = (cpmmal.hybrid(line, work_limit=0.3, seed=3) for _ in range(2))
    assert first.plan == second.plan
    resumed = cpmmal.hybrid(line, cp=False, work_limit=0.02, start=first.plan)
    assert resumed.objective <= first.objective
    assert not any(operator.cp for operator in resumed.operators)


@pytest.mark.parametrize("seed", range(4))
def test_every_child_is_valid_and_scored_right(seed):
    line = generate("makespan", seed=seed, tasks=24, models=3, units=5, skip_rate=0.4)
    tasks = [*line.tasks]
    if seed % 2:
        tasks[-1] = cpmmal.Task(tasks[-1].name, tasks[-1].times, tasks[-1].after, stations=[7, 9])
    line = line.replace(tasks=tasks, apart=[[2, 3], [10, 12], [15, 16]])
    run = Run(line, Budget.start(0.8, seed=seed, repeatable=True))
    data = begin(run)
    search = Search(run, data)
    assert search.find_a_plan(run.budget)
    memetic = MemeticAlgorithm(run, data, search.jobs, use_cp=True)
    population, children = memetic._population, []
    population.add = lambda child, add=population.add: children.append(child) or add(child)
    memetic.evolve(run.budget)
    assert len(children) > 5
    for child in children:
        score = cpmmal.check(line, data.plan(child.genes))
        assert (score.violations, score.objective) == ((), child.cost)


@pytest.mark.parametrize("in_a_window", [False, True])
def test_the_hint_is_complete_and_scores_as_the_plan_does(in_a_window):
    line = read("makespan-20")
    data, result = MakespanData(line), cpmmal.ga(line, "algs1")
    known = data.schedule(result.plan)
    scope = within(data.solution(known), range(2, 5)) if in_a_window else every_plan(data, known)
    model = FlowShopModel(data, known, scope, Budget.start(30))
    model.seek_makespan()
    proto = model.model.proto
    assert sorted(proto.solution_hint.vars) == list(range(len(proto.variables)))
    outcome = cpsat.solve(model.model, Budget.start(30), fix_variables_to_their_hinted_value=True)
    assert outcome.bound == result.objective[2]


def test_enumeration_refuses_with_the_count_unless_partial():
    line = read("makespan-20")
    with pytest.raises(
        TooLargeError, match=r"about [\d,]+ balances, and launch orders for each: 210"
    ):
        cpmmal.enumerate(line)
    assert cpmmal.enumerate(line, partial=True, work_limit=0.05).status == "feasible"


def extreme_line(demand):
    times = [(0.000001, 10**9), (10**9, 0), (10**9 - 0.000001, 0.000002), (0.000002, 5)]
    return Makespan(
        cycle_time=10**9,
        models=[{"name": "A", "demand": demand}, {"name": "B", "demand": 1}],
        tasks=[{"name": i, "times": dict(zip("AB", pair))} for i, pair in enumerate(times)],
    )


def test_extreme_numbers_are_exact_or_refused():
    truth = cpmmal.enumerate(extreme_line(2)).evaluation
    assert cpmmal.exact(extreme_line(2), work_limit=5).evaluation.objective == truth.objective
    with pytest.raises(TooLargeError, match="bits"):
        cpmmal.exact(extreme_line(5000))


def test_a_line_without_a_plan_says_why(command):
    finished = command("exact", instance("ten-tasks"), "--max-stations", 4, "--json")
    assert (finished.code, finished.json["status"]) == (1, "infeasible")
    assert finished.json["notes"]
