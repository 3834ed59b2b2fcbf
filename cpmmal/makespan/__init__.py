"""`makespan`: the fewest stations, then efficiency, then the time to build the mix."""

from cpmmal.core.kind import Kind, lazy
from cpmmal.makespan.evaluate import evaluate, fitness
from cpmmal.makespan.problem import Makespan
from cpmmal.makespan.table import LAYOUT

KIND = Kind(
    problem=Makespan,
    evaluate=evaluate,
    describe=lazy("cpmmal.makespan.view:describe"),
    draw=lazy("cpmmal.makespan.view:draw"),
    engines={
        "auto": lazy("cpmmal.makespan.exact:by_all_means"),
        "cpsat": lazy("cpmmal.makespan.exact:by_cpsat"),
        "search": lazy("cpmmal.makespan.exact:by_search"),
    },
    hybrid=lazy("cpmmal.makespan.hybrid:solve"),
    enumerate=lazy("cpmmal.makespan.enumeration:solve"),
    algorithms={f"algs{n}": lazy(f"cpmmal.makespan.ga:algs{n}") for n in (1, 2, 3, 4)},
    current_plan=lazy("cpmmal.balance.today:current_plan"),
    explain=lazy("cpmmal.makespan.stations:explain"),
    table=LAYOUT,
    generator="cpmmal.makespan.generate",
    fitness=fitness,
)
