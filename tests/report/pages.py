"""Results to draw, which need no solver."""

import cpmmal
from cpmmal import Assignment, Plan
from cpmmal.methods import solve
from shipped import instance

SEVEN_TASKS = cpmmal.read(instance("seven-tasks"))
THESIS_PLAN = Plan(
    ["A", "C", "B", "A", "C"],
    [
        Assignment("A", {"1": 1, "2": 2, "4": 3, "5": 3, "7": 4}),
        Assignment("B", {"1": 1, "2": 2, "3": 3, "4": 3, "6": 4, "7": 4}),
        Assignment("C", {"1": 1, "3": 1, "4": 2, "5": 3, "6": 4, "7": 4}),
    ],
)


def result_of(problem, plan):
    return solve(problem, "exact", lambda run: None, {"start": plan})
