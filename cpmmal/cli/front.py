"""`--front`: from a file to the plans that trade one term against another."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Exit, Option

from cpmmal.cli.reading import ReadFlags
from cpmmal.cli.solving import INTERRUPTED, BudgetFlags, PlanFlags

if TYPE_CHECKING:
    from cpmmal.study.front import Front

FrontTerms = Annotated[
    str | None,
    Option(
        "--front",
        metavar="TERM,TERM",
        help="For jit and bypass: every plan that no other beats on both terms.",
    ),
]

_FORMATS = (".json", ".csv", ".html")


def show_front(
    terms: str, file: Path, reading: ReadFlags, budget: BudgetFlags, plans: PlanFlags
) -> NoReturn:
    started = time.perf_counter()
    from cpmmal import files
    from cpmmal.cli.progress import live_progress
    from cpmmal.files import json_format, saving
    from cpmmal.report.terminal import print_blocks, printable
    from cpmmal.study.front import front

    if plans.output:
        inputs = [file, plans.start] if plans.start else [file]
        files.require_output(plans.output, *inputs, formats=_FORMATS)
    problem = reading.read(file)
    start = files.read_plan(plans.start) if plans.start else None
    options = budget.options(time.perf_counter() - started)
    with live_progress() as progress:
        options |= {"start": start, "progress": progress}
        found = front(problem, terms, **options)
    try:
        if plans.output:
            saving.write_text(plans.output, _as_file(found, plans.output.suffix.lower()))
    finally:  # a failed write must not lose the plans
        if plans.json:
            print(json_format.dump(found.to_dict(), ascii_only=True), end="")
        else:
            print(printable(found.title), end="\n\n")
            print_blocks(found.blocks())
    raise Exit(INTERRUPTED if found.interrupted else 0 if found.points else 1)


def _as_file(found: Front, suffix: str) -> str:
    from cpmmal.core.view import sequence_text
    from cpmmal.files import delimited, json_format
    from cpmmal.report.html import page

    if suffix == ".html":
        return page(found.title, [*found.pictures(), *found.blocks()])
    if suffix == ".json":
        return json_format.dump(found.to_dict())
    rows = [
        (
            *(point.terms[term] for term in found.terms),
            point.objective,
            sequence_text(point.plan.sequence, found.problem.units),
        )
        for point in found.points
    ]
    return delimited.csv_text([(*found.terms, "objective", "sequence"), *rows])
