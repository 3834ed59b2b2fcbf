"""`experiment`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import warn
from cpmmal.cli.solving import INTERRUPTED
from cpmmal.cli.studying import TableFlags
from cpmmal.core.errors import InputError


def experiment(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A design (.toml), or results to analyse (.csv).")
    ],
    results: Annotated[
        Path | None,
        Option(metavar="CSV", help="Where the runs go.  [default: DESIGN-results.csv, here]"),
    ] = None,
    processes: Annotated[
        int | None, Option(min=1, metavar="N", help="Runs at a time.  [default: fill the cores]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    response: Annotated[
        str | None, Option(metavar="COLUMN", help="What to analyse.  [default: the last]")
    ] = None,
    factors: Annotated[
        str | None,
        Option(metavar="COLUMNS", help="Separated by commas.  [default: those before replication]"),
    ] = None,
    alpha: Annotated[float, Option(help="The level of significance.")] = 0.05,
    *,
    tables: TableFlags,
) -> None:
    """Run or resume a full factorial design; then ANOVA and Duncan's test."""
    from cpmmal.study.experiments.analysis import analyse, require_alpha
    from cpmmal.study.experiments.anova import require_scipy

    require_alpha(alpha)
    require_scipy()
    tables.check(file)
    is_design = file.suffix.lower() == ".toml"
    results = (results or Path(f"{file.stem}-results.csv")) if is_design else file
    if tables.output and tables.output.resolve() == results.resolve():
        raise InputError("holds the results; choose another name for -o", source=str(results))
    if is_design:
        _run(file, results, processes, scheduler)
    columns = None if factors is None else [name.strip() for name in factors.split(",")]
    tables.show(analyse(results, response=response, factors=columns, alpha=alpha))


def _run(design: Path, results: Path, processes: int | None, scheduler: str | None) -> None:
    from cpmmal.core.numbers import counted
    from cpmmal.report.terminal import printable
    from cpmmal.study.experiments.run import experiment

    def count(finished: int, planned: int) -> None:
        if sys.stderr.isatty():
            print(f"{finished:,} of {planned:,} runs", end="\r", file=sys.stderr, flush=True)

    state = experiment(design, results, processes=processes, scheduler=scheduler, progress=count)
    for reason, runs in state.failures.items():
        warn(f"{counted(runs, 'run')} failed: {reason}")
    saved = f"{state.finished:,} of {counted(state.planned, 'run')} are in {results}."
    print(printable(saved), file=sys.stderr)
    if state.interrupted:
        print("The same command resumes the experiment.", file=sys.stderr)
        raise Exit(INTERRUPTED)


def register(app: Typer) -> None:
    app.command("experiment")(with_groups(experiment))
