"""Small spreadsheets for tests."""

import csv
import io
import zipfile

import xlsxwriter

from cpmmal.files.data import problem_to_data

TASKS = """\
Cycle time,10

Task,Predecessors,A,B
Demand,,2,1
1,,3,4
2,1,6.5,
3,1,,5
4,"2, 3",3,2
"""

PLAIN = """\
Cycle time,10
Task,Time,Predecessors
1,3,
2,6.5,1
3,5,1
4,2,"2, 3"
"""


def content(problem):
    """What an instance says, whatever its file is called."""
    return problem_to_data(problem.replace(name=""))


def cells(text):
    """The rows of a CSV text, with numbers as numbers."""

    def typed(field):
        try:
            return float(field)
        except ValueError:
            return field

    return [list(map(typed, row)) for row in csv.reader(io.StringIO(text))]


def workbook(path, change=None, **sheets):
    """An xlsx file of CSV texts. `change(book, first sheet)` may write over them."""
    with xlsxwriter.Workbook(path) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " "))
            for index, row in enumerate(cells(text)):
                sheet.write_row(index, 0, row)
        if change:
            change(book, book.worksheets()[0])
    return path


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in contents.items():
            archive.writestr(name, part)
    return path


def edit(path, part, old, new):
    """Change the XML inside a workbook."""
    contents = parts(path)
    assert old.encode() in contents[part]
    return repack(path, contents | {part: contents[part].replace(old.encode(), new.encode(), 1)})
