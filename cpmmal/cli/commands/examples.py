"""`examples`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer


def examples(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="The ones to copy out, or all.")
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="Where the copies go.")
    ] = Path(),
) -> None:
    """List the examples and JSON Schemas, or copy some out."""
    from cpmmal.core.view import Table
    from cpmmal.files import samples
    from cpmmal.report.terminal import print_blocks

    if names:
        for path in samples.copy(names, output):
            print(f"Wrote {path}.")
        return
    rows = [(name, *samples.summary(path)) for name, path in samples.packaged().items()]
    print_blocks([Table("Examples", ("Name", "Kind", "What it is"), rows)])
    print("cpmmal examples NAME copies one into this folder.")


def register(app: Typer) -> None:
    app.command("examples")(examples)
