"""How late each command ends on huge generated lines: after its time limit, and after Ctrl-C.

python tools/deadlines.py --time-limit 5
python tools/deadlines.py 'jit-*' --methods hybrid --interrupt 4
"""

from __future__ import annotations

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from results import Results, Row, add_file_flags, grouped, print_table

import cpmmal
from cpmmal.kinds import kind_of

MOVING, TIED = {"motion": "continuous"}, {"duplication": "none"}
LINES: dict[str, dict[str, Any]] = {
    "balance-tasks": {"tasks": 10_000, "models": 4},
    "balance-tasks-tied": {"tasks": 10_000, "models": 20, **TIED},
    "balance-tasks-moving": {"tasks": 10_000, "models": 10, "units": 100, **MOVING},
    "balance-models": {"tasks": 200, "models": 1_000},
    "balance-units": {"tasks": 300, "models": 10, "units": 5_000_000},
    "balance-units-moving": {"tasks": 300, "units": 100_000, "duplication": "unit", **MOVING},
    "balance-staff": {"tasks": 10_000, "staff": 3, "equipment": 6, "limits": 2, **TIED},
    "balance-sides": {"tasks": 10_000, "models": 4, "sides": 2, **TIED},
    "balance-setups": {"tasks": 1_000, "models": 4, "setups": 0.5, **TIED},
    "balance-u": {"tasks": 10_000, "models": 4, "layout": "u", **TIED},
    "makespan-tasks": {"tasks": 10_000, "models": 4},
    "makespan-models": {"tasks": 200, "models": 1_000, "units": 2_000},
    "makespan-units": {"tasks": 300, "models": 10, "units": 100_000},
    "jit-units": {"units": 100_000, "models": 50, "stations": 30},
    "jit-units-parts": {"units": 100_000, "models": 50, "stations": 0, "parts": 200},
    "jit-models": {"units": 5_000, "models": 1_000, "stations": 0, "parts": 100},
    "jit-stations": {"units": 1_000, "models": 4, "stations": 5_000},
    "jit-day": {"units": 20_000, "models": 1_000, "stations": 0, "ratios": 15, "colours": 15},
    "bypass-units": {"units": 100_000, "models": 50, "parts": 50, "stations": 30},
    "bypass-models": {"units": 5_000, "models": 1_000, "parts": 100},
    "bypass-stations": {"units": 1_000, "stations": 10_000, "bypass_stations": 10_000},
}
METHODS = {
    "exact": ["exact"],
    "cpsat": ["exact", "--engine", "cpsat"],
    "search": ["exact", "--engine", "search"],
    "hybrid": ["hybrid"],
    "ga": ["ga", "--algorithm"],
    "enumerate": ["enumerate", "--partial"],
}
OUTCOMES = {0: "a plan", 1: "no plan", 2: "refused", 130: "interrupted"}
ON_TIME = {"The time limit": 1, "SIGTERM": 2}
"""The seconds after each stop within which a process should end."""


def lateness(words: list[str], limit: float, interrupt: float | None) -> Row:
    """Seconds from the limit, or from the signal, to the end of the whole process."""
    command = [sys.executable, "-m", "cpmmal", *words, "--time-limit", str(limit)]
    started = time.perf_counter()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **streams) as process:
        try:
            _, said = process.communicate(timeout=interrupt)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGTERM)
            _, said = process.communicate()
    late = time.perf_counter() - started - (interrupt or limit)
    code = None if b"Traceback" in said else process.returncode  # Python's own code is 1 too
    return {"outcome": OUTCOMES.get(code, "FAILED"), "late": round(late, 1)}


def summarise(rows: list[Row]) -> None:
    applicable = (row for row in rows if row["outcome"] != "refused")
    table = [
        [
            f"{stop}, within {ON_TIME[stop]} s",
            len(runs),
            sum(run["late"] <= ON_TIME[stop] and run["outcome"] != "FAILED" for run in runs),
            max(run["late"] for run in runs),
        ]
        for stop, runs in grouped(applicable, lambda row: row["stop"]).items()
    ]
    print_table(["Stopped by", "Runs", "On time", "Most seconds late"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of lines")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--interrupt", type=float, metavar="SECONDS", help="send SIGTERM then")
    add_file_flags(parser)
    arguments = parser.parse_args()
    results = Results(arguments, "line", "method", "stop")
    stop = "SIGTERM" if arguments.interrupt else "The time limit"
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in LINES.items():
            methods = [method for method in arguments.methods if results.wants(name, method, stop)]
            if not (methods and any(fnmatch(name, pattern) for pattern in arguments.patterns)):
                continue
            line = cpmmal.generate(name.partition("-")[0], **settings)
            cpmmal.write(line, file := Path(folder, f"{name}.json"))
            for method in methods:
                algorithm = list(kind_of(line).algorithms)[-1:] if method == "ga" else []
                words = [*METHODS[method], *algorithm, str(file)]
                late = lateness(words, arguments.time_limit, arguments.interrupt)
                results.add(line=name, method=method, stop=stop, **late)
    summarise(results.rows)


if __name__ == "__main__":
    main()
