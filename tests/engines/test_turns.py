"""Time follows gains."""

from cpmmal.core.budget import Budget
from cpmmal.engines.turns import Contestant, Turns


class Engine:
    def __init__(self, gains_a_turn=0, stops_after=float("inf")):
        self.gains = self.seconds = 0
        self.gains_a_turn, self.stops_after = gains_a_turn, stops_after

    def advance(self, budget):
        if self.seconds < self.stops_after:
            self.seconds += budget.remaining
            self.gains += self.gains_a_turn
            budget.spend(budget.remaining + 1e-9)


def run(first, second):
    budget = Budget.start(100, repeatable=True)
    contestants = [
        Contestant(first.advance, lambda: first.gains, credit=1),
        Contestant(second.advance, lambda: second.gains),
    ]
    Turns(contestants, 0.5).run(budget)
    return first.seconds, second.seconds, budget.remaining


def test_without_gains_the_shares_stay():
    first, second, _ = run(Engine(), Engine())
    assert 90 < first < 92 and 8 < second < 10


def test_an_engine_that_gains_takes_over_but_starves_nobody():
    first, _, _ = run(Engine(), Engine(gains_a_turn=2))
    assert 8 < first < 15


def test_the_time_of_an_engine_that_is_done_goes_to_the_others():
    _, second, left = run(Engine(stops_after=0), Engine())
    assert second > 99.9 and left == 0


def test_it_ends_when_all_are_done():
    assert run(Engine(stops_after=0), Engine(stops_after=1))[2] > 95
