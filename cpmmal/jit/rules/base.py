"""What a rule of a `jit` line may provide. `docs/architecture.md` shows how to add one."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, TypeVar, cast

from cpmmal.core.plan import Plan
from cpmmal.core.rules import Rule
from cpmmal.core.sheet import Field
from cpmmal.core.view import Block, Lane
from cpmmal.jit.lowering import Lowering
from cpmmal.jit.plain import PlainLine
from cpmmal.sequencing.rules import SequenceRule

L = TypeVar("L", bound=PlainLine)

Changes = dict[str, Any]
"""Keys of a line, as in a JSON file."""


class JitRule(SequenceRule[L]):
    """Only `applies` is required. The other methods are called only on lines that use the rule."""

    settings: ClassVar[Sequence[Field]] = ()
    """In a spreadsheet: the line's keys. The columns are a model's and a station's."""
    model_columns: ClassVar[Sequence[Field]] = ()
    station_columns: ClassVar[Sequence[Field]] = ()

    def lower(self, line: L, lowering: Lowering) -> None:
        """Say the rule in the forms that solvers read."""

    def blocks(self, line: L, plan: Plan) -> Iterable[Block]:
        return ()

    def lanes(self, line: L, plan: Plan) -> Iterable[Lane]:
        """Its rows in the picture of the day."""
        return ()

    def draw(self, line: Changes, rng: random.Random) -> None:
        """Now and then, add the rule at random to a tiny line. For tests."""


def jit_rules(rules: Iterable[Rule]) -> Iterator[JitRule[Any]]:
    return (cast(JitRule[Any], rule) for rule in rules)
