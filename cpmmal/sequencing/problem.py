"""Models with parts, and the problems that put them in order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property

import attrs

from cpmmal.core import records
from cpmmal.core.plan import Plan
from cpmmal.core.problem import Model, Problem

Bill = Mapping[str, Mapping[str, Fraction]]
"""Model → part → quantity."""


def by_part(bill: Bill) -> dict[str, dict[str, Fraction]]:
    """Part → model → quantity."""
    users: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for model, parts in bill.items():
        for part, quantity in parts.items():
            users[part][model] = quantity
    return users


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

    @property
    def levelled_bill(self) -> Bill:
        """What goal chasing keeps even: the parts or, without any, the models."""
        return self.bill if any(self.bill.values()) else self.models_as_parts

    @property
    def squares_deviations(self) -> bool:
        return False

    def plan_of(self, order: Iterable[int]) -> Plan:
        """The plan that launches the models of the mix with these indices."""
        names = list(self.mix)
        return Plan([names[model] for model in order])

    def weighted_sum(self, terms: Mapping[str, Fraction]) -> Fraction:
        return sum((self.weight(term) * value for term, value in terms.items()), Fraction(0))
