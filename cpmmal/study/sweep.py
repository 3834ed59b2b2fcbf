"""One line, solved at a range of cycle times."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

from cpmmal.balance.problem import TaskProblem
from cpmmal.balance.reading import Reading
from cpmmal.core import records
from cpmmal.core.counts import counts_line
from cpmmal.core.errors import InputError, NotApplicableError, inside
from cpmmal.core.numbers import PLACES, Number, plain, show
from cpmmal.core.options import Options
from cpmmal.core.problem import Problem
from cpmmal.core.result import FORMAT, Result
from cpmmal.core.view import Answer, Block, Curves, Facts, Picture, Series, Table
from cpmmal.files.delimited import csv_text
from cpmmal.kinds import kind_of
from cpmmal.methods import check
from cpmmal.report.terminal import bar_chart
from cpmmal.study import formats
from cpmmal.study.answers import sweep_answer
from cpmmal.study.methods import require_methods, run_method

MAX_CYCLE_TIMES = 1_000

_DEFAULT_SPREAD = Fraction(1, 4)
_MOST_DEFAULT_STEPS = 12
_HEADINGS = {
    "cycle_time": "Cycle time",
    "stations": "Stations",
    "efficiency": "Efficiency %",
    "objective": "Objective",
    "bound": "Bound",
    "status": "Status",
    "seconds": "Seconds",
}


@dataclass(frozen=True)
class Sweep:
    """The result at each cycle time, shortest first."""

    name: str
    results: dict[Fraction, Result]
    interrupted: bool = False

    def rows(self) -> list[dict[str, Any]]:
        """For each cycle time: stations, efficiency in %, objective, bound, status and seconds."""
        return [
            {
                "cycle_time": plain(cycle_time),
                "stations": result.terms.get("stations"),
                "efficiency": _efficiency(result, cycle_time),
                "objective": result.objective,
                "bound": result.bound,
                "status": result.status,
                "seconds": round(result.seconds, 2),
            }
            for cycle_time, result in self.results.items()
        ]

    def blocks(self) -> list[Block]:
        """The answer, the table, and a chart in text."""
        rows = [row for row in self.rows() if row["stations"]]
        bars = [(row["cycle_time"], row["stations"], row["efficiency"]) for row in rows]
        chart = bar_chart("", list(self._headings().values())[:3], bars)
        return [self._answer(), self._table(), *[chart] * bool(bars), *self._counts()]

    def pictures(self) -> list[Picture]:
        def chart(key: str) -> Curves:
            # A ranked objective is no one number, and has no curve.
            rows = (row for row in self.rows() if isinstance(row[key], int | float))
            points = [(row["cycle_time"], row[key]) for row in rows]
            series = [Series(key, points), Series(key, points, "dots")]
            return Curves(self._headings()[key], "cycle time", "", series)

        return [chart(key) for key in ("stations", "objective", "efficiency")]

    def to_dict(self) -> dict[str, Any]:
        """Each entry of `points` is a row with its plan, which `check` reads."""
        plans = (result.to_dict() for result in self.results.values())
        points = [row | plan for row, plan in zip(self.rows(), plans)]
        data = {"format": FORMAT, "name": self.name, "interrupted": self.interrupted}
        return data | {"points": points}

    def to_text(self, format: str) -> str:
        """As `csv`, `markdown`, `latex`, `html` or `json`."""
        if format == "csv":
            return csv_text([list(_HEADINGS), *self._table().rows])
        table = self._table(title="" if format == "html" else None)
        blocks: list[Block] = [self._answer(), table, *self._counts()]
        return formats.render(format, f"{self.name} by cycle time", self, blocks)

    def _repr_html_(self) -> str:
        from cpmmal.report.html import fragment

        blocks: list[Block] = [self._answer(), self._table(title="")]
        return fragment(f"{self.name} by cycle time", [*blocks, *self.pictures()])

    @property
    def _counts_people(self) -> bool:
        return any(_line_of(result.problem).counts_people for result in self.results.values())

    def _answer(self) -> Answer:
        return sweep_answer(self.results, self._counts_people)

    def _headings(self) -> dict[str, str]:
        return _HEADINGS | {"stations": "People"} if self._counts_people else _HEADINGS

    def _counts(self) -> list[Facts]:
        results = list(self.results.values())[:1]
        return [Facts("", [("Line", counts_line(result.problem))]) for result in results]

    def _table(self, title: str | None = None) -> Table:
        cells = [
            [show(value, PLACES) if isinstance(value, tuple) else value for value in row.values()]
            for row in self.rows()
        ]
        return Table(self.name if title is None else title, list(self._headings().values()), cells)


def sweep(
    problem: Problem,
    cycle_times: Iterable[Number] | None = None,
    *,
    method: str = "exact",
    **options: Unpack[Options],
) -> Sweep:
    """Solve the line at each cycle time; by default, at some within a quarter of its own.

    The options hold for each solve. A plan stays valid as the cycle time grows, so each solve
    starts from the one before. After Ctrl-C the sweep has the results so far.
    """
    line = _line_of(problem)
    with inside("method"):
        require_methods([method])
    with inside("cycle_times"):
        given = cycle_range(line) if cycle_times is None else cycle_times
        ascending = sorted(set(records.listed(records.positive, given)))
        if not 0 < len(ascending) <= MAX_CYCLE_TIMES:
            raise InputError(f"give 1 to {MAX_CYCLE_TIMES:,} of them, got {len(ascending):,}")
    results: dict[Fraction, Result] = {}
    so_far = partial(Sweep, line.name or "Line", results)
    start = options.get("start")
    try:
        for cycle_time in ascending:
            changed = line.replace(cycle_time=cycle_time)
            usable = start if start and check(changed, start).valid else None
            result = run_method(changed, method, options | {"start": usable}, compiles="late")
            results[cycle_time] = result
            if result.interrupted:
                return so_far(interrupted=True)
            start = result.plan or start
    except KeyboardInterrupt:
        return so_far(interrupted=True)
    return so_far()


def cycle_range(
    problem: Problem,
    low: Number | None = None,
    high: Number | None = None,
    step: Number | None = None,
) -> list[Fraction]:
    """Cycle times from `low` to `high`. What is not given is chosen round, near the line's own."""
    with inside("from"):
        first = records.optional_positive(low)
    with inside("to"):
        last = records.optional_positive(high)
    with inside("step"):
        stride = records.optional_positive(step)
    own = _line_of(problem).takt or first or last
    if own is None:
        raise InputError("the line has no cycle time to sweep around: give --from and --to")
    start = first or min(own, last or own) * (1 - _DEFAULT_SPREAD)
    end = last or max(own, start) * (1 + _DEFAULT_SPREAD)
    if start > end:
        raise InputError(f"--from {show(start, PLACES)} is above --to {show(end, PLACES)}")
    stride = stride or _round_step((end - start) / _MOST_DEFAULT_STEPS)
    if first is None:
        start = min(math.ceil(start / stride) * stride, end)
    count = (end - start) // stride + 1
    if count > MAX_CYCLE_TIMES:
        cause = f"it gives {count:,} cycle times, and the limit is {MAX_CYCLE_TIMES:,}"
        raise InputError(cause, ("step",))
    steps = {start + index * stride for index in range(count)}
    is_default = first is last is step is None
    return sorted(steps | ({own} if is_default else set()) | ({last} if last else set()))


def _round_step(least: Fraction) -> Fraction:
    steps = (factor * Fraction(10) ** power for power in range(-PLACES, 13) for factor in (1, 2, 5))
    return next(step for step in steps if step >= least)


def _line_of(problem: Problem) -> TaskProblem:
    kind = kind_of(problem).problem.kind
    if not isinstance(problem, TaskProblem):
        raise NotApplicableError(f"a sweep balances tasks at each cycle time, and {kind} has none")
    return problem


def _efficiency(result: Result, cycle_time: Fraction) -> float | None:
    """The problem's own measure, or else the share of the stations' time that is work."""
    if not (result.plan and result.evaluation):
        return None
    terms, line = result.evaluation.terms, _line_of(result.problem)
    work = sum(Reading(line, result.plan).mean_loads.values())
    share = 100 * work / (cycle_time * terms["stations"])
    return plain(round(terms.get("efficiency", share), 2))
