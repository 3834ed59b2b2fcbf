"""Random numbers inside kernels: Steele, Lea and Flood's SplitMix64 on a one-word state."""

from __future__ import annotations

import numpy as np

from cpmmal.engines.compiled import inlined


def new_state(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def _bits(state: np.ndarray) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = state[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def below(state: np.ndarray, count: int) -> int:
    """A whole number in [0, count), for a count below 2^32."""
    scaled = (_bits(state) >> np.uint64(32)) * np.uint64(count)
    return np.int64(scaled >> np.uint64(32))  # type: ignore[return-value]


@inlined
def uniform(state: np.ndarray) -> float:
    """A number in (0, 1], so that its logarithm is finite."""
    return (np.int64(_bits(state) >> np.uint64(11)) + 1) * 2.0**-53
