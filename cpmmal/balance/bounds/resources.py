"""How much of each resource any plan takes, from the work that needs it.

Each task counts at its least time over the operators, as in Borba and Ritt (2014).
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cpmmal.balance.bounds.dual_feasible import least_stations
from cpmmal.balance.data import ProblemData
from cpmmal.balance.workplaces import FIRST_OPERATOR, PEOPLE, Workplaces

_MOST_WEIGHED = 60
"""With more pairs of a resource and a model than this, only plain sums bound the resources."""


def tasks_needing(workplaces: Workplaces) -> np.ndarray:
    """By resource and task: whether every station that does the task takes the resource."""
    can_do = workplaces.can_do
    everyone = np.ones_like(can_do[:1])
    return np.concatenate([everyone, can_do & (can_do.sum(axis=0) == 1), workplaces.needs_tag])


def least_taken(data: ProblemData, workplaces: Workplaces, capacity: int) -> list[int]:
    """By resource, in any plan that keeps the capacity. Each task must fit on its own."""
    sizes, needing = _sizes(data, workplaces, capacity), tasks_needing(workplaces)
    is_bin_packing = not workplaces.has_copies and (data.is_tied or not data.pools_loads)
    least = []
    for resource, tasks in enumerate(needing):
        counts = [int(tasks.any()), -(-int(sizes[:, tasks].sum(axis=1).max()) // capacity)]
        if tasks.any() and (resource == PEOPLE or len(sizes) * len(needing) <= _MOST_WEIGHED):
            counts += [least_stations(row[tasks], capacity) for row in sizes if is_bin_packing]
            counts += map(least_stations, data.uses[:, tasks], data.limits.tolist())
        least.append(max(counts))
    tags = sum(least[workplaces.first_tag :])
    by_tags = -(-tags // max(workplaces.most_tags, 1))
    least[PEOPLE] = max(*least, by_tags, sum(least[FIRST_OPERATOR : workplaces.first_tag]))
    return least


def least_price(workplaces: Workplaces, least: list[int]) -> int:
    """Of those amounts, with the cheapest operators in the places that are left."""
    prices, operators = workplaces.prices, range(FIRST_OPERATOR, workplaces.first_tag)
    total = sum(price * amount for price, amount in zip(prices, least))
    places = least[PEOPLE] - sum(least[operator] for operator in operators)
    for operator in sorted(operators, key=prices.__getitem__):
        filled = min(places, workplaces.supplies[operator] - least[operator])
        total, places = total + filled * prices[operator], places - filled
    return total


def least_capacity(data: ProblemData, workplaces: Workplaces) -> int:
    """A bound on the shortest cycle: each resource's supply must get through its work."""
    times = workplaces.least_times
    rows = (data.demands @ times)[np.newaxis] if data.pools_loads else times
    shared = [
        -(-int(rows[:, tasks].sum(axis=1).max()) // supply)
        for tasks, supply in zip(tasks_needing(workplaces), workplaces.supplies)
        if supply
    ]
    longest = (rows if data.is_tied else times).max(axis=0)
    if workplaces.has_margins:
        longest = (times + workplaces.margins(workplaces.variances)).max(axis=0)
    return max(-(-int(longest.max()) // int(workplaces.most_copies.max())), *shared)


def _sizes(data: ProblemData, workplaces: Workplaces, capacity: int) -> np.ndarray:
    """Rows of sizes by task, whose sum in a station is at most its copies' capacity."""
    times = workplaces.least_times
    if data.pools_loads:
        return (data.demands @ times)[np.newaxis]
    return with_margins(workplaces, times, workplaces.variances, capacity * data.most_copies)


def with_margins(
    workplaces: Workplaces, times: np.ndarray, variances: np.ndarray, room: int
) -> np.ndarray:
    """The times, by row and item, each with a share of the margin that keeps their sum in `room`.

    A root is concave, so a margin is at least its variance's share of the greatest margin that
    any station can have.
    """
    if not workplaces.has_margins:
        return times
    rows = []
    for own_times, own_variances in zip(times.tolist(), variances.tolist()):
        most = _greatest_variance(workplaces, own_times, own_variances, room) or 1
        margin = workplaces.margin(most) - 1
        rows.append([t + margin * min(v, most) // most for t, v in zip(own_times, own_variances)])
    return np.array(rows, dtype=np.int64)


def _greatest_variance(
    workplaces: Workplaces, times: list[int], variances: list[int], room: int
) -> int:
    """No load that fits has more. By Dantzig's bound, the most variable tasks go in first."""
    load = variance = 0
    varied = (task for task in zip(times, variances) if task[1])
    for time, more in sorted(varied, key=lambda task: Fraction(*task)):
        if load + time + workplaces.margin(variance + more) > room:
            too_much, fitting = more, 0
            while fitting + 1 < too_much:
                part = (fitting + too_much) // 2
                fits = load + time * part // more + workplaces.margin(variance + part) <= room
                too_much, fitting = (too_much, part) if fits else (part, fitting)
            return variance + fitting
        load, variance = load + time, variance + more
    return variance
