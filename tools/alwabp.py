"""Solves the lines with workers of different speeds of Chaves, Miralles and Lorena (2007).

python tools/alwabp.py FOLDER VALUES.csv 'tonge/*' 'wee-mag/*' --time-limit 20

FOLDER has the files, as `tonge/1`. VALUES.csv has the columns `instance`, `lower` and `upper`, with
the best known bound and cycle time of each.
"""

from __future__ import annotations

import argparse
import csv
from fnmatch import fnmatch
from pathlib import Path

import cpmmal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("values", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of instances")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with arguments.values.open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if any(fnmatch(row["instance"], pattern) for pattern in arguments.patterns)
        ]
    matched = better = proved = 0
    slowest = 0.0
    print(f"{'instance':14}{'known':>7}{'cycle':>7}{'bound':>7}{'to best':>9}{'seconds':>9}")
    for row in rows:
        line = cpmmal.read(arguments.folder / row["instance"], input_format="alwabp")
        result = cpmmal.exact(line, time_limit=arguments.time_limit, workers=arguments.workers)
        cycle, known = result.objective or float("inf"), int(row["upper"])
        is_contrary = cycle < int(row["lower"]) or (result.bound or 0) > known
        matched += cycle <= known
        better += cycle < known
        proved += result.status == "optimal"
        slowest = max(slowest, result.seconds)
        print(
            f"{row['instance']:14}{known:>7}{cycle:>7}{result.bound:>7}"
            f"{result.seconds_to_best or 0:>9.2f}{result.seconds:>9.2f}"
            + "  contradicts the known values"
            * is_contrary,
            flush=True,
        )
    print(
        f"{matched} of {len(rows)} at the best known value or below ({better} below), "
        f"{proved} proved; the slowest took {slowest:.2f} s"
    )


if __name__ == "__main__":
    main()
