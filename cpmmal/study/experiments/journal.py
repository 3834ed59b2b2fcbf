"""Finished runs on disk, one JSON line each, so that a crash loses at most the line in hand."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from cpmmal.core.errors import InputError

Outcome = dict[str, Any]

_HEADER = b'{"format": 1, "journal": "cpmmal experiment"}\n'
_FIELDS = {"status", "objective", "seconds", "seconds_to_best", "terms", "error"}


class Journal:
    """`outcomes` has the last outcome of each trial, by its key."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.outcomes: dict[str, Outcome] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
        lines = content.splitlines()
        if lines and lines[0] != _HEADER.strip():
            raise InputError("is not the journal of an experiment", source=str(path))
        for line in lines[1:]:
            try:
                entry = json.loads(line)
                self.outcomes[entry["key"]] = {field: entry[field] for field in _FIELDS}
            except (ValueError, TypeError, KeyError):  # cut short: that run is done again
                continue
        if not content.endswith(b"\n"):
            self._append(b"\n" if content else _HEADER)

    def record(self, key: str, levels: dict[str, str], outcome: Outcome) -> None:
        self._append(json.dumps({"key": key, "levels": levels} | outcome).encode() + b"\n")
        self.outcomes[key] = outcome

    def _append(self, content: bytes) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            cause = f"cannot be written: {error.strerror}"
            raise InputError(cause, source=str(self._path)) from None
