"""`compare`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import ReadFlags
from cpmmal.cli.solving import INTERRUPTED, BudgetFlags
from cpmmal.cli.studying import TableFlags

_METHODS = (
    "Separated by commas: exact, exact:ENGINE, hybrid, hybrid:no-cp, enumerate, "
    "enumerate:partial, a published GA by its name, or published for all of a problem's."
)


def compare(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The instances.")],
    methods: Annotated[str, Option(metavar="NAMES", help=_METHODS)] = (
        "exact,hybrid,published,enumerate"
    ),
    seeds: Annotated[
        int, Option(min=1, metavar="N", help="Runs of each method, from --seed on.")
    ] = 1,
    restart: Annotated[
        bool, Option("--restart", help="Restart a published GA until its time is used.")
    ] = False,
    *,
    budget: BudgetFlags,
    tables: TableFlags,
    reading: ReadFlags,
) -> None:
    """Set methods side by side. Each run has the whole time limit and all the workers."""
    from cpmmal.cli.progress import live_progress
    from cpmmal.report.terminal import printable
    from cpmmal.study.compare import compare

    tables.check(*files)
    problems = [reading.read(file) for file in files]
    with live_progress() as progress:

        def announce(instance: str, method: str, seed: int) -> None:
            if sys.stderr.isatty():
                print(
                    "\r" + printable(f"{instance}: {method}, seed {seed}").ljust(79),
                    file=sys.stderr,
                )

        comparison = compare(
            problems,
            [name for name in methods.split(",") if name.strip()],
            seeds=seeds,
            restart=restart,
            on_run=announce,
            **budget.options() | {"progress": progress},
        )
    tables.show(comparison)
    has_plan = any(entry.solved for entry in comparison.entries)
    raise Exit(INTERRUPTED if comparison.interrupted else 0 if has_plan else 1)


def register(app: Typer) -> None:
    app.command("compare")(with_groups(compare))
