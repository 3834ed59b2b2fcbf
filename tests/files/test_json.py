"""Bad JSON gets its place, value and cause, and exit code 2."""

import json
from fractions import Fraction

import pytest

import cpmmal
from cpmmal.files import json_format, text

LINE = """{
  "problem": "balance", "cycle_time": 10,
  "models": [{"name": "A", "demand": 2}],
  "tasks": [
    {"name": "1", "times": {"A": 3}},
    {"name": "2", "times": {"A": 0.1}, "after": ["1"]}
  ]
}"""

BAD = {
    "line 5, column 38: not valid JSON": ("3}},", "3}},,"),
    "tasks[0].after: the precedence has a cycle: 1 -> 2 -> 1": ("3}}", '3}, "after": [2]}'),
    "tasks[1].after: unknown task '11'; did you mean '1'?": ('["1"]', '["11"]'),
    "unknown key 'cycletime'; did you mean 'cycle_time'?": ("cycle_time", "cycletime"),
    "tasks[1].afer: unknown key 'afer'; did you mean 'after'?": ("after", "afer"),
    "tasks[0].times.A: must not be negative, got -3": ("3}}", "-3}}"),
    "tasks[0].times.B: unknown model 'B'": ('"A": 3', '"B": 3'),
    "tasks[0].times.A: expected a number, got '3'": ("3}}", '"3"}}'),
    "tasks[0].times.A: nan is out of range": ("3}}", "NaN}}"),
    "tasks[0].times.A: 1E+999999999 is out of range": ("3}}", "1e999999999}}"),
    "holds a number with too many digits": ("3}}", "9" * 5000 + "}}"),
    "tasks[1].name: two of them are named '1'": ('"name": "2"', '"name": 1.0'),
    "the key 'A' appears twice": ('"A": 3', '"A": 3, "A": 4'),
    "models[0].demand: expected a whole number, got 2.5": (": 2}", ": 2.5}"),
    "problem: unknown problem 'balanse'; did you mean": ("balance", "balanse"),
    "'problem' is missing": ('"problem": "balance",', ""),
    "format: format 2 is newer than this cpmmal": ('"problem"', '"format": 2, "problem"'),
    "is nested more than 20 levels deep": ('["1"]', "[" * 30 + "]" * 30),
    "nested more than 20": ('["1"]', "[" * 100_000 + "]" * 100_000),
    "expected one JSON object": (LINE, "[1]"),
    "is empty": (LINE, " \n"),
    "this is a plan": (LINE, '{"sequence": ["A"]}'),
}


@pytest.mark.parametrize("message", BAD)
def test_a_malformed_file_exits_with_2(command, save, message):
    done = command("exact", save(LINE.replace(*BAD[message]), "line.json"))
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert "line.json" in done.err


def test_a_task_longer_than_the_cycle_exits_with_1(command, save):
    done = command("exact", save(LINE, "line.json"), "--cycle-time", 2.5)
    assert done.code == 1
    assert all(word in done.out for word in ("'1'", "3", "2.5"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_decimals_are_exact_in_any_unicode(read, encoding):
    assert read(LINE.encode(encoding), "line.txt").tasks[1].times["A"] == Fraction(1, 10)


def test_a_flag_is_named_in_its_error(refusal):
    assert "--cycle-time: must be above 0" in refusal(LINE, "line.json", cycle_time=0)
    assert "--motion: does not apply to makespan" in refusal(
        LINE, "line.json", problem="makespan", motion="continuous"
    )


def test_a_missing_file_and_a_folder(command, tmp_path):
    for path in (tmp_path / "absent.json", tmp_path):
        done = command("exact", path)
        assert (done.code, "cannot be read" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", lambda: b" " * (text.MAX_FILE_BYTES + 1), "larger than the limit of 64 MB"),
        ("a.json", lambda: "[" + "[]," * json_format.MAX_CONTAINERS, "1,000,000 lists"),
        ("a.csv", lambda: "a\n" * 250_001, "limit of 250,000 rows"),
        ("a.csv", lambda: "a," * 20_000, "row 1: has 20,001 cells, and the limit is 16,384"),
        ("a.csv", lambda: "Task,Time\n" + "a,1\n" * 12_000, "past the limit of 10,000 rows"),
        ("a.csv", lambda: 'Task,Time\n"' + "a" * 200_000, "row 2: a cell is too long"),
        ("a.alb", lambda: "<end>\n" * 1_000_001, "limit of 1,000,000 lines"),
    ],
)
def test_limits_on_files(refusal, name, content, message):
    assert message in refusal(content(), name)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"status": "infeasible"}, "holds no plan: its status is infeasible"),
        ({"sequnce": ["A"]}, "did you mean 'sequence'?"),
        ({"sequence": "A"}, "sequence: expected a list"),
        ({"format": 2, "sequence": ["A"]}, "format 2 is newer"),
        ({"sequence": ["A"], "assignment": [{"model": "A", "stations": {"1": 0}}]}, "1 or more"),
        (json.loads(LINE), "this is an instance"),
    ],
)
def test_a_malformed_plan(save, plan, message):
    with pytest.raises(cpmmal.InputError) as caught:
        cpmmal.read_plan(save(json.dumps(plan), "plan.json"))
    assert message in str(caught.value)
