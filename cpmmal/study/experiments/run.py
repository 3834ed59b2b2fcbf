"""From a design file to a table of results."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from cpmmal.core import records
from cpmmal.core.budget import usable_cores
from cpmmal.core.errors import InputError, inside
from cpmmal.files import saving
from cpmmal.files.delimited import csv_text
from cpmmal.kinds import kind_of
from cpmmal.study.experiments.design import Trial, read_design, trials_of
from cpmmal.study.experiments.journal import Journal, Outcome
from cpmmal.study.experiments.runners import on_cluster, on_processes

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Experiment:
    """How far an experiment has come. `results` is the CSV that `analyse` takes."""

    results: Path
    planned: int
    finished: int
    failures: dict[str, int]
    """How many runs failed, by reason."""
    interrupted: bool = False


def experiment(
    design: File,
    results: File,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Experiment:
    """Do the runs of a design that its journal, beside `results`, lacks or has as failed.

    They run on `processes` new processes (so a script needs its `__main__` guard), or on the Dask
    cluster at `scheduler`. `progress` hears the runs finished and the runs planned.
    """
    design, results = Path(design), Path(results)
    with inside("processes"):
        processes = records.optional_ordinal(processes)
    try:
        plan = read_design(design)
        trials = trials_of(plan, design.parent)
    except InputError as error:
        error.source = error.source or str(design)
        raise
    journal = _open_journal(results, design, *(design.parent / file for file in plan.files))
    to_do = [t for t in trials if journal.outcomes.get(t.key, {"error": "not run"})["error"]]
    count = processes or max(1, usable_cores() // plan.workers)
    outcomes = on_cluster(to_do, scheduler) if scheduler and to_do else on_processes(to_do, count)
    report = progress or (lambda finished, planned: None)
    interrupted = False
    try:
        report(len(trials) - len(to_do), len(trials))
        with closing(outcomes):
            for finished, (trial, outcome) in enumerate(outcomes, len(trials) - len(to_do) + 1):
                journal.record(trial.key, trial.levels, outcome)
                report(finished, len(trials))
    except KeyboardInterrupt:
        interrupted = True
    done = [(t, journal.outcomes[t.key]) for t in trials if t.key in journal.outcomes]
    saving.write_text(results, csv_text(_rows(done, plan.response)))
    failures = Counter(outcome["error"] for _, outcome in done if outcome["error"])
    return Experiment(results, len(trials), len(done), dict(failures), interrupted)


def _open_journal(results: Path, *inputs: Path) -> Journal:
    if results.suffix.lower() != ".csv":
        raise InputError("the results are saved as .csv", source=str(results))
    path = results.with_suffix(".jsonl")
    saving.require_writable(results, *inputs)
    if results.exists() and not path.exists():
        cause = f"exists, and there is no {path.name} to resume from; choose another name"
        raise InputError(cause, source=str(results))
    return Journal(path)


def _rows(done: Sequence[tuple[Trial, Outcome]], response: str) -> Iterator[Sequence[Any]]:
    """The factors, the replication, what was measured, and last the response."""
    fitness = _fitness(done)
    rows = [
        trial.levels
        | {"seed": trial.options["seed"], "status": outcome["status"], "error": outcome["error"]}
        | {name: outcome[name] for name in ("objective", "seconds", "seconds_to_best")}
        | {f"term {name}": value for name, value in outcome["terms"].items()}
        | ({"F": fitness[trial.key]} if trial.key in fitness else {})
        for trial, outcome in done
    ]
    header = [*dict.fromkeys(name for row in rows for name in row if name != response), response]
    yield header
    for row in rows:
        values = map(row.get, header)
        yield [Fraction(value) if isinstance(value, float) else value for value in values]


def _fitness(done: Sequence[tuple[Trial, Outcome]]) -> dict[str, float]:
    """By trial, against the other runs on the same instance."""
    groups: dict[str, list[tuple[Trial, Outcome]]] = defaultdict(list)
    for trial, outcome in done:
        if outcome["terms"]:
            groups[trial.instance_key].append((trial, outcome))
    return {
        trial.key: score
        for group in groups.values()
        if (fitness := kind_of(group[0][0].problem).fitness)
        for (trial, _), score in zip(group, fitness([outcome["terms"] for _, outcome in group]))
    }
