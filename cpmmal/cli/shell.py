"""Evens out what shells and systems differ in: signals, streams and wildcards."""

from __future__ import annotations

import errno
import glob
import io
import os
import re
import shlex
import signal
import stat
import sys
from pathlib import Path
from typing import Any, TextIO

_IS_WINDOWS = sys.platform == "win32"


def take_over() -> None:
    """Make every request to stop act as Ctrl-C, and the streams forgiving."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGBREAK"):  # Ctrl-Break, on Windows
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)


def arguments() -> list[str]:
    words = sys.argv[1:]
    return [name for word in words for name in _expanded(word)] if _IS_WINDOWS else words


def quoted(words: list[str]) -> str:
    """The words as a line to paste into this system's shell."""
    if not _IS_WINDOWS:
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w.:\\/=-]+", word) else f'"{word}"' for word in words)


class _Pipe(io.FileIO):
    """Drops what is written once the reader, such as `head` or `more`, has seen enough."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(content)


def _forgiving(stream: TextIO | None) -> TextIO:
    """The stream, such that neither a letter that it lacks nor a lost reader ends the command."""
    if stream is None:  # under pythonw
        return io.StringIO()
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    try:
        if stream.isatty() or stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
            return stream
    except OSError:  # it is in memory
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    at_once = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=at_once)


def _expanded(word: str) -> list[str]:
    """What cmd.exe and PowerShell leave undone: `~`, `*` and `?`.

    Typer's own expansion would take `line[1].json` to mean `line1.json`.
    """
    if word == "~" or word.startswith(("~/", "~\\")):
        word = f"{Path.home()}{word[1:]}"
    if "*" not in word and "?" not in word:
        return [word]
    found = glob.glob(word.replace("[", "[[]"), recursive=True)  # noqa: PTH207 (may be absolute)
    # Excel keeps a hidden `~$line.xlsx` beside a workbook that is open.
    return sorted(name for name in found if not Path(name).name.startswith("~$")) or [word]
