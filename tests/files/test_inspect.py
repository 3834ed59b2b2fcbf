"""`inspect`, saved flags, and the counts that every solve states."""

import shutil

import pytest

import cpmmal
from files.sheets import NUMBERS, TASKS, TIMES, lists, table, workbook
from shipped import instance

SHEETS = {
    "Line": "Takt,10\n"
    + table(("Task", NUMBERS), ("Www", TIMES), ("Rrr", [60 / t for t in TIMES])),
    "Arcs": "Precedence\n1;2\n2;3\n",
    "Staff": "Operator,Age\nEarly,34\nLate,51\n",
}
SHEETS["Line"] += "Total,37\n"
COUNTS = "4 tasks, 2 models, 4 arcs; total time A 12.5, B 11"


def test_each_table_and_column_has_its_role(command, tmp_path):
    path = workbook(tmp_path / "line.xlsx", **SHEETS)
    found = command("inspect", path, "--json").json
    assert found == cpmmal.inspect(path).to_dict()
    tables = {own["sheet"]: own for own in found["tables"]}
    assert [tables[sheet]["role"] for sheet in SHEETS] == ["tasks", "precedence", "not read"]
    task, time, rate = tables["Line"]["columns"]
    assert (task["role"], time["role"], time["sample"]) == ("task", "time: Www", ["6", "9", "5"])
    assert (rate["role"], rate["remark"]) == ("not read", "a rate that follows from 'Www'")
    assert found["left_out"] == [
        {"sheet": "Line", "cell": "A10", "text": "Total", "reason": "a total"}
    ]
    assert [(own["setting"], own["value"]) for own in found["settings"]] == [("Cycle time", "10")]
    shown = command("inspect", path).out
    assert "Arcs!A2: precedence (2 arcs; the left task precedes the right)" in shown
    assert shown.endswith("balance: 7 tasks, 1 model, 2 arcs; total time 37\n")


def test_any_instance_can_be_inspected_without_a_cycle_time(save):
    assert str(cpmmal.inspect(save(TASKS.partition("\n")[2]))) == COUNTS
    assert str(cpmmal.inspect(save(TASKS.partition("\n")[2]), problem="makespan")) == COUNTS
    assert cpmmal.inspect(save("2\n4\n5\n1,2\n-1,-1\n", "line.IN2")).counts["arcs"] == 1
    assert str(cpmmal.inspect(instance("bypass-p01"))) == "3 models, 12 units"


def test_a_doubt_as_json(command, save):
    done = command("inspect", save("Task,SMV,Time\na,1,2\nb,3,5\n"), "--json")
    assert done.code == 2
    flags = [candidate["flags"] for candidate in done.json["candidates"]]
    assert flags == [
        ["--column", "Time=time"],
        ["--column", "SMV=time"],
        ["--column", "Time=model", "--column", "SMV=model"],
    ]


def test_saved_flags_read_the_next_export(command, save, tmp_path):
    def week(times, extra=""):
        return save(
            table(("Task", NUMBERS), ("SMV", times), ("Time", [1] * 7)) + extra + "Spare,5,5"
        )

    arcs = save(table(("Task", NUMBERS), ("Predecessors", lists())), "arcs.csv")
    flags = ["--column", "SMV=time", "--row", "Spare=ignore", "--precedence", arcs]
    saving = ["--available-time", 100, "--save-flags", tmp_path / "flags.json"]
    assert command("inspect", week(TIMES, "Demand,5\n"), *flags, *saving).code == 0
    (moved := tmp_path / "moved").mkdir()
    for name in ("arcs.csv", "flags.json"):
        shutil.move(tmp_path / name, moved)
    again = ["--flags", moved / "flags.json", "--cycle-time", 30, "-o", tmp_path / "line.json"]
    assert command("convert", week([2 * t for t in TIMES], "8,1,1\n"), *again).code == 0
    assert str(cpmmal.inspect(tmp_path / "line.json")) == "8 tasks, 1 model, 7 arcs; total time 75"
    assert cpmmal.read(tmp_path / "line.json").cycle_time == 30


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ('{"colums": {}}', "flags.json: unknown flag 'colums'; did you mean 'columns'?"),
        ('{"columns": ["A"]}', "flags.json: columns: expected an object"),
        ("--sheet Line", "flags.json: line 1, column 1: not valid JSON"),
    ],
)
def test_a_bad_file_of_flags(command, save, saved, message):
    done = command("inspect", save(TASKS), "--flags", save(saved, "flags.json"))
    assert (done.code, message in done.err) == (2, True)


def test_no_output_replaces_the_second_file(command, save):
    arcs = save("From,To\n1,4\n", "arcs.csv")
    done = command("exact", save(TASKS), "--precedence", arcs, "-o", arcs)
    assert (done.code, arcs.read_text()) == (2, "From,To\n1,4\n")


def test_every_solve_and_report_states_the_counts(command, save, tmp_path):
    path, plan, page = save(TASKS), tmp_path / "plan.csv", tmp_path / "plan.html"
    assert COUNTS in command("exact", path, "-o", plan, "-o", page).out
    assert COUNTS in plan.read_text(encoding="utf-8")
    assert COUNTS in page.read_text(encoding="utf-8")
    assert COUNTS in command("exact", path, "--json").err
    assert COUNTS in command("exact", path, "--cycle-time", 1).out
    assert COUNTS in command("check", path, plan, "-o", page).out
    assert COUNTS in page.read_text(encoding="utf-8")
    for study in (["sweep", "--from", 9, "--to", 10], ["compare", "--methods", "exact"]):
        assert COUNTS in command(*study, path, "-o", page).out
        assert COUNTS in page.read_text(encoding="utf-8")
