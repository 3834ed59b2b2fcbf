"""A table that can be read in several ways is refused, with a command that selects each."""

import shlex

import pytest

import cpmmal
from files.sheets import ARCS, LAMP, NUMBERS, TIMES, WORDS, lists, outline, table, workbook

TASK, TIME, PREDECESSORS = ("Task", NUMBERS), ("Time", TIMES), ("Predecessors", lists())
PLAIN = table(TASK, TIME, PREDECESSORS)
OTHER = (5, 9, 6, 4, 3, 3, 7)
COUNTS = (4, 2, 1, 2, 1, 1, 5)
PAIRS = table(*zip((None, None), zip(*ARCS)))
TIMINGS = [(f"T{n}", [t + shift for t in TIMES]) for n, shift in enumerate((-0.25, 0, 0.25), 1)]

DOUBTFUL = {
    "may each be the tasks' time": table(TASK, ("SMV", OTHER), TIME, PREDECESSORS),
    "may be models, or only some of them times": table(
        TASK, ("Www", TIMES), ("Rrr", [0.6, 0.4, 1.1, 0.3, 0.2, 0.5, 0.7]), PREDECESSORS
    ),
    "'Www', 'Rrr' may be models": table(
        TASK, ("Www", TIMES), ("Rrr", [1.15 * t for t in TIMES]), PREDECESSORS
    ),
    "'Www', 'Side table' may be models": table(
        TASK, ("Www", TIMES), ("Side table", OTHER), PREDECESSORS
    ),
    "'ST', 'GT' may be models": table(TASK, ("ST", TIMES), ("GT", OTHER), PREDECESSORS),
    "'Deluxe time', 'Basic time' may be models": table(
        TASK, ("Basic time", TIMES), ("Deluxe time", OTHER), PREDECESSORS
    ),
    "'Shift' stands below the tasks": table(("Task", WORDS), TIME, ("After", lists(WORDS)))
    + "\nShift,8\n",
    "'Ttt' stands below the tasks": table(("Task", WORDS), TIME, ("After", lists(WORDS)))
    + "Ttt,480\n",
    "'Www', 'Ttt' may be models": table(
        ("No", NUMBERS), ("Www", TIMES), ("Ttt", OTHER[::-1]), ("Eee", lists())
    ),
    "'Time', 'Total time' may each be": table(
        TASK,
        ("Time", [t / n for t, n in zip(TIMES, COUNTS)]),
        ("Qty", COUNTS),
        ("Total time", TIMES),
        PREDECESSORS,
    ),
    "'Rrr time', 'Total time' may be models": table(
        TASK,
        ("Www time", [t - n / 2 for t, n in zip(TIMES, COUNTS)]),
        ("Rrr time", [n / 2 for n in COUNTS]),
        ("Total time", TIMES),
        PREDECESSORS,
    ),
    "the table has no column of times": table(
        TASK, ("Worker 1", TIMES), ("Worker 2", OTHER), PREDECESSORS
    ),
    "but the order of the tasks says otherwise": table(
        TASK, TIME, ("Precede a", [2, 3, "4, 5", 6, 6, 7])
    ),
    "columns B, C may be models": table(
        (None, NUMBERS), (None, TIMES), (None, OTHER), (None, lists())
    ),
    "or repeated timings of one": table(TASK, *TIMINGS, PREDECESSORS),
    "column 'Rrr' names tasks": table(TASK, TIME, PREDECESSORS, ("Rrr", ["", "", "", "", "4, 1"])),
    "'Shift length' is named unlike the others": PLAIN + "Shift length,480\n",
    "'8' adds up the rows above it": PLAIN + "8,37\n",
    "'Rrr' stands below the tasks": table(("Task", WORDS), TIME, ("After", lists(WORDS)))
    + "Total,37\nRrr,4\n",
    "the row has values but names no task": PLAIN + ",5\n",
    "stands in a column without a heading": table(TASK, TIME, PREDECESSORS, ("", ["", "", "", 1])),
    "a second table of tasks": PLAIN + "\n" + table(TASK, ("Time", OTHER), PREDECESSORS),
    "may have been typed as hours and minutes": table(
        TASK, ("Time", [f"0:0{t}:00" for t in TIMES]), PREDECESSORS
    ),
    "unknown setting 'Max statoins'": "Max statoins,3\n" + PLAIN,
    "links tasks, and nothing says how": {"Line": PLAIN, "Other": "Qqq,Www\n4,5\n1,3\n2,6\n"},
    "pick one with --sheet NAME": {
        "Old": table(TASK, ("Time", OTHER)),
        "New": table(TASK, TIME),
        "Arcs": PAIRS,
    },
}


@pytest.fixture
def readings(command, save, tmp_path):
    """Runs each command that a refusal prints, and gives the lines that they read."""

    def readings(content, *flags, message=""):
        path = workbook(tmp_path / "line.xlsx", **content) if isinstance(content, dict) else content
        path = save(path) if isinstance(path, str) else path
        output = tmp_path / "line.json"
        done = command("convert", path, "--cycle-time", 999, "-o", output, *flags)
        assert (done.code, output.exists()) == (2, False)
        assert message in done.err
        lines = []
        for printed in done.err.split("\n    cpmmal ")[1:]:
            assert command(*shlex.split(printed.splitlines()[0])).code == 0
            lines.append(cpmmal.read(output))
            assert lines[-1].kind == "balance"
        return lines

    return readings


@pytest.mark.parametrize("message", DOUBTFUL)
def test_every_printed_command_works_and_one_gives_the_line(readings, message):
    outlines = list(map(outline, readings(DOUBTFUL[message], message=message)))
    assert LAMP in outlines


def test_a_candidate_shows_its_counts_and_python_its_keywords(refusal):
    message = refusal(table(TASK, ("SMV", [2 * time for time in OTHER]), TIME))
    assert "If 'SMV' is the time (7 tasks, 1 model, 0 arcs; total time 74):" in message
    assert "columns={'Time': 'time'}" in message


def test_a_list_with_a_fault_is_never_dropped(refusal):
    message = refusal(table(TASK, TIME, ("Eee", [*lists()[:-1], "6, 9"])), cycle_time=10)
    assert "If it lists predecessors, mend this first: cell C8: unknown task '9'" in message


def test_two_columns_that_the_lists_may_refer_to(readings):
    text = "Qqq,Rrr,Time,Predecessors\na,b,3,\nb,a,4,\nc,c,5,a\n"
    assert [outline(line)[1] for line in readings(text, message="may refer to")] == [
        {(1, 3)},
        {(2, 3)},
    ]


def test_a_repeated_name_without_a_code(readings):
    text = "Task,Time\nCut,3\nCheck,2\nSew,5\nCheck,4\n"
    separate, timed = readings(text, message="two tasks are named 'Check'")
    assert list(separate.task_named) == ["Cut", "Check (1)", "Sew", "Check (2)"]
    assert outline(timed)[0] == [(3,), (3,), (5,)]


def test_a_count_of_rows_does_not_make_timings_tasks(readings):
    text = table(("No", range(1, 7)), ("Task", WORDS[:3] * 2), ("Time", [3, 5, 7, 5, 7, 9]))
    assert [len(line.tasks) for line in readings(text)] == [6, 3]


def test_a_flat_table_may_lie_either_way(readings):
    text = "Task,1,2,3,4,5,6\nVan,4,7,9,3,8,8\nBus,5,7,8,3,7,9\n"
    assert [len(line.tasks) for line in readings(text)] == [2, 6]


def test_a_second_half_under_other_headings_is_not_dropped(readings):
    text = (
        table(("Task", WORDS[:4]), ("Time", TIMES[:4]))
        + "\n"
        + table(("Rear end", WORDS[4:]), ("SMV", TIMES[4:]))
    )
    assert [len(line.tasks) for line in readings(text)] == [4, 3, 7]


def test_sheets_may_be_models(readings):
    *_, both = readings({"Van": PLAIN, "Bus": table(TASK, ("Time", OTHER), PREDECESSORS)})
    assert (list(both.mix), outline(both)) == (["Van", "Bus"], (list(zip(TIMES, OTHER)), LAMP[1]))


def test_a_row_of_demands_in_an_unknown_language(readings):
    text = table(("Task", ["Rrr", *NUMBERS]), ("A", [30, *TIMES]), ("B", [10, *OTHER]))
    assert readings(text)[-1].mix == {"A": 3, "B": 1}


def test_one_doubt_after_another_is_settled_in_one_command(readings):
    lines = readings(table(TASK, ("SMV", OTHER), TIME, PREDECESSORS) + "Rrr,480,480\n")
    assert len(lines) > 4
    assert LAMP in map(outline, lines)


@pytest.mark.parametrize("flags", [[], ["--sheet", "Line"]], ids=["hidden", "not named"])
def test_precedence_on_a_sheet_that_is_not_read(readings, tmp_path, flags):
    def hide(book, _):
        return flags or book.worksheets()[1].hide()

    path = workbook(tmp_path / "line.xlsx", hide, Line=table(TASK, TIME), Other=PAIRS)
    lines = readings(path, *flags, message="this looks like the tasks' precedence")
    assert [outline(line)[1] for line in lines] == [LAMP[1], set()]


def test_a_drawing_in_cells_is_no_reason_to_solve_without_precedence(readings):
    sheets = {"Line": table(TASK, TIME), "Precedence_diagram": ",,,4\n1,2,3,,6,7\n,,,5\n"}
    assert len(readings(sheets, message="seems to be about precedence")) == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rows": {"Spare": "ignore"}}, "--row: unknown row 'Spare'"),
        ({"rows": {"3": "skip"}}, "--row: unknown value 'skip'"),
        ({"tables": {"Arcs": "precedence"}}, "--table: unknown table 'Arcs'"),
        ({"repeats": "sum"}, "--repeats: unknown value 'sum'"),
        ({"precedence": "absent.csv"}, "absent.csv: cannot be read"),
    ],
)
def test_a_flag_that_fits_nothing_is_refused(refusal, keywords, message):
    assert message in refusal(PLAIN, cycle_time=10, **keywords)
