"""`--front`: from a file to the plans that trade one term against another."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Annotated, NoReturn

from typer import Exit, Option

from cpmmal.cli.reading import ReadFlags
from cpmmal.cli.solving import INTERRUPTED, BudgetFlags, PlanFlags

FrontTerms = Annotated[
    str | None,
    Option(
        "--front",
        metavar="TERM,TERM",
        help="For jit and bypass: every plan that no other beats on both terms.",
    ),
]


def show_front(
    terms: str, file: Path, reading: ReadFlags, budget: BudgetFlags, plans: PlanFlags
) -> NoReturn:
    started = time.perf_counter()
    from cpmmal.cli.progress import live_progress
    from cpmmal.files import saving
    from cpmmal.report.terminal import print_blocks
    from cpmmal.study.formats import FORMAT_OF_SUFFIX, format_of
    from cpmmal.study.front import front

    inputs = [file, plans.start] if plans.start else [file]  # a front is no plan to start from
    plans.require_outputs(*inputs, formats=FORMAT_OF_SUFFIX)
    problem = reading.read(file)
    start = plans.read_start(reading, problem)
    options = budget.options(time.perf_counter() - started)
    with live_progress() as progress:
        options |= {"start": start, "progress": progress}
        found = front(problem, terms, **options)
    try:
        for path in plans.output or ():
            saving.write_text(path, found.to_text(format_of(path)))
    finally:  # a failed write must not lose the plans
        if plans.json:
            print(found.to_text("json"), end="")
        else:
            print_blocks(found.blocks())
    raise Exit(INTERRUPTED if found.interrupted else 0 if found.points else 1)
