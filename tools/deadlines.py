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

import cpmmal
from cpmmal.kinds import kind_of

MOVING = {"motion": "continuous"}
LINES: dict[str, dict[str, Any]] = {
    "balance-tasks": {"tasks": 10_000, "models": 4},
    "balance-tasks-tied": {"tasks": 10_000, "models": 20, "duplication": "none"},
    "balance-tasks-moving": {"tasks": 10_000, "models": 10, "units": 100, **MOVING},
    "balance-models": {"tasks": 200, "models": 1_000},
    "balance-units": {"tasks": 300, "models": 10, "units": 5_000_000},
    "balance-units-moving": {"tasks": 300, "units": 100_000, "duplication": "unit", **MOVING},
    "makespan-tasks": {"tasks": 10_000, "models": 4},
    "makespan-models": {"tasks": 200, "models": 1_000, "units": 2_000},
    "makespan-units": {"tasks": 300, "models": 10, "units": 100_000},
    "jit-units": {"units": 100_000, "models": 50, "stations": 30},
    "jit-units-parts": {"units": 100_000, "models": 50, "stations": 0, "parts": 200},
    "jit-models": {"units": 5_000, "models": 1_000, "stations": 0, "parts": 100},
    "jit-stations": {"units": 1_000, "models": 4, "stations": 5_000},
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
OUTCOMES = {0: "", 1: " no plan", 2: " refused", 130: ""}


def lateness(words: list[str], limit: float, interrupt: float | None) -> str:
    """Seconds from the limit, or from the signal, to the end of the whole process."""
    command = [sys.executable, "-m", "cpmmal", *words, "--time-limit", str(limit)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            process.wait(interrupt)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGTERM)
            process.wait()
    late = time.perf_counter() - started - (interrupt or limit)
    return f"{late:+.1f}{OUTCOMES.get(process.returncode, ' FAILED')}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of lines")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--interrupt", type=float, metavar="SECONDS", help="send SIGTERM then")
    arguments = parser.parse_args()
    print(f"{'line':22}" + "".join(f"{method:>14}" for method in arguments.methods))
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in LINES.items():
            if not any(fnmatch(name, pattern) for pattern in arguments.patterns):
                continue
            line = cpmmal.generate(name.partition("-")[0], **settings)
            cpmmal.write(line, file := Path(folder, f"{name}.json"))
            print(f"{name:22}", end="")
            for method in arguments.methods:
                algorithm = list(kind_of(line).algorithms)[-1:] if method == "ga" else []
                words = [*METHODS[method], *algorithm, str(file)]
                late = lateness(words, arguments.time_limit, arguments.interrupt)
                print(f"{late:>14}", end="", flush=True)
            print()


if __name__ == "__main__":
    main()
