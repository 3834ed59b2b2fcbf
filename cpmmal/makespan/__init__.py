"""`makespan`: the fewest stations, then efficiency, then the time to build the mix."""

from cpmmal.core.kind import Kind, lazy, solvers
from cpmmal.makespan.evaluate import evaluate, fitness
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.table import LAYOUT

_solver = solvers(__name__, evaluate)

KIND = Kind(
    problem=Makespan,
    evaluate=evaluate,
    describe=lazy("cpmmal.makespan.view:describe"),
    draw=lazy("cpmmal.makespan.view:draw"),
    engines={
        "auto": _solver("--engine auto", "exact:by_all_means"),
        "cpsat": _solver("--engine cpsat", "exact:by_cpsat"),
        "search": _solver("--engine search", "exact:by_search"),
    },
    hybrid=_solver("hybrid", "hybrid:solve"),
    enumerate=_solver("enumerate", "enumeration:solve"),
    algorithms={f"algs{n}": _solver(f"algs{n}", f"ga:algs{n}") for n in (1, 2, 3, 4)},
    current_plan=lazy("cpmmal.balance.today:current_plan"),
    explain=lazy("cpmmal.makespan.stations:explain"),
    table=LAYOUT,
    generator="cpmmal.makespan.generate",
    fitness=fitness,
)
