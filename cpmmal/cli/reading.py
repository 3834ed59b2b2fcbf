"""The flags that say how to read an instance."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cpmmal.core.errors import InputError, quote
from cpmmal.kinds import NAMES_IN_WORDS

if TYPE_CHECKING:
    from cpmmal.core.problem import Problem

InstanceFile = Annotated[Path, Argument(metavar="FILE", help="The instance.", show_default=False)]


def warn(message: str, label: str = "warning") -> None:
    from cpmmal.report.terminal import printable

    print(printable(f"{label}: {message}"), file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage(), "warning" if record.levelno >= logging.WARNING else "note")


@contextmanager
def showing_notes() -> Iterator[None]:
    """Print what readers and writers have to say, on standard error."""
    log, handler = logging.getLogger("cpmmal.files"), _Notes()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _heading_and_role(flag: str) -> tuple[str, str]:
    heading, _, role = flag.rpartition("=")
    if not heading.strip() or not role.strip():
        cause = f'expected HEADING=ROLE, such as "Cost=ignore", got {quote(flag)}'
        raise InputError(cause, place="--column")
    return heading.strip(), role.strip()


@dataclass(frozen=True)
class ReadFlags:
    cycle_time: Annotated[float | None, Option(help="Override the cycle time.")] = None
    available_time: Annotated[
        float | None, Option(help="Time for the whole demand; the cycle time follows.")
    ] = None
    max_stations: Annotated[int | None, Option(help="Override the most stations.")] = None
    shortest_cycle: Annotated[
        bool, Option("--shortest-cycle", help="Drop the file's cycle time and find the shortest.")
    ] = False
    motion: Annotated[str | None, Option(help="synchronous or continuous.")] = None
    duplication: Annotated[str | None, Option(help="none, model or unit.")] = None
    station_cost: Annotated[float | None, Option(help="Override the cost of a station.")] = None
    average_load: Annotated[
        bool | None, Option("--average-load", help="Balance on demand-weighted mean times.")
    ] = None
    max_moves: Annotated[
        int | None, Option(help="Move at most this many tasks from today's stations.")
    ] = None
    max_units: Annotated[
        int | None, Option(metavar="N", help="Plan the closest mix of at most N units.")
    ] = None
    problem: Annotated[str | None, Option(help=f"Read the file as {NAMES_IN_WORDS}.")] = None
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read only the sheets that are named.")
    ] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="HEADING=ROLE", help="A column is: ignore, model, task, time, ..."),
    ] = None
    decimal: Annotated[str | None, Option(help="A table's decimal mark: point or comma.")] = None
    encoding: Annotated[str | None, Option(help="A text file's code page, such as cp1251.")] = None
    ignore_section: Annotated[
        list[str] | None, Option(metavar="NAME", help="Skip a section of an .alb file, or all.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The flags as `files.read` takes them."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if given.pop("shortest_cycle"):
            given["cycle_time"] = None
        sheets, columns, sections = (
            given.pop(k, ()) for k in ("sheet", "column", "ignore_section")
        )
        return given | {
            "sheets": sheets,
            "columns": dict(map(_heading_and_role, columns)),
            "ignore_sections": sections,
        }

    def read(self, file: Path) -> Problem:
        """Read the instance with these flags, and print its warnings."""
        from cpmmal import files

        with showing_notes():
            problem = files.read(file, **self.keywords())
        for warning in problem.warnings:
            warn(warning)
        return problem
