"""The genetic algorithm behind `hybrid`: steady state, on all workers, with time going to the
operators that pay."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from cpmmal.core.budget import Budget
from cpmmal.core.result import OperatorStats

G = TypeVar("G")

_MEMORY = 0.9
"""How much of an operator's past pay and time still counts after each of its calls."""
_PAY_FOR_A_RECORD = 1.0
_PAY_FOR_BEATING_PARENTS = 0.2
_NO_WORK = 3e-4
_SHARED_EVENLY = 0.4
"""The part of the time that is dealt out by `Operator.share` alone, so that none starves."""


@dataclass(frozen=True)
class Individual(Generic[G]):
    """A valid plan in the problem's own encoding. Neither part is changed once it is made."""

    genes: G
    cost: Any
    """Anything ordered; lower is better."""


@dataclass(frozen=True)
class Operator(Generic[G]):
    """`apply(parents, rng, budget)` makes one child, or None.

    It gets `parents` individuals (0 to start afresh), limits its own effort with `budget.part`,
    and may run in several threads at once. `share` weighs its claim on time.
    """

    name: str
    apply: Callable[[Sequence[Individual[G]], np.random.Generator, Budget], Individual[G] | None]
    parents: int = 1
    cp: bool = False
    share: float = 1.0


class Population(Generic[G]):
    """The best few individuals that are not near copies of each other."""

    def __init__(self, size: int, distance: Callable[[G, G], float], too_close: float = 0.0):
        self.members: list[Individual[G]] = []
        self._size = size
        self._distance = distance
        self._too_close = too_close
        self._lock = threading.Lock()

    def add(self, child: Individual[G]) -> bool:
        """Let the child compete with its near copies, or else with the worst; True for a record."""
        with self._lock:
            is_record = not self.members or child.cost < self.members[0].cost
            others = []
            for member in self.members:
                if self._distance(member.genes, child.genes) > self._too_close:
                    others.append(member)
                elif member.cost < child.cost:
                    return False
            # The child goes before its equals, so that the search drifts across plateaus.
            self.members = sorted([child, *others], key=lambda member: member.cost)[: self._size]
            return is_record

    def pick(self, count: int, rng: np.random.Generator) -> list[Individual[G]]:
        """Distinct parents, the better ones more often."""
        members = list(self.members)
        return [members.pop(int(len(members) * rng.random() ** 3)) for _ in range(count)]


@dataclass
class _Account:
    operator: Operator
    stats: OperatorStats
    recent_pay: float = 0.0
    recent_seconds: float = 0.0
    turn: float = 0.0
    """Seconds used, each divided by the share that it had then: the lowest goes next."""

    @property
    def pay_rate(self) -> float:
        return self.operator.share * self.recent_pay / (self.recent_seconds + 1e-3)


class _Scheduler:
    """Stride scheduling of operators, with shares that follow their recent pay per second."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self.accounts = [_Account(op, OperatorStats(op.name, op.cp)) for op in operators]
        self._usual_gain = 0.0
        self._lock = threading.Lock()

    def next(self, available_parents: int) -> tuple[_Account, float] | None:
        """The operator whose turn it is, and the advance charged so that threads take others."""
        with self._lock:
            ready = [a for a in self.accounts if a.operator.parents <= available_parents]
            if not ready:
                return None
            account = min(ready, key=lambda a: a.turn)
            for waiting in self.accounts:
                waiting.turn = max(waiting.turn, account.turn)
            advance = (account.stats.seconds + 1e-3) / (account.stats.calls + 1)
            advance /= self._share(account)
            account.turn += advance
            return account, advance

    def pay_for_record(self, before: Any, after: Any) -> float:
        """More for a larger gain than of late, where costs are plain numbers."""
        if not isinstance(before, int | float) or not before > after:
            return _PAY_FOR_A_RECORD
        gain = float(before - after)
        self._usual_gain = 0.7 * (self._usual_gain or gain) + 0.3 * gain
        return _PAY_FOR_A_RECORD * max(gain / self._usual_gain, _PAY_FOR_BEATING_PARENTS)

    def settle(
        self, account: _Account, advance: float, seconds: float, pay: float, is_record: bool
    ) -> None:
        with self._lock:
            account.recent_pay = account.recent_pay * _MEMORY + pay
            account.recent_seconds = account.recent_seconds * _MEMORY + seconds
            account.turn += seconds / self._share(account) - advance
            account.stats.calls += 1
            account.stats.seconds += seconds
            account.stats.improvements += pay > 0
            account.stats.records += is_record

    def skip(self, account: _Account, advance: float, pause: float) -> None:
        """The operator had nothing to do. It waits as if it had worked, or it would spin."""
        with self._lock:
            account.recent_pay *= _MEMORY
            account.turn += pause / self._share(account) - advance

    def _share(self, account: _Account) -> float:
        even = account.operator.share / sum(a.operator.share for a in self.accounts)
        total_rate = sum(a.pay_rate for a in self.accounts)
        earned = account.pay_rate / total_rate if total_rate else even
        return _SHARED_EVENLY * even + (1 - _SHARED_EVENLY) * earned


class Evolution(Generic[G]):
    """A population with its operators. It can be run again, also from several threads at once."""

    def __init__(
        self,
        population: Population[G],
        operators: Sequence[Operator[G]],
        on_record: Callable[[Individual[G]], object],
    ) -> None:
        self._population = population
        self._scheduler = _Scheduler(operators)
        self._on_record = on_record
        self._streams = itertools.count()

    @property
    def stats(self) -> list[OperatorStats]:
        """What each operator has achieved."""
        return [account.stats for account in self._scheduler.accounts]

    def run(self, budget: Budget, founders: Iterable[Individual[G]] = ()) -> None:
        """Breed on all workers until the budget is over."""
        for founder in founders:
            if self._population.add(founder):
                self._on_record(founder)
        streams = [next(self._streams) for _ in range(budget.workers)]
        budget.in_parallel(*(partial(self._breed, stream) for stream in streams))

    def _breed(self, stream: int, budget: Budget) -> None:
        population, scheduler = self._population, self._scheduler
        rng = np.random.default_rng([budget.seed, stream])
        while not budget.over() and (turn := scheduler.next(len(population.members))):
            account, advance = turn
            try:
                parents = population.pick(account.operator.parents, rng)
            except IndexError:  # another worker's child has just replaced several members
                scheduler.skip(account, advance, 0.0)
                continue
            started = budget.elapsed
            child = account.operator.apply(parents, rng, budget)
            seconds, pay = budget.elapsed - started, 0.0
            if child is None and seconds < _NO_WORK:
                scheduler.skip(account, advance, 0.01 + 0.02 * started)
                continue
            record = population.members[0].cost if population.members else None
            is_record = child is not None and population.add(child)
            if child is not None and is_record:
                self._on_record(child)
                pay = scheduler.pay_for_record(record, child.cost)
            elif child is not None and parents and child.cost < min(p.cost for p in parents):
                pay = _PAY_FOR_BEATING_PARENTS
            scheduler.settle(account, advance, max(seconds, 1e-5), pay, is_record)


def evolve(
    budget: Budget,
    population: Population[G],
    operators: Sequence[Operator[G]],
    on_record: Callable[[Individual[G]], object],
    founders: Iterable[Individual[G]] = (),
) -> list[OperatorStats]:
    """Breed until the budget is over, and say what each operator achieved."""
    evolution = Evolution(population, operators, on_record)
    evolution.run(budget, founders)
    return evolution.stats
