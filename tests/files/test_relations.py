"""What other tables, sheets and files add to a table of tasks."""

import pytest

import cpmmal
from files.sheets import ARCS, LAMP, NUMBERS, TIMES, WORDS, lists, outline, table, workbook

TASKS = table(("Task", NUMBERS), ("Time", TIMES))
EARLIER, LATER = zip(*ARCS)
PAIRS = table((None, EARLIER), (None, LATER))
IN_ONE_CELL = "".join(f"{earlier};{later}\n" for earlier, later in ARCS)


def matrix(corner="", names=NUMBERS, arcs=ARCS, no=0):
    columns = [
        (n, [1 if (row, c) in arcs else no for row in NUMBERS]) for c, n in enumerate(names, 1)
    ]
    return table((corner, names), *columns)


def reverse(arcs):
    return [arc[::-1] for arc in arcs]


@pytest.fixture
def book(tmp_path):
    return lambda **sheets: workbook(tmp_path / "line.xlsx", **sheets)


PRECEDENCE = {
    "pairs": "From,To\n" + PAIRS,
    "pairs without headings": PAIRS,
    "pairs in an unknown language": "Qqq,Www\n" + PAIRS,
    "pairs the other way round": table(("Task", LATER), ("Predecessor", EARLIER)),
    "pairs with a count and an end": table(
        ("No", NUMBERS), ("Predecessor", EARLIER), ("Successor", LATER)
    )
    + ",-1,-1\n",
    "pairs in one cell": IN_ONE_CELL,
    "pairs with arrows": "Rrr\n" + IN_ONE_CELL.replace(";", " -> "),
    "lists": table(("Task", NUMBERS), ("Predecessors", lists())),
    "lists in an unknown language": table(("Qqq", NUMBERS), ("Eee", lists())),
    "lists in another order": table(("Task", NUMBERS[::-1]), ("Predecessors", lists()[::-1])),
    "a matrix": matrix(),
    "a matrix headed like tasks": matrix("Task"),
    "a matrix of crosses": matrix(no="").replace(",1,", ",x,").replace(",x,2", ",1,2", 1),
    "a matrix against the order": matrix(arcs=reverse(ARCS)),
    "a matrix counted from 0": matrix(names=range(7)),
    "a matrix without names": "".join(row[2:] + "\n" for row in matrix().splitlines()[1:]),
}


@pytest.mark.parametrize("layout", PRECEDENCE)
def test_precedence_on_a_sheet_that_has_no_telling_name(book, layout):
    path = book(Sheet2=PRECEDENCE[layout], Sheet1=TASKS)
    assert outline(cpmmal.read(path, cycle_time=10)) == LAMP


@pytest.mark.parametrize("layout", PRECEDENCE)
def test_precedence_in_a_second_file(read, save, layout):
    second = save(PRECEDENCE[layout], "second.csv")
    assert outline(read(TASKS, precedence=second, cycle_time=10)) == LAMP


ON_ONE_SHEET = {
    "pairs below": TASKS + "\nFrom,To\n" + PAIRS,
    "pairs under a title": TASKS + "\nPrecedence relations\n" + PAIRS,
    "pairs in one cell below": TASKS + "\n" + IN_ONE_CELL,
    "pairs beside": table(
        ("Task", NUMBERS), ("Time", TIMES), ("", []), ("From", EARLIER), ("To", LATER)
    ),
    "unknown pairs beside": table(
        ("Task", NUMBERS), ("Time", TIMES), ("", []), ("Qqq", EARLIER), ("Www", LATER)
    ),
    "a matrix below": TASKS + "\nPrecedence matrix\n" + matrix(),
    "a matrix without a title below": TASKS + "\n" + matrix(),
    "a matrix among the columns": "".join(
        f"{a},{b.partition(',')[2]}\n" for a, b in zip(TASKS.splitlines(), matrix().splitlines())
    ),
    "a matrix under tasks that run across": matrix("Job", no="").replace(
        "\n", f"\nDuration,{','.join(map(str, TIMES))}\n", 1
    ),
    "an unknown language": table(("Qqq", NUMBERS), ("Www", TIMES)) + "\nEee,Rrr\n" + PAIRS,
}


@pytest.mark.parametrize("layout", ON_ONE_SHEET)
def test_precedence_on_the_sheet_of_the_tasks(read, layout):
    assert outline(read("sep=,\n" + ON_ONE_SHEET[layout], cycle_time=10)) == LAMP


def test_arcs_may_count_tasks_that_have_only_names(read, save):
    tasks = table(("Task", WORDS), ("Time", TIMES)).replace("Wire", "Second half\nWire")
    assert outline(read(tasks, precedence=save(PAIRS, "arcs.csv"), cycle_time=10)) == LAMP


@pytest.mark.parametrize(
    ("title", "corner", "is_reversed"),
    [("", "", False), ("Predecessors\n", "", True), ("", "Task \\ Predecessor", True)],
)
def test_a_title_turns_a_matrix_whose_tasks_are_in_no_order(book, title, corner, is_reversed):
    arcs = [(1, 2), (4, 2), (3, 5), (7, 6)]
    line = cpmmal.read(book(Line=TASKS, Other=title + matrix(corner, arcs=arcs)), cycle_time=10)
    assert outline(line)[1] == set(reverse(arcs) if is_reversed else arcs)


def test_together_and_apart(book):
    sheets = {"Together": "Group,Task\n1,3\n1,4\n2,5\n2,6\n2,7\n", "incompatible_tasks": "1;2\n"}
    line = cpmmal.read(book(Line=TASKS, **sheets), cycle_time=20)
    assert (line.together, line.apart) == ((("3", "4"), ("5", "6", "7")), (("1", "2"),))
    sheets = {"Zoning": "Together\n3,4\n", "Apart": matrix(arcs=[(1, 7), (7, 1)])}
    line = cpmmal.read(book(Line=TASKS, **sheets), cycle_time=20)
    assert (line.together, line.apart) == ((("3", "4"),), (("1", "7"),))
    assert outline(line)[1] == set()


def test_sheets_about_the_same_tasks_are_joined(book):
    today = table(("Task", NUMBERS[::-1]), ("Station", [3, 3, 2, 2, 2, 1, 1]), ("Skill", TIMES))
    about = table(("Task", NUMBERS), ("Description", WORDS), ("Predecessors", lists()))
    line = cpmmal.read(book(About=about, Today=today, Times=TASKS), cycle_time=10)
    assert outline(line) == LAMP
    assert (line.tasks[2].description, line.tasks[2].current_station) == ("Pull cable", 2)


@pytest.mark.parametrize(
    "other",
    [
        "Operator,Age\n1,34\n2,51\n3,28\n",
        "Shift,Hours\n1,8\n2,8\n3,6\n",
        table(("Station", [1, 2, 2]), ("Task", [1, 3, 4]), ("Time", [6, 5, 4])),
        table(("Task", NUMBERS), *((n, [1, 0, 1, 1, 0, 1, 1]) for n in (1, 2, 3))),
        "Setup times\n" + matrix(no=3),
        "Qqq,Www\n1,7\n2,6\n3,7\n",
    ],
    ids=["staff", "shifts", "results", "skills", "setups", "implied arcs"],
)
def test_other_tables_change_nothing(book, other):
    line = table(("Task", NUMBERS), ("Time", TIMES), ("Predecessors", lists()))
    assert outline(cpmmal.read(book(Other=other, Line=line), cycle_time=10)) == LAMP


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ("From,To\n" + PAIRS + "6,9\n", "cell B9: unknown task '9'"),
        ("From,To\n" + PAIRS + "6,#REF!\n", "cell B9: unknown task '#REF!'"),
        ("From,To\n" + PAIRS + "7,1\n", "the precedence has a cycle"),
        ("Precedence\n" + IN_ONE_CELL + "2.5\n", "cell A9: there is no task 2.5; if Excel made it"),
        ("Precedence\n" + IN_ONE_CELL + "1;2;3\n", "expected two tasks in each row"),
        ("Task,Predecessors\n" + "".join(f"{n},\n" for n in NUMBERS) + "8,7\n", "unknown task '8'"),
    ],
)
def test_a_fault_among_the_arcs_is_refused(book, arcs, message):
    with pytest.raises(cpmmal.InputError) as caught:
        cpmmal.read(book(Line=TASKS, Other=arcs), cycle_time=10)
    assert message in str(caught.value)
