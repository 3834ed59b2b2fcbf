"""Random times: a load must fit with a margin of so many standard deviations.

This is the chance constraint of Moodie and Young (1965), for independent times.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import attrs

from cpmmal.balance.lowering import VARIANCES, Lowering
from cpmmal.balance.plain import PlainLine, PlainTask
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import DRAWN_SHARE, Changes, LineRule
from cpmmal.core import records
from cpmmal.core.numbers import MILLION, PLACES, Number, millionths, show
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Extension, Field

Variance = Fraction | Mapping[str, Fraction]


def _variance(value: Number | Mapping[str, Number]) -> Variance:
    return records.amounts(value) if isinstance(value, Mapping) else records.amount(value)


@attrs.frozen(slots=False, field_transformer=records.located)
class TaskKeys(PlainTask):
    variance: Variance = attrs.field(
        default=Fraction(0),
        converter=_variance,
        kw_only=True,
        metadata=schema(
            "Of the task's time: for all models, or model to its variance.",
            oneOf=[{"$ref": "#/$defs/amount"}, {"$ref": "#/$defs/amounts"}],
        ),
    )


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    safety_factor: Fraction = attrs.field(
        default=Fraction(0),
        converter=records.amount,
        metadata=schema("The standard deviations that a load must leave to spare.", "amount"),
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        models = {model.name for model in self.models}
        for index, task in enumerate(self.tasks):
            if not isinstance(task.variance, Fraction):
                records.require_known("model", task.variance, models, "tasks", index, "variance")

    @cached_property
    def variances(self) -> dict[str, dict[str, int]]:
        """By model and task, in millionths: those above 0, of the tasks that the model needs."""
        variances: dict[str, dict[str, int]] = defaultdict(dict)
        for task in (task for task in self.tasks if task.variance):
            is_shared = isinstance(task.variance, Fraction)
            given = dict.fromkeys(task.times, task.variance) if is_shared else task.variance
            for model, variance in given.items():
                if variance and task.name in self.millionths.get(model, ()):
                    variances[model][task.name] = millionths(variance)
        return dict(variances)

    def variance_by_station(self, model: str, stations: Mapping[str, int]) -> dict[int, int]:
        sums: dict[int, int] = defaultdict(int)
        for task, variance in self.variances.get(model, {}).items():
            if task in stations:
                sums[stations[task]] += variance
        return sums

    def margins(self, model: str, stations: Mapping[str, int]) -> Mapping[int, int]:
        if not (factor := millionths(self.safety_factor)):
            return {}
        # The least whole margin whose square reaches z²·variance: exact, with no root in floats.
        return {
            station: 1 + math.isqrt((factor**2 * variance - 1) // MILLION)
            for station, variance in self.variance_by_station(model, stations).items()
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        is_moot = bool(self.safety_factor) and not self.variances
        return (
            super().warnings + ("there is a safety factor, but no task has a variance",) * is_moot
        )


@owns(LineKeys)
class RandomTimes(LineRule[LineKeys]):
    name = "random times"
    effect = Effect.RESTRICTS
    form = VARIANCES
    extension = Extension(
        "variance",
        [
            Field(
                "safety_factor",
                "number",
                "Safety factor",
                "The standard deviations that a load must leave to spare.",
            )
        ],
        [
            Field(
                "variance",
                "number",
                "Variance|var|time variance",
                "Of the task's time; 'Variance: A' is for one model.",
                per="model",
            ),
            Field(
                "variance",
                "time",
                "Standard deviation|std deviation|std dev|st dev|sd|sigma|σ|time std dev|time sd",
                "Instead of the variance.",
                per="model",
                is_root=True,
            ),
        ],
        further_advice=", and --confidence 95 also leaves a margin for it",
    )

    def applies(self, line: LineKeys) -> bool:
        return line.safety_factor > 0

    def violations(self, line: LineKeys, reading: Reading) -> Iterator[str]:
        for units in reading.groups if line.takt else ():
            for station, margin in sorted(line.margins(units.model, units.stations).items()):
                spare = millionths(reading.time_allowed(station)) - units.millionths[station]
                if 0 <= spare < margin:  # a load that does not fit at all is the plain line's fault
                    yield (
                        f"station {station} has a load of {show(units.load(station), PLACES)} for "
                        f"{units} and needs a margin of {show(Fraction(margin, MILLION), PLACES)} "
                        f"for random times, together above {reading.limit_in_words(station)}"
                    )

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.safety_factor = line.safety_factor
        lowering.variances = {task.name: task.variance for task in line.tasks if task.variance}

    def conditions(self, line: LineKeys) -> list[Fraction]:
        return [line.safety_factor]

    def line_with_only(self, line: LineKeys, kept: Sequence[Fraction], tasks: object) -> Changes:
        return {"safety_factor": kept[0] if kept else 0}

    def task_without_work(self, task: TaskKeys) -> Changes:
        return {"variance": 0}

    def in_words(self, line: LineKeys, kept: Sequence[Fraction]) -> str:
        return f"a load leaves {show(kept[0], PLACES)} standard deviations to spare"

    def task_in_words(self, task: TaskKeys, kept: Sequence[Fraction]) -> str:
        if not (kept and task.variance):
            return ""
        if isinstance(task.variance, Fraction):
            return f"variance {show(task.variance, PLACES)}"
        return f"variance up to {show(max(task.variance.values()), PLACES)}"

    def easings(self, line: LineKeys) -> Iterator[tuple[str, Changes]]:
        yield "without the safety factor", {"safety_factor": 0}

    def is_reported(self, line: LineKeys) -> bool:
        return bool(line.variances)  # the chances matter most where nothing limits them

    def station_columns(self, line: LineKeys, reading: Reading) -> dict[str, dict[int, float]]:
        """Of a unit's overrunning, if times are normal and independent."""
        worst, mean = dict.fromkeys(reading.stations, 0.0), dict.fromkeys(reading.stations, 0.0)
        for units in reading.groups:
            variances = line.variance_by_station(units.model, units.stations)
            for station in units.millionths:
                excess = float(units.load(station) - reading.time_allowed(station))
                chance = _percent_above_zero(excess, variances.get(station, 0) / MILLION)
                worst[station] = max(worst[station], chance)
                mean[station] += chance * len(units.positions) / line.units
        columns = (
            {"Overrun %": mean, "Worst model %": worst}
            if len(line.mix) > 1
            else {"Overrun %": mean}
        )
        return {
            title: {k: round(chance, 2) for k, chance in column.items()}
            for title, column in columns.items()
        }

    def draw(self, line: Changes, rng: random.Random) -> None:
        is_refused = line.get("average_load") or line.get("motion") == "continuous"
        if rng.random() < 2 * DRAWN_SHARE and not is_refused:
            line["safety_factor"] = rng.choice([0.5, 1, 1, 1.28])
            for task in line["tasks"]:
                by_model = {model.name: rng.choice([0, 0.09, 1]) for model in line["models"]}
                task["variance"] = rng.choice([0, 0.04, 0.25, 1, 3, by_model])


def _percent_above_zero(mean: float, variance: float) -> float:
    return 50 * math.erfc(-mean / math.sqrt(2 * variance)) if variance else 100.0 * (mean > 0)
