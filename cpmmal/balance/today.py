"""The line that runs today, as a plan."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter

import attrs

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.problem import TaskProblem
from cpmmal.core.plan import IN, OUT, Assignment, Plan
from cpmmal.engines.sequences import level_names


def current_plan(line: TaskProblem) -> Plan | None:
    """Each task at its `current_station`, under a level sequence."""
    placed = [task for task in line.needed_tasks if task.current_station]
    if not placed:
        return None
    assignment = [
        Assignment(model, {t.name: t.current_station or 0 for t in placed if t.times.get(model)})
        for model in line.mix
    ]
    return completed(line, Plan(level_names(line.mix), assignment))


def completed(line: TaskProblem, plan: Plan) -> Plan:
    """The plan with the sides, legs and order that the line's shape asks for, where it has none.

    A task takes its side of today or else its first, the leg `in` wherever precedence allows it,
    and its place in the file's order.
    """
    if not (line.orders_tasks or line.is_u):
        return plan
    everyone = {task: k for entry in plan.assignment for task, k in entry.stations.items()}

    def complete(entry: Assignment) -> Assignment:
        if line.side_names and not entry.sides:
            tasks = (task for task in line.tasks if task.name in entry.stations)
            sides = {t.name: t.current_side or (t.sides or line.side_names)[0] for t in tasks}
            entry = attrs.evolve(entry, sides=sides)
        if line.is_u and not entry.legs:
            own = line.duplicates_tasks
            out = _outgoing(
                line, [entry.model] if own else [*line.mix], entry.stations if own else everyone
            )
            entry = attrs.evolve(entry, legs={t: OUT if t in out else IN for t in entry.stations})
        if line.orders_tasks and not entry.order:
            before = dict(line.direct_predecessors(entry.model, entry.stations))
            entry = attrs.evolve(entry, order=in_file_order(line, before))
        return entry

    return attrs.evolve(plan, assignment=list(map(complete, plan.assignment)))


def _outgoing(line: TaskProblem, models: list[str], stations: Mapping[str, int]) -> set[str]:
    """The tasks that follow one in a later station, and all that follow those."""
    successors, pending = defaultdict(list), []
    for model in models:
        for task, before in line.direct_predecessors(model, stations):
            for name in before:
                successors[name].append(task)
            pending += [task for name in before if stations[name] > stations[task]]
    outgoing = set()
    while pending:
        outgoing.add(task := pending.pop())
        pending += successors.pop(task, ())
    return outgoing


def in_file_order(line: PlainLine, predecessors: Mapping[str, Iterable[str]]) -> list[str]:
    """These tasks as the file lists them, as far as precedence allows. May raise `CycleError`."""
    row = {name: index for index, name in enumerate(line.task_named)}
    if all(row[name] < row[task] for task, before in predecessors.items() for name in before):
        return sorted(predecessors, key=row.__getitem__)  # as in most files, and far quicker
    sorter, ready, order = TopologicalSorter(predecessors), list[tuple[int, str]](), []
    sorter.prepare()
    while sorter.is_active():
        for task in sorter.get_ready():
            heapq.heappush(ready, (row[task], task))
        order.append(task := heapq.heappop(ready)[1])
        sorter.done(task)
    return order
