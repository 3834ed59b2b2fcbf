"""Two workers report at once, and the second cuts in at every line of the first's report."""

import inspect
import itertools
import sys
import threading
from fractions import Fraction
from functools import partial
from operator import methodcaller as call

import pytest

import cpmmal
from cpmmal import Assignment, Balance, Model, Plan, Task
from cpmmal.balance.incumbent import Incumbent, Proofs
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run

SHARED_STATE = {inspect.getfile(Run), inspect.getfile(Incumbent)}
LINE = Balance(
    models=[Model("A", 1)], tasks=[Task(name, {"A": 1}) for name in "wxyz"], cycle_time=2
)
PLANS = {
    max(stations): Plan(["A"], [Assignment("A", dict(zip("wxyz", stations)))])
    for stations in ((1, 1, 2, 2), (1, 1, 2, 3), (1, 2, 3, 4))
}
"""By their stations, which are also their cost. The optimum is 2."""


def interleave(first, second, at):
    """Start `second` at that line of `first`; False if `first` ended before it."""
    lines, rival = itertools.count(), threading.Thread(target=second)

    def trace(frame, event, argument):
        if event == "line" and next(lines) == at:
            rival.start()
            rival.join(0.005)  # it may have to wait for a lock that `first` holds
        return trace if frame.f_code.co_filename in SHARED_STATE else None

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        first()
    finally:
        sys.settrace(earlier)
    if rival.ident:
        rival.join()
    return bool(rival.ident)


class OnRun:
    def __init__(self):
        self.run = Run(LINE, Budget.start(1000))

    def offer(self, cost):
        self.run.offer(Fraction(cost), PLANS[cost])

    def bound(self, cost):
        self.run.raise_bound(Fraction(cost))

    def exhaust(self, cost):
        """A search that has refuted all below `cost` ends once it sees a plan of that cost."""
        if self.run.objective == cost:
            self.run.prove_exhausted()


class OnIncumbent(OnRun):
    def __init__(self):
        super().__init__()
        self.incumbent = Incumbent(self.run)
        self.solutions = {n: Solution.from_plan(self.incumbent.data, PLANS[n]) for n in PLANS}

    def offer(self, cost):
        self.incumbent.offer(self.solutions[cost])
        assert self.incumbent.best_cost <= self.solutions[cost].cost

    def bound(self, cost):
        Proofs(self.incumbent).raise_stations(cost)

    def exhaust(self, cost):
        if self.incumbent.best_cost == self.solutions[cost].cost:
            Proofs(self.incumbent).prove_exhausted()


def races(shared, *reports):
    """What two reports leave behind, in every order, with no plan known and with a poor one."""
    for (first, second), has_plan in itertools.product((reports, reports[::-1]), (False, True)):
        for at in itertools.count():
            workers = shared()
            if has_plan:
                workers.offer(4)
            if not interleave(partial(first, workers), partial(second, workers), at):
                assert at > 0
                break
            yield workers, workers.run.result("race", cpmmal.check)


pytestmark = [
    pytest.mark.parametrize("shared", [OnRun, OnIncumbent]),
    pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning"),
]


def test_the_better_of_two_plans_stays(shared):
    for workers, result in races(shared, call("offer", 2), call("offer", 3)):
        assert result.objective == 2
        workers.exhaust(2)
        assert workers.run.settled


def test_the_higher_of_two_bounds_stays(shared):
    for _, result in races(shared, call("bound", 1), call("bound", 2)):
        assert result.bound == 2


def test_a_plan_and_a_bound_that_meet_end_the_solve(shared):
    for workers, result in races(shared, call("offer", 2), call("bound", 2)):
        assert result.status == "optimal"
        assert workers.run.budget.over()


def test_a_proof_about_a_new_plan_is_not_credited_to_the_old_one(shared):
    for _, result in races(shared, call("offer", 2), call("exhaust", 2)):
        assert (result.status, result.bound) in (("optimal", 2), ("feasible", None))
