"""The objective of `makespan`, in exact arithmetic. No solver shares this code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from cpmmal.balance.evaluate import violations
from cpmmal.balance.reading import Reading
from cpmmal.core.numbers import MILLION
from cpmmal.core.plan import Evaluation, Plan
from cpmmal.makespan.problem import Makespan


def evaluate(line: Makespan, plan: Plan) -> Evaluation:
    reading = Reading(line, plan)
    if not reading.is_scorable:
        return Evaluation(None, violations=tuple(reading.faults))
    of_models = efficiencies(line, reading)
    efficiency = sum(of_models.values(), Fraction(0)) / len(of_models)
    stations = Fraction(reading.station_count)
    span = makespan(reading)
    terms = {"stations": stations, "efficiency": efficiency, "makespan": span}
    terms |= {f"efficiency of {model}": value for model, value in of_models.items()}
    return Evaluation((stations, 100 - efficiency, span), terms, violations(reading))


def busy_stations(reading: Reading) -> dict[str, set[int]]:
    """The stations where each model has work."""
    stations: dict[str, set[int]] = defaultdict(set)
    for units in reading.groups:
        stations[units.model].update(units.millionths)
    return {model: stations[model] for model in reading.line.mix if stations[model]}


def efficiencies(line: Makespan, reading: Reading) -> dict[str, Fraction]:
    """In per cent, for each model that has work."""
    return {
        model: 100 * line.work[model] / (line.takt * len(stations))
        for model, stations in busy_stations(reading).items()
    }


def finishing_times(reading: Reading) -> Iterator[np.ndarray]:
    """For each station, when each unit leaves it, in millionths."""
    arrivals = np.zeros(len(reading.group_at), np.int64)
    for station in reading.stations:
        loads = reading.loads_in_order(station)
        worked = loads.cumsum()
        waited = np.maximum.accumulate(arrivals - (worked - loads))
        yield (arrivals := worked + waited)


def makespan(reading: Reading) -> Fraction:
    return Fraction(max(int(times[-1]) for times in finishing_times(reading)), MILLION)


def fitness(plans: Sequence[Mapping[str, float]]) -> list[float]:
    """The paper's F for the terms of each plan, with M* the least makespan among them."""
    least = min((terms["makespan"] for terms in plans), default=0)
    return [terms["efficiency"] - 100 * (terms["makespan"] - least) / least for terms in plans]
