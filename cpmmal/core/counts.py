"""An instance's size in one line. A total that is wrong shows a planner that a file was misread."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from cpmmal.core.numbers import MILLION, PLACES, counted, plain, show
from cpmmal.core.problem import Problem

_MOST_MODELS_SHOWN = 20


def counts_of(problem: Problem) -> dict[str, Any]:
    """Only models with a demand count. An arc counts once, however many models have it."""
    counts: dict[str, Any] = {"models": len(problem.mix), "units": problem.units}
    if tasks := getattr(problem, "tasks", ()):
        lists = (t.after.values() if isinstance(t.after, Mapping) else [t.after] for t in tasks)
        counts |= {"tasks": len(tasks), "arcs": sum(len(set().union(*own)) for own in lists)}
        times = getattr(problem, "millionths")  # noqa: B009 (the base class has no tasks)
        totals = {model: Fraction(sum(own.values()), MILLION) for model, own in times.items()}
        counts["total_time"] = {model: plain(total) for model, total in totals.items()}
    return counts


def in_words(counts: Mapping[str, Any]) -> str:
    """`7 tasks, 2 models, 8 arcs; total time A 30, B 24.5`."""
    if "tasks" not in counts:
        return f"{counted(counts['models'], 'model')}, {counted(counts['units'], 'unit')}"
    sizes = ", ".join(counted(counts[f"{noun}s"], noun) for noun in ("task", "model", "arc"))
    times = {model: show(total, PLACES) for model, total in counts["total_time"].items()}
    shown = [f"{model} {total}" for model, total in times.items()][:_MOST_MODELS_SHOWN]
    more = ", ..." * (len(times) > len(shown))
    return f"{sizes}; total time {', '.join(shown if len(times) > 1 else times.values())}{more}"


def counts_line(problem: Problem) -> str:
    return in_words(counts_of(problem))
