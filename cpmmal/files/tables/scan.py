"""Finds the settings, tables and matrices among a sheet's titles and notes."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice

from cpmmal.core.errors import unknown
from cpmmal.core.limits import MAX_TASKS
from cpmmal.core.sheet import Listing, SheetLayout
from cpmmal.files.sheets import MAX_COLUMNS, Cell, Sheet
from cpmmal.files.tables.labels import SERIAL_NUMBER, Label, Vocabulary, fold, key
from cpmmal.files.tables.values import is_number
from cpmmal.files.tables.vocabularies import (
    DEMAND_SETTING,
    IGNORED,
    column_words,
    matrix_words,
    setting_words,
)

Row = list[Cell]
"""The cells of a row that hold something."""

_ROWS_TO_FIND_PANES = 50
_ROWS_TO_FIND_A_HEADER = 500
_MOST_ROWS = MAX_TASKS + 1_000
"""In one table, with its headings and subtotals."""


@dataclass
class Setting:
    label: Label
    cell: Cell
    values: Row
    above: Row
    """The row before, which may name the models of a row of demands."""
    is_odd: bool = False
    """It stands where one would not look for it: among a table's rows, or after its value."""


@dataclass
class Table:
    listing: Listing
    header: dict[int, Cell]
    labels: dict[int, Label]
    rows: list[Row] = field(default_factory=list)

    @property
    def corner(self) -> Cell:
        return self.header[min(self.header)]


@dataclass
class Matrix:
    label: Label
    title: Cell
    rows: list[Row]
    """The first is the header."""


class Scan:
    """What some sheets hold, in the terms of one problem's layout.

    `roles` maps a column's heading to what the user says that it is.
    """

    def __init__(self, layout: SheetLayout, terms: Iterable[str], roles: Mapping[str, str]) -> None:
        self.layout = layout
        self.settings: list[Setting] = []
        self.tables: list[Table] = []
        self.matrices: list[Matrix] = []
        self.unread: list[Row] = []
        self._terms = set(terms)
        self._roles = {fold(heading) or heading: role for heading, role in roles.items()}
        work = [layout.work] if layout.work else []
        self.listings = [*work, layout.models]
        self._columns = {listing.key: column_words(listing) for listing in self.listings}
        names = (label for listing in self.listings for label in listing.name.labels.split("|"))
        self._name_keys = set(map(key, (*names, *SERIAL_NUMBER)))
        self._settings = setting_words(layout)
        self._matrices = matrix_words(layout)
        self._open: Table | Matrix | None = None

    def add(self, sheet: Sheet, most_rows: int | None = None) -> None:
        for columns in self._panes(sheet):
            self._open = None
            found_before = self._found
            above: Row = []
            for count, row in enumerate(islice(sheet.filled_rows(columns), most_rows)):
                if not above and (label := self._matrices.find(sheet.name)):
                    self._open_matrix(label, row[:1])
                if count == _ROWS_TO_FIND_A_HEADER and self._found == found_before:
                    break  # a sheet about something else
                self._add_row(row, above)
                above = row

    @property
    def _found(self) -> int:
        return len(self.tables) + len(self.matrices)

    def table(self, listing: Listing) -> Table | None:
        """The one table of this kind. A line such as `Job, 4711` above it is no second one."""
        tables = self.candidates(listing)
        if len(tables) > 1:
            first, second = tables[0].corner, tables[1].corner
            cure = "remove one" if first.sheet is second.sheet else "pick one with --sheet NAME"
            raise second.error(
                f"a second table of {listing.key} starts here, after {first.place}; {cure}"
            )
        return tables[0] if tables else None

    def candidates(self, listing: Listing) -> list[Table]:
        tables = [table for table in self.tables if table.listing is listing]
        filled = [t for t in tables if any(is_number(cell) for row in t.rows for cell in row)]
        clear = [table for table in filled if len(table.labels) > 1 or len(table.header) > 2]
        return clear or filled or [table for table in tables if len(table.labels) > 1][-1:]

    def require_no_misspelling(self) -> None:
        titles = {fold(each.title): each.title for each in self._settings.fields}
        for first, *rest in self.unread[:200]:
            nearest = rest and difflib.get_close_matches(fold(first.value), titles, 1, cutoff=0.85)
            if nearest and not self._settings.find(first.value):
                raise first.error(unknown("setting", str(first.value), [titles[nearest[0]]]))

    def _panes(self, sheet: Sheet) -> list[range]:
        """The sheet's columns, cut at an empty one if two tables stand side by side."""
        rows = list(islice(sheet.filled_rows(), _ROWS_TO_FIND_PANES))
        used = {cell.column for row in rows for cell in row}
        for cut in [column for column in sorted(used)[1:] if column - 1 not in used][:8]:
            panes = [range(cut), range(cut, MAX_COLUMNS)]
            left, right = (self._listings_headed(rows, pane) for pane in panes)
            if left and right and left.isdisjoint(right):
                return panes
        return [range(MAX_COLUMNS)]

    def _listings_headed(self, rows: list[Row], pane: range) -> set[str]:
        tables = (self._as_header([cell for cell in row if cell.column in pane]) for row in rows)
        return {table.listing.key for table in tables if table and len(table.labels) > 1}

    def _add_row(self, row: Row, above: Row) -> None:
        after_gap = not above or row[0].row > above[0].row + 1
        start = row[0]
        if not (row := self._take_settings(row, above, after_gap)):
            return
        header = self._as_header(row)
        if header and self._starts_table(header, row, after_gap):
            if not self._repeats_open_header(header):
                self.tables.append(header)
                self._open = header
        elif (label := self._matrices.find(row[0].value)) and self._starts_matrix(label, after_gap):
            self._open_matrix(label, row)
        elif (
            after_gap
            and len(row) > 2
            and (label := self._matrices.find(row[-1].value))
            and (label.explicit or not label.subject)
        ):
            raise row[-1].error("a block's title and its models belong in its first column")
        elif self._open:
            self._open.rows.append(row)
            if len(self._open.rows) > _MOST_ROWS:
                raise start.error(f"the table goes on past the limit of {MAX_TASKS:,} rows")
        elif label := self._mirrored_setting(row):
            self.settings.append(Setting(label, row[1], row[:1], above, is_odd=True))
        elif row[0] is start:  # otherwise a remark beside a setting
            self.unread.append(row)

    def _mirrored_setting(self, row: Row) -> Label | None:
        """`7, Main stations`."""
        label = self._setting_label(row[1]) if len(row) == 2 else None
        is_mirrored = label and (is_number(row[0]) or label.field.holds in ("word", "flag"))
        return label if is_mirrored and " " not in str(row[0].value) else None

    def _starts_matrix(self, label: Label, after_gap: bool) -> bool:
        return after_gap or label.explicit or not isinstance(self._open, Table)

    def _open_matrix(self, label: Label, row: Row) -> None:
        if isinstance(self._open, Matrix) and not self._open.rows:  # a title said it already
            self.matrices.pop()
            label = label if label.subject else label._replace(subject=self._open.label.subject)
        self._open = Matrix(label, row[0], [row] if len(row) > 1 else [])
        self.matrices.append(self._open)

    def _as_header(self, row: Row) -> Table | None:
        words = (c.value for c in row if isinstance(c.value, str) and not c.value[0].isdigit())
        if len(row) < 2 or not (self._roles or any(key(word) in self._name_keys for word in words)):
            return None
        best = None
        for listing in self.listings:
            labels = {c.column: label for c in row if (label := self.label(listing, c))}
            is_named = any(label.field is listing.name for label in labels.values()) or (
                any(not label.subject or label.explicit for label in labels.values())
                and any(fold(cell.value) in SERIAL_NUMBER for cell in row)
            )
            enough = len(labels) > (listing is self.layout.models)
            if is_named and enough and (not best or len(labels) > len(best.labels)):
                best = Table(listing, {cell.column: cell for cell in row}, labels)
        return best

    def label(self, listing: Listing, cell: Cell) -> Label | None:
        words = self._columns[listing.key]
        role = self._roles and self._roles.get(fold(cell.value) or fold(str(cell.value)))
        if not role:
            return words.find(cell.value)
        if listing.spread and fold(role) == listing.spread.per:
            return Label(listing.spread, str(cell.value), explicit=True)
        return Label(IGNORED) if fold(role) in IGNORED.labels.split("|") else words.find(role)

    def _starts_table(self, header: Table, row: Row, after_gap: bool) -> bool:
        """Within a table, a row with a cell that says `Operation` is mostly just a row."""
        if self._open is None:
            return True
        if isinstance(self._open, Matrix) and not self._open.rows:
            return len(header.labels) > 1
        sure = [label for label in header.labels.values() if label.explicit or not label.subject]
        if not any(map(is_number, row)):
            return len(sure) > 1 or row[0].column in header.labels
        return (after_gap or not self._open.rows) and row[0].column in header.labels

    def _repeats_open_header(self, header: Table) -> bool:
        return isinstance(self._open, Table) and all(
            cell.value == self._open.header.get(column, cell._replace(value="")).value
            for column, cell in header.header.items()
        )

    def _take_settings(self, row: Row, above: Row, after_gap: bool) -> Row:
        """Note the settings in the row, and give the rest of it."""
        rest: Row = []
        index = 0
        while index < len(row):
            cell = row[index]
            stands_alone = not rest or rest[-1].column < cell.column - 1
            label = self._setting_label(cell) if stands_alone else None
            values = _adjoining(row, index + 1) if label else []
            if label and self._is_setting(label, cell, values, row, after_gap):
                if label.field.holds != "names":  # one setting may follow another
                    values = _until(values, self._settings)
                table = self._open if isinstance(self._open, Table) else None
                is_odd = bool(table and cell.column in table.header and table.rows[-1:] == [above])
                self.settings.append(Setting(label, cell, values, above, is_odd and not after_gap))
                index += len(values)
            else:
                rest.append(cell)
            index += 1
        return rest

    def _setting_label(self, cell: Cell) -> Label | None:
        if not isinstance(cell.value, str):
            return None
        label = self._settings.find(cell.value.replace("=", ":"))
        if label and label.field.per == "term" and not label.explicit:
            return label if label.subject.casefold() in self._terms else None
        return label

    def _is_setting(self, label: Label, cell: Cell, values: Row, row: Row, after_gap: bool) -> bool:
        holds, is_first = label.field.holds, cell is row[0]
        has_number = bool(values) and is_number(values[0])
        if isinstance(self._open, Table) and cell.column in self._open.header:
            # Here the same words may be a task's name or description, or the row of demands.
            follows_setting = bool(self.settings) and self.settings[-1].cell.row == cell.row - 1
            is_apart = after_gap or follows_setting or len(row) <= 2
            if label.field is DEMAND_SETTING and not label.subject:
                return False
            if not is_first or not is_apart:
                return False
        if label.field is DEMAND_SETTING:
            return has_number or (label.explicit and not values)
        if holds in ("number", "time", "count") and has_number:
            return True
        if holds != "text" and values and str(values[0].value).count(" ") > 3:
            return holds == "names"  # otherwise a sentence that explains the setting
        if holds in ("word", "flag", "names") or label.explicit:
            return True
        return is_first and not self._as_header(row)


def _adjoining(row: Row, start: int) -> Row:
    """The cells from `start` up to an empty one; the first may stand a little way off."""
    end = start
    while end < len(row) and row[end].column - row[end - 1].column <= (3 if end == start else 1):
        end += 1
    return row[start:end]


def _until(values: Row, settings: Vocabulary) -> Row:
    labels = (index for index, cell in enumerate(values) if index and settings.find(cell.value))
    return values[: next(labels, None)]
