"""The objective of `balance`, in exact arithmetic, and the checks of the plain line.

Each rule adds its own checks and terms. No solver shares this code.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import line_rules, numbers
from cpmmal.core.errors import quote
from cpmmal.core.numbers import show
from cpmmal.core.plan import Evaluation, Plan


def evaluate(line: Balance, plan: Plan) -> Evaluation:
    reading = Reading(line, plan)
    if not reading.is_scorable:
        return Evaluation(None, violations=tuple(reading.faults))
    terms, broken = terms_of(reading), violations(reading)
    if line.takt is None:
        price = line.price if line.has_plant_rules else lambda term: 1
        tiebreak = sum(
            price(term) * terms.get(term, 0) for term in line.terms if term != "stations"
        )
        terms["cycle_time"] = reading.cycle_time
        return Evaluation(reading.cycle_time, terms, broken, Fraction(tiebreak))
    objective = sum(line.price(term) * terms.get(term, 0) for term in line.terms)
    return Evaluation(Fraction(objective), terms, broken)


def terms_of(reading: Reading) -> dict[str, Fraction]:
    """Unweighted. Every plan of format 1 states the first three, in use or not."""
    line = reading.line
    terms = dict.fromkeys(("length", "stations", "duplication"), Fraction(0))
    terms["stations"] = Fraction(reading.people)
    for rule in line_rules(line.known_rules()):
        if rule.is_scored(line):
            terms |= rule.terms(line, reading)
    return terms


def violations(reading: Reading) -> tuple[str, ...]:
    """Every rule that the plan breaks."""
    line = reading.line
    return (
        *reading.faults,
        *_station_violations(reading),
        *_precedence_violations(reading),
        *(text for rule in line_rules(line.rules) for text in rule.violations(line, reading)),
        *(_overloads(reading, line.takt) if line.takt else ()),
    )


def _overloads(reading: Reading, cycle_time: Fraction) -> Iterator[str]:
    limit = reading.limit_in_words
    if reading.line.limits_mean_load:
        for station, mean in reading.mean_loads.items():
            if mean > reading.time_allowed(station):
                load = f"a mean load of {show(mean, 6)}"
                yield f"station {station} has {load}, above {limit(station)}"
        return
    for station, units in reading.overruns(cycle_time):
        tasks = ", ".join(task for task, k in units.stations.items() if k == station)
        yield (
            f"station {station} has a load of {show(units.load(station), 6)} for {units} "
            f"(tasks {tasks}), above {limit(station)}"
        )


def _station_violations(reading: Reading) -> Iterator[str]:
    line = reading.line
    yield from (f"station {k} is empty" for k, tasks in reading.tasks_at.items() if not tasks)
    if line.max_stations and reading.people > line.max_stations:
        yield f"the plan has {reading.people} stations, and the most is {line.max_stations}"
    for task, doers in () if line.duplicates_tasks else reading.stations_of.items():
        if len(doers) > 1:
            yield (
                f"task {quote(task)} is in stations {numbers(doers)}, "
                "but duplication 'none' allows one"
            )


def _precedence_violations(reading: Reading) -> Iterator[str]:
    line = reading.line
    for units in reading.groups:
        for task, earlier in _late_predecessors(line, units.model, units.stations):
            yield _order_message(task, earlier, units.stations, f" for {units}")
    if not line.duplicates_tasks:  # then lists bind even tasks that no model shares
        for task, earlier in _late_predecessors(line, None, reading.only_stations):
            if not reading.some_unit_needs((task, earlier)):
                yield _order_message(task, earlier, reading.only_stations, "")


def _order_message(task: str, earlier: str, stations: Mapping[str, int], whose: str) -> str:
    return (
        f"task {quote(task)} is in station {stations[task]}{whose}, before its predecessor "
        f"{quote(earlier)} in station {stations[earlier]}"
    )


def _late_predecessors(
    line: PlainLine, model: str | None, stations: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    """(task, predecessor) where the predecessor comes later; chains pass through skipped tasks."""
    stands_for: dict[str, Iterable[str]] = {}
    for task, predecessors in line.precedence(model).items():
        before = {name for direct in predecessors for name in stands_for[direct]}
        stands_for[task] = (task,) if task in stations else before
        if task in stations and (late := [n for n in before if stations[n] > stations[task]]):
            yield from ((task, name) for name in sorted(late))
