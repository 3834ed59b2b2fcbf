"""Models with parts, and the problems that put them in order."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import attrs

from cpmmal.core import records
from cpmmal.core.problem import Model, Problem

Bill = Mapping[str, Mapping[str, Fraction]]
"""Model → part → quantity."""


@attrs.frozen(field_transformer=records.located)
class ModelWithParts(Model):
    parts: Mapping[str, Fraction] = attrs.field(factory=dict, converter=records.amounts)


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class SequencingProblem(Problem):
    """A problem whose plan is a launch order and nothing else."""

    models: tuple[ModelWithParts, ...]

    @cached_property
    def bill(self) -> Bill:
        """The parts of each model in the mix."""
        return {model.name: model.parts for model in self.models if model.name in self.mix}

    @property
    def models_as_parts(self) -> Bill:
        return {name: {name: Fraction(1)} for name in self.mix}

    @property
    def has_parts(self) -> bool:
        return any(model.parts for model in self.models)

    def weighted_sum(self, terms: Mapping[str, Fraction]) -> Fraction:
        return sum((self.weight(term) * value for term, value in terms.items()), Fraction(0))
