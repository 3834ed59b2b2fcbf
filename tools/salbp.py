"""Runs cpmmal and its peers side by side on one-model benchmarks, one process at a time.

python tools/salbp.py otto/ --didp --bbr path/to/salb --workers 1
python tools/salbp.py scholl/ --cases scholl-salbp1.csv

A cases file has the columns `graph`, `cycle_time` or `stations`, `lower` and `upper`. An answer
that contradicts it, or another solver's proof, makes the exit code 1.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import cpmmal
from cpmmal.balance.data import ProblemData


@dataclass(frozen=True)
class Case:
    name: str
    file: Path
    settings: dict[str, int] = field(default_factory=dict)
    lower: float = 0
    upper: float = float("inf")


@dataclass(frozen=True)
class Answer:
    value: float | None
    is_proved: bool
    solve_seconds: float
    process_seconds: float
    bound: float = 0


def cases_in(folder: Path, table: Path | None) -> Iterator[Case]:
    files = {path.stem: path for path in sorted(folder.iterdir()) if path.is_file()}
    if table is None:
        yield from (Case(name, path) for name, path in files.items())
        return
    with table.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key, column = ("max_stations", "stations") if "stations" in row else ("cycle_time",) * 2
            name, settings = f"{row['graph']} {row[column]}", {key: int(row[column])}
            yield Case(name, files[row["graph"]], settings, int(row["lower"]), int(row["upper"]))


def timed(command: list[str], limit: float, folder: Path | None = None) -> tuple[str, float]:
    """The peers overrun their limits on large lines, so they get ample room."""
    started = time.perf_counter()
    try:
        output = subprocess.run(
            command, capture_output=True, text=True, timeout=5 * limit + 30, cwd=folder
        )
    except subprocess.TimeoutExpired:
        return "", time.perf_counter() - started
    return output.stdout, time.perf_counter() - started


def from_json(output: str, seconds: float) -> Answer:
    plan = json.loads(output or "{}")
    is_proved = plan.get("status") == "optimal"
    solving = plan.get("seconds", seconds)
    return Answer(plan.get("objective"), is_proved, solving, seconds, plan.get("bound") or 0)


def run_cpmmal(case: Case, arguments: argparse.Namespace) -> Answer:
    """The command gives the whole process's time; a call in this process, the solve alone."""
    options = {"time_limit": arguments.time_limit, "workers": arguments.workers}
    problem = cpmmal.read(case.file, **case.settings)
    result = cpmmal.exact(problem, engine=arguments.engine, **options)
    is_proved, seconds = result.status == "optimal", result.seconds
    if is_proved and (arguments.didp or arguments.bbr):
        flags = options | case.settings | {"engine": arguments.engine}
        words = [f"--{key.replace('_', '-')}={value}" for key, value in flags.items() if value]
        command = [sys.executable, "-m", "cpmmal", "exact", str(case.file), "--json", *words]
        seconds = timed(command, arguments.time_limit)[1]
    return Answer(result.objective, is_proved, result.seconds, seconds, result.bound or 0)


def run_peer(case: Case, solve: Callable[[Path], Answer]) -> Answer:
    """Hands over a plain `.alb` file, numbered in topological order as BB&R needs."""
    line = ProblemData(cpmmal.read(case.file, **case.settings))
    if line.seeks_cycle or len(line.models) > 1:
        raise SystemExit(f"{case.name}: the peers only find the fewest stations for one model")
    graph = line.tied_graph
    sections = {
        "number of tasks": [len(graph.clusters)],
        "cycle time": [line.capacity],
        "task times": [f"{n} {t}" for n, t in enumerate(graph.cluster_sums(line.times[0]), 1)],
        "precedence relations": [
            f"{first + 1},{second + 1}" for first, second in graph.cluster_arcs
        ],
    }
    text = "".join(
        f"<{name}>\n" + "".join(f"{row}\n" for row in rows) + "\n"
        for name, rows in sections.items()
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.alb")
        path.write_bytes(f"{text}<end>\n".encode())
        return solve(path)


def solve_by_didp(path: Path, limit: float) -> Answer:
    script = Path(__file__).with_name("didp_peer.py")
    return from_json(*timed([sys.executable, str(script), str(path), str(limit)], limit))


def solve_by_bbr(path: Path, program: str, limit: float) -> Answer:
    command = [str(Path(program).resolve()), "-b", "1", "-t", str(round(limit)), str(path)]
    output, seconds = timed(command, limit, path.parent)  # it leaves a file where it runs
    found = re.search(r"verified_optimality = (\d); value = (\d+); cpu = ([\d.]+)", output)
    if not found:
        return Answer(None, False, seconds, seconds)
    return Answer(int(found[2]), found[1] == "1", float(found[3]), seconds)


def contradicts(case: Case, answers: dict[str, Answer]) -> bool:
    values = [case.upper, *(a.value for a in answers.values() if a.value is not None)]
    bounds = [case.lower, *(a.value if a.is_proved else a.bound for a in answers.values())]
    return max(bounds) > min(values)


def summarise(rows: list[dict[str, Answer]]) -> None:
    for solver in rows[0]:
        answers = [row[solver] for row in rows]
        print(
            f"{solver}: {sum(a.is_proved for a in answers)} of {len(rows)} proved, "
            f"total {sum(a.value or 0 for a in answers)}, "
            f"{sum(a.value is None for a in answers)} without a plan, "
            f"{sum(a.solve_seconds for a in answers):.1f} s solving"
        )
    for peer in list(rows[0])[1:]:
        both = [row for row in rows if row["cpmmal"].is_proved and row[peer].is_proved]
        for measure in ("process_seconds", "solve_seconds"):
            ours, theirs = (sum(getattr(row[s], measure) for row in both) for s in ("cpmmal", peer))
            print(
                f"{len(both)} proved by cpmmal and {peer}, {measure.replace('_', ' ')}: "
                f"{ours:.1f} against {theirs:.1f}, ratio {ours / max(theirs, 1e-9):.2f}"
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", type=Path)
    parser.add_argument("--only", default="", help="a regular expression on the cases' names")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--didp", action="store_true", help="also run didppy")
    parser.add_argument("--bbr", metavar="PROGRAM", help="also run this built BB&R program")
    arguments = parser.parse_args()
    peers = {}
    if arguments.bbr:
        peers["bbr"] = partial(solve_by_bbr, program=arguments.bbr, limit=arguments.time_limit)
    if arguments.didp:
        peers["didp"] = partial(solve_by_didp, limit=arguments.time_limit)
    cases = [
        c for c in cases_in(arguments.folder, arguments.cases) if re.search(arguments.only, c.name)
    ]
    if not cases:
        parser.error("no case matches")
    cpmmal.exact(cpmmal.read(cases[0].file, **cases[0].settings), time_limit=2)  # loads the kernels
    rows, faults = [], 0
    for case in cases:
        answers = {"cpmmal": run_cpmmal(case, arguments)}
        answers |= {name: run_peer(case, solve) for name, solve in peers.items()}
        rows.append(answers)
        faults += (is_wrong := contradicts(case, answers))
        cells = (
            f"{name} {a.value}{'*' if a.is_proved else ''} {a.solve_seconds:.3f} s"
            for name, a in answers.items()
        )
        note = "CONTRADICTION" if is_wrong else f"bound {answers['cpmmal'].bound}"
        print(f"{case.name:22}", *(f"{cell:26}" for cell in cells), note, flush=True)
    summarise(rows)
    print(f"{faults} contradictions; * marks a proof")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
