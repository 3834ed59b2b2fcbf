"""A plant's day as a user meets it: its rules' messages, its searches and its page."""

import json
import re

import pytest

import cpmmal
from cpmmal import InputError, Jit, JitModel, Plan, Station
from cpmmal.core.view import Gauge, Marks, Swatches
from cpmmal.jit import KIND
from cpmmal.report.html import checked_page
from shipped import best_known, instance

ROOF = {"option": "roof", "most": 1, "window": 3}
MODELS = [
    JitModel("A", 2, colour="red", options=["roof"], orders=["a1", "a2"]),
    JitModel("B", 2, colour="blue", orders=["b", "b"]),
    JitModel("old", 0, colour="blue", options=["roof"]),
]
DAY = Jit(
    models=MODELS,
    previous=["old"],
    ratios=[ROOF],
    max_batch=2,
    cycle_time=10,
    stations=[Station("trim", {"A": 13, "B": 8, "old": 12}, window=14)],
)


def generated(**settings):
    return cpmmal.generate("jit", **{"stations": 0, "orders": True} | settings)


def test_the_terms_of_a_day_and_their_default_weights():
    # Windows: old A | old A A | A A B. The operator starts at 2, 4, 4 and 2.
    evaluation = cpmmal.check(DAY, Plan(list("AABB")))
    new_terms = {term: evaluation.terms[term] for term in Jit.terms[4:]}
    assert new_terms == {"ratio_high": 4, "ratio_low": 0, "colour_changes": 2, "overload": 4}
    assert (evaluation.objective, DAY.cyclic) == (10, False)
    assert list(cpmmal.check(Jit(models=[JitModel("A")]), Plan(["A"])).terms) == [*Jit.terms[:4]]


def test_check_names_each_rule_that_a_plan_breaks():
    line = DAY.replace(ratios=[ROOF | {"priority": "hard"}], max_batch=1)
    assert cpmmal.check(line, Plan(list("BBAA"), orders=["b", "b", "a1", "b"])).violations == (
        "the hard ratio of at most 1 in 3 with 'roof' is broken in 2 windows, "
        "first at positions 2 to 4",
        "2 units of colour 'blue' follow each other from position 1, and the batch limit is 1 "
        "(broken 2 times in all)",
        "'b', at position 4, is no order of model 'A'",
        "order 'a2' has 1 unit, and the plan launches 0",
        "order 'b' has 2 units, and the plan launches 3",
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"previous": ["old", "odl"]}, "previous[1]: unknown model 'odl'; did you mean 'old'?"),
        ({"cyclic": True}, "cyclic: a line with previous units is open"),
        ({"cycle_time": 15}, "stations[0].window: the window of station 'trim' is 14, shorter"),
        ({"cycle_time": None}, "cycle_time: station 'trim' has a window"),
        ({"ratios": [ROOF | {"window": 0}]}, "ratios[0].window: must be 1 or more"),
        ({"ratios": ["roof"]}, "ratios[0]: expected a ratio such as 'sunroof 2/5'"),
        ({"mps": True}, "models[0].orders: there must be a name for each of the plan's 1 unit"),
        (
            {"models": [*MODELS, JitModel("C", orders=["b"])]},
            "models[3].orders: order 'b' also belongs to model 'B'",
        ),
    ],
)
def test_bad_input_has_a_place_and_a_cause(changes, message):
    with pytest.raises(InputError) as raised:
        DAY.replace(**changes)
    assert str(raised.value).startswith(message)


@pytest.mark.parametrize("solve", [cpmmal.exact, cpmmal.hybrid])
@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (
            {"ratios": ["roof 1/3 hard"]},
            "the hard ratio of at most 1 in 3 with 'roof': 15 of the 30",
        ),
        ({"max_batch": 1}, "the batch limit of 1: 20 of the 30 units have one colour"),
        (
            {"ratios": ["roof 1/2 hard", "tow 9/10 hard", "bar 1/3 hard"], "max_batch": 9},
            "the hard ratio of at most 1 in 2 with 'roof' and the hard ratio of at most 1 in 3 "
            "with 'bar' together",
        ),
    ],
)
def test_a_day_without_a_plan_names_the_rules(solve, keys, reason):
    models = [
        JitModel("A", 10, colour="red", options=["roof", "bar"]),
        JitModel("B", 5, colour="blue", options=["roof", "tow"]),
        JitModel("C", 10, colour="red"),
        JitModel("D", 5, colour="grey", options=["tow"]),
    ]
    result = solve(Jit(models=models, **keys), work_limit=2)
    assert result.status == "infeasible"
    assert result.notes[0].startswith(f"no sequence meets {reason}")


def test_the_stations_capacity_proves_a_day_of_engines():
    result = cpmmal.hybrid(cpmmal.read(instance("engines-270")), work_limit=20)
    assert (result.status, result.objective) == ("optimal", best_known("engines-270"))


def test_weights_far_apart_do_not_freeze_the_search():
    line = generated(models=150, units=300, ratios=6, colours=6, max_batch=8, previous=5)
    line = line.replace(weights={"colour_changes": 10**6, "ratio_high": 1000})
    result, again = (cpmmal.hybrid(line, cp=False, work_limit=0.4) for _ in range(2))
    assert result.plan == again.plan
    assert result.objective // 10**6 == result.bound // 10**6
    assert result.terms["ratio_high"] < cpmmal.check(line).terms["ratio_high"] / 20


def test_cp_sat_solves_windows_and_decodes_batches():
    line = generated(models=30, units=60, ratios=6, colours=5)
    calls = {op.name: op.calls for op in cpmmal.hybrid(line, work_limit=1.4).operators if op.cp}
    assert calls.keys() == {"solve a window", "decode batches"} and min(calls.values()) > 0


def test_five_thousand_orders_that_all_differ_get_a_plan():
    line = generated(models=5000, units=5000, ratios=4, colours=9, max_batch=12)
    result = cpmmal.hybrid(line, cp=False, work_limit=0.1)
    assert result.objective < cpmmal.check(line).objective / 2
    assert len(set(result.plan.orders)) == 5000


def test_a_day_with_more_orders_than_a_float_can_count():
    day = cpmmal.generate("jit", models=100, units=300, stations=0, ratios=3, colours=4)
    assert cpmmal.exact(day, work_limit=0.01).plan
    with pytest.raises(cpmmal.TooLargeError, match="distinct sequences"):
        cpmmal.enumerate(day)


def test_a_front_needs_the_rules_of_its_terms():
    with pytest.raises(InputError, match="'overload' needs a line with overload"):
        cpmmal.front(DAY.replace(stations=[]), ("overload", "colour_changes"))


def test_the_page_shows_colours_broken_windows_and_drift():
    (picture,) = KIND.draw(DAY, Plan(list("ABBA")))
    assert picture.lanes == [
        Swatches("colour", ["red", "blue", "blue", "red"]),
        Marks("roof 1/3", [True, False, False, True], [True, True, False, False]),
        Gauge("trim", [5, 2, 0, 3], 4),
    ]
    line = generated(models=40, units=1300, ratios=3, colours=4)
    line = line.replace(ratios=[*line.ratios, "<b>x</b> 1/2"])
    page = checked_page(line, plan := line.plan_as_listed(), cpmmal.check(line, plan))
    assert len(re.findall('aria-label="Positions', page)) == 7
    assert "<b>" not in page and "is broken in positions" in page


@pytest.mark.parametrize(
    ("keys", "flags", "windows"),
    [
        ({"average_load": True}, ["--windows"], [7, 5]),
        ({"average_load": True}, ["--window", 6], [6, 6]),
        ({"motion": "continuous", "conveyor_speed": 3}, ["--windows"], [9, 5]),
        ({"average_load": True}, [], [None, None]),
    ],
)
def test_a_balanced_line_hands_over_its_windows_when_asked(command, tmp_path, keys, flags, windows):
    tasks = [cpmmal.Task("x", {"A": 7, "B": 2}), cpmmal.Task("y", {"A": 4, "B": 4})]
    models = [cpmmal.Model("A", 2), cpmmal.Model("B", 3)]
    cpmmal.write(
        cpmmal.Balance(models=models, tasks=tasks, cycle_time=5, **keys), tmp_path / "line.json"
    )
    assignment = [{"model": model, "stations": {"x": 1, "y": 2}} for model in "AB"]
    (tmp_path / "plan.json").write_text(
        json.dumps({"sequence": [*"AABBB"], "assignment": assignment})
    )
    files = (tmp_path / "line.json", "--plan", tmp_path / "plan.json", "-o", tmp_path / "day.json")
    assert command("convert", *files, *flags).code == 0
    day = cpmmal.read(tmp_path / "day.json")
    assert [station.window for station in day.stations] == windows
    assert day.cycle_time == (5 if flags else None)
    if windows[0] == 7:
        assert cpmmal.check(day, Plan([*"AABBB"])).objective == 2
        assert cpmmal.exact(day).objective == 0
