"""What the solvers of one line know together, in the line's own integers."""

from __future__ import annotations

import threading

from cpmmal.balance.layout import Layout
from cpmmal.balance.line import Line
from cpmmal.balance.problem import Balance
from cpmmal.core.numbers import counted
from cpmmal.core.run import Run


class Board:
    """The best layout, and proved bounds on cost, stations and cycle. Safe from any thread."""

    def __init__(self, run: Run[Balance], *, any_plan_will_do: bool = False) -> None:
        self.run = run
        self.line = Line(run.problem)
        self.best: Layout | None = None
        self.least_cost = 0
        self.least_stations = 1
        self.least_capacity = 1
        """Where the cycle time is sought: a bound on the fullest station's load."""
        self._any_plan_will_do = any_plan_will_do
        self._lock = threading.RLock()
        if start := run.plan:
            layout = Layout.from_plan(self.line, start)
            self.offer(
                layout
                if self.line.splits_models
                else layout.by_commonest_rows().without_empty_stations()
            )

    @property
    def best_cost(self) -> int | None:
        return self.best.cost if self.best else None

    def offer(self, layout: Layout) -> bool:
        """Keep the layout if it is valid and the best so far."""
        if layout.cost is None:
            return False
        with self._lock:
            if self.best_cost is not None and layout.cost >= self.best_cost:
                return False
            layout.offer_to(self.run)  # first, since other threads prove things about `best`
            self.best = layout
        if self._any_plan_will_do:
            self.run.budget.cancel()
        return True

    def cost_floor(self, stations: int) -> int:
        """No plan with that many stations, or more, costs less."""
        line = self.line
        return (
            line.station_price * stations
            + line.length_price * line.heaviest_work
            + line.cycle_price * self.least_capacity
        )

    def raise_cost(self, bound: int) -> None:
        with self._lock:
            self.least_cost = max(self.least_cost, bound)
            if self.line.seeks_cycle:
                cycle = self.least_cost // self.line.cycle_price
                self.least_capacity = max(self.least_capacity, cycle)
            objective, tiebreak = self.line.objective(self.least_cost)
            self.run.raise_bound(objective, tiebreak=tiebreak)

    def raise_stations(self, bound: int) -> None:
        with self._lock:
            self.least_stations = max(self.least_stations, bound)
            if bound <= self.line.most_stations:
                self.raise_cost(self.cost_floor(self.least_stations))
            elif bound > (limit := self.line.problem.max_stations or bound):
                self.run.prove_infeasible(
                    f"the work does not fit into {counted(limit, 'station')} (max_stations)"
                )
            else:
                self.run.prove_exhausted()

    def raise_capacity(self, bound: int) -> None:
        if bound > self.line.capacity:
            self.run.prove_exhausted()
        else:
            self.raise_cost(self.line.cycle_price * bound)
