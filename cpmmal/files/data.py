"""Instances and plans to and from plain data, which every file format passes through."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cpmmal.core import records
from cpmmal.core.errors import InputError, inside, unknown
from cpmmal.core.plan import Plan
from cpmmal.core.problem import Problem
from cpmmal.core.result import FORMAT
from cpmmal.kinds import NAMES, kind_named

_SAME_SETTING = {"cycle_time": "available_time", "available_time": "cycle_time"}


def problem_from_data(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> Problem:
    """The instance, with `overrides` in place of its own settings."""
    _check_format(data)
    if "problem" not in data:
        if "sequence" in data:
            raise InputError("this is a plan, and an instance is expected")
        raise InputError(f"'problem' is missing; it is one of {', '.join(NAMES)}")
    if "status" in data:
        raise InputError("this is a plan, and an instance is expected")
    kind = kind_named(data["problem"])
    dropped = {"format", "problem", "$schema", *(_SAME_SETTING.get(key) for key in overrides)}
    fields = {key: value for key, value in data.items() if key not in dropped}
    try:
        return records.build(kind.problem, fields | dict(overrides))
    except InputError as error:
        if error.path and error.path[0] in overrides:
            error.place = f"--{error.path[0]}".replace("_", "-")
            if error.cause.startswith("unknown key"):
                error.cause = f"does not apply to {kind.problem.kind}"
        raise


def problem_to_data(problem: Problem) -> dict[str, Any]:
    fields = records.to_data(problem)
    settings_first = sorted(fields.items(), key=lambda item: isinstance(item[1], list))
    return {"format": FORMAT, "problem": problem.kind, **dict(settings_first)}


def plan_from_data(data: Mapping[str, Any]) -> Plan:
    """The plan in a result's data; what the file claims about its score is not read."""
    _check_format(data)
    if "sequence" not in data and "status" in data:
        raise InputError(f"holds no plan: its status is {data['status']}")
    if "sequence" not in data and "models" in data:
        raise InputError("this is an instance, and a plan is expected")
    for key in data:
        if "did you mean" in (hint := unknown("key", key, {"sequence", "assignment"} - {*data})):
            raise InputError(hint)
    return records.build(Plan, {key: data.get(key) for key in ("sequence", "assignment")})


def _check_format(data: Mapping[str, Any]) -> None:
    with inside("format"):
        version = records.ordinal(data.get("format", FORMAT))
        if version > FORMAT:
            raise InputError(
                f"format {version} is newer than this cpmmal, which reads format {FORMAT}; "
                "upgrade cpmmal"
            )
