"""Points that no other beats on both of two goals."""

from __future__ import annotations

import numpy as np


def undominated(points: np.ndarray) -> np.ndarray:
    """Their rows, by rising first goal. Of equal points, the earliest row stays."""
    rows = np.lexsort((points[:, 1], points[:, 0]))
    seconds = points[rows, 1]
    is_lower = np.ones(len(rows), bool)
    is_lower[1:] = seconds[1:] < np.minimum.accumulate(seconds)[:-1]
    return rows[is_lower]
