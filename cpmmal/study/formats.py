"""Tables for spreadsheets, manuals and papers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from cpmmal.core import records
from cpmmal.core.errors import InputError, inside
from cpmmal.core.numbers import show
from cpmmal.core.view import Block, Picture, Table, as_number
from cpmmal.files import json_format, saving
from cpmmal.files.delimited import csv_text

FORMAT_OF_SUFFIX = {
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".json": "json",
}

_MARKDOWN_SIGNS = re.compile(r"[\\`*_<>|&~$]|(?<=\])[(\[:]")
_LATEX_SIGNS = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "×": r"$\times$"}  # after \\, [ and * are arguments
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class Study(Protocol):
    def pictures(self) -> Sequence[Picture]: ...
    def to_dict(self) -> dict[str, Any]: ...


def format_of(path: Path, *inputs: Path) -> str:
    """The format that an output's extension picks; refuses a path that cannot be written."""
    if path.suffix.lower() not in FORMAT_OF_SUFFIX:
        cause = f"the extension picks the format: use {', '.join(FORMAT_OF_SUFFIX)}"
        raise InputError(cause, source=str(path))
    saving.require_writable(path, *inputs)
    return FORMAT_OF_SUFFIX[path.suffix.lower()]


def render(format: str, title: str, study: Study, blocks: Sequence[Block]) -> str:
    """Only a page has more than the tables. In CSV, they stand one below the other."""
    with inside("format"):
        format = records.choice(format, *FORMAT_OF_SUFFIX.values())
    if format == "json":
        return json_format.dump(study.to_dict(), ascii_only=True)
    if format == "html":
        from cpmmal.report.html import page

        return page(title, [*blocks, *study.pictures()])
    tables = [block for block in blocks if isinstance(block, Table)]
    if format == "csv":
        return "\r\n".join(csv_text([table.header, *table.rows]) for table in tables)
    return markdown(tables) if format == "markdown" else latex(tables)


def markdown(tables: Iterable[Table]) -> str:
    def escape(cell: str) -> str:
        return _MARKDOWN_SIGNS.sub(r"\\\g<0>", cell)

    def lines(table: Table) -> Iterator[str]:
        header, *rows = _cells(table, escape)
        rule = ["--:" if numeric else "---" for numeric in _numeric_columns(table)]
        yield f"**{escape(_one_line(table.title))}**\n"
        yield from (f"| {' | '.join(row)} |" for row in (header, rule, *rows))

    return "\n".join("\n".join(lines(table)) + "\n" for table in tables)


def latex(tables: Iterable[Table]) -> str:
    """Plain `tabular` environments, which need no package."""

    def lines(table: Table) -> Iterator[str]:
        cells = _cells(table, lambda cell: cell.translate(_LATEX_SIGNS))
        header, *rows = (" & ".join(row) + r" \\" for row in cells)
        columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(table))
        yield f"% {_one_line(table.title)}"
        yield from (rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows)
        yield from (r"\hline", r"\end{tabular}")

    return "\n".join("\n".join(lines(table)) + "\n" for table in tables)


def without_empty_columns(table: Table) -> Table:
    columns = range(len(table.header))
    kept = [i for i in columns if any(row[i] not in (None, "") for row in table.rows)]
    rows = [[row[i] for i in kept] for row in table.rows]
    return Table(table.title, [table.header[i] for i in kept], rows)


def _cells(table: Table, escape: Callable[[str], str]) -> list[Sequence[str]]:
    return [
        [
            escape(_one_line(cell)) if isinstance(cell, str) else show(as_number(cell))
            for cell in row
        ]
        for row in (table.header, *table.rows)
    ]


def _numeric_columns(table: Table) -> list[bool]:
    return [
        any(not isinstance(row[index], str | None) for row in table.rows)
        for index in range(len(table.header))
    ]


def _one_line(cell: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", cell)
