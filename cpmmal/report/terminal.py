"""Blocks as plain text. Users' names pass through as typed, but for control characters."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rich.cells import cell_len

from cpmmal.core.counts import counts_line
from cpmmal.core.numbers import MILLION, show
from cpmmal.core.plan import IN, OUT, Evaluation, Plan
from cpmmal.core.problem import Problem
from cpmmal.core.result import Result
from cpmmal.core.view import (
    Answer,
    Bar,
    Block,
    Cell,
    Facts,
    Loads,
    Meter,
    Rebalancing,
    StationLoads,
    Table,
    task_list,
)
from cpmmal.kinds import kind_of
from cpmmal.report.words import answer, checked_answer, result_blocks, verdict

_BAR_WIDTH = 40
_MOST_BARS = 10_000
_MARKED = ("work", "setup", "waiting", "idle", "over", "cycle")
_MARKS, _PLAIN_MARKS = "█▄░·▒│", "#=_.+|"
_WORST_PAIR = "worst pair"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(line: str) -> str:
    """Control characters spelled out, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], line)


def print_result(result: Result) -> None:
    first = answer(result)
    title = f"{result.problem.name or 'Line'} ({result.problem.kind}, {result.method})"
    body = [title, counts_line(result.problem)]
    if result.plan:
        body += ["", *_lines(result_blocks(result)), verdict(result)]
    _print_answered([first, *(f"  {note}" for note in result.notes)], body)


def print_checked(problem: Problem, plan: Plan, evaluation: Evaluation) -> None:
    """Any plan, with the rules that it breaks."""
    body = [counts_line(problem)]
    if evaluation.objective is not None:
        body += ["", *_lines(kind_of(problem).describe(problem, plan))]
        body.append(f"Objective {show(evaluation.objective, 6)}.")
        body.append("The plan is valid." if evaluation.valid else "The plan is not valid.")
    first = checked_answer(problem, plan, evaluation)
    _print_answered([first, *(f"  {violation}" for violation in evaluation.violations)], body)


def _print_answered(head: list[str], body: list[str]) -> None:
    """The answer comes first, and again at the end where it has scrolled off the screen."""
    lines = [*head, "", *body]
    if sys.stdout.isatty() and len(lines) >= shutil.get_terminal_size().lines:
        lines += ["", *head]
    _print(lines)


def print_blocks(blocks: Iterable[Block]) -> None:
    _print(_lines(blocks))


def _print(lines: Iterable[str]) -> None:
    print("".join(f"{printable(line).rstrip()}\n" for line in lines), end="")


def _lines(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        if block.title:
            yield block.title
        match block:
            case Answer():
                yield block.text
            case Facts():
                yield from _facts(block)
            case Table():
                yield from _table(block)
            case Loads():
                yield from _loads(block)
            case Rebalancing():
                yield from _table(block.figures)
        yield ""


def bar_chart(title: str, header: Sequence[str], rows: Sequence[Sequence[float]]) -> Table:
    """A table in which each number after a row's first is also drawn as a bar."""
    block = "█" if _can_print("█") else "#"
    columns: list[Sequence[str | float]] = [[row[0] for row in rows]]
    for values in list(zip(*rows))[1:]:
        cells = _BAR_WIDTH / 2 / (max(values) or 1)
        columns.append([f"{block * round(value * cells)} {show(value)}" for value in values])
    return Table(title, header, list(zip(*columns)))


def _pad(text: str, width: int, right: bool = False) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if right else text + gap


def _wrapped(label: str, text: str) -> list[str]:
    width = max(shutil.get_terminal_size((100, 24)).columns, len(label) + 20)
    return textwrap.wrap(
        printable(text) or "-",
        width,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _facts(facts: Facts) -> Iterator[str]:
    width = max((cell_len(label) for label, _ in facts.items), default=0)
    for label, text in facts.items:
        yield from _wrapped(("  " if facts.title else "") + _pad(label, width + 2), text)


def _cell(cell: Cell) -> str:
    if isinstance(cell, Meter):
        return f"{cell.as_text('█·▒' if _can_print('█·▒') else '#.+')} {show(cell.amount)}"
    return cell if isinstance(cell, str) else show(cell)


def _table(table: Table) -> Iterator[str]:
    rows = [list(map(_cell, row)) for row in table.rows]
    columns = list(zip(table.header, *rows))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [
        any(isinstance(row[index], int | float | Fraction) for row in table.rows)
        for index in range(len(columns))
    ]
    for row in (table.header, *rows):
        yield "  " + "  ".join(map(_pad, row, widths, numeric))


def _loads(loads: Loads) -> Iterator[str]:
    marks = dict(zip(_MARKED, _MARKS if _can_print(_MARKS) else _PLAIN_MARKS))
    keys = "".join(f"; {marks[kind]} is {kind}" for kind in loads.pauses)
    yield f"  {marks['cycle']} marks the cycle time, {show(loads.cycle_time, 6)}{keys}"
    stations = loads.stations
    if sum(len(station.bars) for station in stations) > _MOST_BARS:
        yield "  Only the heaviest model of each station is drawn; a saved plan has them all."
        stations = [
            replace(s, bars=[max(s.bars, key=lambda bar: bar.millionths)]) for s in stations
        ]
    cells_a_time = _BAR_WIDTH / float(max(loads.cycle_time, *(s.peak for s in stations)))
    cycle_cells = max(1, round(cells_a_time * loads.cycle_time))
    labels = [bar.label for station in stations for bar in station.bars]
    label_width = max(map(cell_len, labels + [_WORST_PAIR] * bool(stations[0].worst_pair)))

    def row(label: str, stretches: Iterable[tuple[str, Fraction]], words: str) -> str:
        cells = ""
        for kind, end in stretches:
            cells = cells.ljust(round(cells_a_time * end), marks[kind])
        inside = cells[:cycle_cells].ljust(cycle_cells, marks["idle"])
        beyond = (marks["over"] * len(cells[cycle_cells:])).ljust(_BAR_WIDTH - cycle_cells)
        return f"    {_pad(label, label_width)} {inside}{marks['cycle']}{beyond} {words}"

    for station in stations:
        yield from _station_heading(loads, station)
        for bar in station.bars:
            ends = [(s.kind, Fraction(s.end, MILLION * bar.copies)) for s in bar.timetable]
            yield row(bar.label, ends or [("work", bar.pace)], _figures(loads, station, bar))
            if bar.timetable:
                starts = (step for step in bar.timetable if step.kind == "work")
                words = ", ".join(f"{s.task} at {show(Fraction(s.start, MILLION))}" for s in starts)
                yield from _wrapped(" " * (label_width + 5), f"starts task {words}")
        if station.worst_pair and station.peak > max(bar.load for bar in station.bars):
            yield row(_WORST_PAIR, [("work", station.peak)], _of_legs(*station.worst_pair))


def _station_heading(loads: Loads, station: StationLoads) -> Iterator[str]:
    remark = ", ".join(filter(None, (station.side, station.remark)))
    name = f"  Station {station.number}" + f" ({remark})" * bool(remark)
    if not (loads.is_u and station.tasks):
        yield from _wrapped(f"{name}: ", task_list(station.tasks, loads.descriptions))
        return
    for leg in (IN, OUT):
        if tasks := station.on_leg(leg):
            yield from _wrapped(f"{name} {leg}: ", task_list(tasks, loads.descriptions))
            name = " " * cell_len(name)


def _figures(loads: Loads, station: StationLoads, bar: Bar) -> str:
    words = show(bar.load)
    if loads.is_u and 0 < len(bar.outgoing) < len(bar.tasks):
        words = _of_legs(bar.time_of(bar.on_leg(IN)), bar.time_of(bar.outgoing))
    if bar.copies > 1 and bar.tasks:
        words += f" / {bar.copies} = {show(bar.pace)}"
    if bar.tasks and not bar.timetable and list(bar.tasks) != list(station.tasks):
        words += f"  (task{'s' * (len(bar.tasks) > 1)} {', '.join(bar.tasks)})"
    return words


def _of_legs(going_in: Fraction, going_out: Fraction) -> str:
    return f"{show(going_in + going_out)} = {show(going_in)} {IN} + {show(going_out)} {OUT}"


def _can_print(text: str) -> bool:
    try:
        text.encode(sys.stdout.encoding or "ascii")
    except (UnicodeError, LookupError):
        return False
    return True
