"""The command line: a thin layer over the Python API. Commands import that only when they run."""

from __future__ import annotations

import gc
import importlib
import sys
from collections.abc import Iterable
from typing import Annotated

import typer

from cpmmal import __version__
from cpmmal.cli import shell
from cpmmal.cli.reading import spelled
from cpmmal.core.doubts import Doubt
from cpmmal.core.errors import CpmmalError, InternalError

_COMMAND_MODULES = (
    "solve",
    "ga",
    "check",
    "inspect",
    "compare",
    "sweep",
    "convert",
    "template",
    "examples",
    "generate",
    "experiment",
    "warmup",
)
_MODULE_OF_COMMAND = dict.fromkeys(("exact", "hybrid", "enumerate"), "solve")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cpmmal {__version__}")
        raise typer.Exit


def build_app(command: str = "") -> typer.Typer:
    """With every command, unless one is named: Typer takes long to read the flags of them all."""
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

    module = _MODULE_OF_COMMAND.get(command, command)
    for name in [module] if module in _COMMAND_MODULES else _COMMAND_MODULES:
        importlib.import_module(f"cpmmal.cli.commands.{name}").register(app)
    return app


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and give its exit code."""
    words = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(*words[:1])(arguments, prog_name="cpmmal")
    except SystemExit as stop:
        return int(stop.code or 0)
    except CpmmalError as error:
        from cpmmal.report.terminal import printable

        is_bug = isinstance(error, InternalError)
        label = "internal error, please report it" if is_bug else "error"
        first, *rest = _lines(error, words)
        print("\n".join(map(printable, [f"{label}: {first}", *rest])), file=sys.stderr)
        return 70 if is_bug else 2
    return 0


def _lines(error: CpmmalError, arguments: list[str]) -> Iterable[str]:
    """A doubt comes with the whole command that selects each reading."""
    if not isinstance(error, Doubt):
        return [str(error)]
    if arguments[0] == "experiment":  # whose design file has the keywords, and not its flags
        return error.lines()
    end = arguments.index("--") if "--" in arguments else len(arguments)
    before, after = ["cpmmal", *arguments[:end]], arguments[end:]
    return error.lines(lambda keywords: shell.quoted([*before, *spelled(keywords), *after]))


def main() -> None:
    gc.set_threshold(100_000)  # importing numba would otherwise set off hundreds of collections
    shell.take_over()
    code = run(shell.arguments())
    gc.freeze()  # and the last one takes longer than a small solve
    sys.exit(code)
