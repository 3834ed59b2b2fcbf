"""`jit`: the launch order of a balanced line."""

from cpmmal.core.kind import Kind, lazy, solvers
from cpmmal.jit.evaluate import evaluate
from cpmmal.jit.problem import Jit
from cpmmal.jit.table import LAYOUT

_solver = solvers(__name__, evaluate)

KIND = Kind(
    problem=Jit,
    evaluate=evaluate,
    describe=lazy("cpmmal.jit.view:describe"),
    draw=lazy("cpmmal.jit.view:draw"),
    engines={
        "auto": _solver("--engine auto", "exact:by_structure"),
        "cpsat": _solver("--engine cpsat", "exact:by_cpsat"),
        "search": _solver("--engine search", "exact:by_search"),
    },
    hybrid=_solver("hybrid", "hybrid:solve"),
    enumerate=_solver("enumerate", "enumeration:solve"),
    explain=lazy("cpmmal.jit.feasibility:explain"),
    algorithms={"ga": _solver("ga", "ga:genetic"), "memetic": _solver("memetic", "ga:memetic")},
    table=LAYOUT,
    generator="cpmmal.jit.generate",
    front=lazy("cpmmal.jit.front:FrontSearch"),
)
