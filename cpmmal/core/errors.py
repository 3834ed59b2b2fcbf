"""The errors that cpmmal raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Path = tuple[str | int, ...]


class CpmmalError(Exception):
    """The root of every error that cpmmal raises on purpose."""


class InputError(CpmmalError, ValueError):
    """Bad input, with its cause and its place.

    `path` leads to the value inside the instance, such as `("tasks", 3, "times", "A")`. A reader
    that knows a better name for that spot (a line, a cell) sets `place`; `source` is the file.
    """

    def __init__(self, cause: str, path: Path = (), *, place: str = "", source: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.place = place
        self.source = source

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        place = self.place or "".join(steps).removeprefix(".")
        return ": ".join(part for part in (self.source, place, self.cause) if part)


class TooLargeError(CpmmalError):
    """A valid instance is beyond what the chosen method can take on."""


class NotApplicableError(CpmmalError):
    """The chosen method does not solve this kind of instance."""


class InternalError(CpmmalError):
    """A bug in cpmmal, caught before a wrong plan or proof could get out."""


@contextmanager
def inside(*steps: str | int) -> Iterator[None]:
    """Put `steps` before the path of any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        error.path = (*steps, *error.path)
        raise


def quote(value: object) -> str:
    """Show a user's value in a message, cut to a readable length."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not a known `what`, and suggest the nearest one."""
    by_folded = {option.casefold(): option for option in known}
    message = f"unknown {what} {quote(name)}"
    if nearest := difflib.get_close_matches(name.casefold()[:200], by_folded, n=1):
        return f"{message}; did you mean {quote(by_folded[nearest[0]])}?"
    if 0 < len(by_folded) <= 20:
        return f"{message}; expected one of {', '.join(by_folded.values())}"
    return message
