"""The command line: a thin layer over the Python API. Commands import that only when they run."""

from __future__ import annotations

import errno
import gc
import glob
import importlib
import io
import os
import signal
import stat
import sys
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from cpmmal import __version__
from cpmmal.core.errors import CpmmalError, InternalError

_IS_WINDOWS = sys.platform == "win32"
_COMMAND_MODULES = (
    "solve",
    "ga",
    "check",
    "compare",
    "sweep",
    "convert",
    "template",
    "examples",
    "generate",
    "experiment",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cpmmal {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def root(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Show the version."
            ),
        ] = False,
    ) -> None:
        """Balance and sequence mixed-model assembly lines.

        Exit codes: 0 a plan; 1 no plan, or a plan that fails its check; 2 bad input;
        130 interrupted.
        """

    for name in _COMMAND_MODULES:
        importlib.import_module(f"cpmmal.cli.commands.{name}").register(app)
    return app


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and give its exit code."""
    try:
        build_app()(arguments, prog_name="cpmmal")
    except SystemExit as stop:
        return int(stop.code or 0)
    except CpmmalError as error:
        from cpmmal.report.terminal import printable

        is_bug = isinstance(error, InternalError)
        label = "internal error, please report it" if is_bug else "error"
        print(printable(f"{label}: {error}"), file=sys.stderr)
        return 70 if is_bug else 2
    return 0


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


def main() -> None:
    gc.set_threshold(100_000)  # importing numba would otherwise set off hundreds of collections
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGBREAK"):  # Ctrl-Break, on Windows
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)
    words = sys.argv[1:]
    code = run([name for word in words for name in _expanded(word)] if _IS_WINDOWS else words)
    gc.freeze()  # and the last one takes longer than a small solve
    sys.exit(code)
