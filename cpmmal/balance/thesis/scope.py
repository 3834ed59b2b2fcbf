"""The lines that the thesis's methods can take."""

from __future__ import annotations

from cpmmal.balance.line import Line
from cpmmal.core.errors import NotApplicableError


def require_in_scope(line: Line, method: str) -> None:
    beyond = {
        "a search for the shortest cycle time": line.seeks_cycle,
        "allowed stations": line.allowed,
        "tasks that must be apart": line.apart,
        "a limit on moves": line.problem.max_moves is not None,
    }
    if found := [what for what, is_used in beyond.items() if is_used]:
        raise NotApplicableError(
            f"{method} follows the thesis, which cannot express {' or '.join(found)}"
        )
