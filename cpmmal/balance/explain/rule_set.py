"""A line's rules as lists that can be shortened, to find out which of them conflict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import ClassVar

import attrs

from cpmmal.balance.problem import Balance, Predecessors, Task
from cpmmal.core.errors import quote
from cpmmal.core.numbers import PLACES, counted, show

_LEAST_TIME = Fraction(1, 10**PLACES)
_MOST_NAMED = 12


@attrs.frozen
class RuleSet:
    """Some of a line's rules. If the whole line has a plan, so has the line with only these."""

    FAMILIES: ClassVar = ("limits", "apart", "together", "zoned", "tasks", "arcs")

    line: Balance = attrs.field(eq=False)
    limits: tuple[str, ...]
    """The names of the line's settings that hold."""
    apart: tuple[tuple[str, ...], ...]
    together: tuple[tuple[str, ...], ...]
    zoned: tuple[str, ...]
    """The tasks that must stay in their allowed stations."""
    tasks: tuple[str, ...]
    """The tasks that take their time, and whose moves count; the shortest are first to go."""
    arcs: tuple[tuple[str, str, str | None], ...]
    """(predecessor, task, model), with None for all models."""

    @classmethod
    def of(cls, line: Balance) -> RuleSet:
        settings = ("max_moves", "max_stations", "takt")
        by_time = sorted(line.needed_tasks, key=lambda task: max(task.times.values()))
        return cls(
            line,
            limits=tuple(name for name in settings if getattr(line, name) is not None),
            apart=line.apart,
            together=line.together,
            zoned=tuple(task.name for task in line.needed_tasks if task.stations),
            tasks=tuple(task.name for task in by_time),
            arcs=tuple(
                (before, task.name, model)
                for task in line.tasks
                for model in ([None] if isinstance(task.after, tuple) else task.after)
                for before in task.predecessors(model)
            ),
        )

    @property
    def is_one_long_task(self) -> bool:
        others = self.apart or self.together or self.zoned or self.arcs
        return self.limits == ("takt",) and len(self.tasks) == 1 and not others

    def as_line(self) -> Balance:
        line = self.line
        tasks = list(self._loosened_tasks())
        counts_moves = "max_moves" in self.limits and any(task.current_station for task in tasks)
        return line.replace(
            tasks=tasks,
            apart=self.apart,
            together=self.together,
            cycle_time=line.takt if "takt" in self.limits else _room_for_all(tasks),
            max_stations=line.max_stations if "max_stations" in self.limits else None,
            max_moves=line.max_moves if counts_moves else None,
        )

    def _loosened_tasks(self) -> Iterator[Task]:
        whole, zoned = set(self.tasks), set(self.zoned)
        named = {name for group in (*self.apart, *self.together) for name in group}
        before: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))
        for earlier, name, model in self.arcs:
            before[name][model].append(earlier)
        for task in self.line.tasks:
            times = task.times
            if task.name not in whole:
                # No station may be empty, so zoning can need a dropped task to fill one.
                stays = zoned or task.name in named
                times = {model: _LEAST_TIME for model, time in times.items() if time and stays}
            yield Task(
                task.name,
                times,
                _predecessors(before[task.name]),
                stations=task.stations if task.name in zoned else None,
                current_station=task.current_station if task.name in whole else None,
            )

    def in_words(self) -> Iterator[str]:
        line = self.line
        if "takt" in self.limits:
            whose = "a station's mean load" if line.limits_mean_load else "a unit in a station"
            yield f"{whose} takes at most the cycle time, {show(line.takt, PLACES)}"
        if "max_stations" in self.limits:
            yield f"the line has at most {counted(line.max_stations or 0, 'station')}"
        if "max_moves" in self.limits:
            yield f"at most {counted(line.max_moves or 0, 'task')} may move"
        if self.tasks:
            noun = "task" if len(self.tasks) == 1 else "tasks"
            in_file_order = filter(set(self.tasks).__contains__, line.task_named)
            yield f"the line does {noun} {_some(map(self._task_in_words, in_file_order))}"
        if self.arcs:
            yield "precedence: " + _some(
                f"{quote(earlier)} before {quote(name)}" + (f" for {quote(model)}" if model else "")
                for earlier, name, model in self.arcs
            )
        for word, groups in (("together", self.together), ("apart", self.apart)):
            if groups:
                yield f"{word}: {_some(' and '.join(map(quote, group)) for group in groups)}"
        if self.zoned:
            yield "allowed stations, with none left empty: " + _some(
                f"{quote(name)} in {' or '.join(map(str, line.task_named[name].stations or ()))}"
                for name in self.zoned
            )

    def _task_in_words(self, name: str) -> str:
        line, task = self.line, self.line.task_named[name]
        facts = []
        if "takt" in self.limits:
            times = {model: time for model in line.mix if (time := task.times.get(model))}
            low, high = min(times.values()), max(times.values())
            if line.limits_mean_load:
                mean = sum(time * line.mix[model] for model, time in times.items()) / line.units
                facts.append(f"mean time {show(mean, PLACES)}")
            else:
                facts.append(f"time {'up to ' * (low < high)}{show(high, PLACES)}")
        if "max_moves" in self.limits and task.current_station:
            facts.append(f"now in station {task.current_station}")
        return quote(name) + (f" ({', '.join(facts)})" if facts else "")


def _predecessors(by_model: dict[str | None, list[str]]) -> Predecessors:
    own = {model: tuple(names) for model, names in by_model.items() if model is not None}
    return own or tuple(by_model[None])


def _room_for_all(tasks: Iterable[Task]) -> Fraction:
    return sum((max(task.times.values()) for task in tasks if task.times), Fraction(1))


def _some(phrases: Iterable[str]) -> str:
    listed = list(phrases)
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(listed[:_MOST_NAMED]) + more
