"""Every distinct order, scored in batches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.errors import TooLargeError
from cpmmal.core.run import Run
from cpmmal.engines.compiled import kernel
from cpmmal.engines.sequences import count_sequences, level_sequence, show_count
from cpmmal.sequencing.baselines import in_batches
from cpmmal.sequencing.costs import Costs

_SECONDS_A_BATCH = 0.01
_SECONDS_AN_EVALUATION = 1e-3
_ALWAYS_TRIED_SECONDS = 0.1


class Orders:
    """All distinct orders as the rows of batches, until the budget is over."""

    def __init__(self, costs: Costs, seconds_each: float, budget: Budget) -> None:
        self._costs = costs
        self._seconds_each = float(seconds_each)  # a NumPy float overflows beside a huge count
        self._budget = budget
        self.count = count_sequences(costs.demands.tolist())
        self.are_exhausted = False

    def take_at_most(self, seconds: float) -> bool:
        return self.count <= max(seconds, _ALWAYS_TRIED_SECONDS) / self._seconds_each

    def __iter__(self) -> Iterator[np.ndarray]:
        order = in_batches(self._costs.problem)
        size = min(self.count, max(1, int(_SECONDS_A_BATCH / self._seconds_each)))
        batch = np.empty((size, len(order)), np.int64)
        left = self.count
        while left and not self._budget.over():
            rows = batch[: min(size, left)]
            _write_next(order, rows)
            self._budget.spend(len(rows) * self._seconds_each)
            left -= len(rows)
            yield rows
        self.are_exhausted = not left


def solve(run: Run, costs: Costs, partial: bool) -> None:
    """Raise `TooLargeError` if the time limit cannot be enough, unless `partial`."""
    is_exact = costs.is_exact(costs.score(level_sequence(costs.demands.tolist())).cost)
    seconds_each = costs.seconds_a_score if is_exact else _SECONDS_AN_EVALUATION
    orders = Orders(costs, seconds_each, run.budget)
    if not partial and not orders.take_at_most(run.budget.remaining):
        raise TooLargeError(
            f"there are {show_count(orders.count)} distinct sequences, too many for the time "
            "limit; --partial gives the best of those that it reaches"
        )
    for batch in orders:
        if is_exact:
            overruns, batch_costs = costs.scores(batch).T
            costs.offer(run, batch[np.where(overruns > 0, np.inf, batch_costs).argmin()])
        else:
            for order in batch:
                costs.offer_evaluated(run, order)
    if orders.are_exhausted and (not is_exact or costs.is_exact(costs.upper_bound(run))):
        run.prove_exhausted()
    elif orders.are_exhausted:
        costs.raise_bound(run, costs.upper_bound(run))


def is_quick_by_evaluator(run: Run, costs: Costs) -> bool:
    return Orders(costs, _SECONDS_AN_EVALUATION, run.budget).take_at_most(run.budget.remaining / 2)


@kernel
def _write_next(order: np.ndarray, rows: np.ndarray) -> None:
    """Fill the rows from `order` on in lexicographic order, and leave it at the one to come."""
    last = len(order) - 1
    for row in range(len(rows)):
        for position in range(len(order)):
            rows[row, position] = order[position]
        pivot = last - 1
        while pivot >= 0 and order[pivot] >= order[pivot + 1]:
            pivot -= 1
        if pivot < 0:
            return
        larger = last
        while order[larger] <= order[pivot]:
            larger -= 1
        order[pivot], order[larger] = order[larger], order[pivot]
        for offset in range((last - pivot) // 2):
            low, high = pivot + 1 + offset, last - offset
            order[low], order[high] = order[high], order[low]
