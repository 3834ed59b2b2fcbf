"""The rules of workplaces as users meet them: scores, messages, flags and reports."""

import json
from fractions import Fraction

import pytest

import cpmmal
from cpmmal import Assignment, Balance, Equipment, Model, Plan, Staff, Task, Workplace
from cpmmal.balance.cpsat.workplaces import _greatest_below
from shipped import INSTANCES

SEWING = INSTANCES / "generated" / "sewing-50x1.json"
CELL = INSTANCES / "generated" / "cell-100x4.json"


def line_of(*tasks, **keys):
    return Balance(models=[Model("A")], tasks=tasks, **{"cycle_time": 10} | keys)


def plan_of(stations, *workplaces):
    return Plan(["A"], [Assignment("A", stations)], workplaces=workplaces)


@pytest.fixture
def saved(tmp_path):
    def save(line, name="line.json"):
        cpmmal.write(line, tmp_path / name)
        return tmp_path / name

    return save


def shop(**keys):
    return line_of(
        Task("cut", {"A": 16}, equipment=["saw"], uses={"strain": 3}, variance=1),
        Task("weld", {"A": 6}, ["cut"], equipment=["torch"], skill=2, uses={"strain": 4}),
        Task("pack", {"A": 3}, ["weld"], staff=["helper"], uses={"strain": 1}, variance=4),
        **{
            "max_parallel": "needed",
            "limits": {"strain": 5},
            "equipment": [Equipment("saw", 5, 2)],
            "max_equipment": 1,
            "staff": [Staff("welder", 1, 7, 0.5, 2), Staff("helper", "unlimited", 1)],
            "safety_factor": 2,
        }
        | keys,
    )


def test_each_copy_pays_for_its_person_and_equipment():
    result = cpmmal.exact(shop(), work_limit=5)
    assert (result.status, result.objective) == ("optimal", 4 + 10 + 10)
    assert result.terms == {
        "length": 0,
        "stations": 4,
        "duplication": 0,
        "staff": 10,
        "equipment": 10,
    }
    assert result.workplaces[0] == Workplace(1, copies=2, staff="helper")


def test_check_lists_what_each_rule_forbids():
    plan = plan_of(
        {"cut": 1, "weld": 1, "pack": 2},
        Workplace(1, copies=3, staff="helper"),
        Workplace(2, copies=2, staff="welder"),
        Workplace(3),
    )
    assert set(cpmmal.check(shop(max_stations=4), plan).violations) == {
        "station 3 is in the workplaces, but has no task",
        "the plan has 5 stations, and the most is 4",
        "task 'weld' is in station 1 with 'helper', who has skill 0, but it needs 2",
        "task 'pack' is in station 2 with 'welder', but only 'helper' may do it",
        "the plan needs 2 of staff 'welder', and the line has 1",
        "station 1 has 3 copies, and its longest task needs 2",
        "station 2 has 2 copies, and its longest task needs 1",
        "station 1 has 2 kinds of equipment (saw, torch), and the most is 1",
        "the plan needs 3 of equipment 'saw', and the line has 2",
        "station 1 uses 7 of 'strain', above the limit 5",
    }


@pytest.mark.parametrize(
    ("keys", "workplaces", "fault"),
    [
        ({}, [Workplace(1, copies=2)], "station 1 has 2 copies, and max_parallel allows one"),
        ({}, [Workplace(1, staff="x")], "station 1 has staff 'x', but the line has none"),
        ({}, [Workplace(1), Workplace(1)], "station 1 is listed 2 times in the workplaces"),
        ({"staff": [Staff("fitter")]}, [], "station 1 has no staff"),
        (
            {"staff": [Staff("fitter")]},
            [Workplace(1, staff="fiter")],
            "station 1 has unknown staff 'fiter'; did you mean 'fitter'?",
        ),
    ],
)
def test_workplaces_that_the_line_cannot_have(keys, workplaces, fault):
    line = line_of(Task("a", {"A": 1}), **keys)
    assert cpmmal.check(line, plan_of({"a": 1}, *workplaces)).violations == (fault,)


@pytest.mark.parametrize(("variance", "fits"), [("0.04", True), ("0.040001", False)])
def test_a_margin_is_exact(variance, fits):
    task = Task("a", {"A": 0.1}, variance=Fraction(variance))
    line = line_of(task, cycle_time=0.4, safety_factor=1.5)
    assert cpmmal.check(line, plan_of({"a": 1})).valid == fits
    assert (cpmmal.exact(line).status == "optimal") == fits


def test_the_shortest_cycle_is_rounded_up():
    line = line_of(Task("a", {"A": 1}, variance=2), cycle_time=None, max_stations=3)
    assert cpmmal.exact(line.replace(max_parallel=3)).objective == 0.333334
    assert cpmmal.exact(line.replace(safety_factor=1)).objective == 2.414214


def test_weighted_costs_break_ties_between_cycles_that_round_alike():
    """Slow's mean load is a third of a millionth longer, which rounds to the same cycle."""
    staff = [Staff("quick", cost=1, time_factor=0.5), Staff("slow", cost=0.5)]
    line = Balance(
        models=[Model("A", 1), Model("B", 2)],
        tasks=[Task("a", {"A": 0.000002})],
        staff=staff,
        average_load=True,
        weights={"staff": 4},
    )
    for engine in ("search", "cpsat"):
        result = cpmmal.exact(line, engine=engine)
        assert (result.status, result.objective, result.evaluation.tiebreak) == ("optimal", 1e-6, 2)


def test_smaller_numbers_decide_a_margin_alike():
    for ratio in (
        1 / Fraction("1.644854") ** 2,
        Fraction(1, 10**9),
        Fraction(10**9, 7),
        Fraction(3),
    ):
        for most in (1, 7, 400):
            near = _greatest_below(ratio, most)
            assert near.denominator <= most
            assert all(int(near * n) == int(ratio * n) for n in range(most + 1))


@pytest.mark.parametrize("cp", [True, False])
def test_of_equal_plans_the_one_with_fewer_copies_wins(cp):
    tasks = [Task(n, {"A": 5}, [n - 1] * (n > 0)) for n in range(6)]
    start = plan_of({n: 1 + n // 4 for n in range(6)}, Workplace(1, copies=2))
    result = cpmmal.hybrid(line_of(*tasks, max_parallel=3), cp=cp, start=start, work_limit=2)
    assert [place.copies for place in result.workplaces] == [1, 1, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"motion": "continuous"},
            "max_parallel: parallel stations do not combine with continuous",
        ),
        ({"average_load": True}, "safety_factor: random times do not combine with average loads"),
        ({"cycle_time": None, "max_stations": 4}, "max_parallel: 'needed' does not combine with"),
        ({"limits": {"stain": 4}}, "limits.stain: unknown use 'stain'; did you mean 'strain'?"),
        ({"limits": {"strain": -1}}, "limits.strain: must not be negative"),
        ({"max_parallel": "many"}, "max_parallel: expected a number of copies or 'needed'"),
        ({"staff": [Staff("welder", skill=2)]}, "tasks[2].staff: unknown staff 'helper'"),
        (
            {"staff": [Staff("helper")]},
            "tasks[1].skill: nobody can do task 'weld': it needs skill 2",
        ),
        (
            {"staff": [Staff("helper", 0), Staff("welder", skill=2)]},
            "tasks[2].staff: nobody can do task 'pack': the count of 'helper' is 0",
        ),
    ],
)
def test_bad_input_names_its_place_and_cause(keys, message):
    with pytest.raises(cpmmal.InputError) as refusal:
        shop(**keys)
    assert str(refusal.value).startswith(message)


def test_makespan_refuses_the_keys_by_name():
    with pytest.raises(cpmmal.InputError, match=r"tasks\[0\].skill: does not apply to makespan"):
        cpmmal.Makespan(models=[Model("A")], tasks=[Task("a", {"A": 1}, skill=1)], cycle_time=3)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"max_parallel": 1}, ["task 'cut' takes 18 for model 'A' with the fastest staff, marg"]),
        ({"equipment": [Equipment("saw", 5, 1)]}, ["There is a plan with one more 'saw'."]),
        ({"limits": {"strain": 3.5}}, ["There is a plan without the limit on 'strain'."]),
        ({"safety_factor": 3.6}, ["'pack' (time 3, only helper, variance 4)", "3.6 standard dev"]),
    ],
)
def test_why_there_is_no_plan(keys, said):
    staff = [Staff("welder", 1, skill=2), Staff("helper", "unlimited")]
    result = cpmmal.exact(shop(staff=staff, **keys), work_limit=10)
    assert result.status == "infeasible"
    assert [words for words in said if words not in "\n".join(result.notes)] == []


def test_a_conflict_over_staff_leaves_the_other_tasks_out():
    tasks = [Task(name, {"A": 6}, skill=1) for name in "ab"] + [Task("other", {"A": 6})]
    staff = [Staff("fitter", skill=1), Staff("helper", 5)]
    notes = "\n".join(cpmmal.exact(line_of(*tasks, staff=staff), work_limit=10).notes)
    assert "'fitter' (at most 1, skill 1), 'helper'\n" in notes
    assert "There is a plan with one more 'fitter'." in notes
    assert "other" not in notes


def test_a_long_task_points_to_copies(command, saved):
    file = saved(line_of(Task("a", {"A": 25}), Task("b", {"A": 4})))
    assert "--max-parallel needed" in command("exact", file).out
    assert command("exact", file, "--max-parallel", "needed", "--json").json["objective"] == 3
    assert command("exact", file, "--max-parallel", 2).code == 1


def test_flags_set_the_rules(command, tmp_path):
    flags = ["--limit", "strain=30", "--max-equipment", 3, "--confidence", 95]
    command("convert", CELL, *flags, "-o", tmp_path / "cell.json")
    line = cpmmal.read(tmp_path / "cell.json")
    assert (line.limits, line.max_equipment) == ({"strain": 30, "space": 9}, 3)
    assert line.safety_factor == Fraction("1.644854")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--limit", "strain"], "--limit: expected NAME=AMOUNT"),
        (["--limit", "strian=3"], "--limit: unknown use 'strian'; did you mean 'strain'?"),
        (["--limit", "strain=-3"], "--limit: must not be negative"),
        (["--confidence", "0.95"], "--confidence: expected a percentage"),
        (["--confidence", "95", "--safety-factor", "1"], "--confidence: give either"),
        (["--max-parallel", "0"], "--max-parallel: must be 1 or more"),
        (["--input-format", "alwab"], "did you mean 'alwabp'?"),
    ],
)
def test_a_bad_flag_is_named(command, flags, message):
    done = command("exact", CELL, *flags)
    assert (done.code, message in done.err) == (2, True)


def test_the_terminal_and_the_page_show_the_workplaces(command, saved, tmp_path):
    out = command("exact", saved(shop()), "-o", tmp_path / "plan.html", "--work-limit", 5).out
    assert "Station 1 (helper, 2 copies): cut" in out
    assert "16 / 2 = 8" in out
    rows = [line.split() for line in out.partition("Workplaces\n")[2].splitlines()[1:4]]
    assert rows[0] == ["1", "helper", "2", "saw", "██████····", "3", "0"]
    assert rows[2][-1] == "0.02"  # three and a half deviations
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert '<span class="meter"><i style="width:60.0%"></i></span>3' in page
    assert "1 ×2" in page


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "ods"])
def test_a_saved_plan_reads_back(tmp_path, suffix):
    result = cpmmal.exact(shop(), work_limit=5)
    cpmmal.write(result, tmp_path / f"plan.{suffix}")
    assert cpmmal.read_plan(tmp_path / f"plan.{suffix}") == result.plan


def test_an_edited_workplace_is_checked(command, saved, tmp_path):
    file, plan = saved(shop()), tmp_path / "plan.csv"
    command("exact", file, "-o", plan, "--work-limit", 5)
    plan.write_bytes(plan.read_bytes().replace(b"1,2,helper", b"1,,helper"))
    assert "station 1 has a load of 16" in command("check", file, plan).out


def test_a_sweep_and_the_line_to_sequence_count_copies_and_staff():
    rows = cpmmal.sweep(shop(), [10, 18], work_limit=5).rows()
    assert [(row["stations"], row["efficiency"]) for row in rows] == [(4, 55), (3, 40.74)]
    stations = cpmmal.to_jit(shop(), cpmmal.exact(shop(), work_limit=5).plan).stations
    assert [station.times["A"] for station in stations] == [8, 3, 3]


def test_a_generated_line_has_all_five_rules_and_a_plan(command, saved):
    settings = {"limits": 2, "equipment": 4, "max_equipment": 2, "staff": 3, "safety_factor": 1.5}
    line = cpmmal.generate("balance", tasks=60, max_parallel="needed", max_time=120, **settings)
    assert len({rule.form for rule in line.rules} - {""}) == 5
    done = command("hybrid", saved(line), "--work-limit", 0.1, "--no-cp", "--json")
    assert max(place.get("copies", 1) for place in json.loads(done.out)["workplaces"]) == 2


def test_a_sewing_line_ends_near_its_bound():
    result = cpmmal.hybrid(cpmmal.read(SEWING), cp=False, work_limit=2)
    assert result.objective < 374
    assert result.gap < 0.08


ALWABP = "3\r\n4 Inf\r\n2 1\r\nInf 3\r\n1 2\r\n2 3\r\n"


@pytest.mark.parametrize("end", ["", "-1 -1\r\n"])
@pytest.mark.parametrize("flags", [[], ["--input-format", "alwabp"]])
def test_a_file_of_workers(command, tmp_path, end, flags):
    (tmp_path / "17").write_bytes((ALWABP + end).encode())
    plan = command("exact", tmp_path / "17", *flags, "--json").json
    assert (plan["objective"], [place["staff"] for place in plan["workplaces"]]) == (4, ["1", "2"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Inf 3", "Inf Inf", "line 4: nobody can do task 3"),
        ("Inf 3", "3", "line 4: expected 2 times for task 3, got 1"),
        ("2 3", "2 4", "line 6: unknown task '4'"),
    ],
)
def test_a_bad_file_of_workers(command, tmp_path, old, new, message):
    (tmp_path / "17").write_bytes(ALWABP.replace(old, new).encode())
    assert message in command("exact", tmp_path / "17").err


def test_random_times_in_an_alb_file(tmp_path):
    text = "<cycle time>\n10\n<z_alpha>\n1.280\n<task times>\n1 4 0.25\n2 5 2.5\n<end>"
    (tmp_path / "line.txt").write_text(text, encoding="utf-8")
    line = cpmmal.read(tmp_path / "line.txt")
    assert (line.safety_factor, line.tasks[1].variance) == (Fraction("1.28"), Fraction("2.5"))
    cpmmal.write(line, tmp_path / "line.alb")
    assert cpmmal.read(tmp_path / "line.alb") == line
    assert not cpmmal.read(tmp_path / "line.txt", ignore_sections=["all"]).rules
