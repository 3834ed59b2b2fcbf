"""The line as an automaton over the units that enter the junction.

The stations up to the branch move in step, and nothing after the junction ever blocks. A unit that
enters the sub-line is `due` at its end after the work of all its stations, and finishes there no
sooner than one cycle after the unit before it has left. So the line's state is a few times, counted
from the moment at which the unit in the branch station finishes.

After the last unit, imagine more that all take the sub-line: they delay nobody and cost nothing.
That spares the automaton any states for the end.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmmal.bypass.simulation import BypassData
from cpmmal.core.budget import Budget
from cpmmal.sequencing.window import Automaton

_MOST_ARCS = 200_000
_MOST_PRICES = 10**7
_SECONDS_AN_ARC = 1e-5


class State(NamedTuple):
    due: tuple[int, ...] = ()
    """Of the units in the sub-line, from its head."""
    head_finishes: int = 0
    junction_free: int = 0
    entry_free: int = 0
    main_is_next: bool = False
    """The unit in the branch station is known to stay on the main line."""


class Step(NamedTuple):
    """What happens up to the next entry into the junction."""

    launches: tuple[bool, ...]
    """For each unit newly met in the branch station, whether it takes the sub-line."""
    holds: tuple[tuple[int, int], ...]
    """For each unit that leaves the branch station: the units in the sub-line, and its wait."""
    from_sub_line: bool
    sub_line_wait: int
    wins_a_tie: bool
    after: State


@dataclass(frozen=True)
class Junction:
    automaton: Automaton
    launches: list[tuple[bool, ...]]
    """Of each arc."""
    group_of: np.ndarray


def build(line: BypassData, units: int, price: float, budget: Budget) -> Junction | None:
    """None if there are too many states, or the budget ends. `price` is that of a tick's wait."""
    group_of, routes, priorities = _groups(line)
    groups = range(len(routes))
    timing = _Timing(line, units)
    # The loser of a tie is the very next to enter, so a state also says which groups that may be.
    anyone = frozenset(groups)
    standing = [(priority, not route) for priority, route in zip(priorities, routes)]
    beaten_by = [
        frozenset(
            g for g in groups if routes[g] == routes[winner] or standing[g] < standing[winner]
        )
        for winner in groups
    ]
    states: list[tuple[State, frozenset[int], int]] = [(State(), anyone, 0)]
    index = {states[0][:2]: 0}
    first_arc, arcs = [0], []
    price_rows = min(units, line.branch_after + line.sub_stations + 1)
    most_arcs = min(_MOST_ARCS, _MOST_PRICES // price_rows)
    for state, allowed, depth in states:
        for step in timing.steps(state) if depth < units else ():
            for group in sorted(g for g in allowed if routes[g] == step.from_sub_line):
                followers = beaten_by[group] if step.wins_a_tie else anyone
                target = index.setdefault((step.after, followers), len(states))
                if target == len(states):
                    states.append((step.after, followers, depth + 1))
                arcs.append((group, target, step))
                budget.spend(_SECONDS_AN_ARC)
            if len(arcs) > most_arcs or budget.remaining <= 0:
                return None
        first_arc.append(len(arcs))
    automaton = Automaton(
        start=0,
        first_arc=np.array(first_arc),
        group=np.array([group for group, _, _ in arcs]),
        target=np.array([target for _, target, _ in arcs]),
        prices=_prices([step for _, _, step in arcs], line.branch_after, price_rows, price),
        price_row=np.minimum(np.arange(units, 0, -1), price_rows) - 1,
        ending=np.zeros(len(states)),
        first_member=np.append(0, np.bincount(group_of).cumsum()),
        members=np.argsort(group_of, kind="stable"),
        marked=np.array(routes, np.int64),
    )
    return Junction(automaton, [step.launches for _, _, step in arcs], group_of)


def _groups(line: BypassData) -> tuple[np.ndarray, list[bool], list[int]]:
    """Models that take one route and win the same ties: each model's group, and each group's
    route and priority."""
    models = list(zip(line.takes_sub_line.tolist(), line.priority.tolist()))
    distinct = set(models)
    kinds = [
        (sub, sum(sub != other and (theirs, sub) < (own, other) for other, theirs in distinct))
        for sub, own in models
    ]
    example = dict(zip(kinds, models))
    group_of = np.array([list(example).index(kind) for kind in kinds])
    return group_of, [sub for sub, _ in example.values()], [own for _, own in example.values()]


def _prices(steps: list[Step], branch_after: int, price_rows: int, price: float) -> np.ndarray:
    """[units left to enter the junction − 1, arc]"""
    left = np.arange(1, price_rows + 1)[:, None]
    prices = np.tile([price * step.sub_line_wait for step in steps], (price_rows, 1))
    for arc, step in enumerate(steps):
        for ahead, hold in step.holds:
            if hold:
                prices[:, [arc]] += price * hold * np.clip(left - ahead, 0, branch_after)
        if not step.from_sub_line:  # imagined units never stay on the main line
            prices[: step.holds[-1][0], arc] = np.inf
    return prices


class _Timing:
    def __init__(self, line: BypassData, units: int) -> None:
        self._cycle, self._sub_cycle = int(line.cycle), int(line.sub_cycle)
        self._passage = line.sub_stations * self._sub_cycle
        self._room = min(line.sub_stations, units)
        self._has_main_units = not line.takes_sub_line.all()

    def steps(self, state: State) -> Iterator[Step]:
        launches: tuple[bool, ...] = ()
        holds: tuple[tuple[int, int], ...] = ()
        while True:
            ahead = len(state.due)
            is_first, is_tied = (
                ahead > 0 and state.head_finishes < 0,
                ahead > 0 and state.head_finishes == 0,
            )
            leaves = max(state.head_finishes, state.junction_free)
            wait = leaves - state.due[0] if ahead else 0
            if is_first and (leaves <= 0 or state.main_is_next):
                yield Step(launches, holds, True, wait, False, self._release(state))
                return
            with_main = launches if state.main_is_next else (*launches, False)
            if self._has_main_units and (is_first or is_tied):
                after = self._release(state._replace(main_is_next=True))
                yield Step(with_main, holds, True, wait, is_tied, after)
            if not is_first:
                hold = max(0, state.junction_free)
                after = self._later(state._replace(junction_free=hold + self._cycle), hold)
                yield Step(with_main, (*holds, (ahead, hold)), False, 0, is_tied, after)
            if state.main_is_next:
                return
            is_full = ahead == self._room
            hold = max(state.entry_free, leaves if is_full else 0)
            state = self._enter(self._release(state) if is_full else state, hold)
            launches, holds = (*launches, True), (*holds, (ahead, hold))
            if is_full:
                yield Step(launches, holds, True, wait, False, state)
                return

    def _release(self, state: State) -> State:
        leaves, due = max(state.head_finishes, state.junction_free), state.due[1:]
        finishes = max(due[0], leaves + self._sub_cycle) if due else 0
        junction_free = max(leaves + self._cycle, min(0, finishes))
        return state._replace(due=due, head_finishes=finishes, junction_free=junction_free)

    def _enter(self, state: State, hold: int) -> State:
        due = (*state.due, hold + self._passage)
        finishes = state.head_finishes if state.due else due[0]
        return self._later(State(due, finishes, state.junction_free, hold + self._sub_cycle), hold)

    def _later(self, state: State, hold: int) -> State:
        """The state when the next unit finishes in the branch station. Times that can no longer
        matter are levelled, so that equal states look equal."""
        now = hold + self._cycle
        finishes = state.head_finishes - now if state.due else 0
        junction_free = max(state.junction_free - now, min(0, finishes))
        due = tuple(time - now for time in state.due)
        return State(due, finishes, junction_free, max(0, state.entry_free - now))
