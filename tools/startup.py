"""What a whole command takes, from start to end: with a full cache of kernels, or an empty one.

python tools/startup.py
python tools/startup.py --empty-cache
"""

from __future__ import annotations

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from results import Results, Row, add_file_flags, print_table

import cpmmal
from cpmmal.files import samples
from cpmmal.files.delimited import csv_text

PUBLISHED = Path(__file__).parent.parent / "instances" / "published"
REPEATS = 3
PROMPT = 3
"""The seconds within which a small line should be answered."""
COLOURS = RATIOS = 15

Words = list[str | Path]


def run(words: Words, settings: Mapping[str, str]) -> tuple[float, float]:
    """The seconds and the megabytes of one process."""
    command, started = [sys.executable, "-m", "cpmmal", *words], time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | settings, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def measured(words: Words, has_cache: bool) -> Row:
    runs = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as empty:
            runs.append(run(words, {} if has_cache else {"NUMBA_CACHE_DIR": empty}))
    seconds, megabytes = map(statistics.median, zip(*runs))
    return {"seconds": round(seconds, 2), "megabytes": round(megabytes)}


def orders(count: int, file: Path) -> Words:
    """A list in which nearly all orders differ, with the flags of its rules."""
    rng, options = random.Random(0), [f"option{number}" for number in range(RATIOS)]
    rows = [
        [order, f"colour{rng.randrange(COLOURS)}", *("x" * (rng.random() < 0.3) for _ in options)]
        for order in range(count)
    ]
    file.write_text(csv_text([["Order", "Colour", *options], *rows]), encoding="utf-8", newline="")
    return [file, "--max-batch=10", *(f"--ratio={option} 2/5" for option in options)]


def usual_work(folder: Path) -> Iterator[tuple[str, Words]]:
    def generated(name: str, **settings: int) -> Path:
        cpmmal.write(cpmmal.generate("balance", **settings), folder / name)
        return folder / name

    yield "`cpmmal --help`", ["--help"]
    yield "`exact` on `seven-tasks`", ["exact", PUBLISHED / "seven-tasks.json"]
    for tasks in (100, 1_000, 10_000):
        line = generated("line.json", tasks=tasks, models=4)
        yield f"The first plan for {tasks:,} tasks of 4 models", ["hybrid", line, "--time-limit=0"]
    workbook = generated("line.xlsx", tasks=1_000, models=20)
    yield "`inspect` on a workbook of 1,000 tasks and 20 models", ["inspect", workbook]
    page = ["--time-limit=0", "-o", folder / "plan.html"]
    yield "From that workbook to the page of its first plan", ["hybrid", workbook, *page]
    for count in (1_300, 5_000):
        day = [*orders(count, folder / "orders.csv"), "--time-limit=1", "-o", folder / "day.csv"]
        yield f"From {count:,} orders to a launch list, with a limit of 1 s", ["hybrid", *day]


def first_runs() -> Iterator[tuple[str, Words]]:
    examples = {name: path for name, path in samples.packaged().items() if "schema" not in name}
    files = examples | {path.name: path for path in sorted(PUBLISHED.glob("*.json"))}
    return ((Path(name).stem, ["exact", str(path)]) for name, path in files.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--empty-cache", action="store_true", help="solve the small lines")
    add_file_flags(parser)
    arguments = parser.parse_args()
    results = Results(arguments, "work")
    with tempfile.TemporaryDirectory() as folder:
        for work, words in first_runs() if arguments.empty_cache else usual_work(Path(folder)):
            if results.wants(work):
                results.add(work=work, **measured(words, has_cache=not arguments.empty_cache))
    if arguments.empty_cache:
        seconds = [row["seconds"] for row in results.rows]
        prompt = sum(each <= PROMPT for each in seconds)
        header = ["Lines", f"Within {PROMPT} s", "Median seconds", "Most seconds"]
        print_table(header, [[len(seconds), prompt, statistics.median(seconds), max(seconds)]])
    else:
        print_table(["Work", "Seconds", "MB"], [list(row.values()) for row in results.rows])


if __name__ == "__main__":
    main()
