import csv
import io

import pytest

import cpmmal
from cpmmal.methods import CUT_SHORT
from cpmmal.study import compare as comparing
from cpmmal.study.compare import compare
from shipped import instance

TEN, TWENTY = instance("ten-tasks"), instance("makespan-20")


@pytest.fixture(scope="module")
def comparison():
    line = cpmmal.read(TWENTY).replace(name="=a|b_c & <d>")
    return compare(line, ["exact", "algs4", "enumerate", "ppx"], seeds=3, seed=5, work_limit=5)


def test_rows_sum_up_the_runs(comparison):
    exact, algs, enumeration, foreign = comparison.rows()
    results = comparison.entries[1].results
    spans = [result.objective[2] for result in results.values()]
    assert list(results) == [5, 6, 7]
    assert (exact["status"], exact["gap_percent"], exact["spread"]) == ("optimal", 0, (0, 0, 0))
    assert algs["best"] == min(result.objective for result in results.values())
    assert algs["mean"][2] == pytest.approx(sum(spans) / 3)
    assert algs["bound"] == exact["best"]
    assert algs["gap_percent"] > 0
    assert (enumeration["status"], foreign["status"]) == ("too large", "not applicable")
    assert "for each: 210" in enumeration["reason"]


def test_the_answer_is_the_best_plan_and_who_found_it(comparison):
    first = comparison.blocks()[0]
    assert first.text.startswith("7 stations, with a makespan of 976")
    assert "No line has fewer stations" in first.text
    assert "Of the methods, exact did best on average, after" in first.text
    assert first.status == "optimal"


def test_the_answer_without_a_plan():
    line = cpmmal.read(instance("seven-tasks-synchronous"), cycle_time=1)
    assert compare(line, ["exact"]).blocks()[0].text.startswith("No plan exists.")
    assert compare([line, line], ["exact"]).blocks()[0].text == "No run found a plan."
    assert compare(line, ["ppx"]).blocks()[0].text == "No run was finished."


def test_fitness_is_against_the_least_makespan_of_all_runs(comparison):
    least = min(r.terms["makespan"] for entry in comparison.entries for r in entry.solved)
    expected = 100 - 18.381 - 100 * (976 - least) / least
    assert comparison.rows()[0]["fitness"] == pytest.approx(expected, abs=0.01)


def test_names_stay_text_in_every_format(comparison):
    rows = list(csv.DictReader(io.StringIO(comparison.to_text("csv"))))
    assert (rows[0]["instance"], rows[0]["best"]) == ("'=a|b_c & <d>", "7 18.380952 976")
    assert r"| =a\|b\_c \& \<d\> | exact |" in comparison.to_text("markdown")
    assert r"=a\textbar{}b\_c \& \textless{}d\textgreater{} & exact" in comparison.to_text("latex")
    page = comparison.to_text("html")
    assert "<svg" in page
    assert "<d>" not in page


def test_a_restarted_algorithm_does_better():
    line = cpmmal.read(TWENTY)
    once, again = (
        compare(line, ["algs1"], restart=restart, work_limit=0.5).rows()[0]["best"]
        for restart in (False, True)
    )
    assert again < once


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("four-tasks-5-units", "three-phase"),
        ("ten-tasks", "algs1"),
        ("jit-2x5x4", "memetic"),
        ("bypass-p01", "ppx"),
    ],
)
def test_a_ga_says_whether_it_was_cut_short(name, algorithm):
    line, few = cpmmal.read(instance(name)), {"generations": 3, "population": 10}
    cut, whole = (cpmmal.ga(line, algorithm, parameters=few, work_limit=w) for w in (0.0002, 9))
    assert (cut.notes, whole.notes) == ((CUT_SHORT,), ())


def test_the_table_counts_the_runs_that_were_cut_short():
    line = cpmmal.read(TWENTY)
    cut = compare(line, ["algs1"], seeds=2, work_limit=0.002)
    restarted = compare(line, ["algs1"], restart=True, work_limit=0.5)
    assert [table.rows()[0]["cut_short"] for table in (cut, restarted)] == [2, 0]
    assert "Runs cut short" in cut.to_text("markdown")
    assert "cut short" not in restarted.to_text("markdown")


def test_an_interruption_keeps_the_finished_runs():
    def interrupt(name, method, seed):
        if method == "algs2":
            raise KeyboardInterrupt

    comparison = compare(cpmmal.read(TEN), ["published"], on_run=interrupt)
    assert comparison.interrupted
    assert [row["method"] for row in comparison.rows()] == ["algs1"]


def test_a_failed_run_does_not_stop_the_others(monkeypatch):
    def run_method(problem, name, options, restart):
        if name == "algs1":
            raise cpmmal.InternalError("a bug")
        return cpmmal.ga(problem, name, **options)

    monkeypatch.setattr(comparing, "run_method", run_method)
    rows = compare(cpmmal.read(TEN), ["algs1", "algs2"]).rows()
    assert [row["status"] for row in rows] == ["failed", "feasible"]


def test_the_command_takes_several_files(command, tmp_path):
    saved = tmp_path / "table.tex"
    finished = command("compare", TEN, TEN, "--methods", "exact,algs1", "-o", saved)
    assert finished.code == 0
    assert finished.out.startswith("exact is best or tied on 2 of the 2 instances")
    assert "ten-tasks (2)" in finished.out
    assert "Over all instances" in finished.out
    assert r"\begin{tabular}" in saved.read_text(encoding="utf-8")
    assert (
        len(command("compare", TEN, "--methods", "algs1", "--seeds", 2, "--json").json["runs"]) == 2
    )


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--methods", "hybird"), "did you mean 'hybrid'"),
        (("--methods", ","), "nothing to compare"),
        (("--format", "pdf"), "unknown format"),
        (("-o", "table.pdf"), "extension"),
        (("-o", TEN), "is an input"),
    ],
)
def test_bad_flags_are_refused(command, flags, complaint):
    finished = command("compare", TEN, *flags)
    assert finished.code == 2
    assert complaint in finished.err
