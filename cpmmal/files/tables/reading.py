"""From sheets to a draft of an instance: which sheets, which problem, which decimal mark."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import attrs

from cpmmal.core.errors import InputError, quote, unknown
from cpmmal.core.sheet import DEMAND, PROBLEM
from cpmmal.files.data import SAME_SETTING
from cpmmal.files.sheets import Sheet
from cpmmal.files.tables import plans
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.instance import read_instance, read_setting
from cpmmal.files.tables.labels import fold
from cpmmal.files.tables.scan import Scan
from cpmmal.files.tables.values import Values
from cpmmal.files.tables.vocabularies import column_words
from cpmmal.kinds import NAMES, kind_named

HELP_SHEET = "Help"
"""Explains a template, and is never read."""

_ROWS_TO_GUESS_FROM = 100


def read_draft(
    sheets: Sequence[Sheet],
    *,
    problem: str | None = None,
    only: Collection[str] = (),
    roles: Mapping[str, str] | None = None,
    mark: str | None = None,
    given: Collection[str] = (),
) -> Draft:
    """`given` are the settings that need not be in the sheets."""
    roles = roles or {}
    sheets = _chosen(sheets, only)
    if plans.looks_like_plan(sheets):
        raise InputError("this is a plan, and an instance is expected")
    guessed = None if problem else _problem_in(sheets, roles)
    name = problem or guessed or NAMES[0]
    scan = _scan(name, sheets, roles)
    _require_roles_used(scan, roles)
    _require_tables(name, scan)
    scan.require_no_misspelling()
    values = Values(mark)
    draft = read_instance(scan, values)
    if values.settle():
        draft = read_instance(scan, Values(values.mark))
    if name != NAMES[0] and not problem and PROBLEM.key not in draft.data:
        draft.tell(scan.tables[0].corner, f"read as a {name} problem; a row Problem can say so")
    draft.data[PROBLEM.key] = problem or draft.data.get(PROBLEM.key, name)
    _require_settings(name, scan, draft, given)
    return draft


def _require_settings(name: str, scan: Scan, draft: Draft, given: Collection[str]) -> None:
    fields = attrs.fields_dict(kind_named(name).problem)
    for field in scan.layout.settings:
        if fields[field.key].default is attrs.NOTHING and field.key not in {*draft.data, *given}:
            raise InputError(f"has no setting {field.title}; add a row with that and its value")
        holds = field.key in given or (
            field.key in draft.data and SAME_SETTING.get(field.key) not in given
        )
        if holds and field.covers == DEMAND.key and not _has_demands(draft):
            raise InputError(
                f"{field.title} is shared among the units in demand, and no demand was found; "
                'add a row Demand, or pass --column "HEADING=demand"'
            )


def _has_demands(draft: Draft) -> bool:
    return any(DEMAND.key in model for model in draft.data.get("models", ()))


def _chosen(sheets: Sequence[Sheet], only: Collection[str]) -> list[Sheet]:
    named = {sheet.name.strip().casefold(): sheet for sheet in sheets}
    for name in only:
        if name.strip().casefold() not in named:
            known = [sheet.name for sheet in sheets if sheet.name]
            raise InputError(unknown("sheet", name, known), place="--sheet")
    wanted = {name.strip().casefold() for name in only} or named.keys() - {HELP_SHEET.casefold()}
    return [sheet for sheet in sheets if sheet.name.strip().casefold() in wanted]


def _scan(
    name: str, sheets: Sequence[Sheet], roles: Mapping[str, str], most_rows: int | None = None
) -> Scan:
    kind = kind_named(name)
    scan = Scan(kind.require_table(), kind.problem.terms, roles)
    for sheet in sheets:
        scan.add(sheet, most_rows)
    return scan


def _problem_in(sheets: Sequence[Sheet], roles: Mapping[str, str]) -> str | None:
    """The problem that a setting names, or else the one whose layout explains the most."""
    scores = {}
    for name in (name for name in NAMES if kind_named(name).table):
        scan = _scan(name, sheets, roles, _ROWS_TO_GUESS_FROM)
        stated = Draft(Values())
        for setting in scan.settings:
            if setting.label.field is PROBLEM:
                read_setting(stated, setting)
                if stated.data and stated.data[PROBLEM.key] not in NAMES:
                    cause = unknown("problem", stated.data[PROBLEM.key], NAMES)
                    raise stated.places[PROBLEM.key,].error(cause)
        if stated.data:
            return stated.data[PROBLEM.key]
        tables = [table for listing in scan.listings for table in scan.candidates(listing)[:1]]
        if _needs_work(name, scan) and any(table.listing is scan.layout.work for table in tables):
            return name
        if tables and not _needs_work(name, scan):
            known = sum(len(table.labels) for table in tables)
            scores[name] = known + len(scan.settings) + len(scan.matrices)
    return max(scores, key=scores.__getitem__, default=None)


def _needs_work(name: str, scan: Scan) -> bool:
    fields = attrs.fields_dict(kind_named(name).problem)
    return bool(scan.layout.work and fields[scan.layout.work.key].default is attrs.NOTHING)


def _require_tables(name: str, scan: Scan) -> None:
    listings = scan.listings[:1] if _needs_work(name, scan) else scan.listings
    if not any(map(scan.candidates, listings)):
        wanted = listings[0] if _needs_work(name, scan) else scan.layout.models
        raise InputError(
            f"has no table of {wanted.key}: no row of headings has a column "
            f'{wanted.name.title}. If yours has another name, pass --column "NAME='
            f'{wanted.name.title}"; `cpmmal template {name}` writes a sample'
        )


def _require_roles_used(scan: Scan, roles: Mapping[str, str]) -> None:
    """Refuse a `--column` that names no column, or no role."""
    cells = [(table, cell) for table in scan.tables for cell in table.header.values()]
    for heading, role in roles.items():
        own = [(table, cell) for table, cell in cells if fold(str(cell.value)) == fold(heading)]
        if not own:
            headings = [str(cell.value) for _, cell in cells]
            raise InputError(unknown("column", heading, headings), place="--column")
        if not any(cell.column in table.labels for table, cell in own):
            listing = own[0][0].listing
            known = [each.title for each in column_words(listing).fields]
            known += ["ignore", *([listing.spread.per] if listing.spread else [])]
            raise InputError(unknown("role", role, known), place=f"--column {quote(heading)}")
