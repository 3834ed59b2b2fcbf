"""Solves the lines with workers of different speeds of Chaves, Miralles and Lorena (2007).

python tools/alwabp.py FOLDER VALUES.csv 'tonge/*' 'wee-mag/*' --time-limit 20

FOLDER has the files, as `tonge/1`. VALUES.csv has the columns `instance`, `lower` and `upper`, with
the best known bound and cycle time of each. With --save, a plan that beats `upper` is kept in
`plans/` beside the data file.
"""

from __future__ import annotations

import argparse
from fnmatch import fnmatch
from pathlib import Path

from results import (
    STANDING,
    Results,
    Row,
    add_flags,
    budget,
    grouped,
    limit_of,
    outcome,
    print_table,
    read_csv,
    slowest,
    standing,
)

import cpmmal
from cpmmal.study.warmup import compile_kernels


def summarise(rows: list[Row]) -> None:
    families = grouped(rows, lambda row: row["instance"].partition("/")[0])
    print_table(
        ["Lines", *STANDING, "Most seconds"],
        [
            [f"`{name}`", *standing(runs, "best_known"), slowest(runs)]
            for name, runs in families.items()
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("values", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of instances")
    add_flags(parser, time_limit=20)
    arguments = parser.parse_args()
    results = Results(arguments, "instance")
    compile_kernels(["balance"])  # or the first line would pay for loading them
    for row in read_csv(arguments.values):
        name, known = row["instance"], int(row["upper"])
        if not (any(fnmatch(name, one) for one in arguments.patterns) and results.wants(name)):
            continue
        line = cpmmal.read(arguments.folder / name, input_format="alwabp")
        result = cpmmal.exact(line, **budget(arguments))
        results.add(instance=name, limit=limit_of(arguments), best_known=known, **outcome(result))
        cycle = result.objective or float("inf")
        if cycle < known:
            results.keep_plan(result, f"alwabp-{name.replace('/', '-')}")
        if cycle < int(row["lower"]) or (result.bound or 0) > known:
            print(f"{name} contradicts the known values")
    summarise(results.rows)


if __name__ == "__main__":
    main()
