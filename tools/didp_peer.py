"""Solves a plain `.alb` file with didppy, for `salbp.py`: python didp_peer.py FILE SECONDS

The model is the one that Kuroiwa and Beck (2023) describe for SALBP-1: tasks join the open station
while any fits, under three bin-packing bounds, solved by complete anytime beam search.
"""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path

import didppy as dp


def read(path: Path) -> tuple[int, list[int], list[list[int]]]:
    sections = [section.splitlines()[1:] for section in path.read_text().split("\n\n")]
    times = [int(row.split()[1]) for row in sections[2]]
    before: list[list[int]] = [[] for _ in times]
    for row in sections[3]:
        first, second = map(int, row.split(","))
        before[second - 1].append(first - 1)
    return int(sections[1][0]), times, before


def build(cycle: int, times: list[int], before: list[list[int]]) -> dp.Model:
    model = dp.Model()
    task = model.add_object_type(number=len(times))
    undone = model.add_set_var(object_type=task, target=list(range(len(times))))
    room = model.add_int_resource_var(target=0, less_is_better=False)
    needs = model.add_set_table(before, object_type=task)
    model.add_base_case([undone.is_empty()])
    cannot_join = []
    for index, duration in enumerate(times):
        conditions = [undone.contains(index), room >= duration, (undone & needs[index]).is_empty()]
        effects = [(undone, undone.remove(index)), (room, room - duration)]
        cost = dp.IntExpr.state_cost()
        model.add_transition(dp.Transition(str(index), cost, conditions, effects))
        cannot_join.append(~conditions[0] | ~conditions[1] | ~conditions[2])
    opening = dp.Transition("open", dp.IntExpr.state_cost() + 1, cannot_join, [(room, cycle)])
    model.add_transition(opening, forced=True)

    def stations_for(weights: list[int], limit: int, credit: dp.IntExpr) -> dp.IntExpr:
        return (model.add_int_table(weights)[undone] - credit + limit - 1) // limit

    halves = [(2 * t > cycle) + (2 * t >= cycle) for t in times]
    sixths = [
        2 * (3 * t >= cycle) + (3 * t > cycle) + (3 * t >= 2 * cycle) + 2 * (3 * t > 2 * cycle)
        for t in times
    ]
    model.add_dual_bound(stations_for(times, cycle, room))
    model.add_dual_bound(stations_for(halves, 2, (2 * room >= cycle).if_then_else(2, 0)))
    model.add_dual_bound(stations_for(sixths, 6, (3 * room >= cycle).if_then_else(6, 0)))
    return model


def main() -> None:
    line = read(Path(sys.argv[1]))
    started = time.perf_counter()
    solution = dp.CABS(build(*line), time_limit=float(sys.argv[2]), quiet=True).search()
    status = "optimal" if solution.is_optimal else "feasible"
    seconds = time.perf_counter() - started
    print(json.dumps({"status": status, "objective": solution.cost, "seconds": seconds}))


if __name__ == "__main__":
    main()
