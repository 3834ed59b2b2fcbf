"""`ga`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

from typer import Option, Typer

import cpmmal
from cpmmal.cli.groups import with_groups
from cpmmal.cli.reading import InstanceFile, ReadFlags
from cpmmal.cli.solving import BudgetFlags, PlanFlags, solve_file
from cpmmal.cli.studying import settings

_ALGORITHMS = (
    "three-phase (balance); algs1, algs2, algs3 or algs4 (makespan); ga or memetic (jit); "
    "ppx (bypass). Needed where the problem has several."
)


def ga(
    file: InstanceFile,
    algorithm: Annotated[str | None, Option(metavar="NAME", help=_ALGORITHMS)] = None,
    population: Annotated[int | None, Option(metavar="N", help="Chromosomes.")] = None,
    generations: Annotated[int | None, Option(metavar="N", help="Stop after these.")] = None,
    crossover_rate: Annotated[float | None, Option(metavar="P", help="From 0 to 1.")] = None,
    mutation_rate: Annotated[float | None, Option(metavar="P", help="From 0 to 1.")] = None,
    others: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Any other parameter; may be repeated."),
    ] = None,
    *,
    budget: BudgetFlags,
    plans: PlanFlags,
    reading: ReadFlags,
) -> None:
    """Run a published genetic algorithm. Parameters default to the paper's."""
    flags = {
        "population": population,
        "generations": generations,
        "crossover_rate": crossover_rate,
        "mutation_rate": mutation_rate,
    }
    parameters = settings(others) | {k: value for k, value in flags.items() if value is not None}

    method = partial(cpmmal.ga, algorithm=algorithm, parameters=parameters)
    solve_file(method, file, reading, budget, plans)


def register(app: Typer) -> None:
    app.command("ga")(with_groups(ga))
