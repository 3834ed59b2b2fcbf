"""Which columns hold the times, where no demands say which are models."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from statistics import fmean

from cpmmal.core.doubts import Candidate, Doubt, Keywords, combined
from cpmmal.files.benchmarks import MODEL
from cpmmal.files.tables import arithmetic
from cpmmal.files.tables.body import Body
from cpmmal.files.tables.choices import called, for_columns
from cpmmal.files.tables.columns import OBSERVATION, Column, some
from cpmmal.files.tables.glossary import clue
from cpmmal.files.tables.labels import BOOKKEEPING, SERIAL_NUMBER, fold, time_unit, unquoted
from cpmmal.files.tables.names import shape

_MOST_COMPARED = 30
_MODEL_INITIALS = re.compile(r"(m|p|v|type|typ)[ _-]?\d+")
_QUALIFIERS = ("task", "id", "unit", "raw", "mean", "cycle", "observation")

Times = dict[Column, str]
"""Each column's model."""


def speaks_of_time(column: Column) -> bool:
    hint = column.clue
    return hint.has("time", "cycle", "observation") and not hint.other and not hint.has("count")


def may_be_times(column: Column) -> bool:
    """Whether it holds numbers, and its heading names nothing else that people count."""
    subject = fold(_subject(column))
    hint = column.clue
    is_other = bool(hint.other) or hint.has("demand", "total", "count") or hint.says("id", "task")
    is_kept_count = BOOKKEEPING.search(subject) or fold(column.heading.value) in SERIAL_NUMBER
    is_a_share = any(str(cell.value).endswith("%") for cell in column.filled[:3])
    if not column.holds_numbers or is_other or is_kept_count or is_a_share:
        return False
    return not arithmetic.is_a_ranking(column.numbers) or bool(column.label) or _is_a_code(column)


class TimeFinder:
    """Tries the clearest sign first: a label, then a heading's words, then the numbers alone.

    `cycle_time` and `unit` are those of the settings, if any.
    """

    def __init__(self, body: Body, cycle_time: float | None, unit: str) -> None:
        self._body, self._cycle_time, self._unit = body, cycle_time, unit
        spread = body.listing.spread
        own = [c for c in body.columns if not c.field and not c.remark]
        own = [c for c in own if c.is_told or body.has(c)]
        self._labelled = [column for column in own if column.is_labelled(spread)]
        is_headless = not body.block.header
        self._open = [c for c in own if not c.label and (c.is_headed or is_headless)]
        self._numeric = [c for c in own if c.holds_numbers and (c.is_headed or is_headless)]

    def find(self) -> Times:
        explicit = {c: _subject(c) for c in self._labelled if c.label and c.label.explicit}
        general = [c for c in self._labelled if c.label and not c.label.subject]
        loose = [c for c in (*self._labelled, *self._open) if c not in (*explicit, *general)]
        loose.sort(key=lambda column: column.heading.column)
        if told := [column for column in general if column.is_told]:
            return explicit | self._observed(told, MODEL)
        worded = [c for c in loose if c.clue.says("time") and _has_digits(c) and not c.label]
        if plain := [c for c in general if c.filled] + worded:
            return explicit | self._one_of(plain, is_standard=True)
        if explicit and not any(c.is_told and ":" not in str(c.heading.value) for c in explicit):
            named = [c for c in loose if c.label and may_be_times(c)]
            return explicit | {column: _subject(column) for column in named}
        if explicit:  # `--column Electric=model` adds a model to those that need no flag
            others = self._without_helpers([c for c in loose if may_be_times(c)], list(explicit))
            return explicit | {column: _subject(column) for column in others}
        return self._unlabelled(loose) or self._last_resort(general, loose)

    def _unlabelled(self, columns: Sequence[Column]) -> Times:
        numeric = [column for column in columns if column.holds_numbers]
        observations = _observations(numeric)
        raw = [c for c in numeric if c not in observations and _is_a_raw_time(c)]
        raw = [c for c in raw if not arithmetic.is_constant(c.numbers) or len(numeric) == 1]
        rest = [c for c in numeric if c not in (*observations, *raw)]
        likely = [
            c for c in rest if may_be_times(c) or (_has_peers(c, rest) and not _is_counted(c))
        ]
        named = [column for column in likely if column.label or column.clue.has("time")]
        if observations:
            series = [column.numbers for column in observations]
            rated = [c for c in raw if c.clue.has("raw") and not c.clue.has("mean")]
            rated = [c for c in rated if not arithmetic.is_the_mean(c.numbers, series)]
            return self._one_of(rated) if rated else self._observed(observations, MODEL)
        if named:
            return self._models(named, raw, rest)
        series = [column.numbers for column in likely]
        is_summary = len(likely) > 1 and all(
            _has_peers(likely[0], likely) or c.clue.has("mean") or _sums_up(c, series) for c in raw
        )
        return self._one_of(raw) if raw and not is_summary else self._models(likely, raw, rest)

    def _last_resort(self, general: Sequence[Column], columns: Sequence[Column]) -> Times:
        """`Machine time` or `Min`, where nothing else could be the time."""
        timed = [c for c in columns if c.clue.has("time") or c.clue.says("unit")]
        timed = [column for column in timed if column.holds_numbers or column.label]
        return dict.fromkeys(general or self._one_of(timed), MODEL) if general or timed else {}

    def _observed(self, columns: Sequence[Column], model: str) -> Times:
        for column in columns if len(columns) > 1 else ():
            column.remark = OBSERVATION
        return dict.fromkeys(columns, model)

    def _one_of(self, columns: Sequence[Column], *, is_standard: bool = False) -> Times:
        """Several headings say that theirs is the time of the only model."""
        rivals = self._without_twins(sorted(columns, key=lambda c: (not c.label, c.heading.column)))
        feeding = [column for column in rivals if len(rivals) > 1 and self._feeds(column, columns)]
        if len(feeding) == 1:
            feeding[0].remark = "other columns are computed from it"
        elif len(rivals) > 1:
            candidates = [_as_the_time(column) for column in rivals]
            if len({fold(column.heading.value) for column in rivals}) == 1:
                headings = [column.heading for column in rivals]
                candidates.append(
                    Candidate("the time is their mean", for_columns(headings, "time"))
                )
            cause = f"columns {some(rivals)} may each be the tasks' time"
            raise Doubt(cause, candidates, rivals[1].heading.place)
        chosen = (feeding if len(feeding) == 1 else rivals)[0]
        is_nameless = chosen.label and (is_standard or BOOKKEEPING.search(fold(_subject(chosen))))
        return {chosen: MODEL if is_nameless or _is_counted(chosen) else _subject(chosen)}

    def _feeds(self, column: Column, rivals: Sequence[Column]) -> bool:
        others = [c.numbers for c in self._numeric if c not in rivals][:_MOST_COMPARED]
        return any(
            arithmetic.is_computed_from(own, column.numbers, (z for z in others if z is not own))
            and not any(
                arithmetic.factor(own, other.numbers) for other in rivals if other is not column
            )
            for own in others
        )

    def _without_twins(self, columns: Sequence[Column]) -> list[Column]:
        """One of each set of columns that are the same times, perhaps in another unit."""
        return self._one_of_each(columns, "the same times as", _is_a_twin)

    def _one_of_each(
        self, columns: Sequence[Column], remark: str, is_tied: Callable[[Column, Column], bool]
    ) -> list[Column]:
        kept: list[Column] = []
        for column in columns:
            tied = next((own for own in kept[:_MOST_COMPARED] if is_tied(column, own)), None)
            if tied and self._fitness(column) > self._fitness(tied):
                kept[kept.index(tied)], column, tied = column, tied, column
            if tied:
                column.remark = f"{remark} {called(tied.heading)}"
            else:
                kept.append(column)
        return kept

    def _fitness(self, column: Column) -> tuple[bool, bool, bool]:
        """Times are in the unit of the cycle time, fit into it, and were typed with few digits."""
        times, cycle = arithmetic.filled(column.numbers) or [0], self._cycle_time
        return (
            bool(self._unit) and time_unit(column.heading.value) == self._unit,
            cycle is not None and max(times) <= 2 * cycle and cycle <= 2 * sum(times),
            min(map(arithmetic.rounding, times)) > 1e-5,
        )

    def _without_helpers(
        self, columns: Sequence[Column], sure: Sequence[Column] = ()
    ) -> list[Column]:
        """Leave out what is counted or computed, but never peers such as `A` and `B`."""
        everyone = [*sure, *columns]
        lone = [c for c in columns if not _has_peers(c, everyone)]
        for column in lone if len(everyone) > 1 else ():
            others = [c for c in everyone if c is not column and not c.remark][:_MOST_COMPARED]
            column.remark = _as_a_helper(column, others) if others else ""
        lone = [*sure, *(column for column in lone if not column.remark)]
        lone = self._one_of_each(lone, "in another unit, the same as", _is_in_another_unit)
        self._one_of_each(lone, "a rate that follows from", _is_a_rate)
        return [column for column in columns if not column.remark]

    def _models(
        self, columns: Sequence[Column], raw: Sequence[Column], rest: Sequence[Column]
    ) -> Times:
        models = self._without_helpers(columns)
        if not models:
            return {}
        series = [column.numbers for column in models]
        if len(models) > 1 and _are_numbered_alike(models):
            if any(
                arithmetic.is_the_mean(c.numbers, series) for c in self._numeric if c not in models
            ):
                return self._observed(models, MODEL)
            if _are_close(models):
                raise self._doubt(
                    models, "may be models, or repeated timings of one", _as_timings(models)
                )
        near = [c for c in rest if c not in columns and _may_be_misjudged(c, models)]
        if near or (len(models) > 1 and not self._are_alike(models)):
            raise self._doubt(
                [*models, *near], "may be models, or only some of them times", None, raw
            )
        is_nameless = len(models) == 1 and not models[0].is_headed
        return {column: MODEL if is_nameless else _subject(column) for column in models}

    def _are_alike(self, columns: Sequence[Column]) -> bool:
        """Models of one line have times of one size. In an unknown layout, they must agree too."""
        if all(
            c.is_headed and (_has_peers(c, columns) or c.clue.has("time", "model")) for c in columns
        ):
            return True
        if not self._body.block.header or len(columns) > _MOST_COMPARED:
            return bool(self._body.block.header)
        first, *others = columns
        if len(first.cells) > 3 and not all(_is_of_one_size(first, other) for other in others):
            return False
        factors = (arithmetic.factor(other.numbers, first.numbers) for other in others)
        if len(set(first.numbers)) > 4 and any(k not in (None, 1) for k in factors):
            return False
        return bool(self._body.block.listing) or all(_agree(first, other) for other in others)

    def _doubt(
        self,
        columns: Sequence[Column],
        what: str,
        mean: Candidate | None,
        raw: Sequence[Column] = (),
    ) -> Doubt:
        headings = [column.heading for column in columns]
        candidates = [Candidate("each is a model", for_columns(headings, "model"))]
        candidates += [mean] if mean else map(_as_the_time, [*raw, *columns])
        if not mean and len(columns) > 2:
            keywords: Keywords = for_columns(headings[:-1], "model")
            keywords = combined(keywords, for_columns(headings[-1:], "ignore"))
            candidates.insert(1, Candidate(f"all but {called(headings[-1])} are models", keywords))
        return Doubt(f"columns {some(columns)} {what}", candidates, headings[1].place)


def _subject(column: Column) -> str:
    return unquoted(column.label.subject) if column.label else column.bare_heading


def _is_a_code(column: Column) -> bool:
    """`A` or `M1`."""
    return column.is_headed and shape(column.bare_heading) != column.bare_heading.casefold()


def _has_digits(column: Column) -> bool:
    """Such cells are meant as times, and are refused if they cannot be read."""
    cells = column.filled[:20]
    return 2 * sum(str(cell.value)[:1] in "0123456789.,#=" for cell in cells) >= len(cells) > 0


def _is_counted(column: Column) -> bool:
    return bool(BOOKKEEPING.search(fold(_subject(column))))


def _is_a_raw_time(column: Column) -> bool:
    """`Cycle time`, `Observed time`, `Average`, or a bare unit."""
    hint = column.clue
    is_a_unit = hint.says("unit", beside=()) and not _is_counted(column)
    return is_a_unit or hint.says("raw", "mean", "cycle", beside=("time", *_QUALIFIERS))


def _observations(columns: Sequence[Column]) -> list[Column]:
    """`Trial 1`, `Trial 2`, ...; or 1, 2, ... under `Observations`."""

    def is_one(column: Column) -> bool:
        hint, shared = column.clue, clue(column.above)
        is_numbered = len(hint.rest) == 1 and hint.rest[0].isdigit()
        says_so = any(own.has("observation", "cycle", "raw") for own in (hint, shared))
        return is_numbered and says_so and not hint.other

    found = list(filter(is_one, columns))
    return found if len(found) > 1 else []


def _has_peers(column: Column, columns: Sequence[Column]) -> bool:
    """Whether another heading differs from this one by only a letter or a number."""
    own = shape(column.bare_heading)
    return column.is_headed and any(
        other is not column
        and shape(other.bare_heading) == own
        and other.heading.value != column.heading.value
        for other in columns[: 2 * _MOST_COMPARED]
    )


def _are_numbered_alike(columns: Sequence[Column]) -> bool:
    """`T1`, `T2`, `T3`, but not `M1` or `Model 1`."""
    first = columns[0]
    numbers = [re.findall(r"\d+", column.bare_heading) for column in columns]
    is_a_model = first.clue.has("model") or _MODEL_INITIALS.search(fold(_subject(first)))
    is_counted = numbers == [[str(number)] for number in range(1, len(columns) + 1)]
    return is_counted and len({shape(c.bare_heading) for c in columns}) == 1 and not is_a_model


def _are_close(columns: Sequence[Column]) -> bool:
    """As repeated timings are: none is missing, they differ, and not by much."""
    rows = list(map(arithmetic.filled, zip(*(column.numbers for column in columns))))
    if len(columns) < 3 or len(rows) < 3 or any(len(row) < len(columns) for row in rows):
        return False
    spreads = [(max(row) - min(row)) / abs(max(row)) for row in rows]
    return 2 * sum(map(bool, spreads)) > len(rows) and fmean(spreads) < 0.35


def _as_a_helper(column: Column, others: Sequence[Column]) -> str:
    numbers, series = column.numbers, [other.numbers for other in others]
    if arithmetic.is_serial(numbers) and len(numbers) > 3:
        return "a serial number"
    if arithmetic.is_constant(numbers) and len(set(numbers)) == 1:
        return "the same in every row"
    if arithmetic.are_flags(numbers) and len(numbers) > 4:
        return "" if all(map(arithmetic.are_flags, series)) else "only marks"
    for other in others:
        if arithmetic.is_cumulative(numbers, other.numbers):
            return f"the running total of {called(other.heading)}"
    is_last = all(other.heading.column < column.heading.column for other in others)
    return "sums up the other columns" if is_last and _sums_up(column, series) else ""


def _sums_up(column: Column, series: Sequence[arithmetic.Numbers]) -> bool:
    if len(series) < 2 or column.numbers in series or len(column.cells) < 4:
        return False
    return arithmetic.is_the_sum(column.numbers, series) or (
        arithmetic.is_the_mean(column.numbers, series) and len(set(column.numbers)) > 4
    )


def _is_in_another_unit(column: Column, other: Column) -> bool:
    return arithmetic.is_in_another_unit(column.numbers, other.numbers) or (
        arithmetic.is_in_another_unit(other.numbers, column.numbers)
    )


def _is_a_twin(column: Column, other: Column) -> bool:
    return arithmetic.are_equal(column.numbers, other.numbers) or _is_in_another_unit(column, other)


def _is_a_rate(column: Column, other: Column) -> bool:
    return arithmetic.is_a_rate(column.numbers, other.numbers) or (
        arithmetic.is_a_rate(other.numbers, column.numbers)
    )


def _is_of_one_size(column: Column, other: Column) -> bool:
    low, high = sorted(fmean(arithmetic.filled(c.numbers) or [0]) for c in (column, other))
    return 2.5 * low >= high


def _agree(column: Column, other: Column) -> bool:
    both = [(c.numbers and [n or None for n in c.numbers]) for c in (column, other)]
    return arithmetic.goes_with(*both) > 0.6


def _may_be_misjudged(column: Column, models: Sequence[Column]) -> bool:
    """A model may be called `Side table` or `Target`. Its times then go with the other models'."""
    is_by_glossary = bool(column.clue.other) and not _is_counted(column) and not column.label
    if not is_by_glossary or column.clue.has("time", "deviation") or len(column.cells) < 3:
        return False
    is_alike = _is_of_one_size(column, models[0]) and _agree(column, models[0])
    return is_alike and not arithmetic.factor(column.numbers, models[0].numbers)


def _as_the_time(column: Column) -> Candidate:
    return Candidate(f"{called(column.heading)} is the time", for_columns([column.heading], "time"))


def _as_timings(columns: Sequence[Column]) -> Candidate:
    return Candidate("the time is their mean", for_columns([c.heading for c in columns], "time"))
