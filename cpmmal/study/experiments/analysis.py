"""A table of results, analysed and ready to show."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cpmmal.core import records
from cpmmal.core.errors import InputError, quote, unknown
from cpmmal.core.view import Block, Picture, Table
from cpmmal.files import delimited, text
from cpmmal.study import formats
from cpmmal.study.experiments.anova import Effect, Factorial, Ranking

_ANOVA = ("Source", "Sum of squares", "df", "Mean square", "F", "Critical F", "p", "Significant")


@dataclass(frozen=True)
class Analysis:
    """The ANOVA table of a response, and Duncan's test for each factor."""

    response: str
    alpha: float
    effects: tuple[Effect, ...]
    error: Effect
    total: Effect
    rankings: tuple[Ranking, ...]
    notes: tuple[str, ...] = ()

    def blocks(self) -> list[Block]:
        return list(self._tables())

    def pictures(self) -> list[Picture]:
        return []

    def to_dict(self) -> dict[str, Any]:
        data = asdict(self)
        data["effects"] = [
            asdict(effect) | {"f": _finite(effect.f), "significant": effect.significant}
            for effect in self.effects
        ]
        return data | {"rankings": list(data["rankings"])}

    def to_text(self, format: str) -> str:
        """As `csv`, `markdown`, `latex`, `html` or `json`."""
        return formats.render(format, f"Analysis of {self.response}", self, list(self._tables()))

    def _tables(self) -> Iterator[Table]:
        rows: list[Sequence[Any]] = [
            (
                " x ".join(effect.factors),
                *_squares(effect),
                "infinite" if effect.f == math.inf else round(effect.f or 0, 3),
                round(effect.critical_f or 0, 3),
                round(effect.p or 0, 4),
                "yes" if effect.significant else "no",
            )
            for effect in self.effects
        ]
        rows.append(("Error", *_squares(self.error), *[""] * 4))
        rows.append(("Total", *_squares(self.total)[:2], *[""] * 5))
        yield Table(f"ANOVA of {self.response}, alpha = {self.alpha:g}", _ANOVA, rows)
        for ranking in self.rankings:
            ranges: list[str | float] = ["", *map(_rounded, ranking.least_ranges)]
            yield Table(
                f"Duncan's test for {ranking.factor}: levels that share a letter do not differ",
                (ranking.factor, "Mean", "Group", "Span", "Least significant range"),
                [
                    (level, _rounded(mean), ranking.letters[level], span if span > 1 else "", least)
                    for span, ((level, mean), least) in enumerate(
                        zip(ranking.means.items(), ranges), 1
                    )
                ],
            )
        if self.notes:
            yield Table("Notes", ("Note",), [(note,) for note in self.notes])


def _rounded(value: float) -> float:
    return round(value, 3 if abs(value) >= 0.1 else 6)


def _finite(value: float | None) -> float | None:
    return None if value == math.inf else value


def _squares(effect: Effect) -> tuple[float, int, float]:
    return _rounded(effect.sum_of_squares), effect.freedom, _rounded(effect.mean_square)


def analyse(
    file: str | os.PathLike[str],
    *,
    response: str | None = None,
    factors: Sequence[str] | None = None,
    alpha: float = 0.05,
) -> Analysis:
    """Analyse a CSV with one row a run.

    By default the response is the last column, and the factors are the columns before
    `replication`, or without that one, all the others. Rows with no response are left out.
    """
    require_alpha(alpha)
    try:
        sheet = delimited.parse(text.decode(text.read_bytes(Path(file))))
        return _analyse(sheet.rows, sheet.delimiter, response, factors, alpha)
    except InputError as error:
        error.source = str(file)
        raise


def require_alpha(alpha: float) -> None:
    if not 0.0001 <= records.amount(alpha) <= 0.25:
        raise InputError(f"must be from 0.0001 to 0.25, got {alpha}", ("alpha",))


def _analyse(
    cells: Sequence[Sequence[Any]],
    delimiter: str,
    response: str | None,
    factors: Sequence[str] | None,
    alpha: float,
) -> Analysis:
    rows = [(number, row) for number, row in enumerate(cells, 1) if any(row)]
    if len(rows) < 2:
        raise InputError("expected a row of headings, and then one row a run")
    header = list(rows[0][1])
    while not header[-1]:
        header.pop()
    if len(set(header)) < len(header):
        raise InputError("two columns have the same heading", place=f"row {rows[0][0]}")
    response = response or header[-1]
    if factors is None:
        end = next((i for i, name in enumerate(header) if name.lower() == "replication"), None)
        factors = [name for name in header[:end] if name != response]
    for name in (response, *records.labels(factors)):
        if name not in header:
            raise InputError(unknown("column", name, header))
    if response in factors:
        raise InputError(f"{quote(response)} cannot be both a factor and the response")
    observations = []
    for number, values in rows[1:]:
        if any(values[len(header) :]):
            raise InputError("has more cells than there are headings", place=f"row {number}")
        row = dict.fromkeys(header, "") | dict(zip(header, values))
        if row[response]:
            value = _number(row[response], delimiter, f"row {number}, {response}")
            observations.append(({factor: row[factor] for factor in factors}, value))
    return _summary(Factorial(observations), response, alpha, len(rows) - 1 - len(observations))


def _number(cell: str, delimiter: str, place: str) -> float:
    try:
        value = float(cell if delimiter == "," else cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        raise InputError(f"expected a number, got {quote(cell)}", place=place)
    return value


def _summary(data: Factorial, response: str, alpha: float, left_out: int) -> Analysis:
    rankings = tuple(data.rankings(alpha))
    remarks = {
        f"Runs left out, as they have no {response}: {left_out:,}.": left_out,
        "The cells differ in size, so the sums of squares (Type III) need not add up.": (
            not data.is_balanced
        ),
        "With no replications, the interaction of all factors is the error.": (
            not data.is_replicated
        ),
        "Duncan's test leaves out factors of more than 26 levels.": len(rankings)
        < len(data.levels),
    }
    notes = tuple(note for note, applies in remarks.items() if applies)
    total = Effect((), data.total, data.count - 1)
    return Analysis(response, alpha, tuple(data.effects(alpha)), data.error, total, rankings, notes)
