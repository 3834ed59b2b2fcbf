"""`enumerate` for `jit`."""

from __future__ import annotations

from cpmmal.core.run import Run
from cpmmal.jit.costs import JitCosts
from cpmmal.jit.problem import Jit
from cpmmal.sequencing import enumeration


def solve(run: Run[Jit], partial: bool) -> None:
    enumeration.solve(run, JitCosts(run.problem, run.rules), partial)
