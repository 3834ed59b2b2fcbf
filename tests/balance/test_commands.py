"""The commands on the shipped lines, as a user runs them."""

import json
from itertools import product

import pytest

from shipped import best_known, instance

SMALL_PUBLISHED = [
    "seven-tasks",
    "seven-tasks-no-duplication",
    "seven-tasks-synchronous",
    "four-tasks-5-units",
    "four-tasks-10-units",
    "sixteen-tasks-5-units",
    "sixteen-tasks-10-units",
    "four-tasks-5-units-printed",
    "four-tasks-10-units-printed",
    "sixteen-tasks-5-units-printed",
]


@pytest.mark.parametrize(
    ("name", "engine"),
    [*product(SMALL_PUBLISHED, ["auto", "cpsat"]), ("sixteen-tasks-10-units-printed", "auto")],
)
def test_each_small_published_line_is_proved(command, tmp_path, name, engine):
    saved = tmp_path / "plan.json"
    done = command("exact", instance(name), "--engine", engine, "--json", "-o", saved)
    assert (done.code, done.json["status"]) == (0, "optimal")
    assert done.json["objective"] == done.json["bound"] == best_known(name)
    assert command("check", instance(name), saved, "--json").json["objective"] == best_known(name)


@pytest.mark.parametrize("name", ["balance-33x3", "balance-sync-30"])
def test_the_search_proves_mixed_lines_of_thirty_tasks(command, name):
    plan = command("exact", instance(name), "--engine", "search", "--json").json
    assert (plan["status"], plan["objective"]) == ("optimal", best_known(name))


def test_the_report_shows_what_a_planner_needs(command):
    text = command("exact", instance("seven-tasks")).out
    for part in ("Station 4", "Duplicated tasks", "Sequence", "89.2 %", "856.22", "Proved optimal"):
        assert part in text


def test_enumeration_proves_a_small_line_and_refuses_a_large_one(command):
    assert (
        command("enumerate", instance("seven-tasks-no-duplication"), "--json").json["bound"]
        == 1033.61
    )
    refused = command("enumerate", instance("balance-33x3"))
    assert (refused.code, refused.out) == (2, "")
    assert "10^" in refused.err
    partial = command(
        "enumerate", instance("balance-33x3"), "--partial", "--work-limit=1", "--json"
    )
    assert partial.json["status"] == "feasible"


@pytest.mark.parametrize("flags", [[], ["--no-cp"]])
def test_hybrid_accounts_for_its_operators(command, flags):
    plan = command("hybrid", instance("balance-100x20"), "--work-limit=1", "--json", *flags).json
    assert plan["bound"] <= plan["objective"] < 1.02 * best_known("balance-100x20")
    assert any(op["cp"] and op["calls"] for op in plan["operators"]) == (not flags)
    assert sum(op["improvements"] for op in plan["operators"]) > 0


def test_a_large_line_has_a_plan_and_a_bound_with_no_time_at_all(command):
    plan = command("exact", instance("balance-330x100"), "--time-limit=0", "--json").json
    assert plan["status"] == "feasible"
    assert 0 < plan["bound"] < plan["objective"]


def test_a_task_longer_than_the_cycle_is_named(command):
    done = command("exact", instance("seven-tasks-synchronous"), "--cycle-time=5.5")
    assert done.code == 1
    assert "task '2' takes 6 for model 'A', more than the cycle time 5.5" in done.out


def test_flags_ask_for_the_shortest_cycle(command):
    flags = ["--shortest-cycle", "--max-stations=3", "--json"]
    plan = command("exact", instance("seven-tasks-synchronous"), *flags).json
    assert (plan["status"], plan["objective"]) == ("optimal", plan["terms"]["cycle_time"])
    for cycle_time, code in ((plan["objective"], 0), (plan["objective"] - 0.01, 1)):
        flags = ["--max-stations=3", "--cycle-time", cycle_time]
        assert command("exact", instance("seven-tasks-synchronous"), *flags).code == code


def test_check_fails_an_edited_plan(command, tmp_path):
    plan = command("exact", instance("seven-tasks-no-duplication"), "--json").json
    plan["assignment"][0]["stations"]["7"] = 1
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    done = command("check", instance("seven-tasks-no-duplication"), tmp_path / "plan.json")
    assert done.code == 1
    assert "task '7' is in station 1 for model 'A', before its predecessor '5'" in done.out


def test_a_plan_replaces_a_plan_but_no_instance(command, tmp_path):
    other = tmp_path / "other.json"
    other.write_bytes(before := instance("four-tasks-5-units").read_bytes())
    assert command("exact", instance("seven-tasks"), "-o", other).code == 2
    assert other.read_bytes() == before
    for _ in range(2):
        assert command("exact", instance("seven-tasks"), "-o", tmp_path / "plan.json").code == 0


@pytest.fixture
def template(command, tmp_path):
    """Six stations today, where five would do."""
    command("template", "balance", "-o", path := tmp_path / "line.csv")
    return path


@pytest.mark.parametrize(("flags", "moves"), [([], 5), (["--cycle-time", 82], 0)])
def test_no_task_moves_without_need(command, template, tmp_path, flags, moves):
    command("exact", template, *flags, "--work-limit", 30, "-o", plan := tmp_path / "plan.json")
    checked = command("check", template, plan, *flags, "--max-moves", 99, "--json")
    assert checked.json["terms"]["moves"] == moves


def test_one_solve_writes_several_files(command, template, tmp_path):
    paths = [tmp_path / "plan.json", tmp_path / "plan.html"]
    assert command("exact", template, "-o", paths[0], "-o", paths[1]).code == 0
    assert all(path.stat().st_size for path in paths)


@pytest.mark.parametrize(("cycle", "code", "words"), [(90, 0, "is valid"), (60, 1, "above the")])
def test_check_draws_any_plan(command, template, tmp_path, cycle, code, words):
    page = tmp_path / "today.html"
    assert command("check", template, "--cycle-time", cycle, "-o", page).code == code
    assert all(text in page.read_text(encoding="utf-8") for text in (words, "<svg"))
