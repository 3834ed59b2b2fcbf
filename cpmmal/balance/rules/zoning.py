"""Zoning: a task may be limited to some stations."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence

import attrs

from cpmmal.balance.lowering import DOMAINS, Lowering
from cpmmal.balance.plain import PlainLine, PlainTask
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import Changes, LineRule, numbers, some
from cpmmal.core import records
from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_STATIONS
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field


def _allowed_stations(values: Iterable[int] | None) -> tuple[int, ...] | None:
    stations = records.optional_ordinals(values)
    if stations is None:
        return None
    if not stations:
        raise InputError("the list is empty; leave it out to allow any station")
    if max(stations) > MAX_STATIONS:
        raise InputError(f"station numbers go up to {MAX_STATIONS:,}, got {max(stations):,}")
    return tuple(sorted(set(stations)))


@attrs.frozen(slots=False, field_transformer=records.located)
class TaskKeys(PlainTask):
    stations: tuple[int, ...] | None = attrs.field(
        default=None,
        converter=_allowed_stations,
        kw_only=True,
        metadata=schema("The stations that may do the task.", ["ordinal"], minItems=1),
    )


class LineKeys(PlainLine):
    pass


@owns(LineKeys)
class Zoning(LineRule[LineKeys]):
    name = "allowed stations"
    effect = Effect.RESTRICTS
    form = DOMAINS
    columns = (
        Field(
            "stations",
            "counts",
            "Allowed stations|allowed station|permitted stations|eligible stations",
            "The stations that may do the task, such as 1, 3-5. Empty means any.",
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return any(task.stations for task in line.needed_tasks)

    def violations(self, line: LineKeys, reading: Reading) -> Iterator[str]:
        zoned = {task.name: task.stations for task in line.tasks if task.stations}
        for units in reading.groups:
            for task, allowed in zoned.items():
                if (station := units.stations.get(task, allowed[0])) not in allowed:
                    yield (
                        f"task {quote(task)} is in station {station} for {units}, "
                        f"but only stations {numbers(allowed)} may do it"
                    )

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.domains += [(task.name, task.stations) for task in line.tasks if task.stations]

    def conditions(self, line: LineKeys) -> list[str]:
        return [task.name for task in line.needed_tasks if task.stations]

    def task_with_only(self, task: TaskKeys, kept: Sequence[str]) -> Changes:
        return {} if task.stations and task.name in kept else {"stations": None}

    def involved_tasks(self, line: LineKeys, kept: Sequence[str]) -> Iterable[str]:
        return line.task_named  # no station may be empty, so any task may be needed to fill one

    def in_words(self, line: LineKeys, kept: Sequence[str]) -> str:
        return "allowed stations, with none left empty: " + some(
            f"{quote(name)} in {' or '.join(map(str, line.task_named[name].stations))}"
            for name in kept
        )

    def draw(self, line: Changes, rng: random.Random) -> None:
        for task in line["tasks"] if rng.random() < 0.25 else ():
            if rng.random() < 0.4:
                task["stations"] = rng.sample(range(1, 5), rng.randint(1, 2))
