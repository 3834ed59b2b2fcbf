"""Seeded random instances of any problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpmmal.core import records
from cpmmal.core.errors import inside
from cpmmal.core.numbers import show
from cpmmal.core.problem import Problem
from cpmmal.kinds import kind_named


def generate(problem: str, /, *, seed: int = 0, **settings: Any) -> Problem:
    """A random instance of `balance`, `makespan`, `jit` or `bypass`.

    `docs/studies.md` lists the settings. The instance's note records them, with the seed.
    """
    room = kind_named(problem).room("generate")
    with inside("seed"):
        seed = records.whole(seed)
    checked = records.build(room.Settings, settings)
    instance = room.generate(checked, np.random.default_rng(seed))
    changed = "".join(
        f", {name}={_text(value)}" for name, value in records.to_data(checked).items()
    )
    return instance.replace(name=f"{problem}-seed-{seed}", note=f"generated: seed={seed}{changed}")


def _text(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value).lower()
    return show(tuple(value) if isinstance(value, list) else value, 6)
