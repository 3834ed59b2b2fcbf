"""The objective of `balance`, in exact arithmetic. No solver shares this package's code."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cpmmal.balance.evaluate.moves import moved_tasks
from cpmmal.balance.evaluate.rules import overloads, station_violations
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.core.numbers import MILLION, counted, millionths, whole_type
from cpmmal.core.plan import Evaluation, Plan


def evaluate(line: Balance, plan: Plan) -> Evaluation:
    reading = Reading(line, plan)
    if not reading.is_scorable:
        return Evaluation(None, violations=tuple(reading.faults))
    violations = [*reading.faults, *station_violations(reading, line.duplication)]
    terms = {
        "length": sum((station_length(line, reading, k) for k in reading.stations), Fraction(0)),
        "stations": Fraction(reading.station_count),
        "duplication": sum(
            (
                line.task_named[task].duplication_cost * (len(doers) - 1)
                for task, doers in reading.stations_of.items()
                if len(doers) > 1
            ),
            Fraction(0),
        ),
    }
    if line.max_moves is not None:
        terms["moves"] = Fraction(len(moved := moved_tasks(reading)))
        if len(moved) > line.max_moves:
            violations.append(
                f"{counted(len(moved), 'task')} moved ({', '.join(moved)}), "
                f"and at most {line.max_moves} may"
            )
    if line.takt is None:
        terms["cycle_time"] = shortest_cycle(line, reading)
        return Evaluation(terms["cycle_time"], terms, tuple(violations), terms["duplication"])
    violations += overloads(reading, line.takt, of_the_mean=line.limits_mean_load)
    objective = (
        line.weight("length") * terms["length"]
        + line.weight("stations") * line.station_cost * terms["stations"]
        + line.weight("duplication") * terms["duplication"]
    )
    return Evaluation(objective, terms, tuple(violations))


def shortest_cycle(line: Balance, reading: Reading) -> Fraction:
    if line.limits_mean_load:
        return max(reading.mean_loads.values())
    return Fraction(max(max(u.millionths.values(), default=0) for u in reading.groups), MILLION)


def operator_ends(loads: np.ndarray, cycle: int) -> np.ndarray:
    """p(s, k) + L(s, k): how far into a station the work on each unit ends."""
    loads = loads.astype(whole_type(2 * (int(loads.sum()) + cycle * len(loads))))
    # The first lap finds where the second starts. An operator who would drift out of the
    # station waits at its entrance, so the lowest drift so far is taken off.
    drift = np.concatenate([[0], loads - cycle, loads - cycle]).cumsum()[:-1]
    return (drift - np.minimum.accumulate(drift))[len(loads) :] + loads


def station_length(line: Balance, reading: Reading, station: int) -> Fraction:
    if line.motion == "synchronous" or line.takt is None:
        return Fraction(0)
    farthest = int(operator_ends(reading.loads_in_order(station), millionths(line.takt)).max())
    return line.conveyor_speed * Fraction(farthest, MILLION)
