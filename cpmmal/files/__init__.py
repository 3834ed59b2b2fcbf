"""Instances and plans in files. The extension, or else the content, picks the format."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpmmal.core.errors import InputError
from cpmmal.core.plan import Plan
from cpmmal.core.problem import Problem
from cpmmal.core.result import Result
from cpmmal.files import benchmarks, data, json_format, text

File = str | os.PathLike[str]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.source = error.source or str(path)
        raise


def read(file: File, *, ignore_sections: Collection[str] = (), **overrides: Any) -> Problem:
    """Read an instance. Keywords such as `cycle_time=10` override the file's settings."""
    path = Path(file)
    with _naming(path):
        content = text.decode(text.read_bytes(path))
        opening = content.lstrip()[:1]
        if path.suffix.lower() == ".json" or opening == "{":
            fields = json_format.parse(content)
        elif path.suffix.lower() == ".alb" or opening == "<":
            fields = benchmarks.parse_alb(content, ignore_sections)
        else:
            fields = benchmarks.parse_in2(content)
        return data.problem_from_data({"name": path.stem} | fields, overrides)


def read_plan(file: File) -> Plan:
    """Read a plan. Only its sequence and assignment count."""
    path = Path(file)
    with _naming(path):
        return data.plan_from_data(json_format.parse(text.decode(text.read_bytes(path))))


def write(what: Problem | Result, file: File) -> None:
    """Write an instance, or a result's plan, in one step."""
    path = Path(file)
    require_output(path)
    fields = what.to_dict() if isinstance(what, Result) else data.problem_to_data(what)
    text.write_bytes(path, json_format.dump(fields).encode())


def require_output(path: Path, *inputs: Path) -> None:
    """Refuse a path that `write` could not fill, or that would overwrite one of `inputs`."""
    if path.suffix.lower() != ".json":
        raise InputError("the extension picks the format: use .json", source=str(path))
    text.require_writable(path, *inputs)
