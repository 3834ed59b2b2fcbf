"""Orders: each unit has the name under which the plant knows it."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import islice

import attrs

from cpmmal.core import records
from cpmmal.core.errors import InputError, quote, unknown
from cpmmal.core.numbers import counted
from cpmmal.core.plan import Plan
from cpmmal.core.rules import Effect, owns, schema
from cpmmal.core.sheet import Field
from cpmmal.core.view import Facts, sequence_text
from cpmmal.jit.lowering import LABELS
from cpmmal.jit.plain import PlainLine
from cpmmal.jit.rules.base import Changes, JitRule
from cpmmal.sequencing.problem import ModelWithParts

_MOST_VIOLATIONS = 10
_MOST_SHOWN = 30


@attrs.frozen(slots=False, field_transformer=records.located)
class ModelKeys(ModelWithParts):
    orders: tuple[str, ...] = attrs.field(
        default=(),
        converter=records.labels,
        kw_only=True,
        metadata=schema(
            "A name for each unit; an order of several units repeats its name.", ["name"]
        ),
    )


def _texts(values: Iterable[str]) -> tuple[str, ...]:
    return records.listed(records.text, values)


@attrs.frozen(field_transformer=records.located)
class Row:
    """An order as its list had it."""

    order: str = attrs.field(converter=records.label, metadata=schema("The order's name.", "name"))
    cells: tuple[str, ...] = attrs.field(
        default=(),
        converter=_texts,
        metadata=schema("The row as it was read.", [{"type": "string"}]),
    )


def _rows(values: Iterable[Row]) -> tuple[Row, ...]:
    return records.listed(partial(records.build, Row), values)


@attrs.frozen(kw_only=True, slots=False, field_transformer=records.located)
class LineKeys(PlainLine):
    models: tuple[ModelKeys, ...]
    order_columns: tuple[str, ...] = attrs.field(
        default=(),
        converter=_texts,
        metadata=schema("The headings of a list of orders.", [{"type": "string"}]),
    )
    order_rows: tuple[Row, ...] = attrs.field(
        default=(),
        converter=_rows,
        metadata=schema("The rows of that list, in its own order.", ["order_row"]),
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        owners: dict[str, str] = {}
        for index, model in enumerate(self.models):
            if model.orders and len(model.orders) != (units := self.mix.get(model.name, 0)):
                raise InputError(
                    f"there must be a name for each of the plan's {counted(units, 'unit')} of "
                    f"model {quote(model.name)}, and there are {len(model.orders):,}",
                    ("models", index, "orders"),
                )
            for order in model.orders:
                if owners.setdefault(order, model.name) != model.name:
                    cause = f"order {quote(order)} also belongs to model {quote(owners[order])}"
                    raise InputError(cause, ("models", index, "orders"))
        self._check_rows()

    def _check_rows(self) -> None:
        unlisted = dict(self.order_units) if self.order_rows else {}
        for index, row in enumerate(self.order_rows):
            if row.order not in self.order_units:
                cause = unknown("order", row.order, self.order_units)
                raise InputError(cause, ("order_rows", index))
            if not unlisted.pop(row.order, None):
                raise InputError(f"order {quote(row.order)} is in two rows", ("order_rows", index))
        if unlisted:
            raise InputError(f"order {quote(next(iter(unlisted)))} has no row", ("order_rows",))

    @cached_property
    def unit_names(self) -> dict[str, tuple[str, ...]]:
        """For each model in the mix. The units of one without orders go by its own name."""
        return {
            model.name: model.orders or (model.name,) * self.mix[model.name]
            for model in self.models
            if model.name in self.mix
        }

    @cached_property
    def order_units(self) -> dict[str, list[str]]:
        """For each order, the model of each of its units."""
        units = defaultdict(list)
        for model, orders in self.unit_names.items():
            for order in orders:
                units[order].append(model)
        return dict(units)

    @cached_property
    def has_orders(self) -> bool:
        return any(model.orders for model in self.models)

    def plan_of(self, order: Iterable[int]) -> Plan:
        return self.with_orders(super().plan_of(order))

    def with_orders(self, plan: Plan) -> Plan:
        """A plan of the mix with its units named, if it lacks that: each model's in their turn."""
        if plan.orders or not self.has_orders:
            return plan
        waiting = {model: iter(orders) for model, orders in self.unit_names.items()}
        return Plan(plan.sequence, orders=[next(waiting[model]) for model in plan.sequence])

    def plan_as_listed(self) -> Plan | None:
        """Launches the orders as the file lists them. None if it has none."""
        if not self.has_orders:
            return None
        orders = [row.order for row in self.order_rows] or self.order_units
        units = [(model, order) for order in orders for model in self.order_units[order]]
        return Plan([model for model, _ in units], orders=[order for _, order in units])


@owns(LineKeys)
class Orders(JitRule[LineKeys]):
    name = "orders"
    effect = Effect.RESTRICTS
    form = LABELS
    model_columns = (
        Field(
            "orders", "list", "Rule orders", "A name for each of its units.", asked_by="order_rows"
        ),
    )

    def applies(self, line: LineKeys) -> bool:
        return line.has_orders

    def violations(self, line: LineKeys, plan: Plan) -> Iterable[str]:
        return islice(_misnamed(line, plan), _MOST_VIOLATIONS) if plan.orders else ()

    def blocks(self, line: LineKeys, plan: Plan) -> list[Facts]:
        return [Facts("", [("Orders", sequence_text(line.with_orders(plan).orders, _MOST_SHOWN))])]

    def draw(self, line: Changes, rng: random.Random) -> None:
        for model in line["models"] if rng.random() < 0.3 and not line.get("mps") else ():
            names = (f"{model['name']}{rng.randint(1, 3)}" for _ in range(model["demand"]))
            model["orders"] = list(names)


def _misnamed(line: LineKeys, plan: Plan) -> Iterator[str]:
    if len(plan.orders) != len(plan.sequence):
        yield f"the plan has {counted(len(plan.sequence), 'unit')}, and names {len(plan.orders):,}"
        return
    for position, (order, model) in enumerate(zip(plan.orders, plan.sequence), 1):
        if model not in line.order_units.get(order, ()):
            yield f"{quote(order)}, at position {position}, is no order of model {quote(model)}"
    launched = Counter(plan.orders)
    for order, units in line.order_units.items():
        if launched[order] != len(units):
            yield (
                f"order {quote(order)} has {counted(len(units), 'unit')}, "
                f"and the plan launches {launched[order]:,}"
            )
