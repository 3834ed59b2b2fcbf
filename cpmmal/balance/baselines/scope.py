"""The lines that the thesis's methods can take."""

from __future__ import annotations

from cpmmal.balance.data import ProblemData
from cpmmal.balance.support import THESIS
from cpmmal.core.errors import NotApplicableError


def require_in_scope(data: ProblemData, method: str) -> None:
    found = [rule.name for rule in THESIS.lacks(data.problem.rules)]
    found += ["a search for the shortest cycle time"] * data.seeks_cycle
    if found:
        raise NotApplicableError(
            f"{method} follows the thesis, which cannot express {' or '.join(found)}"
        )
