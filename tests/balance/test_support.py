"""An engine claims only what the rules that it models allow."""

import itertools
from contextlib import suppress
from functools import partial

import attrs
import pytest

import cpmmal
from cpmmal import Balance, Makespan, Model, Task
from cpmmal.balance import support
from cpmmal.balance.incumbent import Incumbent
from cpmmal.balance.plain import PlainLine, PlainTask
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget
from cpmmal.core.rules import owns
from cpmmal.core.run import Run
from made_up_rules import EVALUATOR_ONLY, LineWithSpace, NoCrowds, TaskWithSpace
from random_lines import best_by_brute_force, plans_to_try, tiny_line

pytestmark = pytest.mark.usefixtures("each_line_is_explained_once")

METHODS = {
    **{engine: partial(cpmmal.exact, engine=engine) for engine in ("auto", "cpsat", "search")},
    "published": partial(cpmmal.exact, engine="published"),
    "hybrid": cpmmal.hybrid,
    "enumerate": cpmmal.enumerate,
}


def smallest_line(seed, kind):
    lines = (tiny_line(f"{seed}-{attempt}", 4, kind) for attempt in itertools.count())
    for line in lines:
        jobs = sum(line.mix.get(m, 0) for task in line.tasks for m, t in task.times.items() if t)
        if (
            (jobs if line.duplicates_tasks else len(line.needed_tasks)) <= 4
            and line.units <= 4
            and plans_to_try(line) < 1_500
        ):
            return line
    return None


@pytest.mark.parametrize("kind", EVALUATOR_ONLY, ids=lambda kind: kind.known_rules()[0].name)
@pytest.mark.parametrize("seed", range(25))
def test_a_rule_that_only_the_evaluator_knows_causes_no_false_claim(kind, seed):
    line = smallest_line(seed, kind)
    best = best_by_brute_force(line)
    for method in METHODS.values():
        with suppress(cpmmal.NotApplicableError):
            result = method(line, work_limit=0.1)
            assert result.status != "infeasible" or best is None
            assert best is None or result.bound is None or result.bound <= float(best[0])
            if result.status == "optimal":
                assert (result.evaluation.objective, result.evaluation.tiebreak) == best


def two_tasks(kind, **keys):
    tasks = [Task("a", {"A": 2}), Task("b", {"A": 2})]
    return kind(models=[Model("A")], tasks=tasks, cycle_time=5, **keys)


@pytest.mark.parametrize(
    ("kind", "status", "bound"),
    [*zip(EVALUATOR_ONLY, ("unknown", "feasible", "feasible", "feasible"), (1, 1, None, None))],
)
def test_the_answer_names_the_rule_that_keeps_an_engine_from_a_proof(kind, status, bound):
    result = cpmmal.exact(two_tasks(kind), engine="cpsat")
    assert (result.status, result.bound) == (status, bound)
    assert f"No proof: --engine cpsat does not model {kind.known_rules()[0].name}." in result.notes


def test_makespan_is_guarded_too():
    keys = type("Keys", (PlainLine,), {})
    owns(keys)(NoCrowds)
    result = cpmmal.exact(two_tasks(type("Line", (keys, Makespan), {})))
    assert (result.status, result.bound[0]) == ("unknown", 1)


def test_the_search_names_the_rule_that_stops_it():
    tasks = [
        Task(n, {"A": 1}, current_station=1 + n // 20, stations=[1 + n % 2]) for n in range(70)
    ]
    line = Balance(models=[Model("A")], tasks=tasks, cycle_time=40, max_moves=1)
    (note,) = cpmmal.exact(line, engine="search", work_limit=0.5).notes
    assert "does not model a limit on moves or allowed stations" in note


@pytest.mark.parametrize("seed", range(80))
def test_a_rule_that_is_lowered_needs_no_edit_to_any_engine(seed):
    line = smallest_line(seed, LineWithSpace) if seed % 2 else tiny_line(seed, 7, LineWithSpace)
    truth = cpmmal.enumerate(line, partial=True)
    best = truth.evaluation and (truth.evaluation.objective, truth.evaluation.tiebreak)
    assert seed % 2 == 0 or best == best_by_brute_force(line)
    for engine in ("auto", "cpsat"):
        result = cpmmal.exact(line, engine=engine, workers=1)
        assert (result.status, result.objective) == (truth.status, truth.objective)


@pytest.mark.parametrize("name", ["search", "hybrid"])
def test_a_dimension_can_decide_the_stations_of_a_longer_line(name):
    tasks = [TaskWithSpace(n, {"A": 1}, space=(2, 3, 5)[n % 3]) for n in range(90)]
    line = LineWithSpace(models=[Model("A")], tasks=tasks, cycle_time=50, max_space=10)
    result = METHODS[name](line, work_limit=5)
    assert (result.status, result.objective) == ("optimal", 30)


def test_an_engine_gets_no_handle_beyond_its_role():
    def incumbent(**keys):
        tasks = [Task("a", {"A": 2, "B": 1}, stations=[1])]
        line = Balance(models=[Model("A"), Model("B")], tasks=tasks, cycle_time=5, **keys)
        return Incumbent(Run(line, Budget.start(1)))

    assert incumbent().proofs_for(support.STATION_SEARCH) is None
    assert not hasattr(incumbent().bounds_for(support.STATION_SEARCH), "prove_exhausted")
    assert incumbent(duplication="model").bounds_for(support.STATION_SEARCH) is None


@pytest.mark.parametrize(("stations", "cost"), [([0, 0], 0), ([0, 0], 2), ([0, 2], 3)])
def test_a_plan_that_an_exact_engine_misjudges_is_an_error(stations, cost):
    incumbent = Incumbent(Run(two_tasks(Balance), Budget.start(1)))
    with pytest.raises(cpmmal.InternalError):
        incumbent.proofs_for(support.CPSAT).claim(Solution.by_model(incumbent.data, stations), cost)


def test_every_key_has_an_owner():
    modules = {type(rule).__module__ for rule in Balance.known_rules()}
    plain = {"tasks", "mps", "available_time", "station_cost"}
    plain |= {*attrs.fields_dict(PlainLine), *attrs.fields_dict(PlainTask)}
    for record in (Balance, Makespan, Task):
        owned = {
            field.name
            for base in record.__mro__
            if base.__module__ in modules
            for field in attrs.fields(base)
        }
        assert attrs.fields_dict(record).keys() - plain - owned == set()
