"""The `balance` problem: tasks, their rules, and the line that is to do them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, ClassVar, Self

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_STATIONS, MAX_TASKS
from cpmmal.core.numbers import MILLION, millionths
from cpmmal.core.problem import Problem
from cpmmal.core.records import Name

Graph = Mapping[str, tuple[str, ...]]
Predecessors = tuple[str, ...] | Mapping[str, tuple[str, ...]]


def _after(value: Iterable[Name] | Mapping[str, Iterable[Name]]) -> Predecessors:
    if isinstance(value, Mapping):
        return records.keyed(records.labels, value)
    return records.labels(value)


def _allowed_stations(values: Iterable[int] | None) -> tuple[int, ...] | None:
    stations = records.optional_ordinals(values)
    if stations is None:
        return None
    if not stations:
        raise InputError("the list is empty; leave it out to allow any station")
    if max(stations) > MAX_STATIONS:
        raise InputError(f"station numbers go up to {MAX_STATIONS:,}, got {max(stations):,}")
    return tuple(sorted(set(stations)))


@attrs.frozen(field_transformer=records.located)
class Task:
    """A piece of work. `times` maps model to time; a model that is absent or 0 skips the task.

    `after` lists predecessors for all models, or maps each model to its list. `stations` are the
    station numbers that may do the task, and `current_station` is the one that does it today.
    """

    name: str = attrs.field(converter=records.label)
    times: Mapping[str, Fraction] = attrs.field(converter=records.amounts)
    after: Predecessors = attrs.field(default=(), converter=_after)
    duplication_cost: Fraction = attrs.field(
        default=Fraction(0), converter=records.amount, kw_only=True
    )
    stations: tuple[int, ...] | None = attrs.field(
        default=None, converter=_allowed_stations, kw_only=True
    )
    current_station: int | None = attrs.field(
        default=None, converter=records.optional_ordinal, kw_only=True
    )
    description: str = attrs.field(default="", converter=records.text, kw_only=True)

    def predecessors(self, model: str | None) -> tuple[str, ...]:
        """The direct predecessors for one model or, with None, those listed for all models."""
        return self.after if isinstance(self.after, tuple) else self.after.get(model or "", ())


def _tasks(values: Iterable[Task]) -> tuple[Task, ...]:
    return records.named(Task, values, MAX_TASKS)


def _groups(values: Iterable[Iterable[Name]]) -> tuple[tuple[str, ...], ...]:
    return records.listed(records.labels, values)


def _motion(value: str) -> str:
    return records.choice(value, "synchronous", "continuous")


def _duplication(value: str) -> str:
    return records.choice(value, "none", "model", "unit")


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class TaskProblem(Problem):
    """What the problems that put tasks into stations share."""

    cycle_time: Fraction | None = attrs.field(default=None, converter=records.optional_positive)
    max_stations: int | None = attrs.field(default=None, converter=records.optional_ordinal)
    tasks: tuple[Task, ...] = attrs.field(converter=_tasks)
    together: tuple[tuple[str, ...], ...] = attrs.field(default=(), converter=_groups)
    apart: tuple[tuple[str, ...], ...] = attrs.field(default=(), converter=_groups)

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

    @cached_property
    def task_named(self) -> dict[str, Task]:
        return {task.name: task for task in self.tasks}

    @cached_property
    def needed_tasks(self) -> tuple[Task, ...]:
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
        for rule, groups in (("together", self.together), ("apart", self.apart)):
            for index, group in enumerate(groups):
                records.require_known("task", group, self.task_named, rule, index)
        for index, pair in enumerate(self.apart):
            if len(pair) != 2 or pair[0] == pair[1]:
                cause = f"expected two different tasks, got {quote(list(pair))}"
                raise InputError(cause, ("apart", index))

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


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class Balance(TaskProblem):
    """A line to balance: stations, task duplication and launch order together.

    `docs/balance.md` defines every field.
    """

    kind: ClassVar[str] = "balance"
    terms: ClassVar[tuple[str, ...]] = ("length", "stations", "duplication")

    mps: bool = attrs.field(default=True, converter=records.flag)
    available_time: Fraction | None = attrs.field(default=None, converter=records.optional_positive)
    motion: str = attrs.field(default="synchronous", converter=_motion)
    duplication: str = attrs.field(default="none", converter=_duplication)
    station_cost: Fraction = attrs.field(default=Fraction(1), converter=records.amount)
    conveyor_speed: Fraction = attrs.field(default=Fraction(1), converter=records.positive)
    average_load: bool = attrs.field(default=False, converter=records.flag)
    max_moves: int | None = attrs.field(default=None, converter=records.optional_whole)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.cycle_time and self.available_time:
            raise InputError("give either it or cycle_time, not both", ("available_time",))
        if self.takt == 0:
            raise InputError("it leaves no time for a unit", ("available_time",))
        if self.takt is None and self.motion == "continuous":
            raise InputError("a continuous line needs a cycle time", ("cycle_time",))
        if self.takt is None and self.max_stations is None:
            raise InputError(
                "give a cycle time (--cycle-time), or a number of stations (--max-stations) to "
                "find the shortest one",
                ("cycle_time",),
            )
        if self.max_moves is not None and not any(t.current_station for t in self.needed_tasks):
            raise InputError("no task has a current station to move from", ("max_moves",))

    @cached_property
    def takt(self) -> Fraction | None:
        """The cycle time, given or from the available time; None if the shortest is sought."""
        if self.available_time is None:
            return self.cycle_time
        # Rounded down, so that the whole demand fits.
        each = self.available_time / sum(model.demand for model in self.models)
        return Fraction(math.floor(each * MILLION), MILLION)

    @property
    def order_matters(self) -> bool:
        return self.motion == "continuous" and self.weight("length") > 0

    @property
    def limits_mean_load(self) -> bool:
        """Whether the cycle time limits a station's mean load instead of each unit's."""
        return self.motion == "continuous" or self.average_load

    def replace(self, **changes: Any) -> Self:
        if changes.keys() & {"cycle_time", "available_time"}:  # either one overrides the other
            changes = {"cycle_time": None, "available_time": None} | changes
        return super().replace(**changes)
