"""Random `jit` instances. The paper says only that its data are uniform; the ranges are ours."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from cpmmal.core import records
from cpmmal.jit.problem import Jit
from cpmmal.sequencing.generate import random_models, require_sizes

_TIMES = (10, 40)
_STOP_COSTS = (1, 10)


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

    def __attrs_post_init__(self) -> None:
        tables = bool(self.max_changeover_time) + bool(self.max_setup_cost)
        per_model = self.parts + self.stations * (1 + tables * self.models)
        require_sizes(self.models, self.units, self.models * per_model)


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
    return records.build(Jit, fields)
