"""A day of orders as a `jit` instance: orders that are alike become one model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_SEQUENCED_UNITS


class Variant(NamedTuple):
    """All that matters of an order to the line."""

    product: str
    colour: str
    options: tuple[str, ...]


class Order(NamedTuple):
    name: str
    quantity: int
    variant: Variant
    cells: Sequence[str]
    place: str
    """Where the file has it."""


def day_of_orders(
    columns: Sequence[str], orders: Sequence[Order], previous: Sequence[tuple[Variant, int]] = ()
) -> dict[str, Any]:
    """The keys of the instance. `previous` has the variant and the quantity of earlier orders."""
    units: dict[Variant, list[str]] = {}
    places: dict[str, str] = {}
    total = 0
    for order in orders:
        if order.name in places:
            cause = f"order {quote(order.name)} is also in {places[order.name]}; give it one row"
            raise InputError(cause, place=order.place)
        if (total := total + order.quantity) > MAX_SEQUENCED_UNITS:
            cause = f"the orders up to here have more than {MAX_SEQUENCED_UNITS:,} units, the limit"
            raise InputError(cause, place=order.place)
        places[order.name] = order.place
        units.setdefault(order.variant, []).extend([order.name] * order.quantity)
    if sum(quantity for _, quantity in previous) > MAX_SEQUENCED_UNITS:
        raise InputError(f"the previous orders have more than {MAX_SEQUENCED_UNITS:,} units")
    for variant, _ in previous:
        units.setdefault(variant, [])
    names = model_names(list(units))
    return {
        "problem": "jit",
        "cyclic": False,
        "models": [
            {
                "name": names[variant],
                "demand": len(own),
                "colour": variant.colour,
                "options": variant.options,
                "orders": own,
            }
            for variant, own in units.items()
        ],
        "previous": [names[variant] for variant, count in previous for _ in range(count)],
        "order_columns": columns,
        "order_rows": [{"order": o.name, "cells": o.cells} for o in orders if o.quantity],
    }


def model_names(variants: Sequence[Variant]) -> dict[Variant, str]:
    """The product's name, with a number if it comes in several variants."""
    variety = Counter(variant.product for variant in variants)
    names, numbered = {}, Counter[str]()
    for variant in variants:
        name = product = variant.product
        while not name or variety[name] > (name == product):
            numbered[product] += 1
            name = f"{product}/{numbered[product]}" if product else f"M{numbered[product]}"
        names[variant] = name
    return names
