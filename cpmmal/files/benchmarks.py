"""The one-model benchmark formats: Scholl's `.IN2`, and `.alb` with its dialects."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_TASKS

PROBLEM = "balance"
MODEL = "A"
"""The name of the only model."""

_MODELLED = {
    "number of tasks",
    "cycle time",
    "number of stations",
    "task times",
    "precedence relations",
    "linked tasks",
    "incompatible tasks",
}
_NOTES = re.compile(
    r"end|order strength|rand(om)? seed|optimal .*|(upper|lower) bound|comments?|notes?|name|source"
)
_MAX_LINES = 1_000_000
_NUMBER = re.compile(r"-?\d{1,20}([.,]\d{1,20})?")


class _Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(cause, place=f"line {self.number}")

    def decimal(self, word: str) -> Decimal:
        if not _NUMBER.fullmatch(word):
            raise self.error(f"expected a number, got {quote(word)}")
        if (number := Decimal(word.replace(",", "."))) < 0:
            raise self.error(f"must not be negative, got {word}")
        return number

    def tasks(self, known: Collection[str]) -> list[str]:
        names = [_task_name(word) for word in re.split(r"[\s,;]+", self.text) if word]
        for name in names:
            if name not in known:
                raise self.error(f"unknown task {quote(name)} in {quote(self.text)}")
        return names

    def pair(self, known: Collection[str]) -> list[str]:
        if len(names := self.tasks(known)) != 2:
            raise self.error(f"expected two tasks, got {quote(self.text)}")
        return names


def _task_name(word: str) -> str:
    return word.lstrip("0") or "0" if word.isdigit() else word


def _lines(text: str) -> Iterator[_Line]:
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise InputError(f"has more than the limit of {_MAX_LINES:,} lines")
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.partition("\x1a")[0]), 1):
        if line.strip():
            yield _Line(number, line.strip())


def _instance(times: dict[str, Decimal], arcs: list[_Line]) -> dict[str, Any]:
    after: dict[str, list[str]] = defaultdict(list)
    for line in arcs:
        first, second = line.pair(times)
        after[second].append(first)
    return {
        "problem": PROBLEM,
        "models": [{"name": MODEL, "demand": 1}],
        "tasks": [
            {"name": name, "times": {MODEL: time}, "after": list(dict.fromkeys(after[name]))}
            for name, time in times.items()
        ],
    }


def parse_in2(text: str) -> dict[str, Any]:
    """The task count, one time a line, then arcs up to `-1,-1`. It holds no cycle time."""
    lines = list(_lines(text))
    if not lines:
        raise InputError("is empty")
    if not re.fullmatch("[0-9]{1,9}", lines[0].text):
        raise lines[0].error(f"expected the number of tasks, got {quote(lines[0].text)}")
    if (count := int(lines[0].text)) > MAX_TASKS:
        raise lines[0].error(f"there are {count:,} tasks, and the limit is {MAX_TASKS:,}")
    times = {}
    for index, line in enumerate(lines[1 : count + 1], 1):
        if "," in line.text:
            raise line.error(f"expected the time of task {index}, got {quote(line.text)}")
        times[str(index)] = line.decimal(line.text)
    if len(times) < count:
        raise lines[-1].error(f"the file ends after {len(times)} of {count} task times")
    arcs = []
    for line in lines[count + 1 :]:
        if re.match(r"-1[\s,;]+-1\b", line.text):
            break  # what follows may look like arcs, but is notes or deleted data
        arcs.append(line)
    return _instance(times, arcs)


def parse_alb(text: str, ignore_sections: Collection[str] = ()) -> dict[str, Any]:
    """Sections in any order. Those that change the problem are refused, unless ignored by name
    or with `all`."""
    sections = _sections(text)
    ignored = {_section_name(name) for name in ignore_sections}
    foreign = [
        f"<{name}>"
        for name in sections
        if name not in _MODELLED | ignored and not _NOTES.fullmatch(name)
    ]
    if foreign and "all" not in ignored:
        raise InputError(
            f"cpmmal does not model {', '.join(foreign)}; --ignore-section NAME (or all) solves "
            "the line without"
        )
    sections = {name: lines for name, lines in sections.items() if name not in ignored}
    times = _task_times(sections, first_column_only="all" in ignored)
    count = _single_value(sections, "number of tasks")
    if count is not None and count != len(times):
        cause = f"<number of tasks> is {count}, but <task times> has {len(times)}"
        raise sections["number of tasks"][0].error(cause)
    return _instance(times, sections.get("precedence relations", [])) | {
        "cycle_time": _single_value(sections, "cycle time"),
        "max_stations": _single_value(sections, "number of stations"),
        "together": [line.tasks(times) for line in sections.get("linked tasks", [])],
        "apart": [line.pair(times) for line in sections.get("incompatible tasks", [])],
    }


def _section_name(text: str) -> str:
    return " ".join(text.strip("<> ").lower().split())


def _sections(text: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {}
    current = None
    for line in _lines(text):
        if line.text.startswith("<") and line.text.endswith(">"):
            current = sections.setdefault(_section_name(line.text), [])
        elif current is None:
            raise line.error(f"expected a section such as <task times>, got {quote(line.text)}")
        else:
            current.append(line)
    return sections


def _single_value(sections: dict[str, list[_Line]], name: str) -> Decimal | None:
    lines = sections.get(name, [])
    values = [line.decimal(line.text) for line in lines]
    for line, value in zip(lines, values):
        if value != values[0]:
            raise line.error(f"<{name}> is given as both {values[0]} and {value}")
    return values[0] if values else None


def _task_times(sections: dict[str, list[_Line]], first_column_only: bool) -> dict[str, Decimal]:
    if not sections.get("task times"):
        raise InputError("there is no <task times> section, or it is empty")
    times: dict[str, Decimal] = {}
    for line in sections["task times"]:
        name, *columns = re.split(r"[\s:;]+", line.text)
        if not columns:
            raise line.error(f"expected a task and its time, got {quote(line.text)}")
        if len(columns) > 1 and not first_column_only:
            raise line.error(
                "cpmmal does not model <task times> with several times a task; "
                "--ignore-section all takes the first"
            )
        if len(times) > MAX_TASKS:
            raise line.error(f"there are more than the limit of {MAX_TASKS:,} tasks")
        time = line.decimal(columns[0])
        if times.setdefault(_task_name(name), time) != time:
            raise line.error(f"task {name} has two different times")
    return times
