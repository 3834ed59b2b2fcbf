"""Random demands and bills of parts."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpmmal.core.errors import InputError
from cpmmal.core.limits import MAX_MODELS, MAX_SEQUENCED_UNITS

MOST_NUMBERS = 2_000_000
"""In one generated instance."""


def require_sizes(models: int, units: int, numbers: int, most_models: int = MAX_MODELS) -> None:
    """Refuse sizes that give no valid instance, or one of too many `numbers`."""
    if models > most_models:
        raise InputError(f"the limit is {most_models:,}, got {models:,}", ("models",))
    if not models <= units <= MAX_SEQUENCED_UNITS:
        cause = f"must be from {models:,} (one a model) to {MAX_SEQUENCED_UNITS:,}, got {units:,}"
        raise InputError(cause, ("units",))
    if numbers > MOST_NUMBERS:
        raise InputError(f"these sizes need {numbers:,} numbers, and the limit is {MOST_NUMBERS:,}")


def random_models(
    models: int, units: int, parts: int, most_quantity: int, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Each model has a unit, the other units fall evenly, and quantities are uniform from 0."""
    demands = 1 + rng.multinomial(units - models, np.full(models, 1 / models))
    quantities = rng.integers(0, most_quantity, (models, parts), endpoint=True)
    return [
        {
            "name": f"M{model}",
            "demand": demand,
            "parts": {f"p{part}": quantity for part, quantity in enumerate(row, 1) if quantity},
        }
        for model, (demand, row) in enumerate(zip(demands.tolist(), quantities.tolist()), 1)
    ]
