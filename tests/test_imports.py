"""No files import each other in a circle, not even inside functions or for type checks."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import cpmmal

PACKAGE = Path(cpmmal.__file__).parent
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                module = f"{node.module}.{alias.name}"
                yield module if module in FILES else node.module


def test_no_files_import_each_other_in_a_circle():
    graph = {name: FILES.keys() & imported_by(path) for name, path in FILES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)  # or it names a circle
