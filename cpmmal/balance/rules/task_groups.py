"""What `together` and `apart` share: each is a list of groups of tasks, under its own name."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import ClassVar

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.rules.base import Changes, L, LineRule, some
from cpmmal.core import records
from cpmmal.core.errors import quote

Groups = tuple[tuple[str, ...], ...]


def groups(values: Iterable[Iterable[records.Name]]) -> Groups:
    return records.listed(records.labels, values)


def require_tasks(line: PlainLine, key: str) -> None:
    for index, group in enumerate(getattr(line, key)):
        records.require_known("task", group, line.task_named, key, index)


class GroupRule(LineRule[L]):
    key: ClassVar[str]
    largest_drawn: ClassVar[int]

    def applies(self, line: L) -> bool:
        needed = {task.name for task in line.needed_tasks}
        return any(len(needed.intersection(group)) > 1 for group in self.conditions(line))

    def conditions(self, line: L) -> Groups:
        return getattr(line, self.key)

    def line_with_only(self, line: L, kept: Sequence[Sequence[str]], tasks: object) -> Changes:
        return {self.key: kept}

    def involved_tasks(self, line: L, kept: Sequence[Sequence[str]]) -> Iterable[str]:
        return (name for group in kept for name in group)

    def in_words(self, line: L, kept: Sequence[Sequence[str]]) -> str:
        return f"{self.key}: {some(' and '.join(map(quote, group)) for group in kept)}"

    def draw(self, line: Changes, rng: random.Random) -> None:
        names = [task["name"] for task in line["tasks"]]
        line[self.key] = [
            rng.sample(names, rng.randint(2, min(self.largest_drawn, len(names))))
            for _ in range(rng.choice([0, 0, 0, 0, 1, 1, 2]))
        ]
