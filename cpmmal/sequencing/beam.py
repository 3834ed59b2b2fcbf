"""Beam search over the positions of a window: bounded dynamic programming (Bautista, Companys
and Corominas, 1996).

A pass that never has to drop a partial sequence is exact. Any other still gives a lower bound.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.sequencing.beam_kernel import CURSOR, LABEL, Criteria, Memory, advance, trace_back
from cpmmal.sequencing.window import Path, Window

MOST_BYTES = 600 * 2**20
"""Of all the beams that run at once."""
_MOST_WIDTH = 500_000
_SECONDS_A_CALL = 0.03


def single_criterion(
    window: Window,
    cost_to_go: np.ndarray,
    upper_bound: float,
    level_bounds: np.ndarray | None = None,
) -> Criteria:
    return Criteria(
        cost_to_go=cost_to_go,
        level_bounds=np.zeros(window.length + 1) if level_bounds is None else level_bounds,
        are_two=False,
        second_prices=window.automaton.prices,
        second_cost_to_go=cost_to_go,
        known_seconds=np.array([-np.inf]),
        known_costs=np.array([upper_bound], float),
        level_weight=0.0,
        rate_weight=0.0,
    )


def widest(window: Window, most_bytes: int = MOST_BYTES) -> int:
    label = 12 * window.length + 8 * len(window.counts) + 16 * len(window.origin)
    return max(1, min(_MOST_WIDTH, most_bytes // (label + 4 * LABEL.itemsize)))


def seconds_a_label(window: Window) -> float:
    """A repeatable estimate of what one unit of width takes over the whole window."""
    return window.length * np.count_nonzero(window.counts) * _seconds_a_child(window)


def _seconds_a_child(window: Window) -> float:
    return 1.5e-8 + 2e-10 * (len(window.origin) + len(window.counts))


@dataclass(frozen=True)
class Pass:
    """What a pass found: complete sequences that beat the goals, and bounds on all others."""

    ends: np.ndarray
    trail: np.ndarray
    least: np.ndarray
    """After each number of positions, the least bound of any partial sequence that could win."""
    is_complete: bool
    """No label was dropped for lack of room."""

    def path(self, end: int) -> Path:
        path = Path(np.empty(len(self.trail), np.int64), np.empty(len(self.trail), np.int64))
        trace_back(self.trail, end, *path)
        return path

    def best(self) -> Path | None:
        return self.path(int(self.ends["bound"].argmin())) if len(self.ends) else None


def sweep(window: Window, criteria: Criteria, width: int, budget: Budget) -> Pass | None:
    """Keep at most `width` labels a position. None if the budget ends first."""
    memory = _start(window, width)
    cursor, seconds = memory.cursor[0], _seconds_a_child(window)
    while cursor["position"] < window.length and cursor["parents"]:
        if budget.over():
            return None
        steps = int(_SECONDS_A_CALL / seconds)
        budget.spend(seconds * advance(window.automaton, window.levelling, criteria, memory, steps))
    memory.least[cursor["position"] + 1 :] = cursor["least_dropped"]
    ends = memory.parents[: cursor["parents"]]
    return Pass(ends, memory.trail, memory.least, bool(np.isinf(cursor["least_dropped"])))


def _start(window: Window, width: int) -> Memory:
    models = len(window.counts)
    memory = Memory(
        cursor=np.array([(0, 0, 1, 0, np.inf, np.inf)], CURSOR),
        parents=np.zeros(width, LABEL),
        children=np.empty(2 * width, LABEL),
        slots=np.full(1 << (4 * width - 1).bit_length(), -1, np.int32),
        ranks=np.empty(2 * width),
        left=np.empty((2, width, models), np.int32),
        deviations=np.empty((2, width, len(window.origin))),
        trail=np.empty((window.length, width, 3), np.int32),
        least=np.zeros(window.length + 1),
        keys=np.random.default_rng(0).integers(2**63, size=models),
        shares=window.counts / window.length,
    )
    memory.parents[0]["state"] = window.automaton.start
    memory.parents[0]["marked_left"] = window.marked_units
    memory.left[0, 0] = window.counts
    memory.deviations[0, 0] = window.origin
    return memory
