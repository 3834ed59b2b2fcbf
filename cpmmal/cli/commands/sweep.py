"""`sweep`."""

from __future__ import annotations

import dataclasses
from typing import Annotated

from typer import Exit, Option, Typer

from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import InstanceFile, ReadFlags
from cpmmal.cli.solving import INTERRUPTED, BudgetFlags
from cpmmal.cli.studying import TableFlags


def sweep(
    file: InstanceFile,
    low: Annotated[
        float | None, Option("--from", metavar="TIME", help="The shortest cycle time.")
    ] = None,
    high: Annotated[float | None, Option("--to", metavar="TIME", help="The longest.")] = None,
    step: Annotated[float | None, Option(metavar="TIME", help="From one to the next.")] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="exact, hybrid, or another that compare knows.")
    ] = "exact",
    *,
    budget: BudgetFlags,
    tables: TableFlags,
    reading: ReadFlags,
) -> None:
    """Show stations, cost and efficiency over a range of cycle times.

    Without a range, it covers a quarter below and above the line's own cycle time. Each cycle
    time has the whole time limit.
    """
    from cpmmal.cli.progress import live_progress
    from cpmmal.study.sweep import cycle_range, sweep

    tables.check(file)
    if low and high and min(low, high) > 0:  # then the file needs no cycle time
        reading = dataclasses.replace(reading, cycle_time=high, available_time=None)
    problem = reading.read(file)
    cycle_times = cycle_range(problem, low, high, step)
    with live_progress() as progress:
        swept = sweep(
            problem, cycle_times, method=method, **budget.options() | {"progress": progress}
        )
    tables.show(swept)
    has_plan = any(result.plan for result in swept.results.values())
    raise Exit(INTERRUPTED if swept.interrupted else 0 if has_plan else 1)


def register(app: Typer) -> None:
    app.command("sweep")(with_groups(sweep))
