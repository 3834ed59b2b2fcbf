"""Blocks and pictures as one self-contained page: no script, and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import TypeVar

from cpmmal.core.counts import counts_line
from cpmmal.core.origin import in_words
from cpmmal.core.plan import IN, OUT, Evaluation, Plan
from cpmmal.core.problem import Problem
from cpmmal.core.result import Result, Value, record_of
from cpmmal.core.view import (
    Answer,
    Block,
    Curves,
    Facts,
    Gantt,
    Lanes,
    Loads,
    Picture,
    Rebalancing,
    Series,
    Table,
    task_list,
)
from cpmmal.kinds import kind_of
from cpmmal.report.curves import draw_curves
from cpmmal.report.floor import draw_floor
from cpmmal.report.gantt import draw_gantt
from cpmmal.report.graph import draw_graph
from cpmmal.report.lanes import draw_lanes
from cpmmal.report.rebalancing import draw_rebalancing
from cpmmal.report.sheets import draw_sheets
from cpmmal.report.svg import Palette, escape, remark
from cpmmal.report.tables import draw_facts, draw_table
from cpmmal.report.timetables import draw_timetables
from cpmmal.report.words import answer, checked_answer, result_blocks, verdict
from cpmmal.report.yamazumi import draw_loads

B = TypeVar("B", bound=Block)

_DOCUMENT = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
{style}</head>
<body>
{article}</body>
</html>
"""


def page(title: str, blocks_and_pictures: Iterable[Block | Picture]) -> str:
    """A whole page that shows the items in the given order."""
    return _document(title, _sections(blocks_and_pictures))


def fragment(title: str, blocks_and_pictures: Iterable[Block | Picture]) -> str:
    """The same as a part of another page, such as a notebook."""
    return _style() + _article(title, _sections(blocks_and_pictures))


def result_page(result: Result) -> str:
    return _document(_title(result.problem), _result_sections(result))


def result_fragment(result: Result) -> str:
    return _style() + _article(_title(result.problem), _result_sections(result))


def checked_page(problem: Problem, plan: Plan, evaluation: Evaluation) -> str:
    """Any plan, with the rules that it breaks."""
    status = "feasible" if evaluation.valid else "infeasible"
    first = Answer(checked_answer(problem, plan, evaluation), status)
    sections = [*_answer(first, evaluation.violations), remark(counts_line(problem))]
    if evaluation.objective is not None:
        sections += _plan_sections(problem, plan, kind_of(problem).describe(problem, plan))
    return _document(_title(problem), sections)


def _document(title: str, sections: Iterable[str]) -> str:
    return _DOCUMENT.format(title=escape(title), style=_style(), article=_article(title, sections))


def _style() -> str:
    rules = resources.files("cpmmal.report").joinpath("page.css").read_text(encoding="utf-8")
    return f"<style>\n{rules}</style>\n"


def _article(title: str, sections: Iterable[str]) -> str:
    return f'<article class="cpmmal">\n<h1>{escape(title)}</h1>\n{"".join(sections)}</article>\n'


def _title(problem: Problem) -> str:
    return problem.name or "Line"


def _answer(first: Answer, details: Iterable[str] = ()) -> Iterator[str]:
    yield f'<p class="verdict {first.status}">{escape(first.text)}</p>\n'
    yield from (f"<p>{escape(detail)}</p>\n" for detail in details)


def _result_sections(result: Result) -> Iterator[str]:
    problem = result.problem
    yield from _answer(Answer(answer(result), result.status), result.notes)
    yield remark(" · ".join(filter(None, (problem.note, counts_line(problem)))))
    if result.plan:
        yield from _plan_sections(
            problem, result.plan, result_blocks(result), _run(result), _progress(result)
        )
    else:
        yield from _sections([_run(result)])


def _run(result: Result) -> Facts:
    facts = [("Method", f"{result.method}, for {result.problem.kind}")]
    facts += [("Outcome", verdict(result))] * bool(result.plan)
    record = record_of(result)
    options = {key: value for key, value in result.options.items() if value is not None}
    stated = {"Options": options, "Overrides": record["overrides"], "Read": record.get("reading")}
    facts += [(label, in_words(keywords)) for label, keywords in stated.items() if keywords]
    return Facts("How it was solved", [*facts, ("Version", f"cpmmal {record['version']}")])


def _plan_sections(
    problem: Problem, plan: Plan, blocks: Sequence[Block], *about_the_run: Block | Picture
) -> Iterator[str]:
    def those(kind: type[B]) -> list[B]:
        return [block for block in blocks if isinstance(block, kind)]

    # A terminal ends with the summary and a page starts with it.
    overview: list[Block] = [*those(Rebalancing), *those(Facts), *those(Loads)]
    pictures = kind_of(problem).draw(problem, plan)
    yield from _sections([*overview, *pictures, *those(Table), *about_the_run])
    for loads in those(Loads):
        yield from draw_sheets(_title(problem), loads)


def _sections(items: Iterable[Block | Picture]) -> Iterator[str]:
    palette = Palette()
    for item in items:
        if isinstance(item, Loads):
            yield _section("The line from above", draw_floor(item))
            yield _section("Timetables", draw_timetables(item))
        yield _section(item.title, _content(item, palette))


def _section(title: str, content: str) -> str:
    heading = f"<h2>{escape(title)}</h2>\n" if title else ""
    return content and f"<section>\n{heading}{content}</section>\n"


def _content(item: Block | Picture, palette: Palette) -> str:
    match item:
        case Answer():
            return "".join(_answer(item))
        case Facts():
            return draw_facts(item.items)
        case Table():
            return draw_table(item)
        case Rebalancing():
            return draw_rebalancing(item) + draw_table(item.figures)
        case Loads():
            return draw_loads(item, palette) + draw_table(_station_tasks(item))
        case Gantt():
            return draw_gantt(item, palette)
        case Lanes():
            return draw_lanes(item, palette)
        case Curves():
            return draw_curves(item, palette)
        case _:
            return draw_graph(item)


def _station_tasks(loads: Loads) -> Table:
    """Every name in full: a chart has no room for a long one, or for that of a short task."""
    headings = [f"Leg {IN}", f"Leg {OUT}"] if loads.is_u else ["Tasks, in working order"]
    rows = []
    for station in loads.stations:
        lists = [station.on_leg(IN), station.on_leg(OUT)] if loads.is_u else [station.tasks]
        texts = (task_list(tasks, loads.descriptions) for tasks in lists)
        rows.append((station.label, *texts, station.remark))
    return Table("", ("Station", *headings, ""), rows).without({"": ""})


def _progress(result: Result) -> Curves:
    """The best plan and the bound over time. Of ranked objectives, the one still in dispute."""
    best, bound = _ranks(result.objective), _ranks(result.bound)
    disputed = (rank for rank, pair in enumerate(zip(best, bound)) if pair[0] != pair[1])
    rank = next(disputed, len(best) - 1)

    def steps(name: str, values: Iterable[Value | None]) -> Series:
        points = [  # a bound of 0 says nothing, and would flatten the rest
            (moment.seconds, ranks[rank])
            for moment, ranks in zip(result.history, map(_ranks, values))
            if ranks and ranks[:rank] == best[:rank] and (ranks[rank] or not best[rank])
        ]
        return Series(name, points + [(result.seconds, y) for _, y in points[-1:]], "steps")

    series = [
        steps("best plan", (moment.objective for moment in result.history)),
        steps("lower bound", (moment.bound for moment in result.history)),
    ]
    has_moved = len({y for one in series for _, y in one.points}) > 1
    axis = f"objective {rank + 1} of {len(best)}" if len(best) > 1 else "objective"
    return Curves("Progress of the search", "seconds", axis, series if has_moved else [])


def _ranks(value: Value | None) -> tuple[float, ...]:
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)
