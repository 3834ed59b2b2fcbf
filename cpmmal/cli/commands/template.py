"""`template`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cpmmal.kinds import NAMES_IN_WORDS


def template(
    problem: Annotated[str, Argument(metavar="PROBLEM", help=f"{NAMES_IN_WORDS}.")] = "balance",
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A new .xlsx, .ods, .csv or .tsv file.")
    ] = Path("line.xlsx"),
) -> None:
    """Write a filled-in workbook that explains itself."""
    from cpmmal.files.samples import write_template

    write_template(problem, output)
    print(f"Wrote {output}. Type your line over the example, then run cpmmal exact on it.")


def register(app: Typer) -> None:
    app.command("template")(template)
