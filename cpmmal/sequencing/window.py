"""A window: consecutive positions to fill with given units. The beam and CP-SAT both solve it.

What a filling costs besides levelling is the cost of its path through a weighted automaton, as in
the cost-regular constraint of Demassey, Pesant and Rousseau (2006).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.engines.compiled import kernel
from cpmmal.sequencing.levelling import Levelling

_MOST_TABLE_ENTRIES = 2 * 10**7
_MOST_TABLE_STEPS = 10**9
_STEPS_A_CALL = 10**7
_SECONDS_A_STEP = 1.5e-9


class Automaton(NamedTuple):
    """All that a sequence costs besides levelling. An arc places one unit of a group of models.

    The arcs of a state, and the members of a group, are slices between `first_...` entries.
    """

    start: int
    first_arc: np.ndarray
    group: np.ndarray
    target: np.ndarray
    prices: np.ndarray
    """[row, arc]; infinite where the arc is closed."""
    price_row: np.ndarray
    """The row of `prices` at each position."""
    ending: np.ndarray
    """What it costs to end in each state."""
    first_member: np.ndarray
    members: np.ndarray
    marked: np.ndarray
    """1 for the groups whose units `cost_to_go` keeps count of, else 0."""

    @classmethod
    def of_single_models(
        cls,
        models: np.ndarray,
        length: int,
        start: int,
        target: np.ndarray,
        prices: np.ndarray,
        ending: np.ndarray,
    ) -> Automaton:
        """One with an arc from every state for each of `models`; tables are [state, model]."""
        states, count = target.shape
        return cls(
            start=start,
            first_arc=np.arange(states + 1) * count,
            group=np.tile(np.arange(count), states),
            target=target.flatten(),
            prices=prices.reshape(1, -1).astype(float),
            price_row=np.zeros(length, np.int64),
            ending=ending.astype(float),
            first_member=np.arange(count + 1),
            members=models,
            marked=np.zeros(count, np.int64),
        )

    @classmethod
    def free(cls, models: np.ndarray, length: int) -> Automaton:
        """One in which any order costs nothing."""
        zeros = np.zeros((1, len(models)), np.int64)
        return cls.of_single_models(models, length, 0, zeros, zeros, np.zeros(1))

    def members_of(self, group: int) -> np.ndarray:
        return self.members[self.first_member[group] : self.first_member[group + 1]]


class Path(NamedTuple):
    """Units in the order in which levelling counts them, and the arc that placed each."""

    models: np.ndarray
    arcs: np.ndarray


@dataclass(frozen=True)
class Window:
    counts: np.ndarray
    """How many units of each model to place."""
    levelling: Levelling
    origin: np.ndarray
    """The deviation before the first position."""
    automaton: Automaton

    @property
    def length(self) -> int:
        return len(self.automaton.price_row)

    @property
    def marked_units(self) -> int:
        automaton = self.automaton
        marks = np.repeat(automaton.marked, np.diff(automaton.first_member))
        return int((marks * self.counts[automaton.members]).sum())

    @property
    def is_searchable(self) -> bool:
        """Whether `cost_to_go` fits in memory and takes about a second at most."""
        rows = (self.length + 1) * (self.marked_units + 1)
        return (
            rows * len(self.automaton.ending) <= _MOST_TABLE_ENTRIES
            and rows * len(self.automaton.target) <= _MOST_TABLE_STEPS
        )

    def cost_to_go(self, budget: Budget) -> np.ndarray | None:
        """[position, state, marked units left] → the least that the automaton will still charge.

        None if the budget ends first.
        """
        automaton, marks = self.automaton, self.marked_units + 1
        table = np.empty((self.length + 1, len(automaton.ending), marks))
        table[-1] = np.inf
        table[-1, :, 0] = automaton.ending
        steps = marks * len(automaton.target)
        at_once = max(1, _STEPS_A_CALL // steps)
        for stop in range(self.length, 0, -at_once):
            if budget.over():
                return None
            _fill_backwards(automaton, table, max(0, stop - at_once), stop)
            budget.spend(min(stop, at_once) * steps * _SECONDS_A_STEP)
        return table


@kernel
def _fill_backwards(automaton: Automaton, table: np.ndarray, start: int, stop: int) -> None:
    for position in range(stop - 1, start - 1, -1):
        prices = automaton.prices[automaton.price_row[position]]
        for state in range(table.shape[1]):
            least = table[position, state]
            for left in range(len(least)):
                least[left] = np.inf
            for arc in range(automaton.first_arc[state], automaton.first_arc[state + 1]):
                onward = table[position + 1, automaton.target[arc]]
                mark = automaton.marked[automaton.group[arc]]
                for left in range(mark, len(least)):
                    least[left] = min(least[left], prices[arc] + onward[left - mark])
