"""An instance from what a scan has found: settings, then models, then the work on them."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

from cpmmal.core.doubts import Candidate, Doubt
from cpmmal.core.errors import quote, unknown
from cpmmal.core.numbers import Number
from cpmmal.core.sheet import CYCLE_TIME, DEMAND, Listing
from cpmmal.files.data import SAME_SETTING
from cpmmal.files.tables import roles
from cpmmal.files.tables.blocks import Block
from cpmmal.files.tables.body import Body
from cpmmal.files.tables.choices import for_rows, for_table
from cpmmal.files.tables.columns import Column
from cpmmal.files.tables.demands import Demands, demand_settings, read_demands, settle_shares
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.glossary import clue
from cpmmal.files.tables.labels import TIME_UNITS, fold, time_unit, unquoted
from cpmmal.files.tables.listings import read_records, require_a_sound_table, unique_names
from cpmmal.files.tables.matrices import read_matrices
from cpmmal.files.tables.names import Names
from cpmmal.files.tables.scan import Scan
from cpmmal.files.tables.settings import Setting
from cpmmal.files.tables.tasks import selection
from cpmmal.files.tables.tasks.reading import read_tasks
from cpmmal.files.tables.totals import ADDS_UP
from cpmmal.files.tables.values import Values, is_number
from cpmmal.files.tables.vocabularies import DEMAND_SETTING, setting_words

_ROWS_TO_SPELLCHECK = 200
_MOST_OFFERED = 4


def read_instance(
    scan: Scan,
    values: Values,
    given: Mapping[str, Any],
    unread_blocks: Callable[[], Sequence[Block]],
) -> Draft:
    """`given` are the settings that override the file's, which are then not read."""
    draft = Draft(values, left_out=list(scan.left_out))
    layout = scan.layout
    read_settings(draft, scan, given)
    if block := _only_table(scan, layout.models):
        body = Body(block, layout.models, scan.choices, is_ours=scan.states_the_problem)
        _read_listing(draft, body, roles.spread_columns(body, None))
    if layout.work and layout.work.precedence:
        main, others = selection.choose(scan, layout.work)
        _require_no_misspelling(scan, [table.block for table in others])
        if not main:
            raise _no_table_of(layout.work, [table.block for table in others if table.timing])
        cycle_time = given.get(CYCLE_TIME.key) or draft.data.get(CYCLE_TIME.key)
        cycle_time = float(cycle_time) if isinstance(cycle_time, Number) else None
        read_tasks(draft, scan, main, others, cycle_time, unread_blocks)
    else:
        _require_no_misspelling(scan, [block for block in scan.blocks if not block.listing])
        _read_stations(draft, scan)
    if layout.work:
        read_matrices(draft, scan.matrices, layout.work, draft.names(layout.models))
    settle_shares(draft)
    told = {(a.block.corner.sheet.name, a.block.corner.address) for a in draft.accounts}
    for block in scan.blocks:
        if (block.corner.sheet.name, block.corner.address) not in told and block.rows:
            draft.account(block, "")
    return draft


def _no_table_of(listing: Listing, blocks: Sequence[Block]) -> Doubt:
    """`blocks` have numbers, but too little else to be taken for the table."""
    corners = [block.corner for block in blocks[:_MOST_OFFERED]]
    return Doubt(
        f"has no table of {listing.key}: no block of cells has a column of names and one of "
        "numbers that fit. `cpmmal template` writes a sample",
        [Candidate(f"the tasks are in {c.place}", for_table(c, "tasks")) for c in corners],
    )


def read_settings(draft: Draft, scan: Scan, given: Mapping[str, Any]) -> None:
    overridden = {*given, *map(SAME_SETTING.get, given)}
    for setting in scan.settings:
        field = setting.label.field
        is_open = field.key not in overridden or field.per == "limit"  # each is its own setting
        if field is not DEMAND_SETTING and field.holds != "names" and is_open:
            read_setting(draft, setting)


def read_setting(draft: Draft, setting: Setting) -> None:
    field, subject = setting.label.field, setting.label.subject
    is_inline = subject and not field.per  # `Cycle time: 10`
    if not (cells := [setting.cell._replace(value=subject)] if is_inline else setting.values):
        return
    if field.holds == "time":
        draft.values.note_unit(time_unit(setting.cell.value), setting.cell)
        for cell in cells[1:2]:
            draft.values.note_unit(TIME_UNITS.get(str(cell.value).lower(), ""), cell)
    if field.holds == "list":  # it may go on in further cells and rows
        for cell in cells:
            for item in draft.values.read(cell, field) or ():
                draft.places[field.key, len(items := draft.data.setdefault(field.key, []))] = cell
                items.append(item)
        draft.settings.append((field, cells[0]))
        return
    if field.holds != "text" and len(cells) > 1 and is_number(cells[1]):
        raise cells[1].error(
            f"{field.title} has a second value, {quote(cells[1].value)}; keep one, and in a file "
            "split by commas write decimals with a point"
        )
    if (value := draft.values.read(cells[0], field)) is None:
        return
    draft.settings.append((field, cells[0]))
    if setting.is_odd:
        draft.warn(cells[0], f"{quote(cells[0].value)} is read as the setting {field.title}")
    if field.holds == "text":
        draft.data.setdefault(field.key, value)
    elif field.per:
        owner = draft.data.setdefault(field.key, {})
        subject = subject.casefold() if field.per == "term" else unquoted(subject)
        draft.set_once(owner, (field.key, subject), value, cells[0], field.title)
    else:
        draft.set_once(draft.data, (field.key,), value, cells[0], field.title)


def _read_stations(draft: Draft, scan: Scan) -> None:
    """The table with a column for each model, which a problem without tasks may do without."""
    layout = scan.layout
    block = _only_table(scan, layout.work) if layout.work else None
    if block and layout.work:
        body = Body(block, layout.work, scan.choices, is_ours=scan.states_the_problem)
        demands = Demands(draft, scan, body)
        times = roles.spread_columns(body, demands.declared)
        demands.add_models(times)
        _read_listing(draft, body, times)
    elif layout.models.key in draft.data:
        read_demands(draft, demand_settings(scan))
    else:
        raise _no_table_of(layout.models, [])


def _read_listing(draft: Draft, body: Body, spread: Sequence[Column]) -> None:
    roles.field_columns(body, Names("model", (column.subject for column in spread)))
    require_a_sound_table(draft, body)
    read_records(draft, body, spread, unique_names(body))
    for index, why in body.suspects.items():
        cell = body.key.cells[index]
        if why == ADDS_UP:
            draft.warn(
                cell, f"{quote(cell.value)} {why}, but is read as one of the {body.listing.key}"
            )


def _only_table(scan: Scan, listing: Listing) -> Block | None:
    """By its labels or, for the models, by the words for `Model` and `Demand` in any language."""
    blocks = scan.labelled(listing)
    for block in scan.blocks if not blocks and listing is scan.layout.models else ():
        hints = [clue(cell.value) for cell in block.header]
        is_plain = not block.listing and not any(hint.has("task", "time") for hint in hints)
        if is_plain and all(any(h.says(t) for h in hints) for t in ("model", DEMAND.key)):
            block.listing = listing
            blocks.append(block)
    blocks = [block for block in blocks if scan.choices.table_role(block.corner) != "ignore"]
    if len(blocks) > 1:
        first, second = blocks[0].corner, blocks[1].corner
        cure = "remove one" if first.sheet is second.sheet else "pick one with --sheet NAME"
        raise Doubt(
            f"a second table of {listing.key} starts here, after {first.place}; {cure}",
            [Candidate(f"{c.place} is left out", for_table(c, "ignore")) for c in (second, first)],
            second.place,
        )
    return blocks[0] if blocks else None


def _require_no_misspelling(scan: Scan, unread: Sequence[Block]) -> None:
    words = setting_words(scan.layout)
    checked = (field for field in words.fields if field.holds != "text" and field.per != "limit")
    titles = {fold(field.title): field.title for field in checked}
    rows = (row for block in unread for row in block.grid if len(row) > 1)
    for first, second, *_ in islice(rows, _ROWS_TO_SPELLCHECK):
        nearest = difflib.get_close_matches(fold(first.value), titles, 1, cutoff=0.85)
        if nearest and not words.find(first.value) and str(second.value).count(" ") < 4:
            raise Doubt(
                unknown("setting", str(first.value), [titles[nearest[0]]]),
                [Candidate("it is something else", for_rows([first], "ignore"))],
                first.place,
            )
