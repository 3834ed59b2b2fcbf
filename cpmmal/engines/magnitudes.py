"""How large the numbers in a CP-SAT model can get."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from operator import mul
from typing import Any

from ortools.sat.python import cp_model

_FIELDS = [re.compile(rf"\b{name}: -?(\d+)") for name in ("vars", "coeffs", "offset")]


def magnitudes(model: cp_model.CpModel) -> Iterator[int]:
    """The largest variable, then the objective and each constraint that holds numbers.

    The magnitude of a sum is that of its terms added up, each without its sign and with its
    variable at its largest. No part of the sum can be larger.
    """
    proto = model.proto
    domains = (variable.domain for variable in _each(proto.variables))
    largest = [max(-domain[0], domain[len(domain) - 1]) for domain in domains]

    def of_terms(variables: Iterable[int], coefficients: Iterable[int]) -> int:
        return sum(map(mul, map(largest.__getitem__, variables), map(abs, coefficients)))

    yield max(largest, default=0)
    if proto.has_objective():
        yield of_terms(_each(proto.objective.vars), _each(proto.objective.coeffs))
    for constraint in _each(proto.constraints):
        if constraint.has_linear():
            linear = constraint.linear
            yield of_terms(_each(linear.vars), _each(linear.coeffs))
        elif not _is_clausal(constraint):
            # Every other kind nests its expressions in its own way, but prints them alike.
            text = str(constraint)
            variables, coefficients, offsets = (map(int, field.findall(text)) for field in _FIELDS)
            yield of_terms(variables, coefficients) + sum(offsets)


def _is_clausal(constraint: Any) -> bool:
    return (
        constraint.has_bool_and()
        or constraint.has_bool_or()
        or constraint.has_exactly_one()
        or constraint.has_at_most_one()
    )


def _each(field: Any) -> Iterator[Any]:
    # Iterating over a repeated field ends in a C++ exception, which costs more than its items.
    return map(field.__getitem__, range(len(field)))
