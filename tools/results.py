"""What the benchmark tools share: a data file with a row for each run, and summary tables.

A tool calls `add_flags`, makes a `Results`, asks `wants` before each run and calls `add` after it.
It ends with `print_table`, whose Markdown stands in `docs/benchmarks.md` as it is printed.
"""

from __future__ import annotations

import argparse
import csv
import io
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest import mock

import cpmmal
from cpmmal.core.numbers import show
from cpmmal.files.saving import write_text

Row = dict[str, Any]

STANDING = ("Runs", "Proved", "Better", "Equal", "Worse")

_TRUTHS = {"yes": True, "no": False, "": None}


def add_flags(parser: argparse.ArgumentParser, time_limit: float) -> None:
    limits = parser.add_mutually_exclusive_group()
    limits.add_argument("--time-limit", type=float, default=time_limit, metavar="SECONDS")
    limits.add_argument("--work-limit", type=float, metavar="UNITS", help="so that runs repeat")
    parser.add_argument("--workers", type=int)
    add_file_flags(parser)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", type=Path, metavar="CSV", help="add the runs to this data file")
    parser.add_argument("--resume", action="store_true", help="skip the runs that the file has")


def budget(arguments: argparse.Namespace) -> cpmmal.Options:
    if arguments.work_limit:
        return {"work_limit": arguments.work_limit}
    return {"time_limit": arguments.time_limit, "workers": arguments.workers}


def limit_of(arguments: argparse.Namespace) -> str:
    work = arguments.work_limit
    return f"{work:g} units of work" if work else f"{arguments.time_limit:g} s"


def processor_clock() -> AbstractContextManager:
    """Inside it, cpmmal's limits and seconds are processor time, of all threads together."""
    return mock.patch("time.perf_counter", time.process_time)


def outcome(result: cpmmal.Result) -> Row:
    """The columns that every run of cpmmal has."""
    return {
        "objective": result.objective,
        "bound": result.bound,
        "proved": result.status == "optimal",
        "seconds_to_best": result.seconds_to_best,
        "seconds": result.seconds,
    }


class Results:
    """The runs of one benchmark. A run replaces the one with the same values in the columns `key`.

    The file is saved after each run, so a benchmark can be stopped, resumed, or repeated in part.
    """

    def __init__(self, arguments: argparse.Namespace, *key: str) -> None:
        self._file: Path | None = arguments.save
        self._resumes: bool = arguments.resume
        self._key = key
        self._runs: dict[tuple[str, ...], dict[str, str]] = {}
        if self._file and self._file.exists():
            self._runs = {tuple(row[name] for name in key): row for row in read_csv(self._file)}

    @property
    def rows(self) -> list[Row]:
        """The file's runs and the new ones alike, as they read back from the file."""
        return [
            {name: text if name in self._key else parsed(text) for name, text in run.items()}
            for run in self._runs.values()
        ]

    def wants(self, *key: object) -> bool:
        return not (self._resumes and tuple(map(_text, key)) in self._runs)

    def add(self, **row: Any) -> None:
        run = {name: _text(value) for name, value in row.items()}
        self._runs[tuple(run[name] for name in self._key)] = run
        print(*(f"{name}={text}" for name, text in run.items() if text), flush=True)
        if self._file:
            header = list(dict.fromkeys(name for run in self._runs.values() for name in run))
            writer = csv.DictWriter(text := io.StringIO(), header, lineterminator="\n")
            writer.writeheader()
            writer.writerows(self._runs.values())
            write_text(self._file, text.getvalue())

    def keep_plan(self, result: cpmmal.Result, name: str) -> None:
        """Store it in `plans/` beside the data file, unless as good a plan is there."""
        if not self._file:
            return
        path = self._file.parent / "plans" / f"{name}.json"
        if path.exists():
            stored = cpmmal.check(result.problem, cpmmal.read_plan(path))
            if stored.valid and stored.objective <= result.evaluation.objective:
                return
        path.parent.mkdir(exist_ok=True)
        cpmmal.write(result, path)


def read_csv(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def grouped(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def standing(runs: Sequence[Row], reference: str) -> list[int | None]:
    """The counts under `STANDING`, against a column of reference values. No plan is worse."""
    pairs = [(run["objective"], run[reference]) for run in runs if run["objective"] is not None]
    better = sum(theirs is None or ours < theirs for ours, theirs in pairs)
    equal = sum(ours == theirs for ours, theirs in pairs)
    proofs = [run["proved"] for run in runs]
    proved = None if None in proofs else sum(proofs)
    return [len(runs), proved, better, equal, len(runs) - better - equal]


def slowest(runs: Sequence[Row]) -> float | None:
    return max((round(run["seconds"], 1) for run in runs if run["seconds"]), default=None)


def print_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """In Markdown. A column with numbers is set to the right."""
    is_text = (all(isinstance(row[at], str) for row in rows) for at in range(len(header)))
    rule = "".join("---|" if text else "--:|" for text in is_text)
    cells = ([cell if isinstance(cell, str) else show(cell, 2) for cell in row] for row in rows)
    first, *body = (f"| {' | '.join(row)} |" for row in (header, *cells))
    print("", first, f"|{rule}", *body, sep="\n")


def parsed(text: str) -> Any:
    """A truth, None, a number, a tuple of numbers, or else the text itself."""
    if text in _TRUTHS:
        return _TRUTHS[text]
    try:
        numbers = tuple(map(float, text.split()))
    except ValueError:
        return text
    return numbers if len(numbers) > 1 else numbers[0]


def _text(value: object) -> str:
    """Numbers get the four decimals of the reference values."""
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else show(value, 4) if isinstance(value, float) else str(value)
