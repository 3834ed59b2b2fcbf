"""What zoning rules out: the work that is confined to some stations must fit into them.

This is Horn's condition (1974) for jobs with release dates and deadlines, with stations as dates.
"""

from __future__ import annotations

import numpy as np

from cpmmal.balance.bounds.packing import Packing

_MOST_PASSES = 2_000


def least_stations(packing: Packing, capacity: int) -> int:
    """The stations before an item's earliest, and those for all the items that start no sooner."""
    earliest, _ = packing.windows
    order = np.argsort(-earliest, kind="stable")
    work = np.cumsum(packing.sizes[:, order], axis=1).max(axis=0)
    return int((earliest[order] - (-work // capacity)).max())


def least_capacity(packing: Packing, stations: int) -> int:
    """The mean load of the most crowded run of stations. Every window must hold a station."""
    earliest, latest = packing.windows
    order = np.argsort(latest, kind="stable")
    earliest, ends = earliest[order], np.minimum(latest[order], stations - 1) + 1
    sizes, starts, bound = packing.sizes[:, order], np.unique(earliest), 0
    for start in starts[:: len(starts) * len(sizes) // _MOST_PASSES + 1].tolist():
        is_inside = earliest >= start
        work = np.cumsum(sizes[:, is_inside], axis=1).max(axis=0)
        bound = max(bound, int((-(-work // (ends[is_inside] - start))).max()))
    return bound
