"""The few rules that have no meaning together."""

from __future__ import annotations

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.rules.average_load import AverageLoad
from cpmmal.balance.rules.motion import ContinuousMotion
from cpmmal.balance.rules.parallel import ParallelStations
from cpmmal.balance.rules.random_times import RandomTimes
from cpmmal.core.errors import InputError

_REFUSED = (
    ("max_parallel", ParallelStations, ContinuousMotion),
    ("safety_factor", RandomTimes, ContinuousMotion),
    ("safety_factor", RandomTimes, AverageLoad),
)
"""The key that asks for a rule, the rule, and one that it does not combine with."""


def refuse_combinations(line: PlainLine) -> None:
    used = {type(rule) for rule in line.rules}
    for key, rule, other in _REFUSED:
        if rule in used and other in used:
            raise InputError(f"{rule.name} do not combine with {other.name}", (key,))
