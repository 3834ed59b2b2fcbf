"""CSV and TSV text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice

from cpmmal.core.errors import InputError
from cpmmal.core.numbers import PLACES, show
from cpmmal.files.sheets import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Sheet, Value, tidy

_DELIMITERS = "\t;,|"
_FORMULA = re.compile(r"'*\s*[-=+@]")
_DECLARED = re.compile(r'"?sep=([\t;,|])"?(?=[\r\n])', re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")
_SAMPLE_LETTERS, _SAMPLE_ROWS = 100_000, 200


class Harmless(str):
    """Text that starts like a formula and is known to be none, such as `-1,50`."""


def csv_text(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\r\n")
    writer.writerows(map(_field, row) for row in rows)
    return out.getvalue()


def _field(value: object) -> object:
    if isinstance(value, Fraction):
        return show(value, PLACES)
    return f"'{value}" if type(value) is str and _FORMULA.match(value) else value


def parse(text: str) -> Sheet:
    """The cells of a text, split by the delimiter that it declares or evidently uses."""
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_LETTERS]
        delimiter = max(_DELIMITERS, key=lambda mark: _rows_split(sample, mark))
        if _rows_spaced(sample) > max(2, _rows_split(sample, delimiter)):
            delimiter = " "
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MAX_ROWS or lines + text.count(delimiter) > MAX_CELLS:
        raise InputError(f"is larger than the limit of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells")
    clean = str.strip if text.isascii() and "'" not in text and "\0" not in text else _value
    rows: list[list[Value]] = []
    try:
        for fields in _reader(text, delimiter):
            if len(fields) > MAX_COLUMNS:
                cause = f"has {len(fields):,} cells, and the limit is {MAX_COLUMNS:,}"
                raise InputError(cause, place=f"row {len(rows) + 1}")
            rows.append(list(map(clean, fields)))
    except csv.Error:
        cause = 'a cell is too long; is a closing quote (") missing?'
        raise InputError(cause, place=f"row {len(rows) + 1}") from None
    _require_closed_quotes(text, delimiter, rows)
    return Sheet("", rows, delimiter=delimiter)


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _value(field: str) -> str:
    text = tidy(field)
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def _rows_split(sample: str, delimiter: str) -> int:
    """How many rows the delimiter splits. Commas are no sign in a row such as `1;2,5`."""
    others = set("\t;") - {delimiter}
    return sum(
        len(fields) > 1 and others.isdisjoint(fields[0])
        for fields in islice(_reader(sample, delimiter), _SAMPLE_ROWS)
    )


def _rows_spaced(sample: str) -> int:
    """How many rows spaces split: none if names with spaces would shift the numbers."""
    rows = [line.split() for line in sample.splitlines()[:_SAMPLE_ROWS] if line.strip()]
    places = [
        next((at for at, field in enumerate(row) if at and _NUMBER.fullmatch(field)), 0)
        for row in rows
    ]
    is_aligned = len(set(places[1:])) == 1 and places[-1] > 0
    return len(rows) if is_aligned and not re.search('["\t]', sample) else 0


def _require_closed_quotes(text: str, delimiter: str, rows: list[list[Value]]) -> None:
    """The lenient reader lets an open quote swallow the rows below it without a word."""
    if text.count('"') % 2 == 0:
        return
    for number, values in enumerate(rows, 1):
        if any(re.search(f"[\r\n].*[{delimiter}]", str(value)) for value in values):
            cause = 'a quote (") opens and takes in the rows below; close it or remove it'
            raise InputError(cause, place=f"row {number}")
