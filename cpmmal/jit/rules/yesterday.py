"""Yesterday: units that were launched just before today's, and are still on the line."""

from __future__ import annotations

import random

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError, unknown
from cpmmal.core.limits import MAX_SEQUENCED_UNITS
from cpmmal.core.plan import Plan
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Facts, sequence_text
from cpmmal.jit.lowering import PREFIX, Lowering
from cpmmal.jit.plain import PlainLine
from cpmmal.jit.rules.base import Changes, JitRule

_MOST_SHOWN = 12


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    previous: tuple[str, ...] = attrs.field(
        default=(),
        converter=records.labels,
        metadata=schema("The models of the units launched just before, in order.", ["name"]),
    )
    cyclic: bool = attrs.field(
        default=attrs.Factory(lambda line: not line.previous, takes_self=True),
        converter=records.flag,
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if len(self.previous) > MAX_SEQUENCED_UNITS:
            cause = f"there are {len(self.previous):,}, and the limit is {MAX_SEQUENCED_UNITS:,}"
            raise InputError(cause, ("previous",))
        models = {model.name for model in self.models}
        for index, model in enumerate(self.previous):
            if model not in models:
                raise InputError(unknown("model", model, sorted(models)), ("previous", index))
        if self.previous and self.cyclic:
            raise InputError("a line with previous units is open, and cannot repeat", ("cyclic",))

    @property
    def launched_before(self) -> tuple[str, ...]:
        return self.previous


@owns(LineKeys)
class Yesterday(JitRule[LineKeys]):
    """The evaluator and the other rules see it through the line's `launched_before`."""

    name = "previous units"
    effect = Effect.RELAXES  # a changeover into the first unit can lower the stoppage
    form = PREFIX
    settings = (
        Field(
            "previous",
            "list",
            "Previous units|previous models",
            "The models launched just before, in order.",
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return bool(line.previous)

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.prefix = line.previous

    def blocks(self, line: LineKeys, plan: Plan) -> list[Facts]:
        cut = "... " * (len(line.previous) > _MOST_SHOWN)
        return [Facts("", [("Launched before", cut + sequence_text(line.previous[-_MOST_SHOWN:]))])]

    def draw(self, line: Changes, rng: random.Random) -> None:
        if rng.random() < 0.35:
            names = [model["name"] for model in line["models"]]
            line |= {"previous": rng.choices(names, k=rng.randint(1, 5)), "cyclic": False}
