"""The records of a table of tasks, stations or models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cpmmal.core.errors import quote
from cpmmal.core.sheet import DEMAND
from cpmmal.files.sheets import Cell
from cpmmal.files.tables.body import Body
from cpmmal.files.tables.columns import Column, Columns
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.labels import TIME_UNITS, split_unit, time_unit
from cpmmal.files.tables.scan import Row, Setting
from cpmmal.files.tables.values import Names, checked_name

Record = dict[str, Any]


class _Link(NamedTuple):
    """The record `owner` lists the record `other`."""

    column: Column
    cell: Cell
    owner: str
    other: str


def read_records(draft: Draft, body: Body, columns: Columns, settings: Sequence[Setting]) -> None:
    listing = body.listing
    _note_units(draft, body, columns)
    named = [(_name_of(body, row), row) for row in body.records]
    full = _without_repeats(body, [(name, row) for name, row in named if not body.is_bare(row)])
    names = Names(listing.name.title.lower(), (name for name, _ in named))
    links = [link for name, row in named for link in _links(body, columns, names, name, row)]
    for setting in settings:
        if setting.label.field in listing.groups:
            _read_group(draft, setting, names)
    # A row with nothing but a name is a heading or a footnote, unless another refers to it.
    wanted_bare = names.mentioned - full
    records: dict[str, Record] = {}
    for name, row in named:
        cell = body.at(row, body.name_column)
        if body.is_bare(row) and (name not in wanted_bare or name in records):
            draft.skipped.append(row)
        else:
            draft.places[listing.key, len(records)] = cell
            records[name] = {"name": name} | _record(draft, body, columns, row, len(records))
    if not records:
        raise body.corner.error(f"the table has no {listing.key} under its header")
    _add_links(draft, listing.key, records, links, [column.subject for column in columns.spread])
    draft.data[listing.key] = list(records.values())
    draft.places[listing.key,] = body.corner
    draft.skipped += body.skipped
    draft.tell(body.corner, columns.summary())
    for cell, doubt in columns.doubts():
        draft.warn(cell, doubt)
    linked = {name for link in links for name in (link.owner, link.other)}
    for cell, oddity in _odd_rows(body, named, linked):
        draft.warn(cell, f"{quote(cell.value)} {oddity}, but is read as one of the {listing.key}")


def _odd_rows(
    body: Body, named: list[tuple[str, Row]], linked: set[str]
) -> Iterator[tuple[Cell, str]]:
    """Rows that may be figures about the table instead of records in it."""
    if body.suspect:
        yield body.suspect, "adds up the rows above it"
    elif linked and all(len(name) < 3 or name[-1].isdigit() for name in linked):
        for name, row in named:
            cell = body.at(row, body.name_column)
            is_worded = len(name) > 3 and not name[-1].isdigit() and cell.value == name
            if is_worded and not body.is_bare(row):
                yield cell, "is named unlike the others and has no link to them"


def _without_repeats(body: Body, named: list[tuple[str, Row]]) -> set[str]:
    cells: dict[str, Cell] = {}
    for name, row in named:
        cell = body.at(row, body.name_column)
        if (first := cells.setdefault(name, cell)) is not cell:
            cause = f"two {body.listing.key} are named {quote(name)}, here and in {first.place}"
            raise cell.error(f"{cause}; rename one")
    return set(cells)


def _name_of(body: Body, row: Row) -> str:
    cell = body.at(row, body.name_column)
    if cell.value == "":
        what = body.listing.name.title.lower()
        raise cell.error(f"the row has values but names no {what}; name it, or delete it")
    return checked_name(cell)


def _note_units(draft: Draft, body: Body, columns: Columns) -> None:
    units = {cell.column: cell for cell in body.units}
    for column in columns.spread + columns.fields:
        if column.field.holds != "time":
            continue
        label, heading = body.labels.get(column.index), column.heading
        if label and (label.explicit or not label.subject):
            draft.values.note_unit(time_unit(heading.value), heading)
        else:
            draft.values.note_unit(split_unit(heading.value)[1], heading)
        if cell := units.get(column.index):
            draft.values.note_unit(
                TIME_UNITS.get(str(cell.value).lower().strip("()[]. "), ""), cell
            )


def _record(draft: Draft, body: Body, columns: Columns, row: Row, index: int) -> Record:
    key, spread = body.listing.key, body.listing.spread
    record: Record = {spread.key: {}} if spread else {}
    for column in columns.spread:
        cell = body.at(row, column.index)
        if value := draft.values.read(cell, column.field):
            record[column.field.key][column.subject] = value
            draft.places[key, index, column.field.key, column.subject] = cell
    for column in columns.fields:
        if column.field.holds == "names":
            continue
        cell = draft.places[key, index, column.field.key] = body.at(row, column.index)
        value = draft.values.read(cell, column.field)
        if column.field is DEMAND and cell.value == "":
            raise cell.error("the demand is missing; 0 leaves the model out")
        record[column.field.key] = (value or 0) if column.field is DEMAND else value
    return record


def _links(body: Body, columns: Columns, names: Names, name: str, row: Row) -> Iterator[_Link]:
    for column in columns.fields:
        if column.field.holds == "names" and (cell := body.at(row, column.index)).value != "":
            for other in names.listed(cell):
                pair = (other, name) if column.field.backwards else (name, other)
                yield _Link(column, cell, *pair)


def _add_links(
    draft: Draft, key: str, records: dict[str, Record], links: list[_Link], models: list[str]
) -> None:
    """A record gets one list for all models or, if a column is for one model, a list for each."""
    index = {name: position for position, name in enumerate(records)}
    lists: dict[tuple[str, str], dict[str, dict[str, None]]] = {}
    for column, cell, owner, other in links:
        draft.places.setdefault((key, index[owner], column.field.key), cell)
        lists.setdefault((owner, column.field.key), {}).setdefault(column.subject, {})[other] = None
    for (owner, field), by_model in lists.items():
        common = by_model.pop("", {})
        each = ((model, list(common | by_model.get(model, {}))) for model in models)
        records[owner][field] = {m: own for m, own in each if own} if by_model else list(common)


def _read_group(draft: Draft, setting: Setting, names: Names) -> None:
    inline = setting.cell._replace(value=setting.label.subject)
    cells = [cell for cell in (inline, *setting.values) if cell.value != ""]
    if group := [name for cell in cells for name in names.listed(cell)]:
        groups = draft.data.setdefault(setting.label.field.key, [])
        draft.places[setting.label.field.key, len(groups)] = cells[0]
        groups.append(group)
