"""Balance and sequence mixed-model assembly lines.

The names in `__all__` are the public API; everything below them may change. Each is imported on
first use, so that a command loads only what it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_MODULE_OF = {
    name: module
    for module, names in {
        "balance.problem": ("Balance", "Task"),
        "core.errors": (
            "CpmmalError",
            "InputError",
            "InternalError",
            "NotApplicableError",
            "TooLargeError",
        ),
        "core.plan": ("Assignment", "Evaluation", "Plan"),
        "core.problem": ("Model", "Problem"),
        "core.result": ("OperatorStats", "Progress", "Result"),
        "files": ("read", "read_plan", "write"),
        "methods": ("check", "enumerate", "exact", "ga", "hybrid"),
    }.items()
    for name in names
}

__all__ = sorted(_MODULE_OF)

if TYPE_CHECKING:
    from cpmmal.balance.problem import Balance as Balance
    from cpmmal.methods import enumerate as enumerate
    from cpmmal.methods import exact as exact
    from cpmmal.methods import ga as ga
    from cpmmal.methods import hybrid as hybrid
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'cpmmal' has no attribute {name!r}")
        return getattr(importlib.import_module(f"cpmmal.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
