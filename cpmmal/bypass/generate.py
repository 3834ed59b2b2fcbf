"""Random `bypass` instances, like the paper's: quantities from 0 to 7, cycle times 4 and 2."""

from __future__ import annotations

from fractions import Fraction

import attrs
import numpy as np

from cpmmal.bypass.problem import Bypass
from cpmmal.core import records
from cpmmal.sequencing.generate import random_models, require_sizes


@attrs.frozen(kw_only=True, field_transformer=records.located)
class Settings:
    """`stations` counts the main line; the branch is a third of the way along unless it is given.
    Every second model takes the sub-line."""

    models: int = attrs.field(default=4, converter=records.ordinal)
    units: int = attrs.field(default=20, converter=records.ordinal)
    parts: int = attrs.field(default=10, converter=records.whole)
    stations: int = attrs.field(default=10, converter=records.ordinal)
    bypass_stations: int = attrs.field(default=3, converter=records.ordinal)
    branch_after: int | None = attrs.field(default=None, converter=records.optional_ordinal)
    cycle_time: Fraction = attrs.field(default=Fraction(4), converter=records.positive)
    bypass_cycle_time: Fraction = attrs.field(default=Fraction(2), converter=records.positive)
    max_quantity: int = attrs.field(default=7, converter=records.ordinal)

    def __attrs_post_init__(self) -> None:
        require_sizes(self.models, self.units, self.models * self.parts)


def generate(settings: Settings, rng: np.random.Generator) -> Bypass:
    models = random_models(
        settings.models, settings.units, settings.parts, settings.max_quantity, rng
    )
    fields = {
        "name": f"bypass-{settings.units}x{settings.models}",
        "note": "generated",
        "models": [model | {"bypass": index % 2 == 1} for index, model in enumerate(models)],
        "main_stations": settings.stations,
        "bypass_stations": settings.bypass_stations,
        "branch_after": settings.branch_after or max(1, settings.stations // 3),
        "cycle_time": settings.cycle_time,
        "bypass_cycle_time": settings.bypass_cycle_time,
    }
    return records.build(Bypass, fields)
