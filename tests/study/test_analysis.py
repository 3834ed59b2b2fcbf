import numpy as np
import pytest

from cpmmal import InputError
from cpmmal.study.experiments.analysis import analyse
from shipped import INSTANCES

OBSERVATIONS = INSTANCES / "tables" / "factorial-observations.csv"


@pytest.fixture(scope="module")
def paper():
    return analyse(OBSERVATIONS)


@pytest.fixture
def table(tmp_path):
    def write(text):
        (path := tmp_path / "runs.csv").write_text(text, encoding="utf-8")
        return path

    return write


def test_the_papers_sums_of_squares(paper):
    squares = [round(effect.sum_of_squares, 3) for effect in paper.effects[:3]]
    assert squares == [83.554, 2075.638, 177.562]
    assert (round(paper.error.sum_of_squares, 3), paper.error.freedom) == (331.013, 48)
    parts = sum(effect.sum_of_squares for effect in (*paper.effects, paper.error))
    assert parts == pytest.approx(paper.total.sum_of_squares)


def test_the_papers_conclusions(paper):
    significant = [effect.factors for effect in paper.effects if effect.significant]
    assert significant == [("tasks",), ("algorithm",), ("cycle_time",), ("tasks", "algorithm")]
    ranking = paper.rankings[1]
    assert [round(least, 3) for least in ranking.least_ranges] == [1.524, 1.603, 1.655]
    assert ranking.letters == {"algs3": "a", "algs2": "a", "algs1": "a", "algs4": "b"}


def test_unequal_cells_agree_with_a_regression(table):
    rng = np.random.default_rng(0)
    cells = [(a, b) for a in range(2) for b in range(3) for _ in range(2 + (a + b) % 3)]
    values = rng.normal(size=len(cells)).round(3)
    lines = "".join(f"{a},{b},{value}\n" for (a, b), value in zip(cells, values))
    analysis = analyse(table("a,b,y\n" + lines))
    codes = [([1, -1][a], *[(1, 0), (0, 1), (-1, -1)][b]) for a, b in cells]
    columns = np.array([(1, a, b, c, a * b, a * c) for a, b, c in codes])

    def residual(dropped):
        return np.linalg.lstsq(np.delete(columns, dropped, axis=1), values)[1][0]

    expected = [residual(dropped) - residual([]) for dropped in ([1], [2, 3], [4, 5])]
    assert [effect.sum_of_squares for effect in analysis.effects] == pytest.approx(expected)
    assert analysis.error.sum_of_squares == pytest.approx(residual([]))
    assert "Type III" in analysis.notes[0]


def test_without_replications_the_interaction_is_the_error(table):
    analysis = analyse(table("a;b;y\n1;1;1,5\n1;2;2,5\n2;1;4,5\n2;2;7,5\n"))
    assert [effect.f for effect in analysis.effects] == pytest.approx([16, 4])
    assert analysis.error.sum_of_squares == pytest.approx(1)


def test_runs_that_agree_exactly_leave_no_error(table):
    analysis = analyse(table("a,y\n1,0.1\n1,0.1\n1,0.1\n2,0.7\n2,0.7\n2,\n"))
    assert analysis.effects[0].significant
    assert "infinite" in analysis.to_text("markdown")
    assert "Infinity" not in analysis.to_text("json")
    assert not analyse(table("a,y\n1,0.1\n1,0.1\n2,0.1\n2,0.1\n")).effects[0].significant


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a,y\n", "one row a run"),
        ("a,y\n1,2\n2,nan\n", "row 3, y: expected a number"),
        ("a,y\n1,2\n1,3\n", "two levels"),
        ("a,y\n1,2\n2,3\n", "two replications"),
        ("a,b,y\n1,1,2\n2,2,3\n", "a result for a = 1, b = 2"),
        ("a,a,y\n1,1,2\n", "same heading"),
        ("a,y\n1,2,5\n", "more cells"),
    ],
)
def test_bad_tables_are_refused(table, text, complaint):
    with pytest.raises(InputError, match=complaint):
        analyse(table(text))


def test_the_command_analyses_a_table(command):
    flags = ("--factors", "algorithm", "--response", "F", "--json")
    (effect,) = command("experiment", OBSERVATIONS, *flags).json["effects"]
    assert (effect["freedom"], effect["significant"]) == (3, True)
