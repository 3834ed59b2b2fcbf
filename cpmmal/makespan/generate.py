"""Random lines with the paper's mix of 4 and 6 units, and the shorter of its cycle times."""

from __future__ import annotations

from fractions import Fraction

import attrs
import numpy as np

from cpmmal.balance.generate import TaskSettings, task_fields
from cpmmal.core import records
from cpmmal.makespan.problem import Makespan


@attrs.frozen(kw_only=True, field_transformer=records.located)
class Settings(TaskSettings):
    tasks: int = attrs.field(default=40, converter=records.ordinal)
    cycle_time: Fraction = attrs.field(default=Fraction(75), converter=records.positive)


def generate(settings: Settings, rng: np.random.Generator) -> Makespan:
    return Makespan(**task_fields(settings, (4, 6), rng))
