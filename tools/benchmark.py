"""Solves instances one at a time and prints objective, gap to the reference value and seconds.

python tools/benchmark.py exact 'seven-tasks*' balance-sync-30 --time-limit 30
python tools/benchmark.py hybrid 'balance-*' --time-limit 20 --seeds 5 --no-cp
"""

from __future__ import annotations

import argparse
import ast
import csv
import statistics
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import cpmmal
from cpmmal.core.numbers import show
from cpmmal.core.result import Value, relative_gap

INSTANCES = Path(__file__).parent.parent / "instances"


class Question(NamedTuple):
    instance: str
    flags: str
    reference: Value

    def read(self) -> cpmmal.Problem:
        words = self.flags.replace("--shortest-cycle", "--cycle-time None").split()
        pairs = zip(words[::2], words[1::2])
        changes = {flag[2:].replace("-", "_"): ast.literal_eval(value) for flag, value in pairs}
        return cpmmal.read(INSTANCES / f"{self.instance}.json", **changes)

    @property
    def name(self) -> str:
        return f"{self.instance.partition('/')[2]} {self.flags}".strip()


def questions() -> Iterator[Question]:
    for table, column in (("reference.csv", "best_known"), ("plants.csv", "baseline")):
        with (INSTANCES / table).open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                value = tuple(map(float, row[column].split()))
                reference = value if len(value) > 1 else value[0]
                yield Question(row["instance"], row.get("flags", ""), reference)


def rounded(value: Value) -> Value:
    """To the four decimals of the reference values."""
    return tuple(round(part, 4) for part in value) if isinstance(value, tuple) else round(value, 4)


def report(name: str, best_known: Value, results: list[cpmmal.Result]) -> str:
    found = [rounded(result.objective) for result in results if result.objective is not None]
    if len(found) < len(results):
        return f"{name:55} no plan in {len(results) - len(found)} of {len(results)} runs"
    mean = found[0]
    if len(found) > 1:
        ranked = isinstance(mean, tuple)
        mean = tuple(map(statistics.mean, zip(*found))) if ranked else statistics.mean(found)
    gap = relative_gap(mean, best_known) or 0.0
    proofs = sum(result.status == "optimal" for result in results)
    to_best = statistics.mean(result.seconds_to_best or 0 for result in results)
    return (
        f"{name:55}{show(mean):>20}{show(best_known):>20}{100 * gap:>+8.2f}"
        f"{show(results[0].bound, 2):>18}{proofs:>5}/{len(results)}"
        f"{to_best:>9.2f}{statistics.mean(result.seconds for result in results):>9.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("method", choices=["exact", "hybrid", "enumerate"])
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of instances")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seeds", type=int, default=1, help="runs to take the mean of")
    parser.add_argument("--engine")
    parser.add_argument("--no-cp", action="store_true")
    arguments = parser.parse_args()
    options: dict[str, Any] = {"time_limit": arguments.time_limit, "workers": arguments.workers}
    options |= {"engine": arguments.engine} if arguments.engine else {}
    options |= {"cp": False} if arguments.no_cp else {}
    solve = getattr(cpmmal, arguments.method)
    print(
        f"{'instance':55}{'objective':>20}{'reference':>20}{'gap %':>8}{'bound':>18}"
        f"{'proved':>7}{'to best':>9}{'seconds':>9}"
    )
    for question in questions():
        if any(fnmatch(question.name, pattern) for pattern in arguments.patterns):
            problem = question.read()
            results = [solve(problem, seed=seed, **options) for seed in range(arguments.seeds)]
            print(report(question.name, question.reference, results), flush=True)


if __name__ == "__main__":
    main()
