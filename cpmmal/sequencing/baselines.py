"""The orders that a plant would use without a solver."""

from __future__ import annotations

import numpy as np

from cpmmal.sequencing.problem import SequencingProblem, by_part

_MOST_CHASING_STEPS = 2 * 10**8


def in_batches(problem: SequencingProblem) -> np.ndarray:
    """All units of one model, then all of the next, as indices into the mix."""
    return np.repeat(np.arange(len(problem.mix)), list(problem.mix.values()))


def goal_chasing(problem: SequencingProblem) -> np.ndarray | None:
    """Toyota's rule (Monden, 1983): always launch the model that keeps part usage closest to even.

    Without parts, each model is its own part. None if it would take more than about half a second.
    """
    parts = by_part(problem.levelled_bill).values()
    if problem.units * (len(problem.mix) * len(parts) + 4000) > _MOST_CHASING_STEPS:
        return None
    left = np.array(list(problem.mix.values()))
    use = np.array([[float(part.get(model, 0)) for part in parts] for model in problem.mix])
    steps = problem.units * use - (left[:, None] * use).sum(axis=0)
    deviate = np.square if problem.squares_deviations else np.abs
    deviation = np.zeros(len(parts))
    order = np.empty(problem.units, np.int64)
    for position in range(problem.units):
        model = np.where(left > 0, deviate(deviation + steps).sum(axis=1), np.inf).argmin()
        order[position] = model
        left[model] -= 1
        deviation += steps[model]
    return order
