"""An instance from what a scan has found: settings, then models, then the work on them."""

from __future__ import annotations

from collections.abc import Sequence

from cpmmal.core.errors import quote
from cpmmal.core.limits import MAX_MODELS
from cpmmal.core.sheet import DEMAND
from cpmmal.files.benchmarks import MODEL
from cpmmal.files.sheets import Cell
from cpmmal.files.tables.body import Body
from cpmmal.files.tables.columns import Columns
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.labels import TIME_UNITS, Label, time_unit, unquoted
from cpmmal.files.tables.listings import read_records
from cpmmal.files.tables.matrices import read_matrices
from cpmmal.files.tables.scan import Scan, Setting
from cpmmal.files.tables.values import Values, checked_name, is_number
from cpmmal.files.tables.vocabularies import DEMAND_SETTING


def read_instance(scan: Scan, values: Values) -> Draft:
    draft = Draft(values, skipped=list(scan.unread))
    layout = scan.layout
    demands = [setting for setting in scan.settings if setting.label.field is DEMAND_SETTING]
    for setting in scan.settings:
        if setting.label.field is not DEMAND_SETTING and setting.label.field.holds != "names":
            read_setting(draft, setting)
    if table := scan.table(layout.models):
        body = Body(scan, table)
        read_records(draft, body, Columns(body, None, {}), scan.settings)
    if layout.work and (table := scan.table(layout.work)):
        _read_work(draft, scan, Body(scan, table), demands)
    else:
        _read_demands(draft, demands)
    if layout.work:
        read_matrices(draft, scan.matrices, layout.work, draft.names(layout.models))
    return draft


def read_setting(draft: Draft, setting: Setting) -> None:
    field, subject = setting.label.field, setting.label.subject
    is_inline = subject and not field.per  # `Cycle time: 10`
    if not (cells := [setting.cell._replace(value=subject)] if is_inline else setting.values):
        return
    if field.holds == "time":
        draft.values.note_unit(time_unit(setting.cell.value), setting.cell)
        for cell in cells[1:2]:
            draft.values.note_unit(TIME_UNITS.get(str(cell.value).lower(), ""), cell)
    if field.holds != "text" and len(cells) > 1 and is_number(cells[1]):
        raise cells[1].error(
            f"{field.title} has a second value, {quote(cells[1].value)}; keep one, and in a file "
            "split by commas write decimals with a point"
        )
    if (value := draft.values.read(cells[0], field)) is None:
        return
    if setting.is_odd:
        draft.warn(cells[0], f"{quote(cells[0].value)} is read as the setting {field.title}")
    if field.holds == "text":
        draft.data.setdefault(field.key, value)
    elif field.per:
        owner = draft.data.setdefault(field.key, {})
        draft.set_once(owner, (field.key, subject.casefold()), value, cells[0], field.title)
    else:
        draft.set_once(draft.data, (field.key,), value, cells[0], field.title)


def _read_work(draft: Draft, scan: Scan, body: Body, settings: list[Setting]) -> None:
    """The table with a column for each model. Its header and demands may also define them."""
    models = scan.layout.models
    label = body.demands
    if not label and (above := _demands_above(scan, body, settings)):
        label, settings = above.cell, [setting for setting in settings if setting is not above]
    if label and label.value != DEMAND.title:
        draft.tell(label, f"read row {label.row + 1} ({quote(label.value)}) as the demands")
    demands = {at: body.sheet.cell(label.row, at) for at in body.header} if label else {}
    naming = [s for s in settings if s.values and (s.label.subject or _several_numbers(s))]
    _read_demands(draft, naming)
    columns = Columns(body, draft.names(models) if models.key in draft.data else None, demands)
    ordering = [field for field in body.listing.columns if field.holds == "names"]
    if not body.records:
        raise body.corner.error(f"the table has no {body.listing.key} under its header")
    if not columns.spread:
        raise body.corner.error("the table has no column of times; head it Time, or with a model")
    if len(columns.spread) > MAX_MODELS:
        raise body.corner.error(f"the table has more than the limit of {MAX_MODELS:,} models")
    if label and not any(demands[column.index].value != "" for column in columns.spread):
        # `Demand, 400` with no regard to the columns: a setting like any other.
        values = list(filter(is_number, demands.values()))
        settings = [*settings, Setting(Label(DEMAND), label, values, [])]
    for column in columns.spread:
        _add_model(draft, column.subject, column.heading, demands.get(column.index))
    _read_demands(draft, [setting for setting in settings if setting not in naming])
    read_records(draft, body, columns, scan.settings)
    timed = {column.subject for column in columns.spread}
    if len(timed) > 1 and not any(DEMAND.key in model for model in draft.data[models.key]):
        draft.warn(body.corner, "there is no row Demand, so each model has a demand of 1")
    for name in sorted(draft.names(models).known.keys() - timed):
        draft.warn(body.corner, f"model {quote(name)} has no column of times")
    if ordering and not any(column.field in ordering for column in columns.fields):
        draft.warn(body.corner, f"there is no column {ordering[0].title}, so any order goes")


def _demands_above(scan: Scan, body: Body, settings: Sequence[Setting]) -> Setting | None:
    """The row of demands, if it stands just above the header and has no models of its own."""
    models = scan.layout.models
    for setting in settings:
        label = scan.label(models, setting.above[0]) if setting.above else None
        if (
            setting.cell.sheet is body.sheet
            and 0 < body.corner.row - setting.cell.row < 3
            and _several_numbers(setting)
            and not (label and label.field is models.name)
        ):
            return setting
    return None


def _several_numbers(setting: Setting) -> bool:
    return sum(map(is_number, setting.values)) > 1


def _read_demands(draft: Draft, settings: Sequence[Setting]) -> None:
    """`Demand A, 100`; `Demand, 100, 50` under `Model, A, B`; or the only model's demand."""
    for setting in settings:
        cell, subject, values = setting.cell, setting.label.subject, setting.values
        models = draft.data.get("models", [])
        headings = {heading.column: heading for heading in setting.above}
        numbers = list(filter(is_number, values))
        if subject and values:
            _add_model(draft, unquoted(subject), cell, values[0])
        elif len(numbers) > 1 and all(number.column in headings for number in numbers):
            for value in values:
                if heading := headings.get(value.column):
                    _add_model(draft, checked_name(heading), heading, value)
        elif len(models) > 1 or len(numbers) > 1:
            raise cell.error("which model has this demand? Put a row Demand under the header")
        else:
            demand = values[0] if values else cell._replace(value=subject)
            _add_model(draft, models[0]["name"] if models else MODEL, cell, demand)


def _add_model(draft: Draft, name: str, heading: Cell, demand: Cell | None) -> None:
    models = draft.data.setdefault("models", [])
    index = next((i for i, model in enumerate(models) if model["name"] == name), len(models))
    if index == len(models):
        models.append({"name": name})
        draft.places["models", index] = heading
    if demand and (value := draft.values.read(demand, DEMAND)) is not None:
        path = ("models", index, DEMAND.key)
        draft.set_once(models[index], path, value, demand, f"the demand of {quote(name)}")
