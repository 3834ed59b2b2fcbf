"""JSON text, with exact decimals both ways."""

from __future__ import annotations

import json
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_NESTING
from cpmmal.core.numbers import PLACES, show

MAX_VALUES = 6_000_000
MAX_CONTAINERS = 1_000_000


def parse(text: str) -> dict[str, Any]:
    if text.count("[") + text.count("{") > MAX_CONTAINERS or text.count(",") > MAX_VALUES:
        raise InputError(
            f"has more than the limit of {MAX_VALUES:,} values, or {MAX_CONTAINERS:,} lists and "
            "objects"
        )
    too_deep = InputError(f"is nested more than {MAX_NESTING} levels deep")
    try:
        data = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        raise InputError(
            f"not valid JSON: {error.msg[0].lower()}{error.msg[1:]}, near {quote(near)}",
            place=f"line {error.lineno}, column {error.colno}",
        ) from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("holds a number with too many digits") from None
    if not isinstance(data, dict):
        raise InputError("expected one JSON object, in { }")
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for group in children for child in group if type(child) in (dict, list)]
    if level:
        raise too_deep
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            owner = f" (in {quote(data['name'])})" if "name" in data else ""
            raise InputError(f"the key {quote(key)} appears twice in one object{owner}")
        data[key] = value
    return data


def dump(data: dict[str, Any], *, ascii_only: bool = False) -> str:
    """One key a line, and one line for each object in a list."""

    def inline(value: Any) -> str:
        if isinstance(value, Fraction):
            return show(value, PLACES)
        if isinstance(value, dict) and set(map(type, value.values())) != {int}:
            return "{" + ", ".join(f"{inline(k)}: {inline(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple) and not set(map(type, value)) <= {str, int}:
            return "[" + ", ".join(map(inline, value)) + "]"
        return json.dumps(value, ensure_ascii=ascii_only)

    def entry(key: str, value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            items = ",\n".join(f"    {inline(item)}" for item in value)
            return f"  {inline(key)}: [\n{items}\n  ]"
        return f"  {inline(key)}: {inline(value)}"

    return "{\n" + ",\n".join(entry(key, value) for key, value in data.items()) + "\n}\n"
