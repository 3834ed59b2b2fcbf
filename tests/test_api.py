"""A release's names, arguments and flags must stay. Add new ones to `public_api.txt`."""

import ast
import builtins
import inspect
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import typer.main

import cpmmal
from cpmmal import cli
from cpmmal.kinds import NAMES, kind_named
from shipped import ROOT

PUBLIC = [*cpmmal.__all__, "enumerate", "inspect"]


def offered():
    yield from (f"option {name}" for name in cpmmal.Options.__annotations__)
    for name in PUBLIC:
        yield name
        value = getattr(cpmmal, name)
        if not (isinstance(value, type) and issubclass(value, Exception | dict)):
            for place, p in enumerate(inspect.signature(value).parameters.values()):
                where = "" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f" at {place}"
                yield f"{name}({p.name}{where}{', required' * (p.default is p.empty)})"
    for name, command in typer.main.get_command(cli.build_app()).commands.items():
        yield from (f"cpmmal {name} {flag}" for p in command.params for flag in p.opts)


def test_the_api_is_the_pinned_one():
    pinned = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines()
    members = [line for line in pinned if re.fullmatch(r"\w+\.\w+", line)]
    assert sorted([*offered(), *members]) == sorted(pinned)
    for member in members:
        assert attrgetter(member)(cpmmal) is not None


def test_the_help_names_what_each_problem_offers():
    commands = typer.main.get_command(cli.build_app()).commands
    help_of = {p.name: p.help for name in ("exact", "ga") for p in commands[name].params}
    for name in NAMES:
        kind = kind_named(name)
        assert all(engine in help_of["engine"] for engine in kind.engines)
        assert all(algorithm in help_of["algorithm"] for algorithm in kind.algorithms)
        assert (name in help_of["front"]) == bool(kind.front)


def test_a_star_import_hides_no_built_in():
    assert not {*cpmmal.__all__} & {*dir(builtins)}


def test_a_guessed_command_points_the_way(capsys):
    assert cli.run(["solve", "line.xlsx", "--time-limit", "5"]) == 2
    assert "cpmmal exact FILE" in capsys.readouterr().err


def test_the_manual_names_every_public_name():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if not re.search(rf"`{name}\b", page)] == []


def test_help_and_version_load_no_solver():
    script = (
        "import sys; from cpmmal.cli import run; run(['--help']); run(['--version']);"
        "print({'numpy', 'numba', 'ortools'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert output.splitlines()[-2:] == [f"cpmmal {cpmmal.__version__}", "set()"]


LAYERS = [
    {"core"},
    {"engines"},
    {"balance", "sequencing"},
    {"any other problem"},
    {"kinds"},
    {"methods"},
    {"files", "report"},
    {"study"},
    {"cli"},
    {"__main__"},
]


def imported_by(path):
    """The packages and modules of `cpmmal` that a file imports. Relative imports fail the lint."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield from re.findall(r"^cpmmal\.(\w+)", prefix + alias.name)


def test_imports_point_one_way():
    package = Path(cpmmal.__file__).parent
    level = dict.fromkeys(NAMES, LAYERS.index({"any other problem"})) | {"__version__": -1}
    level |= {name: index for index, layer in enumerate(LAYERS) for name in layer}
    upward = {
        (path.relative_to(package).as_posix(), target)
        for path in package.rglob("*.py")
        for own in [path.relative_to(package).parts[0].removesuffix(".py")]
        for target in imported_by(path)
        if target != own and level[target] >= level[own]
    }
    assert upward == set()
