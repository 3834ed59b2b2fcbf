"""`balance`: stations, task duplication and launch order together."""

from cpmmal.balance.evaluate import evaluate
from cpmmal.balance.problem import Balance
from cpmmal.balance.table import LAYOUT
from cpmmal.core.kind import Kind, lazy

KIND = Kind(
    problem=Balance,
    evaluate=evaluate,
    describe=lazy("cpmmal.balance.view:describe"),
    draw=lazy("cpmmal.balance.pictures:draw"),
    engines={
        "auto": lazy("cpmmal.balance.exact:by_all_means"),
        "cpsat": lazy("cpmmal.balance.exact:by_cpsat"),
        "search": lazy("cpmmal.balance.exact:by_search"),
        "published": lazy("cpmmal.balance.published:solve"),
    },
    hybrid=lazy("cpmmal.balance.hybrid:solve"),
    enumerate=lazy("cpmmal.balance.enumeration:solve"),
    algorithms={"three-phase": lazy("cpmmal.balance.ga:three_phase")},
    current_plan=lazy("cpmmal.balance.today:current_plan"),
    explain=lazy("cpmmal.balance.conflict:explain"),
    table=LAYOUT,
    generator="cpmmal.balance.generate",
)
