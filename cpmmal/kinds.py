"""The problems that cpmmal knows. Each is a package of its name that exposes a `KIND`."""

from __future__ import annotations

import importlib

from cpmmal.core.errors import InputError, unknown
from cpmmal.core.kind import Kind
from cpmmal.core.problem import Problem

NAMES = ("balance", "makespan", "jit", "bypass")
NAMES_IN_WORDS = f"{', '.join(NAMES[:-1])} or {NAMES[-1]}"


def kind_named(name: object) -> Kind:
    if name not in NAMES:
        raise InputError(unknown("problem", str(name), NAMES), ("problem",))
    return importlib.import_module(f"cpmmal.{name}").KIND


def kind_of(problem: Problem) -> Kind:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, got a {type(problem).__name__}; cpmmal.read opens a file"
        )
    return kind_named(problem.kind)
