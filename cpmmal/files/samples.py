"""The package's examples and JSON Schemas, and the templates that the examples fill."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from cpmmal import files
from cpmmal.core.errors import InputError, unknown
from cpmmal.files import json_format, saving, spreadsheets
from cpmmal.kinds import kind_named

_FOLDERS = [Path(__file__).with_name(name) for name in ("examples", "schemas")]


def packaged() -> dict[str, Path]:
    """Each file, by its name without the extension."""
    return {path.stem: path for folder in _FOLDERS for path in sorted(folder.glob("*.json"))}


def summary(path: Path) -> tuple[str, str]:
    """A packaged file's problem (or `schema`), and what it shows."""
    data = json_format.parse(path.read_text(encoding="utf-8"))
    return (data["problem"], data["note"]) if "problem" in data else ("schema", data["description"])


def copy(names: Sequence[str], folder: Path) -> list[Path]:
    """Copy the named files, or `all`, into the folder. Nothing that is there is replaced."""
    known = packaged()
    stems = list(known) if "all" in names else [name.removesuffix(".json") for name in names]
    for stem in stems:
        if stem not in known:
            raise InputError(unknown("example", stem, known))
    contents = {folder / known[stem].name: known[stem].read_bytes() for stem in stems}
    for target, content in contents.items():
        if not target.is_file() or target.read_bytes() != content:
            _require_new(target)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made: {error.strerror}", source=str(folder)) from None
    for target, content in contents.items():
        saving.write_bytes(target, content)
    return list(contents)


def write_template(problem: str, path: Path) -> None:
    """An example of the problem with every setting and column, each explained."""
    example = packaged()[kind_named(problem).require_table().example]
    files.require_output(path, formats=files.TABLE_FORMATS)
    _require_new(path)
    line = files.read(example, name=None, note=None)
    saving.write_bytes(
        path, spreadsheets.problem_bytes(line, path.suffix.lower(), as_template=True)
    )


def _require_new(path: Path) -> None:
    if path.exists():
        raise InputError("exists already; delete it, or choose another name", source=str(path))
