"""`exact`, `hybrid` and `enumerate`."""

from __future__ import annotations

from functools import partial as with_arguments
from typing import Annotated

from typer import Option, Typer

import cpmmal
from cpmmal.cli.front import FrontTerms, show_front
from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import InstanceFile, ReadFlags
from cpmmal.cli.solving import BudgetFlags, PlanFlags, solve_file
from cpmmal.core.errors import InputError


def exact(
    file: InstanceFile,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
    engine: Annotated[str, Option(help="auto, cpsat, search or published.")] = "auto",
    front: FrontTerms = None,
) -> None:
    """Find the best plan and prove it."""
    if front is not None:
        _refuse_with_front("--engine", engine != "auto")
        show_front(front, file, reading, budget, plans)
    solve_file(with_arguments(cpmmal.exact, engine=engine), file, reading, budget, plans)


def hybrid(
    file: InstanceFile,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
    no_cp: Annotated[bool, Option("--no-cp", help="Leave CP-SAT out.")] = False,
    front: FrontTerms = None,
) -> None:
    """Find a good plan for a large line: a GA with CP-SAT."""
    if front is not None:
        _refuse_with_front("--no-cp", no_cp)
        show_front(front, file, reading, budget, plans)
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


def _point_the_way() -> None:
    raise InputError(
        "choose how to solve: `cpmmal exact FILE` proves the best plan, and `cpmmal hybrid FILE` "
        "suits large lines"
    )


def _refuse_with_front(flag: str, is_given: bool) -> None:
    if is_given:
        raise InputError("does not go with --front, which picks its own methods", place=flag)


def register(app: Typer) -> None:
    app.command("exact")(with_groups(exact))
    app.command("hybrid")(with_groups(hybrid))
    app.command("enumerate")(with_groups(enumerate_plans))
    any_words = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command("solve", hidden=True, add_help_option=False, context_settings=any_words)(
        _point_the_way
    )
