"""Ratios: at most so many of any so many units in a row may have an option."""

from __future__ import annotations

import random
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np

from cpmmal.core import records
from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_NAME_LENGTH, MAX_RATIOS, MAX_SEQUENCED_UNITS
from cpmmal.core.numbers import counted
from cpmmal.core.plan import Plan
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Marks, Table
from cpmmal.jit.lowering import WINDOWS, Lowering, SlidingLimit
from cpmmal.jit.plain import PlainLine
from cpmmal.jit.rules.base import Changes, JitRule
from cpmmal.sequencing.problem import ModelWithParts

PRIORITIES = ("high", "low", "hard")
_TERMS = {"high": "ratio_high", "low": "ratio_low"}
_AS_TEXT = re.compile(r"(.*?[^ =:])[ =:]+(\d{1,9}) *(?:/|:|in|of) *(\d{1,9})[ :,]*([^\W\d]*)")


def _window(value: int) -> int:
    if (length := records.ordinal(value)) > MAX_SEQUENCED_UNITS:
        raise InputError(f"the limit is {MAX_SEQUENCED_UNITS:,}, got {length:,}")
    return length


def _priority(value: str) -> str:
    return records.choice(value, *PRIORITIES)


@attrs.frozen(field_transformer=records.located)
class Ratio:
    option: str = attrs.field(
        converter=records.label, metadata=schema("The option that is limited.", "name")
    )
    most: int = attrs.field(
        converter=records.whole, metadata=schema("How many units in a window may have it.", "whole")
    )
    window: int = attrs.field(
        converter=_window, metadata=schema("How many units in a row make a window.", "ordinal")
    )
    priority: str = attrs.field(
        default="high",
        converter=_priority,
        metadata=schema("high by default; a hard ratio must hold.", enum=list(PRIORITIES)),
    )

    def __str__(self) -> str:
        priority = f" {self.priority}" * (self.priority != PRIORITIES[0])
        return f"{self.option} {self.most}/{self.window}{priority}"

    @property
    def words(self) -> str:
        return f"ratio of at most {self.most:,} in {self.window:,} with {quote(self.option)}"


def ratio_from(value: object) -> Ratio:
    """From its keys, or from a text such as `sunroof 2/5 low`, as flags and cells have it."""
    if not isinstance(value, str):
        return records.build(Ratio, value)
    if not (parts := _AS_TEXT.fullmatch(value.strip()[: 2 * MAX_NAME_LENGTH])):
        raise InputError(f"expected a ratio such as 'sunroof 2/5', got {quote(value)}")
    return Ratio(parts[1], int(parts[2]), int(parts[3]), parts[4] or PRIORITIES[0])


def _ratios(values: Iterable[Ratio]) -> tuple[Ratio, ...]:
    ratios = records.listed(ratio_from, values)
    if len(ratios) > MAX_RATIOS:
        raise InputError(f"there are {len(ratios):,} of them, and the limit is {MAX_RATIOS:,}")
    return ratios


def _ratio_count(value: str) -> str:
    return records.choice(value, "excess", "windows")


@attrs.frozen(slots=False, field_transformer=records.located)
class ModelKeys(ModelWithParts):
    options: tuple[str, ...] = attrs.field(
        default=(),
        converter=records.labels,
        kw_only=True,
        metadata=schema("The options that its units have.", ["name"]),
    )


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    models: tuple[ModelKeys, ...]
    ratios: tuple[Ratio, ...] = attrs.field(
        default=(),
        converter=_ratios,
        metadata=schema("Limits on units in a row with an option.", ["ratio"], maxItems=MAX_RATIOS),
    )
    ratio_count: str = attrs.field(
        default="excess",
        converter=_ratio_count,
        metadata=schema(
            "A broken window costs its excess (the default), or 1.", enum=["excess", "windows"]
        ),
    )

    @cached_property
    def _models_by_option(self) -> dict[str, set[str]]:
        models = defaultdict(set)
        for model in self.models:
            for option in model.options:
                models[option].add(model.name)
        return dict(models)

    def models_with(self, option: str) -> set[str]:
        return self._models_by_option.get(option, set())

    def counts_by_default(self, term: str) -> bool:
        return not (term == "rate" and self.ratios) and super().counts_by_default(term)

    @property
    def warnings(self) -> tuple[str, ...]:
        idle = (
            f"no unit has the option {quote(option)}, so its ratio has no effect"
            for option in dict.fromkeys(ratio.option for ratio in self.ratios)
            if not self.models_with(option)
        )
        return (*super().warnings, *idle)


@dataclass(frozen=True)
class _Tally:
    """How an order meets one ratio. Positions count from 0, and yesterday's are negative."""

    ratio: Ratio
    has_option: np.ndarray
    """For each of today's units."""
    starts: np.ndarray
    """Of the broken windows."""
    cost: int


def _tallies(line: LineKeys, plan: Plan) -> Iterator[_Tally]:
    before, units = len(line.launched_before), len(plan.sequence)
    for ratio in line.ratios:
        models, length = line.models_with(ratio.option), ratio.window
        has = np.array([model in models for model in (*line.launched_before, *plan.sequence)])
        so_far = np.append(0, has.cumsum())
        if line.cyclic:
            starts = np.arange(units)
            laps, ends = np.divmod(starts + length, units)
            counts = laps * so_far[-1] + so_far[ends] - so_far[starts]
        else:
            starts = np.arange(1 - length, units)
            if line.ratio_count == "windows":
                starts = starts[(starts >= -before) & (starts + length <= units)]
            first, end = (np.clip(before + starts + n, 0, len(has)) for n in (0, length))
            counts = so_far[end] - so_far[first]
        is_broken = counts > ratio.most
        excess = counts[is_broken] - ratio.most
        cost = excess.sum() if line.ratio_count == "excess" else len(excess)
        yield _Tally(ratio, has[before:], starts[is_broken], int(cost))


@owns(LineKeys)
class Ratios(JitRule[LineKeys]):
    name = "ratios"
    effect = Effect.COSTS
    form = WINDOWS
    weighted_terms = tuple(_TERMS.values())
    settings = (
        Field(
            "ratios",
            "list",
            "Ratios|ratio|ratio rules|ratio rule",
            "Such as: sunroof 2/5, tow bar 1/3 low.",
        ),
        Field("ratio_count", "word", "Ratio count", "excess (the default) or windows."),
    )
    model_columns = (
        Field(
            "options",
            "list",
            "Rule options|options",
            "Its options, split by commas.",
            asked_by="ratios",
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return bool(line.ratios)

    def terms(self, line: LineKeys, plan: Plan) -> dict[str, Fraction]:
        tallies = list(_tallies(line, plan))
        return {
            term: Fraction(sum(t.cost for t in tallies if t.ratio.priority == priority))
            for priority, term in _TERMS.items()
        }

    def violations(self, line: LineKeys, plan: Plan) -> Iterator[str]:
        has_hard = any(ratio.priority == "hard" for ratio in line.ratios)
        for tally in _tallies(line, plan) if has_hard else ():
            if tally.ratio.priority == "hard" and tally.cost:
                last = min(tally.starts[0] + tally.ratio.window, len(plan.sequence))
                yield (
                    f"the hard {tally.ratio.words} is broken in "
                    f"{counted(len(tally.starts), 'window')}, first at positions "
                    f"{max(tally.starts[0], 0) + 1:,} to {last:,}"
                )

    def lower(self, line: LineKeys, lowering: Lowering) -> None:
        lowering.counts_excess = line.ratio_count == "excess"
        lowering.sliding_limits += [
            SlidingLimit(
                models=line.models_with(ratio.option),
                most=ratio.most,
                length=ratio.window,
                weight=None if ratio.priority == "hard" else line.weight(_TERMS[ratio.priority]),
                words=f"the hard {ratio.words}",
            )
            for ratio in line.ratios
        ]

    def blocks(self, line: LineKeys, plan: Plan) -> list[Table]:
        header = ("Option", "At most", "Priority", "Units", "Broken windows", "Violations")
        rows = [
            (
                tally.ratio.option,
                f"{tally.ratio.most} in {tally.ratio.window}",
                tally.ratio.priority,
                int(tally.has_option.sum()),
                len(tally.starts),
                tally.cost,
            )
            for tally in _tallies(line, plan)
        ]
        return [Table("Ratios", header, rows)]

    def lanes(self, line: LineKeys, plan: Plan) -> Iterator[Marks]:
        units = len(plan.sequence)
        for tally in _tallies(line, plan):
            ratio, edges = tally.ratio, np.zeros(2 * units + 1, int)
            np.add.at(edges, tally.starts.clip(0), 1)
            np.add.at(edges, (tally.starts + ratio.window).clip(max=2 * units), -1)
            today, wrapped = (edges.cumsum()[:-1] > 0).reshape(2, units)
            is_broken = today | wrapped if line.cyclic else today
            label = f"{ratio.option} {ratio.most}/{ratio.window}"
            yield Marks(label, tally.has_option.tolist(), is_broken.tolist())

    def draw(self, line: Changes, rng: random.Random) -> None:
        if rng.random() < 0.4:
            return
        for model in line["models"]:
            model["options"] = [option for option in "xyz" if rng.random() < 0.45]
        line["ratio_count"] = rng.choice(["excess", "windows"])
        line["ratios"] = [
            {
                "option": rng.choice("wxxyyzz"),
                "most": rng.choice([0, 1, 1, 1, 1, 2, 2, 3]),
                "window": rng.choice([1, 2, 2, 3, 3, 4, 5, 9]),
                "priority": rng.choice(["high", "high", "low", "low", "hard"]),
            }
            for _ in range(rng.randint(1, 4))
        ]
