"""`exact`, `hybrid` and `enumerate`."""

from __future__ import annotations

from functools import partial as with_arguments
from typing import Annotated

from typer import Option, Typer

import cpmmal
from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import InstanceFile, ReadFlags
from cpmmal.cli.solving import BudgetFlags, PlanFlags, solve_file


def exact(
    file: InstanceFile,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
    engine: Annotated[str, Option(help="auto, cpsat, search or published.")] = "auto",
) -> None:
    """Find the best plan and prove it."""
    solve_file(with_arguments(cpmmal.exact, engine=engine), file, reading, budget, plans)


def hybrid(
    file: InstanceFile,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
    no_cp: Annotated[bool, Option("--no-cp", help="Leave CP-SAT out.")] = False,
) -> None:
    """Find a good plan for a large line: a GA with CP-SAT."""
    solve_file(with_arguments(cpmmal.hybrid, cp=not no_cp), file, reading, budget, plans)


def enumerate_plans(
    file: InstanceFile,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
    partial: Annotated[
        bool, Option("--partial", help="With too many plans, give the best within the limit.")
    ] = False,
) -> None:
    """Try every plan of a small line."""
    solve_file(with_arguments(cpmmal.enumerate, partial=partial), file, reading, budget, plans)


def register(app: Typer) -> None:
    app.command("exact")(with_groups(exact))
    app.command("hybrid")(with_groups(hybrid))
    app.command("enumerate")(with_groups(enumerate_plans))
