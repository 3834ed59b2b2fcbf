"""The line that runs today, as a plan."""

from __future__ import annotations

from cpmmal.balance.problem import TaskProblem
from cpmmal.core.plan import Assignment, Plan
from cpmmal.engines.sequences import level_sequence


def current_plan(line: TaskProblem) -> Plan | None:
    """Each task at its `current_station`, under a level sequence."""
    placed = [task for task in line.needed_tasks if task.current_station]
    if not placed:
        return None
    models = list(line.mix)
    return Plan(
        [models[index] for index in level_sequence(list(line.mix.values()))],
        [
            Assignment(
                model, {t.name: t.current_station or 0 for t in placed if t.times.get(model)}
            )
            for model in models
        ],
    )
