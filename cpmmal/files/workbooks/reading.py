"""A workbook's sheets, as the program `unpack.py` finds them."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Any

from cpmmal.core.errors import InputError
from cpmmal.files.sheets import MAX_CELLS, MAX_ROWS, Sheet, Unusable, Value, tidy

MAX_SECONDS = 30
MAX_MERGED_CELLS = 1_000_000

_CAUSES = {
    "error": "is a spreadsheet error; mend the formula",
    "formula": "is a formula with no stored value; open the workbook, recalculate and save it",
    "untyped": "is stored with no type; open the workbook and save it",
    "date": "is a date; if Excel made it from what you typed, format the cell as Text and type "
    "it again",
}


def load(content: bytes) -> list[Sheet]:
    sheets = []
    for found in _unpack(content):
        rows = [list(map(_value, row)) for row in found["rows"]]
        merged = _merged(found["merges"], rows)
        sheets.append(Sheet(found["name"], rows, merged, is_hidden=found["hidden"]))
    return sheets


def _unpack(content: bytes) -> list[dict[str, Any]]:
    program = str(Path(__file__).with_name("unpack.py"))
    try:
        child = subprocess.run(
            [sys.executable, "-P", program, str(MAX_ROWS), str(MAX_CELLS)],
            input=content,
            capture_output=True,
            timeout=MAX_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"takes more than {MAX_SECONDS} s to open; copy the line into a workbook of its own"
        ) from None
    except OSError as error:
        raise InputError(f"cannot be opened: Python does not start ({error.strerror})") from None
    if child.returncode:
        raise InputError(
            "cannot be opened as a workbook: it is damaged, too large, protected by a password or "
            "of another kind; save it again as a plain .xlsx"
        )
    answer = json.loads(child.stdout)
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    return answer["sheets"]


def _value(found: Any) -> Value:
    if isinstance(found, str):
        return tidy(found)
    if isinstance(found, float) and found.is_integer() and abs(found) < 2**53:
        return int(found)
    if isinstance(found, dict):
        ((kind, shown),) = found.items()
        if kind == "seconds":
            return _as_on_a_stopwatch(shown)
        return Unusable(shown.removesuffix(" 00:00:00"), _CAUSES[kind])
    return found


def _as_on_a_stopwatch(seconds: float) -> str:
    """`0:01:05.5`, as a CSV file has it."""
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    shown = f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return shown.rstrip("0").rstrip(".")


def _merged(
    merges: list[list[int]], rows: list[list[Value]]
) -> dict[tuple[int, int], tuple[int, int]]:
    width = max(map(len, rows), default=0)
    merged: dict[tuple[int, int], tuple[int, int]] = {}
    covered = 0
    for top, left, bottom, right in merges:
        down = range(max(top, 0), min(bottom + 1, len(rows)))
        across = range(max(left, 0), min(right + 1, width))
        if (covered := covered + len(down) * len(across)) > MAX_MERGED_CELLS:
            raise InputError(f"has more than the limit of {MAX_MERGED_CELLS:,} merged cells")
        if down and across:
            merged |= dict.fromkeys(product(down, across), (down[0], across[0]))
    return merged
