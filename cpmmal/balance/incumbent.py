"""What the solvers of one line know together, in the line's own integers."""

from __future__ import annotations

import threading

from cpmmal.balance.data import ProblemData
from cpmmal.balance.problem import Balance
from cpmmal.balance.solution import Solution
from cpmmal.core.numbers import counted
from cpmmal.core.run import Run


class Incumbent:
    """The best solution, and proved bounds on cost, stations and cycle. Safe from any thread."""

    def __init__(self, run: Run[Balance], *, any_plan_will_do: bool = False) -> None:
        self.run = run
        self.data = ProblemData(run.problem)
        self.best: Solution | None = None
        self.least_cost = 0
        self.least_stations = 1
        self.least_capacity = 1
        """Where the cycle time is sought: a bound on the fullest station's load."""
        self._any_plan_will_do = any_plan_will_do
        self._lock = threading.RLock()
        if start := run.plan:
            solution = Solution.from_plan(self.data, start)
            self.offer(
                solution
                if self.data.splits_models
                else solution.by_commonest_rows().without_empty_stations()
            )

    @property
    def best_cost(self) -> int | None:
        return self.best.cost if self.best else None

    def offer(self, solution: Solution) -> bool:
        """Keep the solution if it is valid and the best so far."""
        if solution.cost is None:
            return False
        with self._lock:
            if self.best_cost is not None and solution.cost >= self.best_cost:
                return False
            solution.offer_to(self.run)  # first, since other threads prove things about `best`
            self.best = solution
        if self._any_plan_will_do:
            self.run.budget.cancel()
        return True

    def cost_bound(self, stations: int) -> int:
        """No plan with that many stations, or more, costs less."""
        data = self.data
        return (
            data.station_price * stations
            + data.length_price * data.heaviest_work
            + data.cycle_price * self.least_capacity
        )

    def raise_cost(self, bound: int) -> None:
        with self._lock:
            self.least_cost = max(self.least_cost, bound)
            if self.data.seeks_cycle:
                cycle = self.least_cost // self.data.cycle_price
                self.least_capacity = max(self.least_capacity, cycle)
            objective, tiebreak = self.data.objective(self.least_cost)
            self.run.raise_bound(objective, tiebreak=tiebreak)

    def raise_stations(self, bound: int) -> None:
        with self._lock:
            self.least_stations = max(self.least_stations, bound)
            if bound <= self.data.most_stations:
                self.raise_cost(self.cost_bound(self.least_stations))
            elif bound > (limit := self.data.problem.max_stations or bound):
                self.run.prove_infeasible(
                    f"the work does not fit into {counted(limit, 'station')} (max_stations)"
                )
            else:
                self.run.prove_exhausted()

    def raise_capacity(self, bound: int) -> None:
        if bound > self.data.capacity:
            self.run.prove_exhausted()
        else:
            self.raise_cost(self.data.cycle_price * bound)
