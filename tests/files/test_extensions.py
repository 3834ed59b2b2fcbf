"""Equipment, staff, limits and random times in spreadsheets: read only when they are asked for."""

import logging
from fractions import Fraction

import pytest

import cpmmal
from cpmmal import Equipment, Staff
from cpmmal.files import TABLE_FORMATS
from cpmmal.files.data import differences
from random_lines import line_with
from shipped import INSTANCES

SEWING = """Takt time,30

Operation,SMV,Predecessors,Machine type,Skill level,Ergonomic score,Std dev
collar,12,,Lockstitch,2,4,1.5
cuff,9,,lockstitch,1,2,0.5
press,20,"collar, cuff","Iron, Table",1,6,
"""
STAFF = """
Worker,Count,Wage,Time factor,Skill
expert,2,4,0.8,3
helper,unlimited,,1.2,1
"""
MACHINES = """
Machine,Cost,Available
Lockstitch,2,3
Iron,1,
"""
TASKS = "Cycle time,30\nUse rules,staff\n\nTask,Time,Predecessors\n1,12,\n2,9,1\n3,20,2\n"


def test_nothing_counts_unasked_and_the_notes_name_the_flags(read, caplog):
    caplog.set_level(logging.INFO, "cpmmal.files")
    line = read(SEWING + STAFF + MACHINES)
    assert (line.rules, line.variances, len(line.tasks), len(line.mix)) == ((), {}, 3, 1)
    for advice in (
        "'Machine type' is not read; --use equipment reads it",
        "'Skill level' is not read; --use staff reads it",
        "'Std dev' is not read; --use variance reads it, and --confidence 95",
        "'Ergonomic score' is not read; --limit \"Ergonomic score=AMOUNT\"",
        "the table at A8 is not read; --use staff reads it",
        "the table at A12 is not read; --use equipment reads it",
    ):
        assert advice in caplog.text


def test_each_is_read_when_it_is_asked_for(read):
    line = read(SEWING + STAFF + MACHINES, use="all", limits={"ergonomic": 7})
    collar, cuff, press = line.tasks
    assert (cuff.equipment, press.equipment) == (("Lockstitch",), ("Iron", "Table"))
    assert (collar.skill, collar.uses, collar.variance) == (2, {"ergonomic": 4}, Fraction("2.25"))
    assert line.staff == (Staff("expert", 2, 4, 0.8, 3), Staff("helper", "unlimited", 0, 1.2, 1))
    assert line.equipment == (Equipment("Lockstitch", 2, 3), Equipment("Iron", 1))


@pytest.mark.parametrize(
    ("setting", "keywords", "rule"),
    [
        ("Max equipment,2", {"max_equipment": 2}, "equipment"),
        ("Safety factor,1.5", {"safety_factor": 1.5}, "random times"),
        ("Limit: Ergonomic score,7", {"limits": {"Ergonomic score": 7}}, "limits"),
        ("Max parallel,2", {"max_parallel": 2}, "parallel stations"),
        ("Use rules,staff", {"use": ["staff"]}, "staff"),
    ],
)
def test_a_setting_or_its_flag_asks_for_one_rule(read, setting, keywords, rule):
    line = read(f"{setting}\n{SEWING}{STAFF}")
    assert line == read(SEWING + STAFF, **keywords)
    assert [own.name for own in line.rules] == [rule]
    assert not line.warnings


@pytest.mark.parametrize(
    "table",
    [
        "No,Skill,Worker,Wage\n1,3,expert,4\n2,1,helper,\n* as of last week\n",
        "Worker,,Wage,Skill\nexpert,,4,3\nhelper,,,1\nTotal,,4,\n",
        "Staff\nName,Skill,Cost,Shift\nexpert,3,4,early\nhelper,1,0,late\n",
    ],
)
def test_a_table_of_staff_as_people_lay_it_out(read, table):
    line = read(f"{SEWING}\n{table}", use="staff")
    assert line.staff == (Staff("expert", cost=4, skill=3), Staff("helper", skill=1))


def test_asking_for_what_is_not_there_gives_a_warning(read, caplog):
    assert not read(TASKS).rules
    assert "staff is asked for, but there is no column such as Skill" in caplog.text


def test_a_flag_adds_a_limit_to_those_of_the_file(read):
    text = "Limit: ergonomic score,7\n" + SEWING.replace("Std dev", "Space")
    assert read(text, limits={"space": 2}).limits == {"ergonomic score": 7, "space": 2}


def test_a_role_asks_for_a_column_of_any_name(read):
    text = SEWING.replace("Machine type", "Gerät").replace("Ergonomic score", "Last")
    line = read(text, columns={"Gerät": "equipment", "Last": "uses: strain"}, limits={"strain": 7})
    assert (line.tasks[0].equipment, line.tasks[0].uses) == (("Lockstitch",), {"strain": 4})


def test_a_deviation_for_one_model(read):
    text = "Cycle time,9\n\nTask,A,B,SD,SD: B\nDemand,1,2\n1,3,4,0.5,2\n2,5,6,1,\n"
    tasks = read(text, use="variance").tasks
    assert [task.variance for task in tasks] == [{"A": 0.25, "B": 4}, 1]


@pytest.mark.parametrize(
    "matrix",
    [
        "Skill matrix\nTask,Ann,Bo\n1,x,\n2,x,x\n3,,yes",
        "Skill matrix,,,,checked in May\nAnn,Task,,Bo\nx,1,,0\nx,2,,x\n,3,,yes",
        "Skill matrix,Ann,Bo\n1,1,0\n2,3,2\n3,0,4",
        "Skill matrix\n,1,2,3\nAnn,x,x,-\nBo,,x,x",
        "Operator,Shift,1,2,3\nAnn,early,x,x,\nBo,late,no,x,x",
        "Staff,Count\nAnn,1\nBo,1\n\nSkill matrix\nTask,bo,ann\n3,1,0\n1,0,1",
    ],
)
def test_a_skill_matrix_either_way_round(read, matrix):
    line = read(f"{TASKS}\n{matrix}\n")
    assert line.staff == (Staff("Ann"), Staff("Bo"))
    assert [task.staff for task in line.tasks] == [("Ann",), None, ("Bo",)]


def test_levels_in_a_matrix_must_reach_the_tasks(read):
    tasks = "Cycle time,30\n\nTask,Time,Skill\n1,12,3\n2,9,1\n"
    line = read(tasks + "\nSkill matrix\nTask,Ann,Bo\n1,3,2\n2,1,2\n", use="staff")
    assert [(task.staff, task.skill) for task in line.tasks] == [(("Ann",), 0), (None, 0)]


@pytest.mark.parametrize(
    "text",
    [
        TASKS + "\nStaff times\nTask,Ann,Bo\n1,11,\n2,8,7\n3,Inf,25\n",
        "Use rules,staff\nCycle time,30\n\nStaff\nAnn\nBo\n\n"
        "Task,Time,Ann,Bo,Allowed staff\n1,12,11,,ann\n2,9,8,7,\n3,20,,25,Bo\n",
    ],
)
def test_each_ones_times(read, text):
    line = read(text)
    assert [task.staff_times for task in line.tasks] == [
        {"Ann": 11},
        {"Ann": 8, "Bo": 7},
        {"Bo": 25},
    ]
    assert [task.staff for task in line.tasks] == [("Ann",), None, ("Bo",)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TASKS + "\nWorker,1,2,3\nAnn,11,8,9\n", "cell B10: '11' may be a time or a level"),
        (TASKS + "\nSkill matrix\nTask,Ann\n1,x\n4,x\n", "cell A12: unknown task '4'"),
        (TASKS + "\nSkill matrix\nTask,Ann\n1,x\n2,\n", "cell B12: nobody can do task '2'"),
        (TASKS + "\nSkill matrix\nTask,Ann\n1,maybe\n", "cell B11: expected x, yes, no or a"),
        (TASKS + "\nStaff,Cost\nAnn,-1\n", "cell B10: must not be negative"),
        (TASKS + "\nStaff,Cost\nAnn,1\nAnn,2\n", "cell A11: 'Ann' is here and in cell A10"),
        (TASKS.replace("staff", "stuff"), "cell A2: unknown value 'stuff'; did you mean 'staff'?"),
        ("Limit: strain,4\n" + SEWING, "cell B1: unknown column 'strain'"),
        ("Safety factor,1\n" + SEWING.replace("0.5", "-0.5"), "cell G6: must not be negative"),
    ],
)
def test_a_fault_is_placed(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("suffix", TABLE_FORMATS)
@pytest.mark.parametrize("name", ["sewing-50x1", "cell-100x4"])
def test_a_plant_survives_every_format(tmp_path, name, suffix):
    line = cpmmal.read(INSTANCES / "generated" / f"{name}.json")
    cpmmal.write(line, tmp_path / f"line{suffix}")
    assert cpmmal.read(tmp_path / f"line{suffix}") == line


@pytest.mark.parametrize("seed", range(20))
def test_a_random_line_survives_csv(tmp_path, seed):
    line = line_with(("staff", "equipment", "random times", "limits")[seed % 3 :], seed, 10**9)
    cpmmal.write(line, tmp_path / "line.csv")
    assert differences(cpmmal.read(tmp_path / "line.csv"), line) == ["name"]


def test_awkward_names_stay_names(tmp_path):
    names = ["=1+1", "Total", "Task", "Cost", "Cycle time", "a, b", "1", "Staff", "x: y", "-"]
    keys = {"equipment": names, "staff": names[1:], "uses": dict.fromkeys(names, 1)}
    line = cpmmal.Balance(
        models=[cpmmal.Model("A")],
        tasks=[cpmmal.Task("1", {"A": 1}, staff_times=dict.fromkeys(names, 2), **keys)],
        cycle_time=9,
        limits=dict.fromkeys(names, 3),
        equipment=[Equipment(name, 1) for name in names],
        staff=[Staff(name) for name in names],
    )
    for suffix in TABLE_FORMATS:
        cpmmal.write(line, tmp_path / f"line{suffix}")
        assert cpmmal.read(tmp_path / f"line{suffix}").replace(name="") == line
