"""Lists of orders, launch lists, and the public formats of car sequencing."""

import csv

import pytest

import cpmmal
from cpmmal import InputError

LIST = """\
Plant 2: orders for Monday

Order no;Item;Colour;Qty;Sunroof;Tow bar;Due;Price;Note
0041;CAB;grey;2;x;;2027-03-01;-1.50;=rush
0042;CAB;Black;1;;yes;2027-03-02;12,5;-
0043;VAN;GREY;1;x;;2027-03-01;-7;
0044;CAB;black;2;;x;2027-03-04;3;
Total;;;6

Max batch;3

Option;Most;Window;Priority
sunroof;1;2;
Tow bar;1;3;low
"""
ROADEF = {
    "vehicles.txt": "Date;SeqRank;Ident;Paint Color;HPRC1;LPRC1;\r\n2003 9 5;7;0010;1;1;0;\r\n"
    "2003 10 1;1;0011;1;1;1;\r\n2003 10 1;2;0012;2;0;1;\r\n2003 10 1;3;0013;1;1;1\r\n\r\n",
    "ratios.txt": "Ratio;Prio;Ident;\n1/2;1;HPRC1;\n2/3;0;LPRC1;\n",
    "paint_batch_limit.txt": "limitation;\n10;",
    "optimization_objectives.txt": "rank;objective name;\n1;paint_color_batches;\n"
    "2;high_priority_level_and_easy_to_satisfy_ratio_constraints;\n",
}
CSPLIB = "5 2 3\n1 2\n2 3\n0 2 1 0\n1 2 0 1\n2 1 1 1\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="orders.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return save


def test_orders_that_are_alike_become_one_model(saved):
    line = cpmmal.read(saved(LIST))
    assert [(m.name, m.colour, m.options, m.orders) for m in line.models] == [
        ("CAB/1", "grey", ("sunroof",), ("0041", "0041")),
        ("CAB/2", "Black", ("Tow bar",), ("0042", "0044", "0044")),
        ("VAN", "grey", ("sunroof",), ("0043",)),
    ]
    assert list(map(str, line.ratios)) == ["sunroof 1/2", "Tow bar 1/3 low"]
    assert (line.max_batch, line.cyclic, line.weight("rate")) == (3, False, 0)


def test_check_scores_the_files_own_order_and_a_result_says_the_gain(command, saved):
    terms = command("check", saved(LIST), "--json").json["terms"]
    assert (terms["colour_changes"], terms["ratio_high"], terms["ratio_low"]) == (3, 1, 3)
    shown = " ".join(command("exact", saved(LIST)).out.split())
    assert "1 (14.3 %) over the file's own order, which scores 7" in shown


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".ods", ".json"])
def test_a_launch_list_reads_back_as_its_plan(saved, tmp_path, suffix):
    result = cpmmal.exact(cpmmal.read(saved(LIST)))
    cpmmal.write(result, tmp_path / f"launch{suffix}")
    assert cpmmal.read_plan(tmp_path / f"launch{suffix}") == result.plan


def test_a_launch_list_keeps_every_cell_also_by_way_of_json(command, saved, tmp_path):
    assert command("convert", saved(LIST), "-o", tmp_path / "day.json").code == 0
    plan = command("exact", tmp_path / "day.json", "-o", tmp_path / "out.csv", "--json").json
    header, *rows = csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    given = [text.replace("=", "'=").split(";") for text in LIST.splitlines()[2:7]]
    assert header == ["Position", *given[0], "Unit of the order", "Launched as"]
    by_order = {row[0]: row for row in given}
    assert [row[:-2] for row in rows] == [
        [str(position), *by_order[order]] for position, order in enumerate(plan["orders"], 1)
    ]


def test_a_launch_list_can_be_sequenced_again(command, saved, tmp_path):
    first = saved("Ticket,Position,Color\na,9,red\nb,8,blue\nc,7,red\n")
    flags = ("--column", "Ticket=order")
    assert command("exact", first, *flags, "-o", tmp_path / "once.csv").code == 0
    assert command("check", first, tmp_path / "once.csv", *flags, "--json").json["objective"] == 1
    assert command("exact", tmp_path / "once.csv", *flags, "-o", tmp_path / "twice.csv").code == 0
    assert (tmp_path / "twice.csv").read_bytes() == (tmp_path / "once.csv").read_bytes()


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ('VIN,Options\n1,"ABS, roof"\n2,Roof\n3,-\n', {"ratios": ["roof=1/2:hard"]}),
        ("Job no,Model,Option: roof\n1,,1\n2,,1\n3,,0\n", {"ratios": ["roof 1 in 2 hard"]}),
        ("Order,Colour,roof (1/2 hard)\n1,,TRUE\n2,,TRUE\n3,,FALSE\n", {}),
        ("Ratios,roof 1/2 hard\n\nID,Paint,Roof\n1,,y\n2,,y\n3,,n\n", {}),
        ("Order,Qty,roof,,Option,Ratio,Prio\n1,1,1,,roof,1/2,Hard\n2,1,1\n3,1,0\n", {}),
    ],
)
def test_options_and_ratios_come_in_several_forms(saved, text, keywords):
    line = cpmmal.read(saved(text), **keywords)
    assert not cpmmal.check(line).valid
    assert cpmmal.exact(line).plan.orders[1] == "3"


def test_yesterdays_rows_and_the_stations_of_products_count(saved):
    line = cpmmal.read(
        saved(
            "Order,Model,Colour,Previous\n1,A,red,yes\n2,A,blue,\n3,B,red,\n\n"
            "Cycle time,10\n\nStation,A,B,Window\nTrim,13,4,14\n"
        )
    )
    assert (line.previous, line.stations[0].times) == (("A/2",), {"A/1": 13, "A/2": 13, "B": 4})
    assert cpmmal.check(line).terms["overload"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0043", "0041", "cell A6: order '0041' is also in cell A4; give it one row"),
        ("0043", "", "cell A6: the row has values but names no order"),
        ("GREY;1", "GREY;", "cell D6: the quantity is missing"),
        ("GREY;1", "GREY;1.5", "cell D6: expected a whole number, got 1.5"),
        ("GREY;1", "GREY;999999", "cell A6: the orders up to here have more than 100,000 units"),
        ("1;3;low", "1;0;low", "cell C14: must be 1 or more"),
        ("3;low", "3;lwo", "cell D14: unknown value 'lwo'; did you mean 'low'?"),
        ("Max batch;3", "Previous units;VAN;BUS", "cell C10: unknown model 'BUS'"),
    ],
)
def test_a_fault_in_a_list_has_a_place_and_a_cause(saved, old, new, message):
    with pytest.raises(InputError) as raised:
        cpmmal.read(saved(LIST.replace(old, new)))
    assert message in str(raised.value)


def test_a_table_of_models_has_colours_only_on_request(saved):
    path = saved("Model,Demand,Colour,Options,Order no\nA,2,red,roof,7\nB,1,blue,,8\n")
    assert cpmmal.read(path).rules == ()
    for keywords in ({"columns": {"Colour": "colour"}}, {"max_batch": 2}):
        assert [model.colour for model in cpmmal.read(path, **keywords).models] == ["red", "blue"]
    assert cpmmal.read(path, ratios=["roof 1/2"]).models[0].options == ("roof",)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_line_with_every_rule_fits_a_spreadsheet(tmp_path, suffix):
    rules = {"ratios": 3, "colours": 3, "max_batch": 4, "previous": 3, "windows": True}
    line = cpmmal.generate("jit", stations=2, orders=True, **rules)
    assert len(line.rules) == 5
    cpmmal.write(line, tmp_path / f"day{suffix}")
    assert cpmmal.read(tmp_path / f"day{suffix}") == line


def test_a_day_of_roadef(saved, tmp_path):
    for name, text in ROADEF.items():
        saved(text, name)
    line = cpmmal.read(tmp_path)
    assert line == cpmmal.read(tmp_path / "vehicles.txt")
    assert [model.orders for model in line.models] == [("0011", "0013"), ("0012",), ()]
    assert cpmmal.check(line).objective == 2 * 1_000_000 + 1 * 1_000 + 0 * 1
    saved(ROADEF["vehicles.txt"].replace(";", "\t"), "vehicles.txt")
    assert cpmmal.read(tmp_path) == line
    saved(ROADEF["ratios.txt"].replace("2/3", "2-3"), "ratios.txt")
    with pytest.raises(InputError, match=r"ratios.txt, line 3: expected a ratio such as 2/5"):
        cpmmal.read(tmp_path)


def test_a_day_of_csplib(saved):
    line = cpmmal.read(saved(CSPLIB, "day.txt"))
    assert line == cpmmal.read(saved(f"% a remark\n{CSPLIB}", "day.csv"), input_format="csplib")
    assert (line.mix, line.ratio_count, line.cyclic) == ({"0": 2, "1": 2, "2": 1}, "windows", False)
    assert cpmmal.check(line, cpmmal.Plan(list("00211"))).objective == 3
    with pytest.raises(InputError, match="line 1: this announces 6 cars in 3 classes"):
        cpmmal.read(saved(CSPLIB.replace("5 2", "6 2"), "day.txt"))
