"""How a problem describes a plan to people, without knowing the terminal, HTML or Excel.

All text in these blocks is plain: whoever renders it escapes it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from cpmmal.core.numbers import MILLION
from cpmmal.core.plan import OUT


@dataclass(frozen=True)
class Answer:
    """The sentences that start a study or a page. The status gives them their colour."""

    text: str
    status: str
    title = ""


@dataclass(frozen=True)
class Facts:
    """Labelled lines of text."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Meter:
    """A cell that shows its amount as a bar towards a limit."""

    amount: Fraction
    limit: Fraction

    @property
    def share(self) -> float:
        """Of the limit, and at most 1."""
        return (
            float(self.amount / self.limit) if self.amount < self.limit else float(self.amount > 0)
        )

    def as_text(self, marks: str, width: int = 10) -> str:
        """`marks` are the characters for what is used, for what is left, and for too much."""
        used = marks[2] if self.amount > self.limit else marks[0]
        return (used * round(width * self.share)).ljust(width, marks[1])


def as_number(cell: int | float | Fraction | Meter | None) -> int | float | Fraction | None:
    """For a renderer that draws no meters."""
    return cell.amount if isinstance(cell, Meter) else cell


Cell = str | int | float | Fraction | Meter | None


@dataclass(frozen=True)
class Table:
    """Numbers stay numbers here, so that each renderer can align and format them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def without(self, idle: Mapping[str, Cell]) -> Table:
        """Leave out each of these columns that holds nothing but the given value."""
        kept = [
            index
            for index, heading in enumerate(self.header)
            if heading not in idle or any(row[index] != idle[heading] for row in self.rows)
        ]
        header = [self.header[index] for index in kept]
        return Table(self.title, header, [[row[index] for index in kept] for row in self.rows])


Descriptions = Mapping[str, str]
"""Of the tasks that have one."""


def task_label(task: str, descriptions: Descriptions) -> str:
    """`10 Clamp frame`."""
    return f"{task} {descriptions[task]}" if task in descriptions else task


def task_list(tasks: Sequence[str], descriptions: Descriptions) -> str:
    separator = "; " if descriptions else ", "  # a description may have commas
    return separator.join(task_label(task, descriptions) for task in tasks)


class Step(NamedTuple):
    """A stretch of one person's time on one unit, in millionths since the unit came."""

    kind: Literal["work", "setup", "waiting"]
    task: str
    """The one that is done, that the setup follows, or that cannot start yet."""
    start: int
    end: int

    @property
    def duration(self) -> Fraction:
        return Fraction(self.end - self.start, MILLION)

    def label(self, descriptions: Descriptions) -> str:
        return task_label(self.task, descriptions) if self.kind == "work" else self.kind


@dataclass(frozen=True)
class Bar:
    """The work on some units of one model in one workplace."""

    model: str
    positions: Sequence[int] | None
    """None for all units of the model."""
    tasks: Sequence[str]
    """In working order."""
    times: Mapping[str, int]
    """The model's time for each task, in millionths. A huge line has too many bars for a copy."""
    copies: int = 1
    """Of the station. They take units in turn, so each may take that many cycle times."""
    timetable: Sequence[Step] = ()
    """Only where a task may start later than the one before it ends."""
    outgoing: Collection[str] = ()
    """On a U-line, the tasks on the leg out."""

    @property
    def label(self) -> str:
        if self.positions is None:
            return self.model
        more = ",..." if len(self.positions) > 5 else ""
        return f"{self.model} at {','.join(map(str, self.positions[:5]))}{more}"

    @property
    def steps(self) -> Sequence[Step]:
        if self.timetable:
            return self.timetable
        borders = pairwise(accumulate(map(self.times.__getitem__, self.tasks), initial=0))
        return [Step("work", task, *own) for task, own in zip(self.tasks, borders)]

    def on_leg(self, leg: str) -> list[str]:
        return [task for task in self.tasks if (task in self.outgoing) == (leg == OUT)]

    def time_of(self, tasks: Iterable[str]) -> Fraction:
        return Fraction(sum(map(self.times.__getitem__, tasks)), MILLION)

    @property
    def millionths(self) -> int:
        """The load, quick to compare."""
        if self.timetable:
            return self.timetable[-1].end
        return sum(map(self.times.__getitem__, self.tasks))

    @property
    def load(self) -> Fraction:
        return Fraction(self.millionths, MILLION)

    @property
    def pace(self) -> Fraction:
        """What to compare with the cycle time."""
        return Fraction(self.millionths, MILLION * self.copies)


@dataclass(frozen=True)
class StationLoads:
    """One workplace: a station, or one side of it."""

    number: int
    tasks: Sequence[str]
    bars: Sequence[Bar]
    remark: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    """For its sheet: who works there, and with what."""
    side: str | None = None
    worst_pair: tuple[Fraction, Fraction] | None = None
    """On a U-line where any two units may meet: the heaviest load in, and the heaviest out."""

    @property
    def label(self) -> int | str:
        return self.number if self.side is None else f"{self.number} ({self.side})"

    @property
    def peak(self) -> Fraction:
        """The most that it may take of one cycle."""
        if self.worst_pair:
            return self.worst_pair[0] + self.worst_pair[1]
        return max(self.bars, key=lambda bar: bar.millionths).pace

    def on_leg(self, leg: str) -> list[str]:
        own = {task for bar in self.bars for task in bar.on_leg(leg)}
        return [task for task in self.tasks if task in own]


@dataclass(frozen=True)
class Loads:
    """Each workplace's work against the cycle time. A page draws the whole line from this."""

    title: str
    cycle_time: Fraction
    stations: Sequence[StationLoads]
    descriptions: Descriptions = field(default_factory=dict)
    task_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For the stations' sheets: by heading, a few words on some tasks."""
    sides: Sequence[str] = ()
    is_u: bool = False

    @cached_property
    def pauses(self) -> list[str]:
        """Which of `setup` and `waiting` occur."""
        bars = (bar for station in self.stations for bar in station.bars)
        return sorted({step.kind for bar in bars for step in bar.timetable} - {"work"})

    @property
    def has_timetables(self) -> bool:
        return any(bar.timetable for station in self.stations for bar in station.bars)


@dataclass(frozen=True)
class MeanLoad:
    """A station's tasks, each with its mean time over the units of the mix."""

    station: str
    work: Sequence[tuple[str, float]]
    heaviest: float
    """The load of any one unit."""
    copies: int = 1


@dataclass(frozen=True)
class Rebalancing:
    """Today's line beside the plan. A renderer without pictures shows only the `figures`."""

    figures: Table
    cycle_time: Fraction
    stations: Sequence[tuple[MeanLoad | None, MeanLoad | None]]
    """Today's and the plan's; one that closes or opens stands beside None."""
    moved: Collection[str]
    descriptions: Descriptions
    remark: str = ""

    @property
    def title(self) -> str:
        return self.figures.title


@dataclass(frozen=True)
class Span:
    """A stretch of one row of a Gantt chart, coloured by `group` and hatched if `waiting`."""

    row: int
    start: float
    end: float
    group: str
    label: str = ""
    waiting: bool = False


@dataclass(frozen=True)
class Gantt:
    title: str
    rows: Sequence[str]
    spans: Sequence[Span]
    axis: str = "time"
    zones: Sequence[tuple[float, str]] = ()
    """Named stretches of the axis, such as stations, each by where it starts."""


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[tuple[float, float]]
    style: str = "line"
    """`line`, `dashed` (in the colour of the series before it), `steps` or `dots`."""


@dataclass(frozen=True)
class Curves:
    title: str
    x_axis: str
    y_axis: str
    series: Sequence[Series]


@dataclass(frozen=True)
class Graph:
    """Labelled nodes in titled groups. An edge joins two (group index, label) pairs."""

    title: str
    groups: Sequence[tuple[str, Sequence[str]]]
    edges: Sequence[tuple[tuple[int, str], tuple[int, str]]]
    descriptions: Descriptions = field(default_factory=dict)


@dataclass(frozen=True)
class Swatches:
    """A lane that shows each position in the colour of its name."""

    label: str
    names: Sequence[str]


@dataclass(frozen=True)
class Marks:
    """A lane that marks some positions, and shades those in which a rule is broken."""

    label: str
    is_marked: Sequence[bool]
    is_broken: Sequence[bool]


@dataclass(frozen=True)
class Gauge:
    """A lane with a bar at each position. The part above `limit` stands out."""

    label: str
    values: Sequence[float]
    limit: float


Lane = Swatches | Marks | Gauge


@dataclass(frozen=True)
class Lanes:
    """Rows along the positions of a launch order."""

    title: str
    positions: int
    lanes: Sequence[Lane]


Block = Answer | Facts | Table | Loads | Rebalancing
"""What every renderer can show."""

Picture = Gantt | Curves | Graph | Lanes
"""What only a page can show."""


def sequence_text(sequence: Sequence[str], most: int = 200) -> str:
    """A launch order on one line, cut after `most` units."""
    separator = ", " if any(" " in name for name in sequence[:most]) else " "
    rest = f" ... ({len(sequence):,} units in all)" if len(sequence) > most else ""
    return separator.join(sequence[:most]) + rest
