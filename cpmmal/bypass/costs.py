"""`bypass` as the solvers see it. Their paths run in the order in which units leave the line."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import chain

import numpy as np

from cpmmal.bypass import junction, simulation
from cpmmal.bypass.evaluate import evaluate
from cpmmal.bypass.problem import Bypass
from cpmmal.bypass.simulation import BypassData, Trace
from cpmmal.core.budget import Budget
from cpmmal.core.errors import InternalError
from cpmmal.core.numbers import common_scale
from cpmmal.core.rules import Rule
from cpmmal.sequencing.costs import Costs
from cpmmal.sequencing.levelling import weighted_columns
from cpmmal.sequencing.moves import Profile, Stage
from cpmmal.sequencing.window import Automaton, Path

_MOST_WINDOW_ARCS = 20_000


class BypassCosts(Costs):
    evaluate = evaluate
    whole_is_exact = True

    def __init__(self, problem: Bypass, rules: Sequence[Rule] = ()) -> None:
        ticks = common_scale((problem.cycle_time, problem.bypass_cycle_time))
        cycle, sub_cycle = problem.cycle_time * ticks, problem.bypass_cycle_time * ticks
        price = problem.weight("waiting") / ticks
        longest = (problem.units + 1) * (2 * cycle + problem.bypass_stations * sub_cycle)
        columns = weighted_columns(problem, [(problem.weight("usage"), problem.bill)])
        super().__init__(problem, rules, columns, price.denominator, float(longest))
        models = [model for model in problem.models if model.name in problem.mix]
        rank = {value: i for i, value in enumerate(sorted({model.priority for model in models}))}
        self.line = BypassData(
            takes_sub_line=np.array([model.bypass for model in models]),
            priority=np.array([rank[model.priority] for model in models]),
            branch_after=problem.branch_after,
            sub_stations=problem.bypass_stations,
            cycle=float(cycle),
            sub_cycle=float(sub_cycle),
            price=float(price * self.scale),
        )
        self.seconds_a_score = self.units * (2.5e-8 + 5e-10 * self.parts)
        self.seconds_a_move = 4e-7 + 6e-9 * self.parts
        self._junction: junction.Junction | None = None
        self._is_too_large = not self.is_sound
        self._lock = threading.Lock()

    def scores(self, orders: np.ndarray) -> np.ndarray:
        return self._run(orders, Trace.empty(self.units))

    def _run(self, orders: np.ndarray, trace: Trace) -> np.ndarray:
        scores, deviation = np.zeros((len(orders), 2)), np.empty(self.parts)
        simulation.score(self.line, self.levelling, orders, trace, deviation, scores)
        return scores

    def anneal(self, order: np.ndarray, stage: Stage, profile: Profile) -> None:
        traces = Trace.empty(self.units), Trace.empty(self.units)
        simulation.anneal(self.line, self.levelling, order, stage, profile, *traces)

    def automaton(self, budget: Budget) -> Automaton | None:
        with self._lock:
            if self._junction is None and not self._is_too_large:
                self._junction = junction.build(self.line, self.units, self.line.price, budget)
                self._is_too_large = self._junction is None and not budget.over()
        return self._junction.automaton if self._junction else None

    @property
    def junction(self) -> junction.Junction:
        if self._junction is None:
            raise InternalError("a path was asked for before the automaton was built")
        return self._junction

    @property
    def has_windows(self) -> bool:
        return self._junction is not None and len(self._junction.launches) <= _MOST_WINDOW_ARCS

    def window_automaton(self, path: Path, start: int, stop: int) -> tuple[Automaton, float]:
        whole = self.junction.automaton
        ending = np.full(len(whole.ending), np.inf if stop < self.units else 0.0)
        ending[whole.target[path.arcs[stop - 1]]] = 0.0
        part = whole._replace(
            start=int(whole.target[path.arcs[start - 1]]) if start else whole.start,
            price_row=whole.price_row[start:stop],
            ending=ending,
        )
        return part, float(whole.prices[part.price_row, path.arcs[start:stop]].sum())

    def path_of(self, order: np.ndarray) -> Path:
        self._run(order[None], trace := Trace.empty(self.units))
        automaton, launches = self.junction.automaton, self.junction.launches
        first_arc, group, target = (
            table.tolist() for table in (automaton.first_arc, automaton.group, automaton.target)
        )
        imagined = (True,) * (self.line.sub_stations + 2)
        routes = (*self.line.takes_sub_line[order].tolist(), *imagined)
        state, launched, arcs = automaton.start, 0, []
        for wanted in self.junction.group_of[trace.leaving].tolist():
            arc = next(
                arc
                for arc in range(first_arc[state], first_arc[state + 1])
                if group[arc] == wanted
                and launches[arc] == routes[launched : launched + len(launches[arc])]
            )
            arcs.append(arc)
            state, launched = target[arc], launched + len(launches[arc])
        return Path(trace.leaving, np.array(arcs))

    def order_of(self, path: Path) -> np.ndarray:
        """Units of one route never overtake each other, so the pattern of routes is enough."""
        launches = chain.from_iterable(map(self.junction.launches.__getitem__, path.arcs.tolist()))
        pattern = np.fromiter(launches, bool, self.units)
        takes_sub_line = self.line.takes_sub_line[path.models]
        order = np.empty_like(path.models)
        order[pattern], order[~pattern] = path.models[takes_sub_line], path.models[~takes_sub_line]
        return order
