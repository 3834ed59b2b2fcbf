"""Decides what each column of a table is. A column of costs must never pass for a model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from cpmmal.core.errors import quote, unknown
from cpmmal.core.sheet import Field
from cpmmal.files.benchmarks import MODEL
from cpmmal.files.sheets import Cell, column_letters
from cpmmal.files.tables.body import Body
from cpmmal.files.tables.labels import (
    BOOKKEEPING,
    COMPUTED,
    SERIAL_NUMBER,
    TOTAL,
    Label,
    fold,
    split_unit,
    unquoted,
)
from cpmmal.files.tables.values import Names, is_nothing, name
from cpmmal.files.tables.vocabularies import IGNORED


@dataclass(frozen=True)
class Column:
    heading: Cell
    index: int
    field: Field
    subject: str = ""
    """The model or part that it is for."""


class Columns:
    """`declared` are the models that another table lists, and `demands` the cells of a row of
    demands, by column. Either one says which columns are models; without them, it is a guess."""

    def __init__(self, body: Body, declared: Names | None, demands: Mapping[int, Cell]) -> None:
        self._body = body
        self._declared = declared
        self._demands = {at: cell for at, cell in demands.items() if not is_nothing(cell)}
        self._labels = {
            at: label
            for at, label in body.labels.items()
            if label.field is not body.listing.name and at != body.name_column
        }
        self.spread = self._spread_columns()
        self.fields = self._field_columns()
        used = {body.name_column, *(column.index for column in self.spread + self.fields)}
        self.unused = [cell for at, cell in body.header.items() if at not in used]
        self._require_no_repeat()
        self._require_headings()

    def summary(self) -> str:
        """Which columns were read as what."""
        body = self._body
        parts = [f"{quote(body.header[body.name_column].value)} as {body.listing.key}"]
        if self.spread:
            field = self.spread[0].field
            headings = dict.fromkeys(column.heading for column in self.spread)
            own = f"{field.key} of {field.per}s" if field.per == "model" else field.key
            parts.append(f"{_some(list(headings))} as {own if len(self.spread) > 1 else field.key}")
        for field in dict.fromkeys(column.field for column in self.fields):
            cells = [column.heading for column in self.fields if column.field is field]
            parts.append(f"{_some(cells)} as {field.title.lower()}")
        left = f". Not read: {_some(self.unused)}" if self.unused else ""
        return f"read {'; '.join(parts)}{left}"

    def doubts(self) -> list[tuple[Cell, str]]:
        """The columns that were left out although they hold what a model or part would."""
        spread = self._body.listing.spread
        return [
            (cell, f"column {quote(cell.value)} is not read; if it is a {spread.per}, {flag}")
            for cell in self.unused
            if spread
            and cell.column not in self._body.labels
            and fold(cell.value) not in SERIAL_NUMBER
            and self._may_be_spread(cell.column, str(cell.value))
            and (flag := _flag(cell, spread.per))
        ][:5]

    def _spread_columns(self) -> list[Column]:
        body, spread = self._body, self._body.listing.spread
        if not spread:
            return []
        labels = {at: label for at, label in self._labels.items() if label.field is spread}
        general = [at for at, label in labels.items() if not label.subject]
        subjects = {at: unquoted(label.subject) for at, label in labels.items() if label.subject}
        serials = self._serials()
        explicit = {at for at, label in labels.items() if label.explicit}
        bare = {
            at: split_unit(name(cell))[0] or name(cell)
            for at, cell in body.header.items()
            if at not in body.labels and at != body.name_column and at not in serials
        }
        open_ = {at: text for at, text in (subjects | bare).items() if at not in explicit}
        if self._declared:
            return self._declared_columns(self._declared, subjects | bare, explicit, general)
        if self._demands:
            chosen = self._demanded_columns(open_, general)
        elif spread.per == "model" and general:
            chosen = {}
        else:
            likely = {at: text for at, text in open_.items() if self._may_be_spread(at, text)}
            named = {at: text for at, text in likely.items() if at in subjects}
            is_labelled = named or any(":" in str(body.header[at].value) for at in explicit)
            chosen = named if is_labelled else likely
        chosen |= {at: subjects[at] for at in explicit}
        if spread.per == "model" and not self._demands:  # `Time`, beside `--column Electric=model`
            chosen |= dict.fromkeys(general, MODEL)
        if not chosen and spread.per == "model":
            timed = [at for at in open_ if "time" in fold(body.header[at].value)]
            chosen = dict.fromkeys(general or timed, MODEL)
        return [Column(body.header[at], at, spread, chosen[at]) for at in sorted(chosen)]

    def _serials(self) -> set[int]:
        return {at for at, cell in self._body.header.items() if fold(cell.value) in SERIAL_NUMBER}

    def _may_be_spread(self, at: int, subject: str) -> bool:
        return not BOOKKEEPING.search(fold(subject)) and self._body.holds_numbers(at)

    def _declared_columns(
        self, declared: Names, subjects: dict[int, str], explicit: set[int], general: list[int]
    ) -> list[Column]:
        body, spread = self._body, self._body.listing.spread
        assert spread
        columns, strays = [], []
        for at, subject in sorted(subjects.items()):
            heading = body.header[at]
            spellings = (subject, name(heading), re.sub(r"(?i)^model[ :]+", "", subject))
            if model := next(filter(None, map(declared.like, spellings)), None):
                columns.append(Column(heading, at, spread, model))
            elif at in explicit:
                raise heading.error(unknown("model", subject, declared.known))
            elif self._may_be_spread(at, subject):
                strays.append(heading)
        if not columns and general:
            return [
                Column(body.header[at], at, spread, m) for at in general for m in declared.known
            ]
        missing = declared.known.keys() - {column.subject for column in columns}
        if missing and strays:
            raise strays[0].error(
                f"column {quote(strays[0].value)} is not in the table of models, and model "
                f"{quote(min(missing))} has no column; spell them alike, or {_flag(strays[0])}"
            )
        return columns

    def _demanded_columns(self, subjects: dict[int, str], general: list[int]) -> dict[int, str]:
        chosen = {}
        for at, subject in subjects.items():
            words, heading = fold(subject), self._body.header[at]
            if at not in self._demands or COMPUTED.search(words) or TOTAL.fullmatch(words):
                continue
            if BOOKKEEPING.fullmatch(words):
                raise heading.error(
                    f"column {quote(heading.value)} has a demand, but its heading is unlike a "
                    f"model's; {_flag(heading, 'model')}, or {_flag(heading)}"
                )
            if self._body.holds_numbers(at) or not self._body.column(at) or self._counts(at):
                chosen[at] = subject
        shapes = set(map(_shape, chosen.values()))
        for at, subject in subjects.items():
            fits = chosen and (min(chosen) < at < max(chosen) or _shape(subject) in shapes)
            if at not in self._demands and fits and self._may_be_spread(at, subject):
                heading = self._body.header[at]
                raise heading.error(
                    f"column {quote(heading.value)} has numbers but no demand; give it one (0 "
                    f"leaves it out), or {_flag(heading)}"
                )
        return {} if not chosen and general else chosen

    def _counts(self, at: int) -> bool:
        return str(self._demands[at].value)[:1].isdigit()

    def _field_columns(self) -> list[Column]:
        body = self._body
        models = Names("model", (column.subject for column in self.spread))
        columns = [
            Column(body.header[at], at, label.field, _subject(label, body.header[at], models))
            for at, label in sorted(self._labels.items())
            if label.field not in (IGNORED, body.listing.spread)
        ]
        # Beside a column of numbers that name the tasks, their names in words describe them.
        taken = {column.field for column in columns}
        free = [f for f in body.listing.columns if f.holds == "text" and f not in taken]
        spare = sorted({*body.columns_of(body.listing.name), *self._serials()} - {body.name_column})
        worded = [at for at in spare if at not in self._labels and not body.holds_numbers(at)]
        return columns + [Column(body.header[at], at, field) for field, at in zip(free, worded)]

    def _require_no_repeat(self) -> None:
        seen: dict[tuple[str, str], Cell] = {}
        for column in self.spread + self.fields:
            first = seen.setdefault((column.field.key, column.subject), column.heading)
            if first is not column.heading and column.field.holds != "names":
                raise column.heading.error(
                    f"columns {quote(first.value)} ({column_letters(first.column)}) and "
                    f"{quote(column.heading.value)} say the same thing; rename one, or "
                    + _flag(column.heading)
                )

    def _require_headings(self) -> None:
        """A comma typed in a CSV cell without quotes pushes the row's end past the last column."""
        body = self._body
        names = Names("", (str(cell.value) for cell in body.column(body.name_column)))
        for row in body.records:
            for cell in row:
                if cell.column in body.header or cell.column - 1 not in body.header:
                    continue
                if re.fullmatch(r"[0-9.,]+", str(cell.value)) or names.find(str(cell.value)):
                    quotes = ', or put a cell that holds a comma in quotes ("2, 3")'
                    raise cell.error(
                        f"{quote(cell.value)} stands in a column without a heading; give it one"
                        + (quotes if body.sheet.delimiter == "," else "")
                    )


def _subject(label: Label, heading: Cell, models: Names) -> str:
    """`Predecessors: A` is for one model, and `Predecessors (if any)` for all."""
    if not label.subject or not label.field.per:
        return ""
    return (
        models.one(label.subject, heading) if label.explicit else models.find(label.subject) or ""
    )


def _shape(text: str) -> str:
    """`M1` and `M12` have one shape, and so have `A` and `B`."""
    return re.sub(r"\d+", "0", re.sub(r"\b[^\W\d]\b", "a", text.casefold()))


def _flag(heading: Cell, role: str = "ignore") -> str:
    return f'pass --column "{heading.value}={role}"'


def _some(cells: list[Cell], most: int = 30) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(quote(str(cell.value)) for cell in cells[:most]) + more
