"""Paint: a change of colour costs a purge, and the guns need cleaning after so many units."""

from __future__ import annotations

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import attrs

from cpmmal.core import records
from cpmmal.core.errors import quote
from cpmmal.core.numbers import counted
from cpmmal.core.plan import Plan
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Facts, Swatches
from cpmmal.jit.lowering import RUNS, Lowering
from cpmmal.jit.plain import PlainLine
from cpmmal.jit.rules.base import Changes, JitRule
from cpmmal.sequencing.problem import ModelWithParts


def _colour(value: records.Name) -> str:
    return "" if value == "" else records.label(value)


@attrs.frozen(slots=False, field_transformer=records.located)
class ModelKeys(ModelWithParts):
    colour: str = attrs.field(
        default="",
        converter=_colour,
        kw_only=True,
        metadata=schema("The colour of its units.", "name"),
    )


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    models: tuple[ModelKeys, ...]
    max_batch: int | None = attrs.field(
        default=None,
        converter=records.optional_ordinal,
        metadata=schema("The most units of one colour in a row.", "ordinal"),
    )

    @cached_property
    def colour_of(self) -> dict[str, str]:
        """Models without a colour share the empty one."""
        return {model.name: model.colour for model in self.models}

    def counts_by_default(self, term: str) -> bool:
        if term == "rate" and any(self.colour_of.values()):
            return False
        return super().counts_by_default(term)


class _Batch(NamedTuple):
    colour: str
    first_position: int
    units: int


def _batches(line: LineKeys, plan: Plan) -> list[_Batch]:
    """The runs of one colour among today's units."""
    batches, position = [], 1
    for colour, run in groupby(map(line.colour_of.__getitem__, plan.sequence)):
        batches.append(_Batch(colour, position, len(list(run))))
        position += batches[-1].units
    if line.cyclic and len(batches) > 1 and batches[0].colour == batches[-1].colour:
        first = batches.pop(0)
        batches[-1] = batches[-1]._replace(units=batches[-1].units + first.units)
    return batches


@owns(LineKeys)
class Paint(JitRule[LineKeys]):
    name = "paint"
    effect = Effect.COSTS
    form = RUNS
    weighted_terms = ("colour_changes",)
    settings = (
        Field(
            "max_batch",
            "count",
            "Max batch|batch limit|paint batch limit|max batch size|maximum batch",
            "The most units of one colour in a row.",
        ),
    )
    model_columns = (
        Field(
            "colour",
            "name",
            "Rule colour|colour|color|paint colour|paint color",
            "Its colour.",
            asked_by="max_batch",
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return line.max_batch is not None or any(line.colour_of.values())

    def terms(self, line: LineKeys, plan: Plan) -> dict[str, Fraction]:
        before = plan.sequence[-1:] if line.cyclic else line.launched_before[-1:]
        colours = [line.colour_of[model] for model in (*before, *plan.sequence)]
        return {"colour_changes": Fraction(sum(one != other for one, other in pairwise(colours)))}

    def violations(self, line: LineKeys, plan: Plan) -> Iterator[str]:
        if not line.max_batch:
            return
        if too_long := [batch for batch in _batches(line, plan) if batch.units > line.max_batch]:
            colour, position, units = too_long[0]
            yield (
                f"{units:,} units {f'of colour {quote(colour)}' if colour else 'without a colour'} "
                f"follow each other from position {position:,}, and the batch limit is "
                f"{line.max_batch:,}"
                + f" (broken {counted(len(too_long), 'time')} in all)"
                * (len(too_long) > 1)
            )

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.colours = line.colour_of
        lowering.change_weight = line.weight("colour_changes")
        lowering.longest_run = line.max_batch
        lowering.run_words = f"the batch limit of {line.max_batch}"

    def blocks(self, line: LineKeys, plan: Plan) -> list[Facts]:
        sizes = [batch.units for batch in _batches(line, plan)]
        limit = f"; the limit is {line.max_batch:,}" if line.max_batch else ""
        summary = f"{len(sizes):,}, the longest of {counted(max(sizes), 'unit')}{limit}"
        return [Facts("", [("Paint batches", summary)])]

    def lanes(self, line: LineKeys, plan: Plan) -> list[Swatches]:
        return [Swatches("colour", [line.colour_of[model] for model in plan.sequence])]

    def draw(self, line: Changes, rng: random.Random) -> None:
        if rng.random() < 0.5:
            for model in line["models"]:
                model["colour"] = rng.choice(["red", "red", "blue", "grey", None])
            line["max_batch"] = rng.choice([None, 1, 2, 2, 3, 6])
