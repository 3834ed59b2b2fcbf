"""A balanced line in a sentence or two.

A bound holds for the objective, under the line's rules. So it speaks of a count of stations only
where nothing else costs, and of a limit on moves wherever there is one.
"""

from __future__ import annotations

import math
from fractions import Fraction

from cpmmal.balance.plain import PlainLine
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import line_rules
from cpmmal.balance.rules.moves import moved_tasks
from cpmmal.balance.view.rebalancing import todays_reading, todays_size, unknowns
from cpmmal.balance.view.shown import shown
from cpmmal.core.answer import at_least, listed, with_cost_claim
from cpmmal.core.numbers import PLACES, counted, show
from cpmmal.core.plan import Evaluation, Plan


def answer(line: Balance, plan: Plan, evaluation: Evaluation, bound: Fraction | None) -> str:
    reading, objective = shown(line, plan), evaluation.objective
    assert isinstance(objective, Fraction)
    if line.takt is None:
        return _shortest_cycle(line, reading, bound)
    size, priced = size_and_moves(reading), priced_terms(line)
    if priced not in (["stations"], ["mated_stations"]):
        clause = f"{size}, at a cost of {show(objective, PLACES)}"
        return with_cost_claim(clause, _rivals(line), objective, bound)
    (term,) = priced
    fewest = math.ceil((bound or 0) / line.price(term))
    what = (" people" if term == "stations" else " stations") * line.counts_people
    if fewest == evaluation.terms[term]:
        return f"{size}. No {_rivals(line)} has fewer{what}."
    if fewest <= 1:
        return f"{size}."
    what = what or " stations" * bool(moved_tasks(reading))
    return f"{size}; at least {fewest:,}{what} are needed{_within_moves(line)}."


def priced_terms(line: Balance) -> list[str]:
    """The terms that add to the cost of some plan of the line."""
    rules = (rule for rule in line_rules(line.rules) if not rule.is_free(line))
    terms = {"stations", *(term for rule in rules for term in rule.weighted_terms)}
    return [term for term in line.terms if term in terms and line.price(term)]


def size_and_moves(reading: Reading) -> str:
    """`5 stations instead of today's 6, by moving 5 tasks`."""
    line = reading.line
    stations, people = todays_size(line)
    if (stations, people) == (reading.station_count, reading.people):
        return f"{_size(reading)}, as today{_moves(reading, 'with {} moved')}"
    today = f"{stations:,}"
    if line.counts_people:
        today = f"{people:,} in {today}" if people else counted(stations, "station")
    instead = f" instead of today's {today}" * bool(stations)
    return f"{_size(reading)}{instead}{_moves(reading, 'by moving {}')}"


def _shortest_cycle(line: Balance, reading: Reading, bound: Fraction | None) -> str:
    cycle_time, today = reading.cycle_time, todays_reading(line)
    clause = f"A cycle time of {show(cycle_time, PLACES)} with {_size(reading)}"
    if today and not unknowns(today):
        stations = todays_size(line)[0]
        is_as_long = stations == reading.station_count
        instead = f" instead of today's {show(today.cycle_time, PLACES)}"
        if not is_as_long:
            instead += f" with {stations:,}"
        clause += ", as today" if is_as_long and today.cycle_time == cycle_time else instead
    clause += _moves(reading, "by moving {}")
    caps = [_heads(line, line.max_stations)] if line.max_stations else []
    caps += [counted(line.max_mated_stations, "station")] if line.max_mated_stations else []
    rivals = _rivals(line, *(f"at most {cap}" for cap in caps), *["this staff"] * line.has_staff)
    if bound == cycle_time:
        return f"{clause}. No {rivals} is faster."
    return f"{clause}; no {rivals} gets below {at_least(bound)}." if bound else f"{clause}."


def _heads(line: PlainLine, count: int) -> str:
    """So many of what the term `stations` counts."""
    return counted(count, "person", "people") if line.counts_people else counted(count, "station")


def _size(reading: Reading) -> str:
    people = f"{_heads(reading.line, reading.people)} in " * reading.line.counts_people
    return people + counted(reading.station_count, "station")


def _moves(reading: Reading, phrase: str) -> str:
    moves = len(moved_tasks(reading))
    return f", {phrase.format(counted(moves, 'task'))}" if moves else ""


def _move_limit(line: Balance) -> list[str]:
    if line.max_moves is None:
        return []
    return [f"at most {counted(line.max_moves, 'move')}" if line.max_moves else "no moves"]


def _within_moves(line: Balance) -> str:
    return "".join(f" with {limit}" for limit in _move_limit(line))


def _rivals(line: Balance, *means: str) -> str:
    """The lines that a bound speaks of: `line with at most 4 moves`."""
    limits = listed([*means, *_move_limit(line)])
    return f"line with {limits}" if limits else "line"
