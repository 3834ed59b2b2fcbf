"""The reading of the plan that is being shown."""

from __future__ import annotations

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.reading import Reading
from cpmmal.core.plan import Plan

_latest: Reading | None = None


def shown(line: PlainLine, plan: Plan) -> Reading:
    """The answer, the tables and the pictures share it, since a huge plan takes seconds to read."""
    global _latest
    reading = _latest
    if not (reading and reading.line is line and reading.plan is plan):
        reading = _latest = Reading(line, plan)
    return reading
