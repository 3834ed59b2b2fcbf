"""A table's rows sorted out: its records, its row of demands, and what is only for the eye."""

from __future__ import annotations

import re
from functools import cached_property

from cpmmal.core.errors import quote
from cpmmal.core.sheet import Field
from cpmmal.files.sheets import Cell, Unusable
from cpmmal.files.tables.labels import (
    COMPUTED,
    DEMANDS,
    EXTREME,
    SERIAL_NUMBER,
    TIME_UNITS,
    TOTAL,
    Label,
    fold,
)
from cpmmal.files.tables.scan import Row, Scan, Table
from cpmmal.files.tables.values import Names, Values, is_nothing, is_number

_A_COUNT = re.compile(r"\b(number|no|count)\b|#")
_SAMPLE = 200


class Body:
    def __init__(self, scan: Scan, table: Table) -> None:
        self.listing = table.listing
        self.corner = table.corner
        self.sheet = self.corner.sheet
        self.header = dict(table.header)
        self.labels = dict(table.labels)
        self.rows = list(table.rows)
        self._join_second_header_row(scan)
        self._follow_hints()
        self.name_column = self._pick_name_column()
        self.records: list[Row] = []
        self.demands: Cell | None = None
        """The label of the row of demands."""
        self.units: list[Cell] = []
        self.skipped: list[Row] = []
        self.suspect: Cell | None = None
        """The name of a last row that was read although it adds up the others."""
        for row in self.rows:
            self._sort(row, is_work=self.listing is scan.layout.work)
        self._drop_unlabelled_total()

    def at(self, row: Row, column: int) -> Cell:
        return self.sheet.cell(row[0].row, column)

    def column(self, column: int) -> list[Cell]:
        """The cells that the records fill in a column."""
        return [cell for row in self.records if not is_nothing(cell := self.at(row, column))]

    def holds_numbers(self, column: int) -> bool:
        cells = self.column(column)[:_SAMPLE]
        numbers = sum(is_number(cell) or str(cell.value)[:1] in "#=" for cell in cells)
        return numbers > 0 and 2 * numbers >= len(cells)

    def columns_of(self, wanted: Field) -> list[int]:
        return [column for column, label in self.labels.items() if label.field is wanted]

    def is_bare(self, row: Row) -> bool:
        """Whether the row has a name and nothing more, as a heading or a footnote has."""
        return all(c.column == self.name_column or c.column not in self.header for c in row)

    @cached_property
    def _reference_columns(self) -> list[int]:
        return [column for column, label in self.labels.items() if label.field.holds == "names"]

    @cached_property
    def _mentions(self) -> list[str]:
        """Roughly, the names that the rows list as their predecessors."""
        cells = (self.at(row, column) for row in self.rows for column in self._reference_columns)
        items = (item.strip() for cell in cells for item in re.split("[,;]", str(cell.value)))
        return list(dict.fromkeys(filter(None, items)))

    def _join_second_header_row(self, scan: Scan) -> None:
        """`Time` over `A`, `B` and `C`; or a heading that is merged across several columns."""
        below = self.rows[0] if self.rows and self.rows[0][0].row == self.corner.row + 1 else []
        names = self.columns_of(self.listing.name) or [self.corner.column]
        under_gap = [c for c in below if c.column not in self.header]
        if any(cell.column - 1 in {c.column for c in below} for cell in under_gap) and not any(
            cell.column in names or DEMANDS.fullmatch(fold(cell.value)) for cell in below
        ):
            del self.rows[0]
            for cell in below:
                if not _is_unit(cell):
                    self.header[cell.column] = cell
                    self.labels.pop(cell.column, None)
                    if label := scan.label(self.listing, cell):
                        self.labels[cell.column] = label
        for (row, column), (top, left) in self.sheet.merged.items():
            is_spanned = row == top == self.corner.row and column not in self.header
            if is_spanned and left in self.labels and self.labels[left].field.holds == "names":
                self.header[column], self.labels[column] = self.header[left], self.labels[left]
        self.header = dict(sorted(self.header.items()))

    def _follow_hints(self) -> None:
        """`Task must follow the task listed here`."""
        for field in self.listing.columns:
            if field.hint and all(label.field.key != field.key for label in self.labels.values()):
                for column, cell in self.header.items():
                    words = "" if column in self.labels else fold(cell.value)
                    if re.search(field.hint, words) and not _A_COUNT.search(words):
                        self.labels[column] = Label(field)

    def _pick_name_column(self) -> int:
        """Of `No.` and `Task`, the one that the predecessors refer to."""
        candidates = self.columns_of(self.listing.name) + [
            column
            for column, cell in self.header.items()
            if column not in self.labels and fold(cell.value) in SERIAL_NUMBER
        ]
        if not candidates:
            raise self.corner.error(f"the table has no column {quote(self.listing.name.title)}")
        rows = self.rows[:_SAMPLE]
        mentions = self._mentions[:_SAMPLE]

        def fitness(column: int) -> tuple[int, bool]:
            texts = [text for row in rows if (text := str(self.at(row, column).value))]
            names = Names("", texts)
            found = sum(bool(names.find(m) or names.find(m.partition(" ")[0])) for m in mentions)
            return found, 0 < len(texts) == len(names.known)

        return max(candidates, key=fitness)

    def _sort(self, row: Row, is_work: bool) -> None:
        own = [cell for cell in row if cell.column in self.header]
        name = self.at(row, self.name_column)
        words = [name] if name.value != "" else own
        folded = [fold(cell.value) for cell in words]
        has_numbers = any(is_number(cell) for cell in own if cell.column != self.name_column)
        refers = any(not is_nothing(self.at(row, column)) for column in self._reference_columns)
        has_demands = is_work and has_numbers and any(map(DEMANDS.fullmatch, folded))
        is_computed = any(TOTAL.fullmatch(w) or (is_work and EXTREME.fullmatch(w)) for w in folded)
        if (
            (has_demands or is_computed)
            and "demand" not in folded
            and (refers or name.value in self._mentions)
        ):
            self.records.append(row)  # a task that happens to be named `Mix` or `Max`
        elif has_demands:
            if self.demands:
                raise row[0].error(f"a second row of demands, after {self.demands.place}; keep one")
            self.demands = next(cell for cell in words if DEMANDS.fullmatch(fold(cell.value)))
        elif not self.records and not has_numbers and _is_row_of_units(own, name):
            self.units += own
        elif own and not is_computed and (name.value != "" or has_numbers or refers):
            self.records.append(row)
        else:
            self.skipped.append(row)

    def _drop_unlabelled_total(self) -> None:
        if len(self.records) < 3:
            return
        *others, last = self.records
        cells = [c for c in last if c.column in self.header and c.column != self.name_column]
        name = self.at(last, self.name_column)
        if cells and all(self._adds_up(cell, others) for cell in cells):
            if name.value == "" or COMPUTED.search(fold(name.value)):
                self.skipped.append(self.records.pop())
            elif len(others) > 2 and not is_number(name):
                self.suspect = name

    def _adds_up(self, total: Cell, rows: list[Row]) -> bool:
        if isinstance(total.value, Unusable):
            return self.at([total], self.name_column).value == ""
        if total.column in self._reference_columns or not is_number(total):
            return False
        number = Values().number
        cells = [cell for row in rows if is_number(cell := self.at(row, total.column))]
        return abs(sum(float(number(cell)) for cell in cells) - float(number(total))) < 1e-5


def _is_unit(cell: Cell) -> bool:
    return (
        str(cell.value).casefold().strip("()[]. ") in TIME_UNITS and not str(cell.value).isupper()
    )


def _is_row_of_units(cells: Row, name: Cell) -> bool:
    return (is_nothing(name) or fold(name.value) in ("unit", "units")) and any(
        _is_unit(cell) or is_nothing(cell) for cell in cells
    )
