"""The flags that say how to read an instance."""

from __future__ import annotations

import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from cpmmal.core.problem import Problem

InstanceFile = Annotated[Path, Argument(metavar="FILE", help="The instance.", show_default=False)]


def warn(message: str) -> None:
    from cpmmal.report.terminal import printable

    print(printable(f"warning: {message}"), file=sys.stderr)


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
    ignore_section: Annotated[
        list[str] | None, Option(metavar="NAME", help="Skip a section of an .alb file, or all.")
    ] = None

    def read(self, file: Path) -> Problem:
        """Read the instance with these flags, and print its warnings."""
        from cpmmal import files

        given = {name: value for name, value in asdict(self).items() if value is not None}
        if given.pop("shortest_cycle"):
            given["cycle_time"] = None
        problem = files.read(file, ignore_sections=given.pop("ignore_section", ()), **given)
        for warning in problem.warnings:
            warn(warning)
        return problem
