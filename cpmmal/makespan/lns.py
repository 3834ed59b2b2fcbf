"""The hybrid's operators that run CP-SAT: the neighbourhoods of `balance`, for the makespan."""

from __future__ import annotations

import numpy as np

from cpmmal.balance.cpsat.lns import Lns, Subproblem
from cpmmal.balance.scope import Scope
from cpmmal.balance.solution import Solution
from cpmmal.core.budget import Budget
from cpmmal.core.run import Run
from cpmmal.engines.cpsat import Values
from cpmmal.engines.genetic import Individual, Operator
from cpmmal.makespan.cpsat import FlowShopModel, constraints
from cpmmal.makespan.data import MakespanData, Schedule
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.stations import proved_stages

_SECONDS_A_CALL = 0.15
_SECONDS_A_CONSTRAINT = 3e-5
_MOST_CONSTRAINTS = 8_000


class MakespanLns(Lns[Schedule]):
    def __init__(self, run: Run[Makespan], data: MakespanData) -> None:
        super().__init__({"end": 7, "window": 4, "band": 8, "differences": 12})
        self._run, self._data = run, data

    def operators(self) -> list[Operator[Schedule]]:
        # The makespan hangs on how quickly the line fills and empties, so its ends pay most.
        return [
            Operator("repair an end", self.end, cp=True, share=1.5),
            Operator("repair window", self.window, cp=True, share=0.4),
            Operator("decode", self.band, cp=True, share=0.2),
            Operator("recombine", self.differences, parents=2, cp=True, share=0.2),
        ]

    def solution_of(self, genes: Schedule) -> Solution:
        return self._data.solution(genes)

    def subproblem(
        self,
        scope: Scope,
        parent: Individual[Schedule] | None,
        rng: np.random.Generator,
        budget: Budget,
    ) -> Subproblem[Schedule] | None:
        data = self._data
        if parent is None or constraints(scope, with_flow=False) > _MOST_CONSTRAINTS:
            return None
        for_makespan = proved_stages(self._run) >= 2 or rng.random() < 0.75
        model = FlowShopModel(data, parent.genes, scope, budget)
        if for_makespan and constraints(scope, with_flow=True) <= _MOST_CONSTRAINTS:
            model.seek_makespan()
        else:
            model.seek_efficiency(beat=data.busy(parent.genes.stations))
        budget.spend(len(model.model.proto.constraints) * _SECONDS_A_CONSTRAINT)

        def child(values: Values) -> Individual[Schedule]:
            schedule = model.schedule(values)
            return Individual(schedule, data.cost(schedule))

        return Subproblem(model.model, child, _SECONDS_A_CALL)
