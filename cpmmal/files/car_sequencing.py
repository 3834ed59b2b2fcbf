"""The public formats of car sequencing: CSPLib's problem 1, and the ROADEF 2005 challenge."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cpmmal.core.errors import InputError, quote
from cpmmal.files import delimited, text
from cpmmal.files.orders import Order, Variant, day_of_orders

_VEHICLES = "vehicles.txt"
_OBJECTIVES = {"high": "ratio_high", "low": "ratio_low", "paint": "colour_changes"}
_WEIGHTS = (1_000_000, 1_000, 1)


class _Row(NamedTuple):
    place: str
    cells: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, place=self.place)

    def require(self, count: int, what: str) -> None:
        if len(self.cells) != count:
            raise self.error(f"expected {count} values ({what}), got {len(self.cells)}")

    def whole(self, cell: str, what: str) -> int:
        if not re.fullmatch(r"[0-9]{1,12}", cell := cell.strip()):
            raise self.error(f"{what} must be a whole number, got {quote(cell)}")
        return int(cell)

    def flag(self, cell: str, what: str) -> bool:
        if cell not in ("0", "1"):
            raise self.error(f"{what} must be 0 or 1, got {quote(cell)}")
        return cell == "1"


def _csplib_rows(source: str) -> Iterator[_Row]:
    for number, line in enumerate(source.splitlines(), 1):
        if cells := re.split("[#%]", line)[0].split():
            yield _Row(f"line {number}", cells)


def is_csplib(opening: str) -> bool:
    """Three whole numbers, and more of them on the next line."""
    rows = [row.cells for row, _ in zip(_csplib_rows(opening), range(2))]
    return (
        len(rows) == 2
        and len(rows[0]) == 3
        and all(cell.isdecimal() for row in rows for cell in row)
    )


def parse_csplib(source: str) -> dict[str, Any]:
    rows = list(_csplib_rows(source))
    if len(rows) < 4:
        raise InputError(
            "a CSPLib file has its sizes, two rows of ratios, and a row for each class"
        )
    sizes, mosts, windows, *classes = rows
    sizes.require(3, "cars, options and classes")
    cars, options, count = (sizes.whole(cell, "a size") for cell in sizes.cells)
    mosts.require(options, "the most cars with each option")
    windows.require(options, "the window of each option")
    ratios = [
        {
            "option": f"option {number}",
            "most": mosts.whole(most, "the most cars"),
            "window": windows.whole(window, "a window"),
        }
        for number, (most, window) in enumerate(zip(mosts.cells, windows.cells), 1)
    ]
    models: list[dict[str, Any]] = []
    for row in classes:
        row.require(options + 2, "the class, its demand, and a flag for each option")
        name, demand, *flags = row.cells
        own = [r["option"] for r, flag in zip(ratios, flags) if row.flag(flag, "an option")]
        models.append({"name": name, "demand": row.whole(demand, "the demand"), "options": own})
    listed = sum(model["demand"] for model in models)
    if (listed, len(models)) != (cars, count):
        raise sizes.error(
            f"this announces {cars:,} cars in {count:,} classes, and the file has {listed:,} in "
            f"{len(models):,}"
        )
    settings = {"problem": "jit", "cyclic": False, "ratio_count": "windows"}
    return settings | {"models": models, "ratios": ratios}


def file_in(path: Path) -> Path:
    """A folder of ROADEF stands for its file of vehicles."""
    return path / _VEHICLES if os.path.isfile(path / _VEHICLES) else path  # noqa: PTH113


def is_roadef(path: Path, opening: str) -> bool:
    is_of_vehicles = re.match(
        r'"?date"? *; *"?seqrank"? *;', opening.lstrip("\ufeff"), re.IGNORECASE
    )
    return bool(is_of_vehicles) or (
        path.name == _VEHICLES and path.with_name("ratios.txt").exists()
    )


def read_roadef(vehicles: Path, encoding: str | None = None) -> dict[str, Any]:
    """The day in the folder of this file of vehicles."""

    def rows(name: str) -> list[_Row]:
        return _roadef_rows(vehicles.with_name(name), encoding)

    header, *cars = rows(vehicles.name)
    ratios = [_ratio(row, header.cells[4:]) for row in rows("ratios.txt")[1:]]
    limit = rows("paint_batch_limit.txt")[1]
    weights = dict.fromkeys(_OBJECTIVES.values(), 0)
    for row, weight in zip(rows("optimization_objectives.txt")[1:], _WEIGHTS):
        if (kind := row.cells[-1].lower().partition("_")[0]) not in _OBJECTIVES:
            raise row.error(f"unknown objective {quote(row.cells[-1])}")
        weights[_OBJECTIVES[kind]] = weight
    dates = [_date(row, len(header.cells)) for row in cars]
    today = max(dates)
    previous = [(_variant(row, header), 1) for row, date in zip(cars, dates) if date < today]
    orders = [
        Order(row.cells[2], 1, _variant(row, header), row.cells, row.place)
        for row, date in zip(cars, dates)
        if date == today
    ]
    return day_of_orders(header.cells, orders, previous) | {
        "name": vehicles.resolve().parent.name,
        "ratios": ratios,
        "max_batch": limit.whole(limit.cells[0], "the batch limit"),
        "weights": weights,
    }


def _roadef_rows(path: Path, encoding: str | None) -> list[_Row]:
    """A header and at least one more."""
    if not path.is_file():
        raise InputError(f"a ROADEF day needs the file {path.name} in its folder")
    try:
        sheet = delimited.parse(text.decode(text.read_bytes(path), encoding))
    except InputError as error:
        error.source = str(path)
        raise
    rows = [
        _Row(f"{path.name}, line {end.row + 1}", [*map(str, sheet.rows[end.row][: end.column + 1])])
        for *_, end in sheet.filled_rows()
    ]
    if len(rows) < 2:
        raise InputError("expected a header and at least one row", place=path.name)
    return rows


def _ratio(row: _Row, options: list[str]) -> dict[str, Any]:
    row.require(3, "ratio, priority and option")
    ratio, priority, option = row.cells
    if not (parts := re.fullmatch(r"([0-9]{1,9}) */ *([0-9]{1,9})", ratio)):
        raise row.error(f"expected a ratio such as 2/5, got {quote(ratio)}")
    if option not in options:
        raise row.error(f"the vehicles have no column {quote(option)}")
    return {
        "option": option,
        "most": int(parts[1]),
        "window": int(parts[2]),
        "priority": "high" if row.flag(priority, "the priority") else "low",
    }


def _date(row: _Row, width: int) -> list[int]:
    row.require(max(width, 4), "date, rank, name, colour, and a flag for each option")
    return [row.whole(part, "each part of a date") for part in row.cells[0].split(" ") if part]


def _variant(row: _Row, header: _Row) -> Variant:
    flags = zip(header.cells[4:], row.cells[4:])
    options = tuple(option for option, cell in flags if row.flag(cell, quote(option)))
    return Variant("", row.cells[3], options)
