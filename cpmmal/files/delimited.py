"""CSV and TSV text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from fractions import Fraction

from cpmmal.core.numbers import PLACES, show

_FORMULA = re.compile(r"'*\s*[-=+@]")


def csv_text(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\r\n")
    writer.writerows(map(_field, row) for row in rows)
    return out.getvalue()


def _field(value: object) -> object:
    if isinstance(value, Fraction):
        return show(value, PLACES)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
