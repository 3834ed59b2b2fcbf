"""Runs `hybrid` on the days of CSPLib or ROADEF, one at a time, against a table of values.

python tools/car_sequencing.py csplib/ csplib.csv --against upper --time-limit 5
python tools/car_sequencing.py roadef/ roadef.csv --against baseline_20s --time-limit 20
"""

from __future__ import annotations

import argparse
import csv
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

import cpmmal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="holds NAME.txt or NAME/ for each day")
    parser.add_argument("table", type=Path, help="has each NAME in a column `instance`")
    parser.add_argument("--against", required=True, help="the table's column to compare with")
    parser.add_argument("--only", default="*", help="a pattern of names")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with arguments.table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if fnmatch(row["instance"], arguments.only)]
    print(f"{'instance':26}{'objective':>11}{'reference':>14}{'bound':>11}  to best  seconds")
    verdicts: Counter[str] = Counter()
    for row in rows:
        path, reference = arguments.folder / row["instance"], int(row[arguments.against])
        result = cpmmal.hybrid(
            cpmmal.read(path if path.is_dir() else f"{path}.txt"),
            time_limit=arguments.time_limit,
            workers=arguments.workers,
            seed=arguments.seed,
        )
        found = result.objective if isinstance(result.objective, int) else float("inf")
        verdict = "better" if found < reference else "equal" if found == reference else "worse"
        verdicts[verdict] += 1
        print(
            f"{path.name:26}{found:>11}{reference:>14}{result.bound:>11}"
            f"{result.seconds_to_best or 0:>9.1f}{result.seconds:>9.1f}  {verdict}",
            flush=True,
        )
    print(", ".join(f"{verdicts[word]} {word}" for word in ("better", "equal", "worse")))


if __name__ == "__main__":
    main()
