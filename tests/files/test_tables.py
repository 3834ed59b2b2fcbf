"""Tables as people save them give the clean table's instance; ambiguous ones are refused."""

from fractions import Fraction

import pytest

import cpmmal
from files.sheets import PLAIN, TASKS, content
from shipped import INSTANCES, instance


def german(text):
    return text.replace(",", ";").replace(".", ",").replace('"2; 3"', "2,3")


def test_the_plain_table_means_what_it_says(read):
    line = read(PLAIN.partition("\n")[2], cycle_time=10)
    assert [(task.name, task.times, task.after) for task in line.tasks] == [
        ("1", {"A": 3}, ()),
        ("2", {"A": Fraction(13, 2)}, ("1",)),
        ("3", {"A": 5}, ("1",)),
        ("4", {"A": 2}, ("2", "3")),
    ]


def test_the_shipped_tables_are_their_instances():
    line = cpmmal.read(INSTANCES / "tables/seven-tasks.csv", max_stations=7, note=None)
    expected = content(cpmmal.read(instance("seven-tasks"), note=None))
    found = content(line)
    descriptions = [task.pop("description") for task in found["tasks"]]
    assert descriptions[0] == "Load frame"
    assert found == expected
    line = cpmmal.read(INSTANCES / "tables/bypass-p01.csv")
    assert line == cpmmal.read(instance("bypass-p01"), note=None)


HEADER = "Task,Predecessors,A,B\n"
SAME_AS_TASKS = {
    "utf-8 with a mark": TASKS.encode("utf-8-sig"),
    "utf-16": TASKS.encode("utf-16"),
    "utf-16 without a mark": TASKS.encode("utf-16-le"),
    "windows line ends": TASKS.replace("\n", "\r\n"),
    "old mac line ends": TASKS.replace("\n", "\r"),
    "semicolons and decimal commas": german(TASKS),
    "tabs": TASKS.replace(",", "\t").replace('"2\t 3"', "2 3"),
    "declared delimiter": "sep=;\n" + german(TASKS),
    "title with commas": "Hall 2, line 3, draft\n" + german(TASKS),
    "titles and metadata": "Line study\nJob,4711\nRevision,3\n\n" + TASKS,
    "empty rows": TASKS.replace("\n", "\n,,,\n"),
    "empty first column": "".join(f",{line}\n" for line in TASKS.splitlines()),
    "totals": TASKS + "Total,,12.5,11\nAverage,,4,3\n",
    "totals without a label": TASKS + ",,12.5,11\n",
    "footnote and heading": TASKS.replace("3,1,,5", "Rear\n3,1,,5") + "\nMeasured in May\n",
    "notes beside": TASKS.replace("3,1,,5", "3,1,,5,ask Ann,,12"),
    "repeated header": TASKS.replace("3,1,,5", HEADER + "3,1,,5"),
    "case and spaces": TASKS.replace("Task,Pred", " TASK , immediate_pred").replace("Cy", " CY"),
    "units": TASKS.replace("A,B", "Time A (s),B [sec]").replace("time,10", "time (s),10 s"),
    "row of units": TASKS.replace(HEADER, HEADER + ",,s,s\n"),
    "header in two rows": TASKS.replace(HEADER, "Task,Predecessors,Time (s),\n,,A,B\n"),
    "dashes": TASKS.replace("1,,3", "1,none,3").replace("6.5,", "6.5,-").replace(",,5", ",n/a,5"),
    "zero for no predecessor": TASKS.replace("1,,3", "1,0,3"),
    "names as floats": TASKS.replace("2,1,", "2.0,1.0,").replace("3,1,", '"3",01,'),
    "list with semicolons": TASKS.replace('"2, 3"', "2;3"),
    "list in words": TASKS.replace('"2, 3"', "2 and 3"),
    "setting below": TASKS.replace("Cycle time,10\n", "") + "\nTakt time,10\n",
    "setting beside": TASKS.replace("Cycle time,10\n", "").replace("A,B", "A,B,,Takt,10"),
    "setting in one cell": TASKS.replace("time,10", "time = 10"),
    "value before its setting": TASKS.replace("Cycle time,10", "10,Cycle time"),
    "demands by another name": TASKS.replace("Demand", "Annual volume (pcs)"),
    "totals by another name": TASKS + "Total assembly effort,,12.5,11\n",
    "a sentence for a heading": TASKS.replace("Predecessors", "Task must follow these"),
    "list in brackets": TASKS.replace("2, 3", "[2, 3]"),
    "demands last": TASKS.replace("Demand,,2,1\n", "") + "Demand,,2,1\n",
    "demands above": TASKS.replace(HEADER + "Demand,,2,1\n", "Demand,,2,1\n" + HEADER),
    "demands as settings": "Demand A,2\nDemand: B,1\n" + TASKS.replace("Demand,,2,1\n", ""),
    "table of models": "Model,Volume\nA,2\nB,1\n\n" + TASKS.replace("Demand,,2,1\n", ""),
    "models across": "Model,A,B\nDemand,2,1\n\n" + TASKS.replace("Demand,,2,1\n", ""),
    "tables side by side": "Takt,10\n\nTask,After,A,B,,Model,Demand\n1,,3,4,,A,2\n"
    '2,1,6.5,,,B,1\n3,1,,5\n4,"2,3",3,2\n',
    "costs and head counts": "Takt,10\nTask,After,A,Operators,B,Cost ($),Total\nDemand,,2,,1,,3\n"
    "1,,3,1,4,9,7\n2,1,6.5,2,,9,6.5\n3,1,,1,5,9,5\n4,2 3,3,1,2,9,5\n",
    "successors": "Takt,10\nTask,Successors,A,B\nDemand,,2,1\n1,2 3,3,4\n2,4,6.5\n3,4,,5\n4,,3,2\n",
    "one predecessor a column": "Takt,10\nTask,Pred 1,Pred 2,A,B\nDemand,,,2,1\n1,,,3,4\n"
    "2,1,,6.5\n3,1,,,5\n4,2,3,3,2\n",
    "row numbers": "Takt,10\n#,Task,After,A,B\n,Demand,,2,1\n11,1,,3,4\n12,2,1,6.5\n13,3,1,,5\n"
    "14,4,2 3,3,2\n",
}


@pytest.mark.parametrize("variant", SAME_AS_TASKS)
def test_a_variant_reads_like_the_clean_table(read, variant):
    assert content(read(SAME_AS_TASKS[variant])) == content(read(TASKS))


@pytest.mark.parametrize(
    "heading", ["Duration", "Time (s)", "TASK TIME [min]", "time_sec", "Std. time", "Cycle time"]
)
def test_other_names_for_the_time(read, heading):
    assert content(read(PLAIN.replace("Time", heading))) == content(read(PLAIN))


def test_tasks_in_any_order(read):
    head, rows = PLAIN.splitlines()[:2], PLAIN.splitlines()[2:]
    assert read("\n".join(head + rows[::-1])).tasks == read(PLAIN).tasks[::-1]


@pytest.mark.parametrize(
    ("word", "code_page"),
    [
        ("Tür prüfen", "cp1252"),
        ("Сборка рамы", "cp1251"),
        ("表示を確認", "cp932"),
        ("바퀴 조립", "cp949"),
        ("安装车轮", "gbk"),
    ],
)
def test_code_pages_are_guessed_aloud(read, caplog, word, code_page):
    line = read(f"Task,Time\n{word},3\n".encode(code_page), cycle_time=5)
    assert line.tasks[0].name == word
    assert f"line 2 is not UTF-8, so the file is read as {code_page}" in caplog.text


def test_a_code_page_can_be_named(read, refusal):
    text = "Task,Time\nŁożysko,3\n".encode("cp1250")
    assert read(text, cycle_time=5, encoding="cp1250").tasks[0].name == "Łożysko"
    assert "--encoding: unknown encoding 'klingon'" in refusal(text, encoding="klingon")


def test_a_stray_byte_spoils_no_other_letter(read):
    line = read("Task,Time\nTür öffnen,1\n".encode() + "é,3\n".encode("cp1252"), cycle_time=5)
    assert [task.name for task in line.tasks] == ["Tür öffnen", "é"]


def test_the_column_that_predecessors_name_holds_the_tasks(read):
    line = read("No.,Task,Time,Pred\n1,Fit door,3,\n2,Fit door,4,1\n", cycle_time=9)
    assert [(task.name, task.description) for task in line.tasks] == [
        ("1", "Fit door"),
        ("2", "Fit door"),
    ]
    line = read("No.,Task,Time,Pred\n1,Fit door,3,\n2,Test,4,fit door\n", cycle_time=9)
    assert line.task_named["Test"].after == ("Fit door",)


def test_outline_numbers_stay_apart(read):
    line = read("Task,Time,Pred\n1.1,3,\n1.10,4,1.1\n1.2,4,1.10\n", cycle_time=9)
    assert [task.after for task in line.tasks] == [(), ("1.1",), ("1.10",)]


def test_a_task_without_time_still_binds(read):
    line = read("Task,Time,Pred\nStart\na,4,Start\n", cycle_time=9)
    assert line.task_named["a"].after == ("Start",)


def test_a_task_may_be_named_like_a_row_of_figures(read):
    line = read("Task,Time,Pred\nMix,3,\nTotal,4,Mix\nSum,7,\n", cycle_time=9)
    assert list(line.task_named) == ["Mix", "Total"]


def test_every_column_of_a_task(read):
    line = read(
        "Together,1,2\nApart,1 3\nWeight: length,2\nDuplication,none\n\n"
        "Task,A,B,Predecessors,Predecessors: B,Station,Allowed stations\n"
        '1,3,4,,,1,"1, 3-5"\n2,3,4,,,WS 2,\n3,3,4,1,2,Station 2,any\n',
        cycle_time=9,
    )
    assert [task.current_station for task in line.tasks] == [1, 2, 2]
    assert [task.stations for task in line.tasks] == [(1, 3, 4, 5), None, None]
    assert line.tasks[2].after == {"A": ("1",), "B": ("1", "2")}
    assert (line.together, line.apart, line.weights) == (
        (("1", "2"),),
        (("1", "3"),),
        {"length": 2},
    )


@pytest.mark.parametrize(
    "text",
    [
        "Demand,400,a day\n" + PLAIN,
        PLAIN + "Demand,400\n",
        PLAIN + "Demand,,400\n",
        "Demand: 400\n" + PLAIN,
    ],
)
def test_takt_from_the_demand_of_one_model(read, text):
    assert read(text.replace("Cycle time,10", 'Available time,"28,800.0"')).takt == 72


@pytest.mark.parametrize(
    ("rows", "options", "time"),
    [
        ("a;1.234\nb;2,5", {}, 1234),
        ("a;1,234\nb;2,5", {}, Fraction("1.234")),
        ("a;1.234\nb;2.5", {}, Fraction("1.234")),
        ("a;1.234", {"decimal": "comma"}, 1234),
        ("a;1.234", {"decimal": "point"}, Fraction("1.234")),
        ("a;1\u202f234,5", {}, Fraction("1234.5")),
        ("a;1.234,5", {}, Fraction("1234.5")),
        ("a;0,125", {}, Fraction("0.125")),
        ("a;1,5E+2", {}, 150),
        ("a;0.30000000000000004", {}, Fraction("0.3")),
    ],
)
def test_marks_in_numbers(read, rows, options, time):
    assert read(f"Task;Time\n{rows}", cycle_time=9999, **options).tasks[0].times["A"] == time


def test_real_volumes_with_thousands_marks(read):
    line = read(TASKS.replace("Demand,,2,1", 'Demand,,"12,345","6,000"'))
    assert [model.demand for model in line.models] == [12345, 6000]


REFUSED = {
    "cell B8: there is no task 2.3; if Excel made it from 2,3": TASKS.replace('"2, 3"', "2.3"),
    "cell B8: unknown task '9'": TASKS.replace("2, 3", "2, 9"),
    "cell A7: two tasks are named '2', here and in cell A6": TASKS.replace("3,1,,", "2.0,1,,"),
    "cell C6: must not be negative, got -6.5": TASKS.replace("6.5", "-6.5"),
    "cell C6: expected a number, got 'about 6'": TASKS.replace("6.5", "about 6"),
    "cell C6: expected a number, got '0:30'": TASKS.replace("6.5", "0:30"),
    "cell C4: expected a whole number, got 0.5": TASKS.replace(",,2,1", ",,0.5,1"),
    "cell B5: the precedence has a cycle": TASKS.replace("1,,3", "1,4,3"),
    "cell A7: the row has values but names no task": TASKS.replace("3,1,,5", ",1,,5"),
    "cell D3: column 'B' has numbers but no demand": TASKS.replace(",,2,1", ",,2,"),
    "cell D3: column 'Cost' has a demand": TASKS.replace("A,B", "A,Cost"),
    "cell D3: columns 'A' (C) and 'A' say the same": TASKS.replace("A,B", "A,A"),
    "cell B1: unknown value 'continous'; did you mean": "Motion,continous\n" + TASKS,
    "cell A1: unknown setting 'Max statoins'; did you mean": "Max statoins,3\n" + TASKS,
    "cell B1: unknown problem 'balanse'": "Problem,balanse\n" + TASKS,
    "cell B2: Cycle time is '10' here, but '9' in cell B1": "Takt,9\n" + TASKS,
    "cell C1: Cycle time has a second value": TASKS.replace("10", "10,5"),
    "cell D6: '3' stands in a column without a heading": PLAIN.replace('"2, 3"', "2,3"),
    'row 4: a quote (") opens': PLAIN.replace("6.5,1", '6.5,"1').replace('"2, 3"', "2"),
    "is in seconds, but cell A1 is in minutes": PLAIN.replace("time", "time (min)").replace(
        "Time", "Time (s)"
    ),
    "cell B2: the '.' in '1.234' may mark decimals or thousands": "Task;Time\na;1.234\n",
    "cell B2: the ',' in '1,234' may mark decimals or thousands": 'Task,Time\na,"1,234"\n',
    "cell C2: expected numbers such as 1, 3-5, got '2.3'": "Task,Time,Allowed stations\na,1,2.3\n",
    "cell A10: a second table of tasks": TASKS + "\nTask,Time\n9,1\n",
    "cell A1: which model has this demand?": "Demand,5\n" + TASKS.replace("Demand,,2,1\n", ""),
    "the table has no tasks under its header": "Task,Time\n",
    "the table has no column of times": "Task,Cost\na,3\n",
    "has no table of tasks": "Colour,Size\nred,3\n",
    "give a cycle time (--cycle-time)": "Task,Time\na,3\n",
    "has no setting Branch after": "Main stations,3\nBypass stations,1\nModel,Demand\na,3\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cell(refusal, message):
    assert message in refusal(REFUSED[message])


def test_the_output_says_which_columns_were_read_as_what(command, save, tmp_path):
    path = save("Task,Van,Bus,Labour cost,Head count\n1,3,4,20,1\n2,3,4,20,2\nTotal,6,8\n")
    done = command("convert", path, "--cycle-time", 9, "-o", tmp_path / "line.json")
    assert "'Van', 'Bus' as times of models. Not read: 'Labour cost', 'Head count'" in done.err
    assert "rows not read: 4 ('Total')" in done.err
    assert "each model has a demand of 1" in done.err
    assert "there is no column Predecessors" in done.err


def test_a_flag_overrides_a_column(command, save, tmp_path):
    path = save("Nummer,Van,Crew,Ergo,Vorher\n1,3,4,2,\n2,3,4,2,1\n")
    flags = ["Nummer=task", "crew=model", "Ergo=ignore", "Vorher=Predecessors"]
    out = tmp_path / "line.json"
    convert = ["convert", path, "--cycle-time", 9, "-o", out]
    assert command(*convert, *(f"--column={flag}" for flag in flags)).code == 0
    assert cpmmal.read(out).tasks[1] == cpmmal.Task("2", {"Van": 3, "Crew": 4}, ["1"])
    convert += ["--column", flags[0], "--column"]
    assert "unknown column 'Erg'; did you mean 'Ergo'?" in command(*convert, "Erg=ignore").err
    assert "unknown role 'modle'; did you mean 'model'?" in command(*convert, "Ergo=modle").err
    assert "expected HEADING=ROLE" in command(*convert, "Ergo").err


def test_what_is_odd_but_clear_is_a_warning(read, caplog):
    read("Task,Time,Ergo\na,1,2\nb,2,2\nc,3,2\n", cycle_time=9)
    assert "cell C1: column 'Ergo' is not read; if it is a model" in caplog.text
    read("Task,Time,After\n1,1,\n2,2,1\nCT,9\n")
    assert "cell B4: '9' is read as the setting Cycle time" in caplog.text


JIT = """\
Model,Demand,Bolt,Price
A,2,4,99
B,1,,99

Station,A,B,Stop cost
Weld,3,4,2
Paint,5,6,

Changeover time,A,B
A,x,1
B,2,-

Changeover time: Paint
From / to,B,A,Remarks
B,,7,timed
A,8,
Total,8,7
"""


def test_a_jit_line_is_known_by_its_tables(read):
    line = read(JIT)
    assert [model.parts for model in line.models] == [{"Bolt": 4}, {}]
    weld, paint = line.stations
    assert (weld.times, weld.stop_cost, paint.stop_cost) == ({"A": 3, "B": 4}, 2, 1)
    assert weld.changeover_time == {"A": {"B": 1}, "B": {"A": 2}}
    assert paint.changeover_time == {"A": {"B": 8}, "B": {"A": 7}}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("to,B,A", "to,B,C", "cell C14: unknown model 'C'"),
        ("time: Paint", "time: Pain", "cell A13: unknown station 'Pain'; did you mean 'Paint'?"),
        ("A,8,", "A,-8,", "cell B16: must not be negative"),
        ("time: Paint", "time", "this block repeats the one in cell A9"),
        ("Changeover time,A,B", "B,A,Changeover time", "cell C9: a block's title and its models"),
        ("B,1,,99", "B,,,99", "cell B3: the demand is missing"),
        ("Station,A,B", "Station,A,Bee", "column 'Bee' is not in the table of models"),
    ],
)
def test_a_jit_table_is_refused_with_its_cell(refusal, old, new, message):
    assert message in refusal(JIT.replace(old, new))


def test_a_flag_names_the_problem(read):
    assert read(TASKS, problem="makespan").kind == "makespan"
    assert read("Problem,Makespan\n" + TASKS).kind == "makespan"


def test_a_unit_on_one_time_only_is_refused(refusal):
    message = refusal("Task,Time,Predecessors\na,20,\nb,1 min,a\n", cycle_time=90)
    assert "B3" in message
    assert "'1 min' has a unit" in message


@pytest.mark.parametrize("heading", ["Units/day", "Qty per shift", "Annual volume"])
def test_a_column_of_demands_may_name_its_period(save, heading):
    path = save(f"Cycle time,9\nTask,A,B\n1,3,4\n\nModel,{heading}\nA,30\nB,10\n")
    assert cpmmal.read(path).mix == {"A": 3, "B": 1}


def test_a_number_sign_stands_for_no(save):
    path = save("Cycle time,9\nOp #,Work element,Time,Predecessors\n10,Load,3,\n20,Fit,4,10\n")
    assert [task.description for task in cpmmal.read(path).tasks] == ["Load", "Fit"]


def test_available_time_needs_demands(save):
    path = save("Available time,33600\nTask,A,B\n1,3,4\n")
    with pytest.raises(cpmmal.InputError, match="no demand was found"):
        cpmmal.read(path)
    assert cpmmal.read(path, cycle_time=5).cycle_time == 5
