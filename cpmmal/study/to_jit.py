"""From balance to sequence: a balanced line as a `jit` instance."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from cpmmal.balance.problem import TaskProblem
from cpmmal.balance.reading import Reading
from cpmmal.core import records
from cpmmal.core.errors import InputError
from cpmmal.core.plan import Plan
from cpmmal.core.problem import Problem
from cpmmal.jit.problem import Jit
from cpmmal.kinds import kind_of


def to_jit(line: Problem, plan: Plan) -> Jit:
    """The line's full demands, and each model's time in each station of the plan.

    Where the units of a model have different tasks in a station, its time is their mean.
    """
    if not isinstance(line, TaskProblem):
        raise InputError(f"a {line.kind} instance has no tasks to take station times from")
    if violations := kind_of(line).evaluate(line, plan).violations:
        raise InputError(f"the plan is not valid: {violations[0]}")
    reading = Reading(line, plan)
    times: dict[int, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for units in reading.groups:
        share = Fraction(len(units.positions), line.mix[units.model])
        for station in units.millionths:
            times[station][units.model] += units.load(station) * share
    fields = {
        "name": line.name,
        "note": "station times from a balanced line",
        "models": [{"name": model.name, "demand": model.demand} for model in line.models],
        "stations": [
            {"name": str(station), "times": times[station]} for station in reading.stations
        ],
    }
    return records.build(Jit, fields)
