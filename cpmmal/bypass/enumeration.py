"""`enumerate` for `bypass`."""

from __future__ import annotations

from cpmmal.bypass.costs import BypassCosts
from cpmmal.bypass.problem import Bypass
from cpmmal.core.run import Run
from cpmmal.sequencing import enumeration


def solve(run: Run[Bypass], partial: bool) -> None:
    enumeration.solve(run, BypassCosts(run.problem), partial)
