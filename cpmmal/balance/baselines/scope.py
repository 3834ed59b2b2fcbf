"""The lines that the thesis's methods can take."""

from __future__ import annotations

from cpmmal.balance.data import ProblemData
from cpmmal.core.errors import NotApplicableError


def require_in_scope(data: ProblemData, method: str) -> None:
    beyond = {
        "a search for the shortest cycle time": data.seeks_cycle,
        "allowed stations": data.allowed,
        "tasks that must be apart": data.apart,
        "a limit on moves": data.problem.max_moves is not None,
    }
    if found := [what for what, is_used in beyond.items() if is_used]:
        raise NotApplicableError(
            f"{method} follows the thesis, which cannot express {' or '.join(found)}"
        )
