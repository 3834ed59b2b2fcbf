"""An instance while it is being read from cells."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import Any

from cpmmal.core.errors import InputError, Path, quote
from cpmmal.core.sheet import Listing
from cpmmal.files.sheets import Cell
from cpmmal.files.tables.scan import Row
from cpmmal.files.tables.values import Names, Values

_ROWS_SHOWN = 8

log = logging.getLogger(__name__)


@dataclass
class Draft:
    values: Values
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Path, Cell] = field(default_factory=dict)
    """The cell behind each path into `data`."""
    skipped: list[Row] = field(default_factory=list)
    _notes: list[tuple[int, str]] = field(default_factory=list)

    def names(self, listing: Listing) -> Names:
        names = (record["name"] for record in self.data.get(listing.key, ()))
        return Names(listing.name.title.lower(), names)

    def set_once(self, owner: dict, path: Path, value: object, cell: Cell, what: str) -> None:
        """Put the value under the path's last key, unless another cell says otherwise."""
        first = self.places.setdefault(path, cell)
        if owner.setdefault(path[-1], value) != value:
            raise cell.error(
                f"{what} is {quote(cell.value)} here, but {quote(first.value)} in {first.place}; "
                "keep one"
            )

    def tell(self, near: Cell, text: str) -> None:
        sheet = f"sheet {quote(near.sheet.name)}: " if near.sheet.name else ""
        self._notes.append((logging.INFO, sheet + text))

    def warn(self, cell: Cell, text: str) -> None:
        self._notes.append((logging.WARNING, f"{cell.place}: {text}"))

    def log(self) -> None:
        """Say what was read as what, and what was not read."""
        for sheet in dict.fromkeys(row[0].sheet for row in self.skipped):
            cells = sorted((r[0] for r in self.skipped if r[0].sheet is sheet), key=lambda c: c.row)
            shown = [f"{c.row + 1} ({quote(str(c.value)[:30])})" for c in cells[:_ROWS_SHOWN]]
            more = f" and {len(cells) - len(shown):,} more" if len(cells) > len(shown) else ""
            self.tell(cells[0], f"rows not read: {', '.join(shown)}{more}")
        for level, text in self._notes:
            log.log(level, "%s", text)

    def locate(self, error: InputError) -> None:
        """Give an error about the instance the cell that is nearest to its path."""
        paths = (error.path[:length] for length in range(len(error.path), 0, -1))
        if not error.place and (cell := next(filter(None, map(self.places.get, paths)), None)):
            error.place = cell.place
