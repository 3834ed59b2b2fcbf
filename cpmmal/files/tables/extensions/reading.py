"""The extensions around the reading of an instance: what to set aside before, and to add after."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cpmmal.core.sheet import USE, Listing
from cpmmal.files.tables.choices import called
from cpmmal.files.tables.draft import Draft
from cpmmal.files.tables.extensions import side_tables
from cpmmal.files.tables.extensions.asking import Asking
from cpmmal.files.tables.extensions.skill_matrix import read_matrix
from cpmmal.files.tables.names import Names, text_of
from cpmmal.files.tables.scan import Scan


class Extensions:
    """`sheets` and `choices` are what is left for the plain line, if `are_asked_for`."""

    def __init__(self, scan: Scan, given: Mapping[str, Any]) -> None:
        self._asking = asking = Asking(scan, given)
        self._work = work = scan.layout.work
        self._tables = [
            table
            for own in scan.layout.extensions
            for table in (side_tables.find(scan.sheets, own, work) if work else ())
        ]
        asked = [table for table in self._tables if table.extension in asking.asked]
        staff = (
            t for t in asked if t.lists_records and t.extension.table and t.extension.table.matrices
        )
        asking.staff = Names(
            "staff", (name for t in staff for name, _ in side_tables.named_rows(t))
        )
        self.are_asked_for = bool(asking.asked)
        self.sheets = side_tables.without(scan.sheets, asked)
        self.choices = asking.choices

    def complete(self, draft: Draft) -> None:
        draft.data.pop(USE.key, None)
        if not self._work or not self._work.precedence:
            return
        columns = [c for account in draft.accounts for c in account.columns]
        self._asking.require_columns(draft, [str(c.heading.value) for c in columns if c.is_headed])
        self._asking.tell_of_unread(draft, columns)
        for table in sorted(self._tables, key=lambda table: not table.lists_records):
            self._read(draft, table)
        for own in self._asking.asked:
            is_there = any(task.get(f.key) for task in draft.data["tasks"] for f in own.columns)
            if not is_there and not (own.table and draft.data.get(own.table.key)):
                if own.name in self._asking.named:
                    title = own.columns[0].title
                    draft.warn(
                        draft.places["tasks",],
                        f"{own.name} is asked for, but there is no column such as {title}",
                    )
            elif own.table:
                self._spell_alike(
                    draft,
                    own.table,
                    [f.key for f in own.columns if f.holds == "list" or f.per == own.table.key],
                )

    def _read(self, draft: Draft, table: side_tables.SideTable) -> None:
        own, corner = table.extension, table.header[0]
        assert own.table
        if own not in self._asking.asked:
            draft.tell(
                corner, f"the table at {corner.address} is not read; --use {own.name} reads it"
            )
            return
        read = [field.title.lower() for field in table.fields().values()]
        if table.lists_records:
            side_tables.read_records(draft, table)
        if own.table.matrices:
            read += filter(None, [read_matrix(draft, table)])
        summary = ", ".join(read) or "names"
        tasks = draft.names(self._work) if self._work and own.table.matrices else Names("", ())
        others = (cell for at, cell in enumerate(table.header) if at and at not in table.fields())
        if table.lists_records and (unread := [c for c in others if not tasks.find(text_of(c))]):
            summary += f". Not read: {', '.join(map(called, unread))}"
        draft.account(table.block, own.table.key, summary)

    def _spell_alike(self, draft: Draft, listing: Listing, keys: list[str]) -> None:
        """A name in another case is the same name. Times by staff make their staff known."""
        spellings = {record["name"]: record["name"] for record in draft.data.get(listing.key, ())}
        listed = Names("", spellings)
        first: dict[str, str] = {}

        def spelt(name: str) -> str:
            return listed.like(name) or first.setdefault(name.casefold(), name)

        for task in draft.data["tasks"]:
            for key in filter(task.get, keys):
                names = task[key]
                is_mapping = isinstance(names, dict)
                task[key] = (
                    dict(zip(map(spelt, names), names.values()))
                    if is_mapping
                    else list(map(spelt, names))
                )
        if listing.matrices and not spellings:
            draft.data[listing.key] = [{"name": name} for name in first.values()]
