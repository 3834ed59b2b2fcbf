"""One pass of the beam over a stretch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.sequencing.beam_kernel import CURSOR, LABEL, Goals, Memory, advance, trace_back
from cpmmal.sequencing.stretch import Path, Stretch

MOST_BYTES = 600 * 2**20
"""Of all the beams that run at once."""
_MOST_WIDTH = 500_000
_SECONDS_A_CALL = 0.03


def single_goal(
    stretch: Stretch, to_pay: np.ndarray, to_beat: float, floors: np.ndarray | None = None
) -> Goals:
    return Goals(
        to_pay=to_pay,
        floors=np.zeros(stretch.length + 1) if floors is None else floors,
        are_two=False,
        second_prices=stretch.automaton.prices,
        second_to_pay=to_pay,
        known_seconds=np.array([-np.inf]),
        known_costs=np.array([to_beat], float),
        foresight=0.0,
        pull=0.0,
    )


def widest(stretch: Stretch, most_bytes: int = MOST_BYTES) -> int:
    label = 12 * stretch.length + 8 * len(stretch.counts) + 16 * len(stretch.origin)
    return max(1, min(_MOST_WIDTH, most_bytes // (label + 4 * LABEL.itemsize)))


def seconds_a_label(stretch: Stretch) -> float:
    """A repeatable estimate of what one unit of width takes over the whole stretch."""
    return stretch.length * np.count_nonzero(stretch.counts) * _seconds_a_child(stretch)


def _seconds_a_child(stretch: Stretch) -> float:
    return 1.5e-8 + 2e-10 * (len(stretch.origin) + len(stretch.counts))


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


def sweep(stretch: Stretch, goals: Goals, width: int, budget: Budget) -> Pass | None:
    """Keep at most `width` labels a position. None if the budget ends first."""
    memory = _start(stretch, width)
    cursor, seconds = memory.cursor[0], _seconds_a_child(stretch)
    while cursor["position"] < stretch.length and cursor["parents"]:
        if budget.over():
            return None
        steps = int(_SECONDS_A_CALL / seconds)
        budget.spend(seconds * advance(stretch.automaton, stretch.levelling, goals, memory, steps))
    memory.least[cursor["position"] + 1 :] = cursor["least_dropped"]
    ends = memory.parents[: cursor["parents"]]
    return Pass(ends, memory.trail, memory.least, bool(np.isinf(cursor["least_dropped"])))


def _start(stretch: Stretch, width: int) -> Memory:
    models = len(stretch.counts)
    memory = Memory(
        cursor=np.array([(0, 0, 1, 0, np.inf, np.inf)], CURSOR),
        parents=np.zeros(width, LABEL),
        children=np.empty(2 * width, LABEL),
        slots=np.full(1 << (4 * width - 1).bit_length(), -1, np.int32),
        ranks=np.empty(2 * width),
        left=np.empty((2, width, models), np.int32),
        deviations=np.empty((2, width, len(stretch.origin))),
        trail=np.empty((stretch.length, width, 3), np.int32),
        least=np.zeros(stretch.length + 1),
        keys=np.random.default_rng(0).integers(2**63, size=models),
        shares=stretch.counts / stretch.length,
    )
    memory.parents[0]["state"] = stretch.automaton.start
    memory.parents[0]["marked_left"] = stretch.marked_units
    memory.left[0, 0] = stretch.counts
    memory.deviations[0, 0] = stretch.origin
    return memory
