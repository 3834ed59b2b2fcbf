"""What only workbooks have: sheets, merges, formulas, errors and dates."""

import datetime
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import cpmmal
from cpmmal.files.sheets import Section
from cpmmal.files.workbooks import ods
from cpmmal.files.workbooks.reading import load
from files.sheets import PLAIN, TASKS, content, edit, parts, repack, workbook
from shipped import instance

SHEET = "xl/worksheets/sheet1.xml"
SAVED = Path(__file__).with_name("saved")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.xlsx"


def refused(path, **options):
    with pytest.raises(cpmmal.InputError) as caught:
        cpmmal.read(path, **options)
    return str(caught.value)


def test_a_line_spread_over_sheets(path, read):
    settings, _, table = TASKS.replace("Demand,,2,1\n", "").partition("\n\n")
    notes = "About\nCycle time,is the time between two launches\n"
    workbook(path, Notes=notes, Work=table, Setup=settings, Mix="Model,Demand\nA,2\nB,1\n")
    assert content(cpmmal.read(path)) == content(read(TASKS))


def test_two_lines_need_a_choice_unless_one_is_hidden(path, read):
    workbook(path, Old=PLAIN, New=TASKS)
    assert "pick one with --sheet NAME" in refused(path)
    assert "unknown sheet 'Neww'; did you mean 'New'?" in refused(path, sheets=["Neww"])
    assert content(cpmmal.read(path, sheets="new")) == content(read(TASKS))
    workbook(path, lambda book, _: book.worksheets()[1].hide(), New=TASKS, Old=PLAIN)
    assert content(cpmmal.read(path)) == content(read(TASKS))


def test_a_matrix_on_a_sheet_of_its_own(path):
    stations = "Station,A,B\nDemand,2,1\nWeld,3,4\nPaint,5,6\n"
    line = cpmmal.read(workbook(path, Line=stations, Setup_cost_Paint=",A,B\nA,,1\nB,2,\n"))
    assert [station.setup_cost for station in line.stations] == [{}, {"A": {"B": 1}, "B": {"A": 2}}]


def test_merged_cells(path):
    def merge(_, sheet):
        for span, value in {
            "A1:D1": "Line 3",
            "A2:B2": "Cycle time",
            "A3:A4": "Task",
            "B3:B4": "Station",
            "C3:D3": "Time (s)",
            "B5:B6": 1,
            "C6:D6": 7,
            "A7:D7": "Rear end",
        }.items():
            sheet.merge_range(span, value)

    line = cpmmal.read(workbook(path, merge, Line="\n,,10\n\n,,A,B\na,,1,2\nb\n\nc,2,3,4\n"))
    assert line.cycle_time == 10
    assert [(task.name, task.current_station, task.times) for task in line.tasks] == [
        ("a", 1, {"A": 1, "B": 2}),
        ("b", 1, {"A": 7, "B": 7}),
        ("c", 2, {"A": 3, "B": 4}),
    ]


def date(book, sheet):
    sheet.write("B8", datetime.date(2026, 2, 3), book.add_format({"num_format": "d-mmm"}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _, s: s.write("B8", 2.3), "cell B8: there is no task 2.3; if Excel made it"),
        (date, "cell B8: 2026-02-03 is a date"),
        (lambda _, s: s.write("C6", "=1/0", None, "#DIV/0!"), "cell C6: #DIV/0! is a spreadsheet"),
        (lambda _, s: s.write("C6", "=6+1", None, ""), "cell C6: =... is a formula with no stored"),
        (lambda _, s: s.write("C6", "=6+1"), "cell C6: =... is a formula with no stored"),
        (lambda _, s: s.write("C6", True), "cell C6: expected a number, got 'True'"),
    ],
)
def test_a_cell_without_a_usable_value_is_refused(path, change, message):
    assert f"sheet 'Line', {message}" in refused(workbook(path, change, Line=TASKS))


def test_formulas_count_by_their_values_and_only_where_they_are_read(path, read):
    def change(_, sheet):
        sheet.write("C6", "=13/2", None, 6.5)
        sheet.write_row("A9", ["Total", None, "=SUM(C5:C8)", "=SUM(D5:D8)"])
        sheet.write("G5", "=1/0", None, "#DIV/0!")

    assert content(cpmmal.read(workbook(path, change, Line=TASKS))) == content(read(TASKS))


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_workbooks_that_libreoffice_saved(read, suffix):
    path = SAVED / f"line.{suffix}"
    assert content(cpmmal.read(path, sheets=["Line"])) == content(read(TASKS))
    assert "cell C6: #DIV/0! is a spreadsheet error" in refused(path, sheets=["Error"])
    assert "cell B8: 2026-02-03 is a date" in refused(path, sheets=["Date"])
    assert [task.current_station for task in cpmmal.read(path, sheets=["Merged"]).tasks] == [1, 1]


def test_an_error_of_a_newer_excel(path):
    workbook(path, lambda _, sheet: sheet.write("C6", "=1/0", None, "#DIV/0!"), Line=TASKS)
    edit(path, SHEET, "#DIV/0!", "#SPILL!")
    assert "cell C6: #SPILL! is a spreadsheet error" in refused(path)


def test_a_text_formula_counts_only_with_a_stored_value(path):
    def with_formula(stored):
        workbook(path, lambda _, sheet: sheet.write("B6", "=A5", None, "?"), Line=TASKS)
        return edit(path, SHEET, "<v>?</v>", stored)

    assert cpmmal.read(with_formula("<v></v>")).tasks[1].after == ()
    assert "cell B6: =... is a formula with no stored" in refused(with_formula(""))


def test_an_uncomputed_array_formula_spoils_all_its_cells(path):
    text = "Cycle time,10\nTask,Description,Time\na,,1\nb,,2\nc,,3\n"
    workbook(path, lambda _, sheet: sheet.write_array_formula("C1:C5", "{=F1:F5}"), Line=text)
    (sheet,) = load(path.read_bytes())
    assert [str(row[2]) for row in sheet.rows] == ["=..."] * 5


def test_an_xls_number_too_large_for_its_date_format(save):
    # A whole number is stored shifted by two bits, with a flag; 46,056 is the sheet's date.
    day, number = (struct.pack("<i", value << 2 | 2) for value in (46_056, 20_260_203))
    path = save((SAVED / "line.xls").read_bytes().replace(day, number), "line.xls")
    assert len(cpmmal.read(path, sheets=["Line"]).tasks) == 4
    assert "cell B8: unknown task '20260203'" in refused(path, sheets=["Date"])


@pytest.fixture
def ods_with(tmp_path):
    """The values that follow a first cell, when its ods row goes on with this XML."""

    def ods_with(cells, row_attributes="", after_the_sheet=""):
        (path := tmp_path / "line.ods").write_bytes(ods.workbook([Section("Line", (), [["a"]])]))
        edit(path, "content.xml", "<table:table-row", f"<table:table-row {row_attributes}")
        edit(path, "content.xml", "</table:table-row>", f"{cells}</table:table-row>")
        edit(path, "content.xml", "</table:table>", f"</table:table>{after_the_sheet}")
        (sheet,) = load(path.read_bytes())
        return [row[1:] for row in sheet.rows]

    return ods_with


def test_a_repeated_ods_error_is_in_every_cell(ods_with):
    rows = ods_with(
        '<table:table-cell table:number-columns-repeated="2" office:value-type="string" '
        'office:string-value="" calcext:value-type="error">'
        "<office:annotation><text:p>ask Kim</text:p></office:annotation>"
        "<text:p>#N/A</text:p></table:table-cell>",
        'table:number-rows-repeated="2"',
    )
    assert [list(map(str, row)) for row in rows] == [["#N/A", "#N/A"]] * 2


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ('office:value-type="float" office:value="0"', "Err:502"),
        ('office:value-type="string" office:string-value=""', "#NAME?"),
        ('office:value-type="error"', "#WERT!"),
    ],
)
def test_each_way_to_store_an_ods_error(ods_with, stored, shown):
    cell = '<table:table-cell table:formula="of:=A9" {}><text:p>{}</text:p></table:table-cell>'
    result = cell.format('office:value-type="string"', "#4 screw")
    ((error, text),) = ods_with(cell.format(stored, shown) + result)
    assert (error.shown, text) == (shown, "#4 screw")
    assert "is a spreadsheet error" in error.cause


def test_an_xls_formula_may_give_empty_text_if_others_were_computed(save):
    content = (SAVED / "line.xls").read_bytes()
    error, empty_text = (
        bytes([kind, 0, code, 0, 0, 0, 255, 255]) for kind, code in [(2, 7), (3, 0)]
    )
    assert error in content
    line = cpmmal.read(save(content.replace(error, empty_text), "line.xls"), sheets=["Error"])
    assert line.tasks[1].times == {}


def test_ods_text_without_a_type_is_not_taken_for_an_empty_cell(ods_with):
    comment = "<office:annotation><dc:date>1</dc:date><text:p>2</text:p></office:annotation>"
    drawing = "<draw:frame><draw:text-box><text:p>3</text:p></draw:text-box></draw:frame>"
    contents = (comment, drawing, "<text:p/>", f"{comment}<text:p>7</text:p>")
    (row,) = ods_with("".join(f"<table:table-cell>{own}</table:table-cell>" for own in contents))
    assert list(map(str, row)) == ["", "", "", "7"]
    assert "stored with no type" in row[-1].cause


def test_tabs_and_breaks_in_an_ods_cell_keep_names_apart(ods_with):
    text = "<text:p>1<text:tab/>2<text:line-break/>3</text:p>"
    cell = f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
    assert ods_with(cell) == [["1\t2\n3"]]


def test_the_cache_of_an_ods_link_is_no_sheet(ods_with):
    cache = "<table:table><table:table-row><table:table-cell/></table:table-row></table:table>"
    link = f"<table:dde-links><table:dde-link>{cache}</table:dde-link></table:dde-links>"
    assert ods_with("", after_the_sheet=link) == [[]]


def test_the_content_outranks_the_extension(path, read, refusal):
    packed = workbook(path, Line=TASKS).read_bytes()
    assert content(read(packed, "book.csv")) == content(read(TASKS, "text.xls"))
    assert "is a web page" in refusal("<html><table>", "export.xls")
    assert "cannot be opened as a workbook" in refusal(packed[:-200], "cut.xlsx")
    assert "cannot be opened as a workbook" in refusal(b"\xd0\xcf\x11\xe0" + bytes(999), "a.xls")


def test_a_workbook_that_unpacks_beyond_the_limit(path):
    workbook(path, Line=TASKS)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        for _ in range(260):
            part.write(bytes(2**20))
    assert "unpacks to 260 MB, and the limit is 256 MB" in refused(path)


def test_a_workbook_of_endless_tags(path):
    repack(path, parts(workbook(path, Line=TASKS)) | {SHEET: b"<a/>" * 8_000_000})
    assert "more than the limit of 8,000,000 XML tags" in refused(path)


def test_a_cell_in_the_far_corner(path):
    workbook(path, lambda _, sheet: sheet.write("XFD1048576", 1), Line=TASKS)
    assert "sheet 'Line' reaches row 1,048,576 and column 16,384" in refused(path)


def test_a_repeated_row_that_fills_a_sheet(tmp_path, read):
    cpmmal.write(read(TASKS), path := tmp_path / "line.ods")
    edit(
        path,
        "content.xml",
        "<table:table-row",
        '<table:table-row table:number-rows-repeated="999999999"',
    )
    assert "limit is 250,000 rows" in refused(path)


def test_entities_are_not_expanded(path):
    contents = parts(workbook(path, Line=TASKS))
    contents[SHEET] = contents[SHEET].replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1)
    assert "cannot be opened as a workbook" in refused(repack(path, contents))


def test_json_and_benchmarks_load_no_table_code(save):
    alb = save("<cycle time>\n5\n<task times>\n1 3\n", "line.alb")
    script = (
        "import sys, cpmmal; [cpmmal.read(file) for file in sys.argv[1:]];"
        "print([m for m in sys.modules if any(w in m for w in ('xls', 'xlrd', 'calam', 'tables'))])"
    )
    arguments = [sys.executable, "-c", script, instance("seven-tasks"), alb]
    assert subprocess.run(arguments, capture_output=True, text=True).stdout == "[]\n"
