"""The length of a continuous line's station, for every solver."""

from __future__ import annotations

import numpy as np

from cpmmal.engines.compiled import inlined, kernel


@inlined
def station_length(loads: np.ndarray, sequence: np.ndarray, cycle: int) -> int:
    """The cycle time plus the greatest overrun of a run of units, around the cycle.

    `sequence` has each unit's index in `loads`. For a station that keeps up on average, this is
    the optimum of the linear program 4.6 to 4.9 of Mohebalizadehgashti's thesis (2016).
    """
    # Kadane's method, in one lap: a run that wraps around is the whole cycle without the least run.
    total = rising = falling = least = 0
    greatest = -cycle
    for position in range(len(sequence)):
        overrun = loads[np.uint64(sequence[position])] - cycle
        total += overrun
        rising = max(rising, 0) + overrun
        falling = min(falling, 0) + overrun
        greatest, least = max(greatest, rising), min(least, falling)
    if least < total:
        greatest = max(greatest, total - least)
    return cycle + greatest


@kernel
def total_length(loads: np.ndarray, sequence: np.ndarray, cycle: int) -> int:
    """Of all the stations, with `loads` by station."""
    total = 0
    for station in range(len(loads)):
        total += station_length(loads[station], sequence, cycle)
    return total
