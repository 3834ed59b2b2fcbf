"""Rules beyond a problem's plain form, and what an engine that lacks one may still claim.

Support is opt-in: an engine models only what it names. To an engine, a rule that it lacks is not
there, so it solves another problem. Whether its bounds still hold follows from the rule's effect.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any, ClassVar, TypeVar


class Effect(Enum):
    """What a rule does to the problem without it."""

    RESTRICTS = auto()
    """It forbids some plans."""
    COSTS = auto()
    """It makes some plans dearer and none cheaper, and may forbid some too."""
    RELAXES = auto()
    """It allows a new plan or makes one cheaper, whatever else it does."""


class Rule(ABC):
    """One rule. A problem has it by inheriting from the class of keys that the rule `owns`."""

    name: ClassVar[str]
    """As messages say it, such as "allowed stations"."""
    effect: ClassVar[Effect]
    form: ClassVar[str] = ""
    """The general form that the rule is lowered to, if any. An engine may name that instead."""
    weighted_terms: ClassVar[tuple[str, ...]] = ()
    """Its terms of the objective, which `weights` may name."""

    @abstractmethod
    def applies(self, problem: Any) -> bool:
        """Whether the instance uses the rule."""


R = TypeVar("R", bound=type[Rule])


def owns(keys: type) -> Callable[[R], R]:
    """Make the rule a part of every problem that inherits these keys."""

    def attach(rule: R) -> R:
        keys.rule = rule()  # type: ignore[attr-defined]
        return rule

    return attach


def schema(description: str, shape: object = None, **keywords: Any) -> dict[str, Any]:
    """A key's metadata: how the JSON Schema describes it.

    `shape` names one of the schema's definitions or is a schema itself, and `[shape]` is a list.
    """

    def expanded(shape: Any) -> dict[str, Any]:
        if isinstance(shape, list):
            return {"type": "array", "items": expanded(shape[0])}
        return {"$ref": f"#/$defs/{shape}"} if isinstance(shape, str) else shape or {}

    return {"schema": {"description": description, **expanded(shape), **keywords}}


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
