"""Small lines in the layouts of people's own workbooks. `layouts/expected.csv` has the answers."""

import csv
from pathlib import Path

import pytest

import cpmmal

LAYOUTS = Path(__file__).with_name("layouts")
with (LAYOUTS / "expected.csv").open(encoding="utf-8") as table:
    EXPECTED = {row["file"]: row for row in csv.DictReader(table)}
REFUSED = {
    "excel-error.ods": "cell C6: #DIV/0! is a spreadsheet error",
    "error-as-zero.ods": "cell C6: #DIV/0! is a spreadsheet error",
    "formula.xls": "cell C6: =... is a formula with no stored value",
    "seconds-format.xls": "cell C6: expected a number, got '0:00:06'",
}
ARCS = {(0, 1), (1, 2), (2, 3), (2, 4), (3, 5), (4, 5), (5, 6)}


@pytest.mark.parametrize("file", EXPECTED)
def test_a_layout_gives_its_optimum_or_is_refused(command, file):
    done = command("exact", LAYOUTS / file, *EXPECTED[file]["flags"].split(), "--json")
    answers = EXPECTED[file]["objective"].split(" or ")
    if file in REFUSED:
        assert ("refused" in answers, done.code) == (True, 2)
        assert REFUSED[file] in done.err
    else:
        assert (done.json["status"], str(done.json["objective"])) == ("optimal", answers[0])


@pytest.mark.parametrize("file", [file for file, row in EXPECTED.items() if row["flags"]])
def test_a_layout_gives_the_whole_line(file):
    line = cpmmal.read(LAYOUTS / file, cycle_time=10)
    places = {task.name: place for place, task in enumerate(line.tasks)}
    arcs = {(places[other], places[task.name]) for task in line.tasks for other in task.after}
    assert [list(task.times.values()) for task in line.tasks] == [
        [t] for t in (6, 6, 6, 4, 2, 2, 4)
    ]
    assert arcs == (ARCS if EXPECTED[file]["objective"] == "4" else set())
