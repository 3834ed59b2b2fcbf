"""The flags that `compare`, `experiment`, `ga` and `generate` share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol

from typer import Option

from cpmmal.core.errors import InputError, quote

if TYPE_CHECKING:
    from cpmmal.core.view import Block


class Tables(Protocol):
    def blocks(self) -> list[Block]: ...
    def to_text(self, format: str) -> str: ...


@dataclass(frozen=True)
class TableFlags:
    format: Annotated[
        str, Option(metavar="NAME", help="Print as terminal, csv, markdown, latex or json.")
    ] = "terminal"
    json: Annotated[bool, Option("--json", help="Short for --format json.")] = False
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Save as .csv, .md, .tex, .html or .json."),
    ] = None

    def check(self, *inputs: Path) -> None:
        """Refuse bad flags before the work."""
        from cpmmal.core.errors import unknown
        from cpmmal.study.formats import FORMAT_OF_SUFFIX, format_of

        if self.format not in (known := ("terminal", *FORMAT_OF_SUFFIX.values())):
            raise InputError(unknown("format", self.format, known), place="--format")
        if self.output:
            format_of(self.output, *inputs)

    def show(self, tables: Tables) -> None:
        from cpmmal.files.saving import write_text
        from cpmmal.report.terminal import print_blocks
        from cpmmal.study.formats import format_of

        try:
            if self.output:
                write_text(self.output, tables.to_text(format_of(self.output)))
        finally:  # a failed write must not lose the results
            if self.json or self.format != "terminal":
                text = tables.to_text("json" if self.json else self.format)
                print(text.replace("\r\n", "\n"), end="")
            else:
                print_blocks(tables.blocks())


def settings(pairs: Iterable[str] | None) -> dict[str, Any]:
    """`NAME=VALUE` pairs. A value is a number, true, false, a list in brackets, or else text."""
    from cpmmal.files import json_format

    values = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise InputError(f"expected NAME=VALUE, got {quote(pair)}", place="--set")
        try:
            (parsed,) = json_format.parse(f'{{"value": {value}}}').values()
        except ValueError:
            parsed = value.strip()
        values[name.strip().replace("-", "_")] = parsed
    return values
