"""The objective of `makespan`, in exact arithmetic. No solver shares this code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from cpmmal.balance.evaluate import Reading, overloads, station_violations
from cpmmal.core.numbers import common_scale
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.makespan.problem import Makespan


def evaluate(line: Makespan, plan: Plan) -> Evaluation:
    reading = Reading(line, plan)
    if not reading.is_scorable:
        return Evaluation(None, violations=tuple(reading.faults) or ("the plan has no stations",))
    violations = (
        *reading.faults,
        *station_violations(reading, "none"),
        *overloads(reading, line.takt, of_the_mean=False),
    )
    of_models = efficiencies(line, reading)
    efficiency = sum(of_models.values(), Fraction(0)) / len(of_models)
    stations = Fraction(reading.station_count)
    span = makespan(reading)
    terms = {"stations": stations, "efficiency": efficiency, "makespan": span}
    terms |= {f"efficiency of {model}": value for model, value in of_models.items()}
    return Evaluation((stations, 100 - efficiency, span), terms, violations)


def busy_stations(reading: Reading) -> dict[str, set[int]]:
    """The stations where each model has work."""
    stations: dict[str, set[int]] = defaultdict(set)
    for units in reading.groups:
        stations[units.model].update(units.loads)
    return {model: stations[model] for model in reading.line.mix if stations[model]}


def efficiencies(line: Makespan, reading: Reading) -> dict[str, Fraction]:
    """In per cent, for each model that has work."""
    return {
        model: 100 * line.work[model] / (line.takt * len(stations))
        for model, stations in busy_stations(reading).items()
    }


def time_scale(reading: Reading) -> int:
    """Makes every load whole: a long sequence would be slow in fractions."""
    return common_scale(load for units in reading.groups for load in units.loads.values())


def finishing_times(reading: Reading) -> Iterator[list[int]]:
    """For each station, when each unit leaves it, multiplied by `time_scale`."""
    scale = time_scale(reading)
    group_at = {
        position: g for g, units in enumerate(reading.groups) for position in units.positions
    }
    groups = [group_at[position] for position in sorted(group_at)]
    arrivals = [0] * len(groups)
    for station in range(1, reading.station_count + 1):
        loads = [int(units.loads.get(station, 0) * scale) for units in reading.groups]
        free = 0
        arrivals = [
            free := (arrival if arrival > free else free) + loads[group]
            for arrival, group in zip(arrivals, groups)
        ]
        yield arrivals


def makespan(reading: Reading) -> Fraction:
    return Fraction(max(times[-1] for times in finishing_times(reading)), time_scale(reading))


def fitness(plans: Sequence[Mapping[str, float]]) -> list[float]:
    """The paper's F for the terms of each plan, with M* the least makespan among them."""
    least = min((terms["makespan"] for terms in plans), default=0)
    return [terms["efficiency"] - 100 * (terms["makespan"] - least) / least for terms in plans]
