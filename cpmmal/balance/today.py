"""The line that runs today, as a plan."""

from __future__ import annotations

from cpmmal.balance.problem import TaskProblem
from cpmmal.core.plan import Assignment, Plan
from cpmmal.engines.sequences import level_names


def current_plan(line: TaskProblem) -> Plan | None:
    """Each task at its `current_station`, under a level sequence."""
    placed = [task for task in line.needed_tasks if task.current_station]
    if not placed:
        return None
    return Plan(
        level_names(line.mix),
        [
            Assignment(
                model, {t.name: t.current_station or 0 for t in placed if t.times.get(model)}
            )
            for model in line.mix
        ],
    )
