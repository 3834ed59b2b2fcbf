import json
from itertools import pairwise

import pytest

import cpmmal
from cpmmal.study.front import front
from shipped import best_known, instance

P01 = instance("bypass-p01")


def test_the_front_holds_the_optimum_and_plans_that_no_weighted_sum_finds(command):
    found = command("exact", P01, "--front", "usage,waiting", "--json").json
    assert found["complete"]
    best = min(plan["objective"] for plan in found["points"])
    assert best == pytest.approx(best_known("bypass-p01"), abs=1e-4)
    points = [(plan["terms"]["usage"], plan["terms"]["waiting"]) for plan in found["points"]]
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
    assert max(slopes) < 0
    assert slopes != sorted(slopes)


def test_the_beam_proves_a_front_far_beyond_enumeration():
    found = front(cpmmal.read(instance("bypass-p13")), ("waiting", "usage"))
    assert found.complete
    best = min(point.objective for point in found.points)
    assert best == pytest.approx(best_known("bypass-p13"), abs=1e-4)


def test_an_unfinished_front_says_so():
    found = front(cpmmal.read(instance("jit-10x15x12")), ("stoppage", "setup"), work_limit=1)
    assert len(found.points) > 5
    assert not found.complete
    assert "Not proved complete" in found.blocks()[0].text


def test_the_front_is_saved_in_three_formats(command, tmp_path):
    for suffix in ("json", "csv", "html"):
        finished = command("exact", P01, "--front", "usage,waiting", "-o", tmp_path / f"f.{suffix}")
        assert finished.code == 0
        assert finished.out.startswith("11 plans for usage against waiting. Proved complete")
    assert len(json.loads((tmp_path / "f.json").read_bytes())["points"]) == 11
    assert len((tmp_path / "f.csv").read_bytes().splitlines()) == 12
    assert b"<svg" in (tmp_path / "f.html").read_bytes()


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("bypass-p01", ["usage,wating"], "did you mean 'waiting'"),
        ("bypass-p01", ["usage"], "expected two different terms"),
        ("bypass-p01", ["usage,waiting", "--engine", "cpsat"], "does not go with --front"),
        ("seven-tasks", ["length,stations"], "balance has no front"),
    ],
)
def test_a_wrong_request_is_refused(command, name, flags, message):
    finished = command("exact", instance(name), "--front", *flags)
    assert finished.code == 2
    assert message in finished.err


def test_a_front_replaces_no_instance(command, tmp_path):
    (other := tmp_path / "other.json").write_bytes(before := instance("bypass-p02").read_bytes())
    done = command("exact", P01, "--front", "usage,waiting", "-o", other)
    assert (done.code, "holds an instance" in done.err, other.read_bytes()) == (2, True, before)


def test_a_front_has_rows_and_tables():
    found = front(cpmmal.read(P01), ("usage", "waiting"))
    assert [row["waiting"] for row in found.rows()] == [p.terms["waiting"] for p in found.points]
    assert found.to_text("markdown").count("\n|") == 2 + len(found.points)
