"""Finds an extension's tables, and takes them out of the sheets before those are read.

They have numbers beside names, as a table of tasks has, and must not be taken for one.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cpmmal.core.errors import quote
from cpmmal.core.sheet import Extension, Field, Listing
from cpmmal.files.sheets import Cell, Row, Sheet
from cpmmal.files.tables.blocks import Block
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.glossary import clue
from cpmmal.files.tables.labels import TOTAL, Vocabulary, fold
from cpmmal.files.tables.names import checked_name
from cpmmal.files.tables.values import is_number
from cpmmal.files.tables.vocabularies import column_words

_UNLIMITED = ("unlimited", "any", "no limit", "inf", "∞")


@dataclass
class SideTable:
    """Its rows have a cell, empty or not, under each of its headings."""

    extension: Extension
    header: Row
    rows: list[Row]
    caption: str
    """Its title, or else its sheet's name."""
    lists_records: bool
    """Whether each row is one of the extension's records. If not, it is a matrix of some kind."""

    @property
    def block(self) -> Block:
        return Block(self.header, self.rows)

    def fields(self) -> dict[int, Field]:
        """Of the columns after the first, by their place in the header."""
        assert self.extension.table
        words = column_words(self.extension.table)
        labels = ((at, words.find(cell.value)) for at, cell in enumerate(self.header) if at)
        return {at: label.field for at, label in labels if label and self.lists_records}


def find(sheets: Sequence[Sheet], extension: Extension, work: Listing) -> list[SideTable]:
    if not extension.table:
        return []
    finder = _Finder(extension, extension.table, work)
    return [table for sheet in sheets for table in finder.tables_in(sheet)]


class _Finder:
    def __init__(self, extension: Extension, listing: Listing, work: Listing) -> None:
        self._extension, self._listing = extension, listing
        self._own, self._of_work, self._work = column_words(listing), column_words(work), work
        self._titles = Vocabulary(listing.matrices)

    def tables_in(self, sheet: Sheet) -> Iterator[SideTable]:
        title: Cell | None = None
        taken: set[tuple[int, int]] = set()
        is_first = True
        for row in sheet.filled_rows():
            caption = str(title.value) if title else sheet.name * is_first
            for run in _runs([cell for cell in row if (cell.row, cell.column) not in taken]):
                if table := self._table_under(run, caption, sheet.name * is_first):
                    taken.update((c.row, c.column) for own in table.rows for c in own)
                    yield table
            title = row[0] if len(row) == 1 else None
            is_first &= len(row) == 1

    def _table_under(self, header: Row, *captions: str) -> SideTable | None:
        corner = header[0]
        matrix = next(filter(self._titles.find, [str(corner.value), *captions]), "")
        if len(header) > 1 and matrix:
            is_cornerless = corner.column > 0 and _starts_further_left(corner)
            header = [corner.sheet.cell(corner.row, corner.column - 1)] * is_cornerless + header
        lists_records = self._heads_records(header, captions)
        if not (lists_records or (matrix and len(header) > 1)):
            return None
        if any(
            (x := self._of_work.find(c.value)) and x.field is self._work.precedence for c in header
        ):
            return None
        rows = list(_rows_under(header))
        if len(header) == 1 and any(_goes_on(row[0]) for row in rows):
            return None  # a title
        caption = matrix or captions[0]
        return SideTable(self._extension, header, rows, caption, lists_records) if rows else None

    def _heads_records(self, header: Row, captions: Sequence[str]) -> bool:
        def names_them(text: object) -> bool:
            label = self._own.find(text) if isinstance(text, str) else None
            return label is not None and label.field is self._listing.name and not label.subject

        first, *others = header
        if not (
            names_them(first.value)
            or (fold(first.value) == "name" and any(map(names_them, captions)))
        ):
            return False
        is_a_setting = len(header) == 2 and is_number(header[1])
        is_alone = (
            not others
            and first.row > 0
            and first.sheet.cell(first.row - 1, first.column).value != ""
        )
        foreign = (cell for cell in others if not self._own.find(cell.value))
        lists_work = any(clue(cell.value).says("task", "time") for cell in foreign)
        return not (is_a_setting or is_alone or lists_work or _is_inside_a_table(first))


def _runs(row: Row) -> Iterator[Row]:
    """The stretches of a row that have no empty cell."""
    start = 0
    for index, cell in enumerate(row, 1):
        if index == len(row) or row[index].column > cell.column + 1:
            yield row[start:index]
            start = index


def _is_inside_a_table(cell: Cell) -> bool:
    """Whether the row above has several cells, one of them right over this one."""
    if not cell.row or cell.sheet.cell(cell.row - 1, cell.column).value == "":
        return False
    return _goes_on(cell.sheet.cell(cell.row - 1, cell.column))


def _goes_on(cell: Cell) -> bool:
    return cell.sheet.cell(cell.row, cell.column + 1).value != ""


def _starts_further_left(cell: Cell) -> bool:
    below = cell.row + 1
    return below < len(cell.sheet.rows) and cell.sheet.cell(below, cell.column - 1).value != ""


def _rows_under(header: Row) -> Iterator[Row]:
    """Up to an empty row, unless that is followed by more rows with numbers of their own."""
    sheet, is_after_gap = header[0].sheet, False
    for index in range(header[0].row + 1, len(sheet.rows)):
        row = [sheet.cell(index, cell.column) for cell in header]
        if all(cell.value == "" for cell in row):
            is_after_gap = True
        elif is_after_gap and not _continues(row):
            return
        else:
            is_after_gap = False
            yield row


def _continues(row: Row) -> bool:
    """Whether a row after a gap is no header, title or setting."""
    hint = clue(row[0].value)
    is_plain = not hint.has("task", "time", "cycle", "demand", "id") and ":" not in str(
        row[0].value
    )
    filled = [cell for cell in row[1:] if cell.value != ""]
    is_full = len(row) > 2 and 2 * len(filled) >= len(row)
    return (
        is_plain
        and is_full
        and all(is_number(c) or str(c.value).casefold() in ("x", *_UNLIMITED) for c in filled)
    )


def without(sheets: Sequence[Sheet], tables: Sequence[SideTable]) -> list[Sheet]:
    """The sheets with the tables' cells emptied."""
    copies = {
        sheet: dataclasses.replace(sheet, rows=[list(row) for row in sheet.rows])
        for sheet in {table.header[0].sheet for table in tables}
    }
    for cell in (cell for table in tables for row in table.block.grid for cell in row):
        if cell.value != "":
            copies[cell.sheet].rows[cell.row][cell.column] = ""
    return [copies.get(sheet, sheet) for sheet in sheets]


def named_rows(table: SideTable) -> Iterator[tuple[str, Row]]:
    seen: dict[str, Cell] = {}
    for row in table.rows:
        if row[0].value == "":
            raise row[0].error("the row has values but no name; name it, or delete it")
        if not TOTAL.fullmatch(fold(row[0].value)):
            name = checked_name(row[0])
            if (first := seen.setdefault(name, row[0])) is not row[0]:
                raise row[0].error(f"{quote(name)} is here and in {first.place}; keep one")
            yield name, row


def read_records(draft: Draft, table: SideTable) -> None:
    """Add the rows to the instance's list, where a row of a known name adds to its record."""
    assert table.extension.table
    key, fields = table.extension.table.key, table.fields()
    records: list[dict[str, Any]] = draft.data.setdefault(key, [])
    places = {record["name"]: place for place, record in enumerate(records)}
    for name, row in named_rows(table):
        if (place := places.setdefault(name, len(records))) == len(records):
            records.append({"name": name})
            draft.places[key, place] = row[0]
        for at, field in fields.items():
            if (value := _value(draft, row[at], field)) is not None:
                draft.set_once(records[place], (key, place, field.key), value, row[at], field.title)


def _value(draft: Draft, cell: Cell, field: Field) -> Any:
    if field.holds == "count" and str(cell.value).casefold() in _UNLIMITED:
        return field.unlimited
    return draft.values.read(cell, field)
