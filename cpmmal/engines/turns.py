"""Engines that take turns, with shares of the time that follow their latest gains."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cpmmal.core.budget import Budget

_MEMORY = 0.6
"""How much of the credit stays where it is at each gain. The rest goes to its finder."""
_GROWTH = 2


@dataclass
class Contestant:
    """`advance` works until its budget is over, or returns early if it has nothing to do.

    `gains` counts the better plans and bounds that it has found so far. `credit` is its share of
    the time to begin with, and `least_share` what it gets even after others took all the credit.
    """

    advance: Callable[[Budget], object]
    gains: Callable[[], int]
    credit: float = 0.0
    least_share: float = 0.1

    @property
    def share(self) -> float:
        return max(self.credit, self.least_share)


class Turns:
    """Rounds grow longer, so an engine that must start afresh each time loses only a factor."""

    def __init__(self, contestants: Sequence[Contestant], first_round: float) -> None:
        self._contestants = contestants
        self._seconds = first_round
        self._seen = [contestant.gains() for contestant in contestants]

    def run(self, budget: Budget) -> None:
        """Until the budget is over, or no engine has anything to do. It can be called again."""
        is_busy = True
        while is_busy and not budget.over():
            is_last = budget.remaining < 1.5 * self._seconds
            this_round, is_busy = budget.part() if is_last else budget.part(self._seconds), False
            for index, contestant in enumerate(self._contestants):
                self._award_credit()
                waiting = sum(other.share for other in self._contestants[index:])
                if contestant.share and not this_round.over():
                    turn = this_round.part(this_round.remaining * contestant.share / waiting)
                    contestant.advance(turn)
                    is_busy |= not turn.remaining
            self._seconds *= 1 if is_last else _GROWTH

    def _award_credit(self) -> None:
        counts = [contestant.gains() for contestant in self._contestants]
        news = [count - seen for count, seen in zip(counts, self._seen)]
        self._seen, kept = counts, _MEMORY ** sum(news)
        for contestant, own in zip(self._contestants, news) if any(news) else ():
            contestant.credit = kept * contestant.credit + (1 - kept) * own / sum(news)
