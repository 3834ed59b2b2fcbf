"""What a station has beyond its tasks, in arrays: an operator, copies, tags and a margin.

Each copy of a station takes one of several *resources*: a person, its operator, and each of its
tags. A resource has a price and a supply, so one mechanism serves `max_stations`, staff and
equipment.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from cpmmal.balance.lowering import COPIES, OPERATORS, TAGS, VARIANCES, Lowering, Operator, Tag
from cpmmal.balance.plain import PlainLine
from cpmmal.core.errors import TooLargeError
from cpmmal.core.limits import MAX_STAFF_TIMES
from cpmmal.core.numbers import MILLION, millionths, require_fit, whole_type

PEOPLE, FIRST_OPERATOR = 0, 1
"""The resources are the people, then the operators, then the tags."""
OPERATOR, COPY_COUNT = 0, 1
"""The columns of an array of modes, which has a row for each station."""
FORMS = frozenset({TAGS, OPERATORS, COPIES, VARIANCES})


class Workplaces:
    """A line without staff has one operator, who takes the tasks' own times.

    `ProblemData` completes it with `scale_times`, `limit_copies` and `prices`.
    """

    times: np.ndarray
    """By operator, model and task; the task's own time where the operator cannot do it."""
    variance_factor: Fraction
    """A load's margin is the root of this times its variance."""
    prices: list[int]
    """By resource, as are `supplies`."""
    supplies: list[int]

    def __init__(self, line: PlainLine, lowering: Lowering) -> None:
        self._line, self._lowering = line, lowering
        self._tasks = [task.name for task in line.needed_tasks]
        anyone = Operator("", line.task_named, Fraction(1), {}, Fraction(0), None)
        self.operators = lowering.operators or [anyone]
        self.can_do = self._members([operator.tasks for operator in self.operators])
        """By operator and task."""
        is_capped = lowering.most_tags is not None and lowering.most_tags < len(lowering.tags)
        self.tags = [t for t in lowering.tags if is_capped or t.cost or t.supply is not None]
        self.most_tags = (lowering.most_tags or 0) if is_capped else len(self.tags)
        self.needs_tag = self._members([set(tag.tasks) for tag in self.tags])
        """By tag and task."""
        self._resources: list[Operator | Tag] = [*self.operators, *self.tags]
        self.first_tag = FIRST_OPERATOR + len(self.operators)
        self.most_copies = np.array([lowering.most_copies.get(task, 1) for task in self._tasks])
        """By task: a station may have as many as one of its tasks allows."""
        self.variances, self._variance_unit = self._scaled_variances()
        """By model and task."""

    def _members(self, sets: list[Collection[str]]) -> np.ndarray:
        rows = [[task in members for task in self._tasks] for members in sets]
        return np.array(rows, dtype=bool).reshape(len(sets), len(self._tasks))

    def _scaled_variances(self) -> tuple[np.ndarray, Fraction]:
        given, line = self._lowering.variances, self._line
        variances = np.zeros((len(line.mix), len(self._tasks)), dtype=object)
        for row, model in enumerate(line.mix) if given else ():
            for column, task in enumerate(self._tasks):
                if (own := given.get(task)) and task in line.millionths[model]:
                    variance = own.get(model) if isinstance(own, Mapping) else own
                    variances[row, column] = millionths(variance) if variance else 0
        step = math.gcd(*variances.flat) or 1
        variances //= step
        require_fit(4 * max(variances.sum(axis=1)), "the variances of this line")
        return variances.astype(np.int64), Fraction(step, MILLION)

    @property
    def forms(self) -> set[str]:
        """Those that make a difference to this line."""
        in_use = {
            TAGS: self.tags,
            OPERATORS: self._lowering.operators,
            COPIES: self.has_copies,
            VARIANCES: self.has_margins,
        }
        return {form for form, is_used in in_use.items() if is_used}

    @cached_property
    def has_copies(self) -> bool:
        return max(self._lowering.most_copies.values(), default=1) > 1

    @cached_property
    def has_margins(self) -> bool:
        return bool(self.variances.any())

    @cached_property
    def millionths(self) -> np.ndarray:
        """`times`, before they are scaled."""
        line = self._line
        if len(self.operators) * len(line.mix) * len(self._tasks) > MAX_STAFF_TIMES:
            raise TooLargeError(f"staff × models × tasks is above the limit of {MAX_STAFF_TIMES:,}")
        own = [[line.millionths[model].get(task, 0) for task in self._tasks] for model in line.mix]
        factors = [millionths(operator.time_factor) for operator in self.operators]
        usual = np.array(own, whole_type(max(map(max, own)) * max(factors)))
        times = []
        for operator, factor, can_do in zip(self.operators, factors, self.can_do):
            theirs = -(-usual * factor // MILLION)
            for column, task in enumerate(self._tasks) if operator.own_times else ():
                if task in operator.own_times:
                    theirs[usual[:, column] > 0, column] = millionths(operator.own_times[task])
            times.append(np.where(can_do, theirs, usual))
        return np.array(times)

    @property
    def time_scale(self) -> int:
        """The least factor that makes every operator's times whole."""
        return MILLION // math.gcd(MILLION, int(np.gcd.reduce(self.millionths, axis=None)))

    def scale_times(self, scale: int) -> int:
        """Set the unit of time. Returns a load, with its margin, that no station can pass."""
        times = self.millionths // (MILLION // scale)
        self.variance_factor = (self._lowering.safety_factor * scale) ** 2 * self._variance_unit
        work = max(map(sum, times.max(axis=0).tolist()))
        ceiling = max(work, 1) + self.margin(int(self.variances.sum(axis=1).max()))
        require_fit(4 * ceiling, "the work of this line")
        self.times = times.astype(np.int64)
        return ceiling

    def limit_copies(self, most_stations: int, most_useful: int | None) -> None:
        """Set the supplies. No station needs more than `most_useful` copies, if that is known."""
        finite = [operator.supply for operator in self.operators if operator.supply is not None]
        caps = [self._line.max_stations, sum(finite) if len(finite) == len(self.operators) else 0]
        most = min(filter(None, [*caps, most_useful]), default=1)
        self.most_copies = np.minimum(self.most_copies, most).astype(np.int64)
        people = min(filter(None, [*caps, most_stations * int(self.most_copies.max())]))
        given = [None, *(resource.supply for resource in self._resources)]
        self.supplies = [people if supply is None else min(supply, people) for supply in given]

    @property
    def costs(self) -> list[Fraction]:
        """Of the resources after the people."""
        return [resource.cost for resource in self._resources]

    @cached_property
    def least_times(self) -> np.ndarray:
        """By model and task: the time of the fastest operator who can do it."""
        return np.where(self.can_do[:, np.newaxis], self.times, self.times.max()).min(axis=0)

    def margin(self, variance: int) -> int:
        """The least whole time that covers a load with this variance."""
        if not variance:
            return 0
        factor = self.variance_factor
        return 1 + math.isqrt((factor.numerator * variance - 1) // factor.denominator)

    def margins(self, variances: np.ndarray) -> np.ndarray:
        margins = list(map(self.margin, variances.ravel().tolist()))
        return np.array(margins, dtype=np.int64).reshape(variances.shape)
