"""`bypass`: the launch order of a line with a sub-line."""

from cpmmal.bypass.evaluate import evaluate
from cpmmal.bypass.problem import Bypass
from cpmmal.bypass.table import LAYOUT
from cpmmal.core.kind import Kind, lazy

KIND = Kind(
    problem=Bypass,
    evaluate=evaluate,
    describe=lazy("cpmmal.bypass.view:describe"),
    draw=lazy("cpmmal.bypass.view:draw"),
    engines={
        "auto": lazy("cpmmal.bypass.exact:by_structure"),
        "cpsat": lazy("cpmmal.bypass.exact:by_cpsat"),
        "search": lazy("cpmmal.bypass.exact:by_search"),
    },
    hybrid=lazy("cpmmal.bypass.hybrid:solve"),
    enumerate=lazy("cpmmal.bypass.enumeration:solve"),
    algorithms={"ppx": lazy("cpmmal.bypass.ga:ppx")},
    table=LAYOUT,
    generator="cpmmal.bypass.generate",
    front=lazy("cpmmal.bypass.front:FrontSearch"),
)
