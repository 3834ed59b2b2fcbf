"""Rules beyond a problem's plain form, and what an engine that lacks one may still claim.

Support is opt-in: an engine models only what it names. To an engine, a rule that it lacks is not
there, so it solves another problem. Whether its bounds still hold follows from the rule's effect.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any, ClassVar


class Effect(Enum):
    """What a rule does to the problem without it."""

    RESTRICTS = auto()
    """It forbids some plans."""
    COSTS = auto()
    """It makes some plans dearer and none cheaper, and may forbid some too."""
    RELAXES = auto()
    """It allows a new plan or makes one cheaper, whatever else it does."""


class Rule(ABC):
    """One rule. A problem has it by inheriting from a class whose attribute `rule` holds it."""

    name: ClassVar[str]
    """As messages say it, such as "allowed stations"."""
    effect: ClassVar[Effect]
    form: ClassVar[str] = ""
    """The general form that the rule is lowered to, if any. An engine may name that instead."""

    @abstractmethod
    def applies(self, problem: Any) -> bool:
        """Whether the instance uses the rule."""


class Role(IntEnum):
    """What an engine may claim about an instance. Each role includes those before it."""

    PLANS = auto()
    BOUNDS = auto()
    """It solves a relaxation: its bounds hold, but its plans may not."""
    PROOFS = auto()


@dataclass(frozen=True)
class Engine:
    """An algorithm, with the names of the rules and forms that it models."""

    name: str
    models: frozenset[str] = frozenset()

    def lacks(self, rules: Iterable[Rule]) -> list[Rule]:
        return [rule for rule in rules if self.models.isdisjoint({rule.name, rule.form})]

    def role(self, rules: Iterable[Rule]) -> Role:
        effects = {rule.effect for rule in self.lacks(rules)}
        if Effect.RELAXES in effects:
            return Role.PLANS
        return Role.BOUNDS if effects else Role.PROOFS

    def shortfall(self, rules: Iterable[Rule]) -> str:
        """Which of the rules it lacks, as a clause; empty if it lacks none."""
        names = " or ".join(rule.name for rule in self.lacks(rules))
        return names and f"{self.name} does not model {names}"
