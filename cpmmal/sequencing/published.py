"""What the published GAs share: their parameters' ranges, and how they end."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from cpmmal.core import records
from cpmmal.core.budget import Budget
from cpmmal.core.errors import InputError, TooLargeError
from cpmmal.sequencing.baselines import in_batches
from cpmmal.sequencing.costs import Costs

_MOST_POPULATION = 10_000
_MOST_GENES = 10**7


def population_size(value: int) -> int:
    if not 2 <= (size := records.whole(value)) <= _MOST_POPULATION:
        raise InputError(f"must be from 2 to {_MOST_POPULATION:,}, got {size:,}")
    return size


def random_orders(costs: Costs, count: int, rng: np.random.Generator) -> np.ndarray:
    if count * costs.units > _MOST_GENES:
        raise TooLargeError(f"{count:,} orders of {costs.units:,} units are too many to hold")
    return rng.permuted(np.tile(in_batches(costs.problem), (count, 1)), axis=1)


def generations(most: int | None, budget: Budget) -> Iterator[int]:
    counter = itertools.count() if most is None else range(most)
    return itertools.takewhile(lambda _: not budget.over(), counter)


def best_first(costs: Costs, orders: np.ndarray, budget: Budget) -> np.ndarray:
    """The orders by rank: valid ones first, then by cost."""
    overruns, values = costs.scores(orders).T
    budget.spend(len(orders) * (costs.seconds_a_score + 1e-5))
    return orders[np.lexsort((values, overruns))]


def distinct(orders: list[np.ndarray]) -> np.ndarray:
    return np.array(list({order.tobytes(): order for order in orders}.values()))
