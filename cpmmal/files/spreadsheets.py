"""Instances and results as the bytes of a CSV, TSV, xlsx or ods file, and back to sheets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

from cpmmal.core.counts import counts_line
from cpmmal.core.errors import InputError
from cpmmal.core.kind import lazy
from cpmmal.core.numbers import PLACES, show
from cpmmal.core.problem import Problem
from cpmmal.core.result import Result, record_of
from cpmmal.core.view import Block, Facts, Loads, Meter, Rebalancing, Table
from cpmmal.files import data, delimited, text
from cpmmal.files.saving import for_excel
from cpmmal.files.sheets import Section, Sheet, Written, stacked
from cpmmal.files.tables import plan_shapes, plans, record
from cpmmal.files.tables.orders import launch_list
from cpmmal.files.tables.reading import read_draft
from cpmmal.files.tables.writing import Writer
from cpmmal.kinds import kind_of

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_SUMMARY_SHEET = "Summary"
_answer = lazy("cpmmal.report.words:answer")


def load(content: bytes, encoding: str | None = None) -> list[Sheet]:
    if text.is_workbook(content):
        from cpmmal.files.workbooks import reading

        return reading.load(content)
    return [delimited.parse(text.decode(content, encoding))]


def problem_bytes(problem: Problem, suffix: str, *, as_template: bool = False) -> bytes:
    """The file is read back, so that nothing can be lost in silence."""
    writer = Writer(problem, as_template=as_template)
    explained = writer.help() if as_template and suffix not in _DELIMITERS else []
    content = _render([*writer.sections(), *explained], suffix)
    try:
        copy = data.problem_from_data(read_draft(load(content), decimal="point").data, {})
    except InputError as error:
        raise InputError(f"{suffix} cannot hold this instance ({error}); use .json") from None
    if lost := data.differences(problem, copy):
        raise InputError(f"{suffix} cannot hold this instance's {', '.join(lost)}; use .json")
    return content


def result_bytes(result: Result, suffix: str) -> bytes:
    from cpmmal.jit.problem import Jit  # only here, since a table of tasks needs no `jit`

    sections = [Section(_SUMMARY_SHEET, (), list(_facts(result)))]
    if not result.plan:
        return _render(sections, suffix)
    if isinstance(result.problem, Jit) and result.problem.has_orders:
        launches = launch_list.section(result.problem, result.plan)
        if suffix in _DELIMITERS:  # nothing but the list, for the plant's system
            return _render([launches], suffix)
        described = _described(kind_of(result.problem).describe(result.problem, result.plan))
        return _render([launches, *sections, *described], suffix)
    blocks = kind_of(result.problem).describe(result.problem, result.plan)
    loads = next((block for block in blocks if isinstance(block, Loads)), None)
    working_order = [task for station in loads.stations for task in station.tasks] if loads else []
    if suffix not in _DELIMITERS:
        sections += _described(blocks)
    sections += plans.sections(result.problem, result.plan, working_order)
    return _render(sections, suffix, loads if result.plan.assignment else None)


def _facts(result: Result) -> Iterator[Sequence[Written]]:
    def cells(value: Any) -> Sequence[Written]:
        return [round(part, PLACES) for part in (value if isinstance(value, tuple) else [value])]

    yield "Answer", _answer(result)
    yield "Problem", result.problem.kind
    yield "Name", result.problem.name
    yield "Line", counts_line(result.problem)
    yield "Method", result.method
    yield "Status", result.status
    yield "Seconds", round(result.seconds, 3)
    for label, value in (("Objective", result.objective), ("Bound", result.bound)):
        if value is not None:
            yield label, *cells(value)
    yield from record.rows(record_of(result))
    yield from plan_shapes.summary_rows(result.problem)
    for note in result.notes:
        yield "Note", note


def _described(blocks: Sequence[Block]) -> Iterator[Section]:
    for block in blocks:
        if isinstance(block, Facts):
            yield Section(_SUMMARY_SHEET, [block.title] if block.title else (), block.items)
        elif isinstance(block, Table | Rebalancing):
            table = block if isinstance(block, Table) else block.figures
            yield Section(_SUMMARY_SHEET, [table.title], list(_with_bars(table)))
        elif isinstance(block, Loads):
            models = list(dict.fromkeys(bar.model for s in block.stations for bar in s.bars))
            rows = []
            for station in block.stations:
                heaviest = dict(sorted((bar.model, bar.load) for bar in station.bars))
                pair = [station.peak] if station.worst_pair else []
                rows.append([station.label, *map(heaviest.get, models), *pair, station.remark])
            title = f"Station (cycle time {show(block.cycle_time, PLACES)})"
            yield Section("Loads", [title, *models, *["Worst pair"] * len(pair)], rows)


def _with_bars(table: Table) -> Iterator[list[Written]]:
    """A meter takes two columns: its amount, and a bar that any program can show."""
    is_meter = [isinstance(cell, Meter) for cell in table.rows[0]] if table.rows else repeat(False)
    yield [
        text for title, wide in zip(table.header, is_meter) for text in (title, None)[: 1 + wide]
    ]
    for row in table.rows:
        cells: list[Written] = []
        for cell in row:
            cells += [cell.amount, cell.as_text("█░▒")] if isinstance(cell, Meter) else [cell]
        yield cells


def _render(sections: Sequence[Section], suffix: str, loads: Loads | None = None) -> bytes:
    if suffix == ".xlsx":
        from cpmmal.files.workbooks import xlsx

        return xlsx.workbook(sections, loads)
    if suffix == ".ods":
        from cpmmal.files.workbooks import ods

        return ods.workbook(sections)
    return for_excel(delimited.csv_text(stacked(sections), _DELIMITERS[suffix]))
