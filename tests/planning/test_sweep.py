import csv
import io
import json

import pytest

import cpmmal
from cpmmal.study import sweep as sweeping
from cpmmal.study.sweep import cycle_range, sweep
from shipped import instance

FILE = instance("seven-tasks-synchronous")
LINE = cpmmal.read(FILE)
SIX_TASKS = cpmmal.Balance(
    models=[cpmmal.Model("A")], tasks=[cpmmal.Task(n, {"A": 4}) for n in range(6)], cycle_time=8
)


def test_each_point_is_the_optimum_at_its_cycle_time():
    rows = sweep(LINE, [12, 5, 6.39, 12]).rows()
    assert [row["cycle_time"] for row in rows] == [5, 6.39, 12]
    assert [row["status"] for row in rows] == ["infeasible", "optimal", "optimal"]
    assert (rows[1]["stations"], rows[1]["objective"], rows[1]["efficiency"]) == (5, 1032, 71.36)
    assert rows[2]["objective"] == cpmmal.exact(LINE.replace(cycle_time=12)).objective


@pytest.mark.parametrize(
    ("cycle_times", "expected"),
    [
        (
            [3, 4, 6, 8, 10, 12],
            "6 stations at a cycle time of 4 to 6, 3 at 8 to 10 and 2 at 12. "
            "Each plan is proved best. No plan exists at a cycle time of 3.",
        ),
        ([24], "1 station at a cycle time of 24. The plan is proved best."),
        ([1, 2], "No plan exists at a cycle time of 1 or 2."),
    ],
)
def test_the_answer_comes_first(cycle_times, expected):
    swept = sweep(SIX_TASKS, cycle_times)
    assert swept.blocks()[0].text == expected
    assert expected in swept.to_text("html")


def test_a_long_sweep_is_told_by_its_ends():
    line = SIX_TASKS.replace(tasks=[cpmmal.Task(n, {"A": 1}) for n in range(30)])
    first = sweep(line, range(1, 31)).blocks()[0]
    assert first.text.startswith("From 30 stations at a cycle time of 1 to 1 at 30. Each plan")


def test_a_sweep_claims_only_what_is_proved():
    first = sweep(LINE, [5, 7, 9], method="three-phase", work_limit=0.01).blocks()[0]
    assert "None of the plans is proved best." in first.text
    assert first.status == "feasible"


def test_people_are_not_called_stations():
    answer, table, *_ = sweep(SIX_TASKS.replace(sides=["L", "R"]), [8]).blocks()
    assert answer.text.startswith("3 people at a cycle time of 8.")
    assert table.header[1] == "People"


def test_each_solve_starts_from_the_plan_before(monkeypatch):
    starts = []

    def spy(problem, method, options, real=sweeping.run_method, **how):
        starts.append(options["start"])
        return real(problem, method, options, **how)

    monkeypatch.setattr(sweeping, "run_method", spy)
    first, second, _ = sweep(LINE, [7, 9, 12]).results.values()
    assert starts == [None, first.plan, second.plan]


def test_a_start_is_used_from_the_first_cycle_time_that_it_fits():
    start = cpmmal.exact(LINE.replace(cycle_time=12)).plan
    swept = sweep(LINE, [7, 12], method="three-phase", start=start, time_limit=0)
    assert [result.plan for result in swept.results.values()] == [None, start]


def test_ctrl_c_keeps_the_results_so_far(monkeypatch):
    def interrupt_the_second(problem, method, options, real=sweeping.run_method, **how):
        if options["start"]:
            raise KeyboardInterrupt
        return real(problem, method, options, **how)

    monkeypatch.setattr(sweeping, "run_method", interrupt_the_second)
    swept = sweep(LINE, [7, 9, 12])
    assert swept.interrupted
    assert list(swept.results) == [7]


def test_makespan_shows_its_own_efficiency():
    line = cpmmal.read(instance("ten-tasks"))
    swept = sweep(line, [line.cycle_time])
    assert swept.rows()[0]["efficiency"] == 77.38
    assert "[5, 22.625, 196]" in swept.to_text("csv")
    assert swept.to_text("html").count("<svg") == 2


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [5, 5.5, 6, 6.39, 6.5, 7, 7.5]),
        ({"low": 0.1, "high": 0.4, "step": 0.1}, [0.1, 0.2, 0.3, 0.4]),
        ({"low": 5, "high": 10, "step": 2}, [5, 7, 9, 10]),
        ({"low": 7, "high": 7}, [7]),
        ({"low": 20, "step": 5}, [20, 25]),
    ],
)
def test_ranges(given, expected):
    assert list(map(float, cycle_range(LINE, **given))) == expected


def test_the_command_prints_a_table_and_a_chart_and_saves_csv(command, tmp_path):
    saved = tmp_path / "sweep.csv"
    done = command("sweep", FILE, "--from", 5, "--to", 9, "--step", 2, "-o", saved)
    assert done.code == 0
    assert "infeasible" in done.out
    assert "█" in done.out
    rows = list(csv.DictReader(io.StringIO(saved.read_text(encoding="utf-8"))))
    assert [(row["cycle_time"], bool(row["stations"])) for row in rows] == [
        ("5", False),
        ("7", True),
        ("9", True),
    ]


def test_json_holds_plans_that_pass_the_check(command, tmp_path):
    (point,) = command("sweep", FILE, "--from", 9, "--to", 9, "--json").json["points"]
    (plan := tmp_path / "plan.json").write_text(json.dumps(point), encoding="utf-8")
    verdict = command("check", FILE, plan, "--cycle-time", 9, "--json").json
    assert (verdict["valid"], verdict["objective"]) == (True, point["objective"])


def test_no_plan_at_any_cycle_time_exits_with_1(command):
    assert command("sweep", FILE, "--from", 1, "--to", 2, "--step", 1).code == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FILE, "--from", 9, "--to", 5), "--from 9 is above --to 5"),
        ((FILE, "--step", 0), "step: must be above 0"),
        ((FILE, "--from", -1), "from: must be above 0"),
        ((FILE, "--step", 0.00001), "the limit is 1,000"),
        ((FILE, "--method", "exat"), "did you mean 'exact'"),
        ((FILE, "-o", "sweep.docx"), "the extension picks the format"),
        ((FILE, "--shortest-cycle"), "give --from and --to"),
        ((instance("level-60"),), "jit has none"),
    ],
)
def test_bad_input_is_refused(command, arguments, message):
    done = command("sweep", *arguments)
    assert done.code == 2
    assert message in done.err
