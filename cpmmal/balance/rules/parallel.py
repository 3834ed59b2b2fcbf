"""Parallel stations: the copies of a station take units in turn, so each has longer for one."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import attrs

from cpmmal.balance.lowering import COPIES, Lowering
from cpmmal.balance.plain import PlainLine
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import DRAWN_SHARE, Changes, LineRule, some
from cpmmal.core import records
from cpmmal.core.errors import InputError, quote
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field

NEEDED = "needed"


def _max_parallel(value: int | str) -> int | str:
    if not isinstance(value, str):
        return records.ordinal(value)
    if number := re.fullmatch(r"\s*(-?[0-9]{1,15})([.,]0*)?\s*", value):  # from a flag or a cell
        return records.ordinal(int(number[1]))
    if value.strip().lower() != NEEDED:
        raise InputError(f"expected a number of copies or {quote(NEEDED)}, got {quote(value)}")
    return NEEDED


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    max_parallel: int | str = attrs.field(
        default=1,
        converter=_max_parallel,
        metadata=schema(
            "The most copies of a station, or as many as its longest task needs.",
            oneOf=[{"$ref": "#/$defs/ordinal"}, {"const": NEEDED}],
        ),
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.max_parallel == NEEDED and self.takt is None:
            cause = "'needed' does not combine with the shortest cycle; give a number of copies"
            raise InputError(cause, ("max_parallel",))

    @property
    def has_copies(self) -> bool:
        return self.max_parallel != 1

    @cached_property
    def copies_allowed(self) -> dict[str, int]:
        """For each task, how many copies it allows the station that does it."""
        if isinstance(self.max_parallel, int):
            return dict.fromkeys(self.task_named, self.max_parallel)
        return {
            task.name: math.ceil(max(task.times.get(model, 0) for model in self.mix) / self.takt)
            for task in self.needed_tasks
        }


@owns(LineKeys)
class ParallelStations(LineRule[LineKeys]):
    name = "parallel stations"
    effect = Effect.RELAXES
    form = COPIES
    settings = (
        Field(
            "max_parallel",
            "word",
            "Max parallel|max parallel stations|max copies",
            "The most copies of a station, or: needed.",
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return line.has_copies

    def violations(self, line: LineKeys, reading: Reading) -> Iterator[str]:
        reason = "its longest task needs" if line.max_parallel == NEEDED else "the most is"
        for station, tasks in reading.tasks_at.items():
            most = max((line.copies_allowed[task] for task in tasks), default=math.inf)
            if (copies := reading.copies(station)) > most:
                yield f"station {station} has {copies} copies, and {reason} {most}"

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.most_copies = line.copies_allowed

    def indispensable_tasks(self, line: LineKeys) -> Iterable[str]:
        is_needed = line.max_parallel == NEEDED
        return (task for task, copies in line.copies_allowed.items() if is_needed and copies > 1)

    def is_stated(self, line: LineKeys) -> bool:
        return True

    def in_words(self, line: LineKeys, kept: Sequence[object]) -> str:
        if line.max_parallel != NEEDED:
            return f"a station has at most {line.max_parallel} copies, each counted as a station"
        tasks = self.indispensable_tasks(line)
        long = some(f"{line.copies_allowed[task]} for {quote(task)}" for task in tasks)
        return "a station has only the copies that its longest task needs" + (long and f": {long}")

    def easings(self, line: LineKeys) -> Iterator[tuple[str, Changes]]:
        most = max(line.copies_allowed.values())
        more = max(most, 2) if line.max_parallel == NEEDED else most + 1
        yield f"with --max-parallel {more}", {"max_parallel": more}

    def remarks(self, line: LineKeys, reading: Reading) -> dict[int, str]:
        return {k: f"{reading.copies(k)} copies" for k in reading.stations if reading.copies(k) > 1}

    def station_columns(self, line: LineKeys, reading: Reading) -> dict[str, dict[int, int]]:
        return {"Copies": {station: reading.copies(station) for station in reading.stations}}

    def draw(self, line: Changes, rng: random.Random) -> None:
        if rng.random() < DRAWN_SHARE and line.get("motion") != "continuous":
            line["max_parallel"] = rng.choice([2, 3, NEEDED if line["cycle_time"] else 2])
            if line["cycle_time"] and rng.random() < 0.7:
                line["cycle_time"] /= 2
