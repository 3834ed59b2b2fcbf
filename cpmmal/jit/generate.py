"""Random `jit` instances. The paper says only that its data are uniform; the ranges are ours."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from cpmmal.core import records
from cpmmal.core.limits import MAX_JIT_MODELS
from cpmmal.jit.problem import Jit
from cpmmal.sequencing.generate import random_models, require_sizes

_TIMES = (10, 40)
_STOP_COSTS = (1, 10)
_RATIOS = ((1, 2), (2, 3), (1, 3), (2, 5), (1, 5), (1, 4), (1, 8), (3, 7), (1, 12))
_UTILISATION = (0.6, 0.98)
_WINDOW = 1.4
"""A station's, in cycle times."""


@attrs.frozen(kw_only=True, field_transformer=records.located)
class Settings:
    """Sizes, and the largest values drawn. A largest value of 0 leaves that table out."""

    models: int = attrs.field(default=5, converter=records.ordinal)
    units: int = attrs.field(default=20, converter=records.ordinal)
    stations: int = attrs.field(default=7, converter=records.whole)
    parts: int = attrs.field(default=0, converter=records.whole)
    max_changeover_time: int = attrs.field(default=8, converter=records.whole)
    max_setup_cost: int = attrs.field(default=60, converter=records.whole)
    max_quantity: int = attrs.field(default=4, converter=records.ordinal)
    cyclic: bool = attrs.field(default=True, converter=records.flag)
    levelling: str = attrs.field(default="absolute", converter=records.text)
    ratios: int = attrs.field(default=0, converter=records.whole)
    colours: int = attrs.field(default=0, converter=records.whole)
    max_batch: int | None = attrs.field(default=None, converter=records.optional_ordinal)
    previous: int = attrs.field(default=0, converter=records.whole)
    windows: bool = attrs.field(default=False, converter=records.flag)
    orders: bool = attrs.field(default=False, converter=records.flag)

    def __attrs_post_init__(self) -> None:
        tables = bool(self.max_changeover_time) + bool(self.max_setup_cost)
        per_model = self.parts + self.ratios + self.stations * (1 + tables * self.models)
        require_sizes(
            self.models, self.units, self.models * per_model + self.previous, MAX_JIT_MODELS
        )


def generate(settings: Settings, rng: np.random.Generator) -> Jit:
    models = random_models(
        settings.models, settings.units, settings.parts, settings.max_quantity, rng
    )
    names = [model["name"] for model in models]

    def per_model(low: int, high: int) -> dict[str, int]:
        return dict(zip(names, rng.integers(low, high, len(names), endpoint=True).tolist()))

    def changeovers(most: int) -> dict[str, dict[str, int]]:
        return {
            before: {name: value for name, value in per_model(1, most).items() if name != before}
            for before in (names if most else ())
        }

    stations: list[dict[str, Any]] = [
        {
            "name": f"S{number}",
            "times": per_model(*_TIMES),
            "changeover_time": changeovers(settings.max_changeover_time),
            "setup_cost": changeovers(settings.max_setup_cost),
            "stop_cost": int(rng.integers(*_STOP_COSTS, endpoint=True)),
        }
        for number in range(1, settings.stations + 1)
    ]
    fields = {
        "name": f"jit-{settings.stations}x{settings.units}x{settings.models}",
        "note": "generated",
        "weights": {"stoppage": 0.5, "setup": 0.5} if stations else {},
        "models": models,
        "stations": stations,
        "cyclic": settings.cyclic,
        "levelling": settings.levelling,
    }
    return records.build(Jit, fields | _rules_of_a_day(settings, models, stations, rng))


def _rules_of_a_day(
    settings: Settings,
    models: list[dict[str, Any]],
    stations: list[dict[str, Any]],
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Give the line's keys, and add those of the models and the stations."""
    ratios = [_ratio(number, settings, models, rng) for number in range(settings.ratios)]
    keys: dict[str, Any] = {"ratios": ratios, "max_batch": settings.max_batch}
    numbers = iter(range(1, settings.units + 1))
    for model in models:
        if settings.colours:  # the first colours are the commonest
            model["colour"] = f"C{1 + int(settings.colours * rng.random() ** 1.5)}"
        if settings.orders:
            model["orders"] = [f"O{next(numbers)}" for _ in range(model["demand"])]
    if settings.previous:
        drawn = rng.integers(len(models), size=settings.previous)
        keys |= {"previous": [models[index]["name"] for index in drawn], "cyclic": False}
    if settings.windows and stations:
        works = [sum(m["demand"] * s["times"][m["name"]] for m in models) for s in stations]
        cycle_time = round(np.mean(works) / settings.units + settings.max_changeover_time / 2) + 1
        keys |= {"cycle_time": cycle_time, "weights": {}}
        for station in stations:
            station["window"] = round(_WINDOW * cycle_time)
    return keys


def _ratio(
    number: int, settings: Settings, models: list[dict[str, Any]], rng: np.random.Generator
) -> dict[str, Any]:
    """Its option goes to random models, until their units use up most of what the ratio allows."""
    most, window = _RATIOS[rng.integers(len(_RATIOS))]
    option, room = f"o{number + 1}", rng.uniform(*_UTILISATION) * settings.units * most / window
    for index in rng.permutation(len(models)).tolist():
        if models[index]["demand"] <= room:
            room -= models[index]["demand"]
            models[index].setdefault("options", []).append(option)
    priority = "high" if 2 * number < settings.ratios else "low"
    return {"option": option, "most": most, "window": window, "priority": priority}
