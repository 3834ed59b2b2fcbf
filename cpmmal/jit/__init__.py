"""`jit`: the launch order of a balanced line."""

from cpmmal.core.kind import Kind, lazy
from cpmmal.jit.evaluate import evaluate
from cpmmal.jit.problem import Jit
from cpmmal.jit.table import LAYOUT

KIND = Kind(
    problem=Jit,
    evaluate=evaluate,
    describe=lazy("cpmmal.jit.view:describe"),
    draw=lazy("cpmmal.jit.view:draw"),
    engines={
        "auto": lazy("cpmmal.jit.exact:by_structure"),
        "cpsat": lazy("cpmmal.jit.exact:by_cpsat"),
        "search": lazy("cpmmal.jit.exact:by_search"),
    },
    hybrid=lazy("cpmmal.jit.hybrid:solve"),
    enumerate=lazy("cpmmal.jit.enumeration:solve"),
    explain=lazy("cpmmal.jit.limits:explain"),
    algorithms={"ga": lazy("cpmmal.jit.ga:genetic"), "memetic": lazy("cpmmal.jit.ga:memetic")},
    table=LAYOUT,
    generator="cpmmal.jit.generate",
    front=lazy("cpmmal.jit.front:FrontSearch"),
)
