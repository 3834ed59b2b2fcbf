"""The plain line, before any rule: tasks with times and predecessors, and a cycle time."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError, quote
from cpmmal.core.numbers import MILLION, millionths
from cpmmal.core.problem import Problem
from cpmmal.core.records import Name

Graph = Mapping[str, tuple[str, ...]]
Predecessors = tuple[str, ...] | Mapping[str, tuple[str, ...]]

LEAST_TIME = Fraction(1, MILLION)


def _after(value: Iterable[Name] | Mapping[str, Iterable[Name]]) -> Predecessors:
    if isinstance(value, Mapping):
        return records.keyed(records.labels, value)
    return records.labels(value)


@attrs.frozen(slots=False, field_transformer=records.located)
class PlainTask:
    """The keys of a task that no rule owns."""

    name: str = attrs.field(converter=records.label)
    times: Mapping[str, Fraction] = attrs.field(converter=records.amounts)
    after: Predecessors = attrs.field(default=(), converter=_after)
    current_station: int | None = attrs.field(
        default=None, converter=records.optional_ordinal, kw_only=True
    )
    description: str = attrs.field(default="", converter=records.text, kw_only=True)

    def predecessors(self, model: str | None) -> tuple[str, ...]:
        """The direct predecessors for one model or, with None, those listed for all models."""
        return self.after if isinstance(self.after, tuple) else self.after.get(model or "", ())


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class PlainLine(Problem):
    """The keys of a line that no rule owns. Its tasks have the keys of every rule too."""

    cycle_time: Fraction | None = attrs.field(default=None, converter=records.optional_positive)
    max_stations: int | None = attrs.field(default=None, converter=records.optional_ordinal)
    tasks: tuple[Any, ...] = attrs.field()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._check_references()
        self.precedence(None)  # refuses a cycle
        if not self.needed_tasks:
            raise InputError("no model with a demand needs any task", ("tasks",))

    @cached_property
    def takt(self) -> Fraction | None:
        """The cycle time that the line must keep."""
        return self.cycle_time

    @property
    def limits_mean_load(self) -> bool:
        """Whether the cycle time limits a station's mean load instead of each unit's."""
        return False

    @property
    def duplicates_tasks(self) -> bool:
        """Whether several stations may do one task."""
        return False

    @property
    def has_copies(self) -> bool:
        """Whether a station may have several copies."""
        return False

    @property
    def has_staff(self) -> bool:
        return False

    @property
    def counts_people(self) -> bool:
        """Whether some plan could have more people than stations. `stations` counts the people."""
        return self.has_copies or bool(self.side_names)

    @property
    def side_names(self) -> tuple[str, ...]:
        """Empty unless the stations have sides."""
        return ()

    @property
    def is_u(self) -> bool:
        return False

    @property
    def orders_tasks(self) -> bool:
        """Whether a load depends on the order of the tasks, which a plan must then state."""
        return False

    @property
    def has_plant_rules(self) -> bool:
        """Whether it has a rule of workplaces. Its shortest cycle is then rounded up to six
        places, and the costs that break ties are weighted; other lines keep their old scores."""
        return False

    @cached_property
    def task_named(self) -> dict[str, Any]:
        return {task.name: task for task in self.tasks}

    @cached_property
    def needed_tasks(self) -> tuple[Any, ...]:
        """The tasks that some model in the plan needs."""
        return tuple(
            task
            for task in self.tasks
            if any(time and model in self.mix for model, time in task.times.items())
        )

    @cached_property
    def millionths(self) -> dict[str, dict[str, int]]:
        """For each model in the plan, the time of each task that it needs."""
        times: dict[str, dict[str, int]] = {model: {} for model in self.mix}
        for task in self.tasks:
            for model, time in task.times.items():
                if time and model in times:
                    times[model][task.name] = millionths(time)
        return times

    def millionths_of(self, model: str, staff: str | None) -> Mapping[str, int]:
        """The model's `millionths` in the hands of that entry of the staff."""
        return self.millionths[model]

    def margins(self, model: str, stations: Mapping[str, int]) -> Mapping[int, int]:
        """The millionths that a unit with these stations must leave to spare in each."""
        return {}

    def setup(self, before: str, after: str, *, is_backward: bool = False) -> int:
        """The millionths between two tasks of one unit or, backward, of two units in a row."""
        return 0

    def direct_predecessors(
        self, model: str | None, tasks: Container[str]
    ) -> Iterator[tuple[str, Collection[str]]]:
        """Each of the tasks, with those right before it; chains pass through the other tasks."""
        stands_for: dict[str, Collection[str]] = {}
        for task, predecessors in self.precedence(model).items():
            before = {name for direct in predecessors for name in stands_for[direct]}
            stands_for[task] = (task,) if task in tasks else before
            if task in tasks:
                yield task, before

    def precedence(self, model: str | None) -> Graph:
        """`Task.predecessors` of every task, with each task listed after its predecessors."""
        return self._graphs.get(model) or self._graphs[None]

    @property
    def warnings(self) -> tuple[str, ...]:
        needed = {task.name for task in self.needed_tasks}
        return tuple(
            f"task {quote(task.name)} is left out: no model in the plan needs it"
            for task in self.tasks
            if task.name not in needed
        )

    def _check_references(self) -> None:
        models = {model.name for model in self.models}
        for index, task in enumerate(self.tasks):
            records.require_known("model", task.times, models, "tasks", index, "times")
            place = ("tasks", index, "after")
            if isinstance(task.after, tuple):
                records.require_known("task", task.after, self.task_named, *place)
                continue
            records.require_known("model", task.after, models, *place)
            for model, names in task.after.items():
                records.require_known("task", names, self.task_named, *place, model)

    @cached_property
    def _graphs(self) -> dict[str | None, Graph]:
        with_own_order = {
            model: None
            for task in self.tasks
            if not isinstance(task.after, tuple)
            for model in task.after
        }
        return {model: self._sorted_graph(model) for model in (None, *with_own_order)}

    def _sorted_graph(self, model: str | None) -> Graph:
        graph = {task.name: task.predecessors(model) for task in self.tasks}
        try:
            return {name: graph[name] for name in TopologicalSorter(graph).static_order()}
        except CycleError as error:
            cycle = error.args[1]
            whose = f" of model {quote(model)}" if model else ""
            raise InputError(
                f"the precedence{whose} has a cycle: {' -> '.join(cycle)}",
                ("tasks", list(self.task_named).index(cycle[0]), "after"),
            ) from None
