"""The modes of a solution's window, on their way into the annealing kernel and out of it."""

from __future__ import annotations

from functools import partial

import numpy as np

from cpmmal.balance.heuristics.annealing_modes import Modes
from cpmmal.balance.precedence import adjacency
from cpmmal.balance.solution import Solution
from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE, Workplaces


def modes_in(solution: Solution, window: range) -> Modes | None:
    if not (workplaces := solution.data.workplaces):
        return None
    count, inside = len(window), slice(window.start, window.stop)
    taken = solution.contents.taken(solution.modes)
    supplies = workplaces.supplies - taken.sum(axis=0) + taken[inside].sum(axis=0)
    prices = np.array(workplaces.prices, dtype=float)
    tag_starts, tags = adjacency(np.argwhere(workplaces.needs_tag.T), len(solution.data.tasks))
    by_station = partial(np.zeros, count, dtype=np.int64)
    return Modes(
        times=np.ascontiguousarray(workplaces.times[:, solution.models].swapaxes(1, 2)),
        is_barred=1 - workplaces.can_do,
        variances=np.ascontiguousarray(workplaces.variances[solution.models].T),
        variance_factor=float(workplaces.variance_factor) * workplaces.has_margins,
        tag_starts=tag_starts,
        tags=tags + workplaces.first_tag,
        most_tags=workplaces.most_tags,
        most_copies=workplaces.most_copies,
        has_copies=workplaces.has_copies,
        prices=prices,
        supplies=supplies.clip(0),
        extra_copy_price=0.01 * (typical_price(workplaces) or 1),  # just enough to break ties
        operators=by_station(),
        copies=by_station(),
        barred_counts=by_station(),
        tag_counts=by_station(),
        tag_prices=np.zeros(count),
        spreads=np.zeros((count, len(solution.models)), dtype=np.int64),
        needers=np.zeros((count, len(prices)), dtype=np.int64),
        taken=np.zeros(len(prices), dtype=np.int64),
        best=_padded(solution.modes, window)[inside],
    )


def modes_after(solution: Solution, window: range, modes: Modes, *, is_best: bool) -> np.ndarray:
    """Of the whole line, with the window's best ones or else its last."""
    chosen, last = _padded(solution.modes, window), (modes.operators, modes.copies)
    chosen[window.start : window.stop] = modes.best if is_best else np.transpose(last)
    return chosen


def _padded(modes: np.ndarray, window: range) -> np.ndarray:
    """With empty stations up to the window's end."""
    return np.pad(modes, ((0, max(window.stop - len(modes), 0)), (0, 0)))


def typical_price(workplaces: Workplaces) -> float:
    """Of the changes that a few moves can make: a tag, another operator or a copy."""
    prices = np.array(workplaces.prices, dtype=float)
    operators = prices[FIRST_OPERATOR : workplaces.first_tag]
    steps = [*prices[workplaces.first_tag :], operators.std()]
    steps.append(0.25 * (prices[PEOPLE] + operators.mean()) * workplaces.has_copies)
    return float(np.mean([step for step in steps if step > 0] or [0]))
