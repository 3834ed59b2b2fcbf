"""Rules that the package does not have. Only the evaluator knows the first four."""

from fractions import Fraction

import attrs

from cpmmal import Balance, Task
from cpmmal.balance.lowering import DIMENSIONS, Dimension
from cpmmal.balance.plain import PlainLine, PlainTask
from cpmmal.balance.rules.base import LineRule
from cpmmal.core import records
from cpmmal.core.rules import Effect, owns


def everywhere(rule):
    """A kind of line that always has the rule."""
    keys = type("Keys", (PlainLine,), {})
    owns(keys)(rule)
    return type("Line", (keys, Balance), {})


class Always(LineRule):
    def applies(self, line):
        return True


class NoCrowds(Always):
    name = "a ban on crowded stations"
    effect = Effect.RESTRICTS

    def violations(self, line, reading):
        return [f"station {k} is crowded" for k, own in reading.tasks_at.items() if len(own) > 1]


class Toll(Always):
    name = "a toll"
    effect = Effect.COSTS
    weighted_terms = ("toll",)

    def terms(self, line, reading):
        return {"toll": Fraction(3 * len(reading.tasks_at[1]))}


class Subsidy(Always):
    name = "a subsidy"
    effect = Effect.RELAXES
    weighted_terms = ("subsidy",)

    def terms(self, line, reading):
        return {"subsidy": Fraction(-7 * reading.station_count)}


class Sharing(Always):
    name = "shared tasks"
    effect = Effect.RELAXES


class SharingLine(everywhere(Sharing)):
    duplicates_tasks = True


EVALUATOR_ONLY = [everywhere(NoCrowds), everywhere(Toll), everywhere(Subsidy), SharingLine]


@attrs.frozen(slots=False, field_transformer=records.located)
class TaskKeys(PlainTask):
    space: Fraction = attrs.field(default=Fraction(0), converter=records.amount, kw_only=True)


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    max_space: Fraction | None = attrs.field(default=None, converter=records.optional_positive)


@owns(LineKeys)
class FloorSpace(LineRule):
    """The example of `docs/architecture.md`: it is lowered to a form that the engines know."""

    name = "a limit on floor space"
    effect = Effect.RESTRICTS
    form = DIMENSIONS

    def applies(self, line):
        return line.max_space is not None

    def violations(self, line, reading):
        for station, names in reading.tasks_at.items():
            if sum(line.task_named[name].space for name in names) > line.max_space:
                yield f"station {station} needs too much floor space"

    def lower(self, line, lowering):
        uses = {task.name: task.space for task in line.tasks}
        lowering.dimensions.append(Dimension("floor space", uses, line.max_space))

    def draw(self, line, rng):
        line["max_space"] = rng.choice([2.5, 4, 6])
        line["tasks"] = [
            TaskWithSpace(**task, space=rng.choice([0, 0.5, 1, 2, 3])) for task in line["tasks"]
        ]


@attrs.frozen(slots=False)
class TaskWithSpace(TaskKeys, Task):
    pass


@attrs.frozen(kw_only=True, slots=False)
class LineWithSpace(LineKeys, Balance):
    pass
