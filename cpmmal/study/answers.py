"""The sentences that start a sweep and a comparison."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from cpmmal.core.answer import listed
from cpmmal.core.numbers import PLACES, counted, show
from cpmmal.core.result import Result
from cpmmal.core.view import Answer
from cpmmal.report.words import answer

NO_RUN = Answer("No run was finished.", "unknown")

_MOST_NAMED = 5


def sweep_answer(results: Mapping[Fraction, Result], counts_people: bool) -> Answer:
    """`6 stations at a cycle time of 80 and 5 at 90 to 100. Each plan is proved best.`"""
    if not results:
        return NO_RUN

    def having(*statuses: str) -> list[Fraction]:
        return [time for time, result in results.items() if result.status in statuses]

    solved, proved = having("optimal", "feasible"), having("optimal")
    sentences = []
    if solved:
        sizes = {time: int(results[time].terms["stations"]) for time in solved}
        sentences += [_sizes(sizes, counts_people), _proofs(len(proved), len(solved))]
    if impossible := having("infeasible"):
        sentences.append(f"No plan exists at {_each(impossible)}.")
    if undecided := having("unknown"):
        sentences.append(f"No plan was found at {_each(undecided)}, but one may exist.")
    statuses = ("optimal", "feasible") if solved else ("infeasible", "unknown")
    return Answer(" ".join(sentences), statuses[bool(undecided) or proved != solved])


def _sizes(sizes: Mapping[Fraction, int], counts_people: bool) -> str:
    runs = [(size, list(times)) for size, times in groupby(sizes, sizes.__getitem__)]
    (size, times), *others = runs
    heads = counted(size, "person", "people") if counts_people else counted(size, "station")
    first = f"{heads} at a cycle time of"
    if len(runs) > _MOST_NAMED:
        return f"From {first} {_span(times[:1])} to {runs[-1][0]:,} at {_span(runs[-1][1][-1:])}."
    rest = (f"{size:,} at {_span(times)}" for size, times in others)
    return f"{listed([f'{first} {_span(times)}', *rest])}."


def _proofs(proved: int, plans: int) -> str:
    if plans == 1:
        return f"The plan is {'not ' * (not proved)}proved best."
    if proved in (0, plans):
        return f"{'Each plan' if proved else 'None of the plans'} is proved best."
    return f"{proved} of the {plans} plans {'is' if proved == 1 else 'are'} proved best."


def _span(times: Sequence[Fraction]) -> str:
    return " to ".join(show(time, PLACES) for time in dict.fromkeys((times[0], times[-1])))


def _each(times: Sequence[Fraction]) -> str:
    if len(times) > _MOST_NAMED:
        return f"{len(times):,} cycle times from {_span(times)}"
    return f"a cycle time of {listed([show(time, PLACES) for time in times], 'or')}"


def instance_answer(results: Iterable[Result], leaders: Mapping[str, float], seeds: int) -> Answer:
    """The best of all runs on one instance. `leaders` have their mean seconds to their best."""
    runs: list[Any] = list(results)
    if not leaders:
        last_word = min(runs, key=lambda run: run.status != "infeasible")
        return Answer(answer(last_word), last_word.status)
    best = min((run for run in runs if run.plan), key=lambda run: run.evaluation.objective)
    bound = max((run.bound for run in runs if run.bound is not None), default=None)
    quickest = min(leaders, key=leaders.__getitem__)
    race = f"{listed(list(leaders))} did best{' on average' * (seeds > 1)}"
    if len(leaders) > 1:
        race += f"; {quickest} got there first"
    race += f", after {leaders[quickest]:.3f} s"
    status = "optimal" if any(run.status == "optimal" for run in runs) else "feasible"
    return Answer(f"{answer(replace(best, bound=bound))} Of the methods, {race}.", status)


def standings_answer(wins: Mapping[str, int], instances: int) -> Answer:
    """`exact is best or tied on 5 of the 5 instances, hybrid on 4 and ppx on 2.`"""
    (leader, most), *others = sorted(wins.items(), key=lambda pair: -pair[1])
    if not most:
        return Answer("No run found a plan.", "unknown")
    first = f"{leader} is best or tied on {most:,} of the {instances:,} instances"
    rest = (f"{method} on {count:,}" for method, count in others if count)
    return Answer(f"{listed([first, *rest])}.", "feasible")
