"""The runs of a comparison, and their summary."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from cpmmal.core.counts import counts_line
from cpmmal.core.numbers import show
from cpmmal.core.problem import Problem
from cpmmal.core.result import Result, Value, relative_gap
from cpmmal.core.view import Answer, Block, Curves, Facts, Picture, Series, Table
from cpmmal.files.delimited import csv_text
from cpmmal.kinds import kind_of
from cpmmal.methods import CUT_SHORT
from cpmmal.study import formats
from cpmmal.study.answers import NO_RUN, instance_answer, standings_answer

_HEADINGS = {
    "instance": "Instance",
    "method": "Method",
    "status": "Status",
    "runs": "Runs",
    "best": "Best",
    "mean": "Mean",
    "spread": "Spread",
    "bound": "Best bound",
    "gap_percent": "Gap %",
    "fitness": "F",
    "seconds_to_best": "To best, s",
    "seconds": "Seconds",
    "reason": "Reason",
    "cut_short": "Runs cut short",
}


@dataclass
class Entry:
    """One method on one instance: its results by seed, or the `reason` why it has none."""

    instance: str
    problem: Problem = field(repr=False)
    method: str
    results: dict[int, Result] = field(default_factory=dict)
    refusal: str = ""
    reason: str = ""

    @property
    def solved(self) -> list[Result]:
        return [result for result in self.results.values() if result.plan]

    @property
    def status(self) -> str:
        counts = Counter[str](result.status for result in self.results.values())
        counts.update(filter(None, [self.refusal]))
        if len(counts) == 1:
            return next(iter(counts))
        return ", ".join(f"{count} {status}" for status, count in counts.most_common())

    @property
    def seconds_to_best(self) -> float | None:
        return _mean([result.seconds_to_best or 0 for result in self.solved], 3)

    def statistic(self, measure: Any) -> Value | None:
        """Over the exact objectives of the runs with a plan; part by part if they are ranked."""
        values = [r.evaluation.objective for r in self.solved if r.evaluation]
        if values and isinstance(values[0], tuple):
            return tuple(float(measure(part)) for part in zip(*values))
        return float(measure(values)) if values else None


@dataclass(frozen=True)
class Comparison:
    """Every run of `compare`. `rows` sums them up, one row an instance and method."""

    entries: tuple[Entry, ...]
    interrupted: bool = False

    def rows(self) -> list[dict[str, Any]]:
        """`spread` is the standard deviation, and `gap_percent` that of `best` to the best bound
        that any run found. `fitness` and the times are means. `cut_short` counts the runs of a
        published GA that the limit ended before its own stopping rule."""
        return [row for entries in self._by_instance().values() for row in _summary(entries)]

    def blocks(self) -> list[Block]:
        lines = {e.instance: r.problem for e in self.entries for r in e.results.values()}
        counts = [(instance, counts_line(line)) for instance, line in lines.items()]
        return [self._answer(), *self._tables(), *([Facts("", counts)] if counts else [])]

    def pictures(self) -> list[Picture]:
        curves = (_progress(name, entries) for name, entries in self._by_instance().items())
        return [picture for picture in curves if picture.series]

    def to_dict(self) -> dict[str, Any]:
        runs = [
            {"instance": entry.instance, "method": entry.method, "seed": seed}
            | {key: getattr(result, key) for key in ("status", "objective", "bound", "terms")}
            | {"seconds_to_best": result.seconds_to_best, "seconds": result.seconds}
            | {"cut_short": CUT_SHORT in result.notes}
            for entry in self.entries
            for seed, result in entry.results.items()
        ]
        return {"interrupted": self.interrupted, "rows": self.rows(), "runs": runs}

    def to_text(self, format: str) -> str:
        """As `csv`, `markdown`, `latex`, `html` or `json`."""
        if format == "csv":
            body = (map(_csv_field, row.values()) for row in self.rows())
            return csv_text([list(_HEADINGS), *body])
        return formats.render(format, "Comparison of methods", self, self.blocks())

    def _by_instance(self) -> dict[str, list[Entry]]:
        groups = defaultdict(list)
        for entry in self.entries:
            groups[entry.instance].append(entry)
        return groups

    def _answer(self) -> Answer:
        results = [result for entry in self.entries for result in entry.results.values()]
        if not results:
            return NO_RUN
        if (instances := len(self._by_instance())) > 1:
            return standings_answer(
                {name: n["best"] for name, n in self._tally().items()}, instances
            )
        leaders = {entry.method: entry.seconds_to_best or 0 for entry in _leaders(self.entries)}
        return instance_answer(results, leaders, max(len(e.results) for e in self.entries))

    def _tables(self) -> Iterator[Table]:
        rows = self.rows()
        hidden = {"runs", "mean", "spread"} if all(row["runs"] <= 1 for row in rows) else set()
        hidden |= {"reason"} if any(row["cut_short"] for row in rows) else {"reason", "cut_short"}
        keys = [key for key in _HEADINGS if key not in hidden]
        cells = [[show(v) if isinstance(v := row[k], tuple) else v for k in keys] for row in rows]
        if cells:
            table = Table("Comparison", [_HEADINGS[key] for key in keys], cells)
            yield formats.without_empty_columns(table)
        if len(self._by_instance()) > 1:
            yield self._standings()
        if reasons := [(e.instance, e.method, e.reason) for e in self.entries if e.reason]:
            yield Table("Not run", ("Instance", "Method", "Reason"), reasons)

    def _tally(self) -> dict[str, Counter[str]]:
        tally: dict[str, Counter[str]] = defaultdict(Counter)
        for entries in self._by_instance().values():
            leaders = {entry.method for entry in _leaders(entries)}
            for entry in filter(lambda e: e.results, entries):
                statuses = {result.status for result in entry.results.values()}
                tally[entry.method].update(
                    instances=1,
                    best=int(entry.method in leaders),
                    proved=int(statuses <= {"optimal", "infeasible"}),
                )
        return tally

    def _standings(self) -> Table:
        rows = [(name, n["instances"], n["best"], n["proved"]) for name, n in self._tally().items()]
        header = ("Method", "Instances", "Best or tied on average", "Proved in every run")
        return Table("Over all instances", header, rows)


def _leaders(entries: Sequence[Entry]) -> list[Entry]:
    """The methods that are best on one instance."""
    ranks = [(_rank(entry), entry) for entry in entries if entry.solved]
    best = min((rank for rank, _ in ranks), default=None)
    return [entry for rank, entry in ranks if rank == best]


def _rank(entry: Entry) -> tuple[int, Any]:
    """A run without a plan counts for more than any objective."""
    return len(entry.results) - len(entry.solved), entry.statistic(statistics.mean)


def _summary(entries: Sequence[Entry]) -> Iterator[dict[str, Any]]:
    bounds: list[Any] = [r.bound for e in entries for r in e.results.values()]
    bound = max((value for value in bounds if value is not None), default=None)
    fitness = kind_of(entries[0].problem).fitness
    scores = iter(fitness([r.terms for e in entries for r in e.solved]) if fitness else ())
    for entry in entries:
        objectives: list[Any] = [result.objective for result in entry.solved]
        gap = relative_gap(best := min(objectives, default=None), bound)
        yield {
            "instance": entry.instance,
            "method": entry.method,
            "status": entry.status,
            "runs": len(entry.results),
            "best": best,
            "mean": entry.statistic(statistics.mean),
            "spread": entry.statistic(statistics.stdev) if len(objectives) > 1 else None,
            "bound": bound if entry.results else None,
            "gap_percent": None if gap is None else round(100 * gap, 4),
            "fitness": _mean([score for _, score in zip(objectives, scores)], 2),
            "seconds_to_best": entry.seconds_to_best,
            "seconds": _mean([result.seconds for result in entry.results.values()], 3),
            "reason": entry.reason,
            "cut_short": sum(CUT_SHORT in result.notes for result in entry.results.values()),
        }


def _mean(values: Sequence[float], places: int) -> float | None:
    return round(statistics.fmean(values), places) if values else None


def _csv_field(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(show(part, 6) for part in value)
    return Fraction(value) if isinstance(value, float) else value


def _progress(instance: str, entries: Sequence[Entry]) -> Curves:
    """Each method's first run. Of ranked objectives, the first on which the methods end apart."""

    def parts(value: Any) -> tuple[float, ...]:
        return value if isinstance(value, tuple) else (value,)

    firsts = {entry.method: entry.solved[0] for entry in entries if entry.solved}
    endings = list(zip(*(parts(result.objective) for result in firsts.values())))
    rank = next((i for i, ends in enumerate(endings) if len(set(ends)) > 1), len(endings) - 1)
    series = []
    for method, result in firsts.items():
        last = parts(result.objective)
        points = [
            (step.seconds, parts(step.objective)[rank])
            for step in result.history
            if step.objective is not None and parts(step.objective)[:rank] == last[:rank]
        ]
        series.append(Series(method, [*points, (result.seconds, last[rank])], "steps"))
    axis = "objective" if len(endings) == 1 else f"objective {rank + 1} of {len(endings)}"
    return Curves(f"Best plan over time: {instance}", "seconds", axis, series)
