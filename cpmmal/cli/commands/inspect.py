"""`inspect`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import InstanceFile, ReadFlags, showing_notes, spelled
from cpmmal.core.doubts import Doubt


def inspect(
    file: InstanceFile,
    reading: ReadFlags,
    json: Annotated[bool, Option("--json", help="Print it as JSON.")] = False,
    save_flags: Annotated[
        Path | None, Option(metavar="FILE", help="Save the flags as .json, for --flags.")
    ] = None,
) -> None:
    """Show how a file is read, without solving it."""
    from cpmmal import files
    from cpmmal.files import json_format, saved_flags
    from cpmmal.report.terminal import print_blocks, printable

    if save_flags:
        files.require_plan_output(save_flags, *reading.inputs(file), formats=[".json"])
    try:
        with showing_notes():
            found = files.inspect(file, **reading.keywords())
    except Doubt as doubt:
        if json:
            candidates = [c._asdict() | {"flags": spelled(c.keywords)} for c in doubt.candidates]
            refusal = {"place": doubt.place, "cause": doubt.cause, "candidates": candidates}
            print(json_format.dump(refusal, ascii_only=True), end="")
        raise
    if save_flags:
        with showing_notes():
            saved_flags.save(reading.keywords(), save_flags)
    if json:
        print(json_format.dump(found.to_dict(), ascii_only=True), end="")
        return
    print_blocks(found.blocks())
    for line in (*found.notes, f"{found.problem}: {found}"):
        print(printable(line))


def register(app: Typer) -> None:
    app.command("inspect")(with_groups(inspect))
