"""A design file, and the trials that it asks for."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from cpmmal import files
from cpmmal.core import records
from cpmmal.core.errors import CpmmalError, InputError, inside, quote, unknown
from cpmmal.core.kind import Kind
from cpmmal.core.options import DEFAULT_TIME_LIMIT, Options, start_budget
from cpmmal.core.problem import Problem
from cpmmal.files import text
from cpmmal.kinds import kind_named, kind_of
from cpmmal.study.generate import generate
from cpmmal.study.methods import expand, require_methods, run_method, solvers_of

RESPONSES = ("objective", "seconds", "seconds_to_best", "F")

_MOST_TRIALS = 200_000
_OWN_COLUMNS = ("file", "method", "replication")


def _values(value: Mapping[str, Any]) -> Mapping[str, Any]:
    return records.keyed(lambda item: item, value)


def _levels(values: Iterable[Any]) -> tuple[Any, ...]:
    levels = records.listed(lambda level: level, values)
    if not levels or len(set(map(level_text, levels))) < len(levels):
        raise InputError(f"expected one or more different levels, got {quote(list(levels))}")
    return levels


def _factors(value: Mapping[str, Iterable[Any]]) -> Mapping[str, tuple[Any, ...]]:
    return records.keyed(_levels, value)


def _response(value: str) -> str:
    if value not in RESPONSES:
        raise InputError(unknown("response", str(value), RESPONSES))
    return value


def level_text(level: object) -> str:
    return level if isinstance(level, str) else json.dumps(level, default=str)


@attrs.frozen(kw_only=True, field_transformer=records.located)
class Design:
    """`docs/studies.md` explains each field."""

    problem: str = attrs.field(default="", converter=records.text)
    files: tuple[str, ...] = attrs.field(default=(), converter=records.labels)
    methods: tuple[str, ...] = attrs.field(converter=records.labels)
    replications: int = attrs.field(default=2, converter=records.ordinal)
    response: str = attrs.field(default="objective", converter=_response)
    seed: int = attrs.field(default=0, converter=records.whole)
    time_limit: Fraction = attrs.field(
        default=Fraction(DEFAULT_TIME_LIMIT), converter=records.amount
    )
    work_limit: Fraction | None = attrs.field(default=None, converter=records.optional_positive)
    workers: int = attrs.field(default=1, converter=records.ordinal)
    instance: Mapping[str, Any] = attrs.field(factory=dict, converter=_values)
    parameters: Mapping[str, Any] = attrs.field(factory=dict, converter=_values)
    factors: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict, converter=_factors)

    def __attrs_post_init__(self) -> None:
        if bool(self.problem) == bool(self.files):
            raise InputError("give either 'problem', to generate instances, or 'files'")
        for name in self.factors:
            if name in (*self.instance, *self.parameters, *_OWN_COLUMNS):
                raise InputError("is also set elsewhere in the design", ("factors", name))
        for field in ("methods", "files") if self.files else ("methods",):
            with inside(field):
                _levels(getattr(self, field))
        with inside("methods"):
            require_methods(self.methods)
        start_budget(self.options(self.seed))

    def options(self, seed: int) -> Options:
        options: Options = {"workers": self.workers, "seed": seed}
        if self.work_limit is None:
            return options | {"time_limit": float(self.time_limit)}
        return options | {"work_limit": float(self.work_limit)}


@dataclass(frozen=True)
class Trial:
    """One run, with all that another process needs for it."""

    levels: dict[str, str]
    """Of every factor, the method among them, and last the replication."""
    instance_key: str
    problem: Problem
    method: str
    parameters: dict[str, Any]
    options: Options

    @property
    def key(self) -> str:
        """Changes with anything that could change the outcome, so that no stale run is resumed."""
        return digest([self.levels, self.instance_key, self.parameters, self.options])


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def read_design(path: Path) -> Design:
    try:
        data = tomllib.loads(text.decode(text.read_bytes(path)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    return records.build(Design, data)


def trials_of(design: Design, folder: Path) -> list[Trial]:
    """Every combination of levels, for each replication. `folder` is where `files` start from."""
    if design.files:
        kind = kind_of(files.read(folder / design.files[0], **_first_overrides(design)))
        fields = attrs.fields_dict(kind.problem)
    else:
        kind = kind_named(design.problem)
        fields = attrs.fields_dict(kind.require_generator().Settings)
    of_instance = {name: levels for name, levels in design.factors.items() if name in fields}
    of_method = {name: levels for name, levels in design.factors.items() if name not in fields}
    if design.files:
        of_instance = {"file": design.files} | of_instance
    methods = expand(design.methods, kind)
    _require_sense(design, kind, methods, [*of_instance.values(), *of_method.values()])
    trials: list[Trial] = []
    for replication in range(1, design.replications + 1):
        for settings in _combinations(of_instance):
            problem = _instance(design, folder, settings, replication)
            if not trials:
                _require_parameters(design, problem, methods, of_method, fields)
            instance_key = digest(records.to_data(problem))
            for method, parameters in itertools.product(methods, _combinations(of_method)):
                named = settings | {"method": method} | parameters | {"replication": replication}
                levels = {name: level_text(level) for name, level in named.items()}
                options = design.options(int(digest([design.seed, levels])[:7], 16))
                parameters = dict(design.parameters) | parameters
                trials.append(Trial(levels, instance_key, problem, method, parameters, options))
    return trials


def _first_overrides(design: Design) -> dict[str, Any]:
    """A benchmark file is no instance until it has a cycle time or a number of stations."""
    needed = design.factors.keys() & {"cycle_time", "max_stations"}
    return dict(design.instance) | {name: design.factors[name][0] for name in needed}


def _combinations(factors: Mapping[str, tuple[Any, ...]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(factors, levels)) for levels in itertools.product(*factors.values()))


def _instance(design: Design, folder: Path, settings: dict[str, Any], replication: int) -> Problem:
    """Within a replication all lines share a seed, so that a factor changes nothing but itself."""
    settings = dict(design.instance) | settings
    if design.files:
        return files.read(folder / settings.pop("file"), **settings)
    if "seed" in settings:
        raise InputError("belongs at the top of the design", ("instance", "seed"))
    try:
        return generate(design.problem, seed=design.seed + replication - 1, **settings)
    except InputError as error:
        is_factor = error.path and error.path[0] in design.factors
        error.path = ("factors" if is_factor else "instance", *error.path)
        raise


def _require_sense(design: Design, kind: Kind, methods: list[str], factors: list[tuple]) -> None:
    for method in methods:
        if method not in (*solvers_of(kind), *kind.algorithms):
            raise InputError(f"{method} does not solve {kind.problem.kind}", ("methods",))
    if design.response == "F" and not kind.fitness:
        raise InputError(f"{kind.problem.kind} has no fitness F", ("response",))
    count = design.replications * len(methods) * math.prod(map(len, factors))
    if count > _MOST_TRIALS:
        raise InputError(f"the design has {count:,} runs, and the limit is {_MOST_TRIALS:,}")


def _require_parameters(
    design: Design,
    problem: Problem,
    methods: list[str],
    factors: Mapping[str, tuple[Any, ...]],
    instance_fields: Iterable[str],
) -> None:
    """A GA checks its parameters first, so a run of no time finds any mistake in them."""
    algorithms = [method for method in methods if method in kind_of(problem).algorithms]
    if not algorithms and design.parameters:
        raise InputError("only the published GAs take parameters", ("parameters",))
    for name in () if algorithms else factors:
        raise InputError(unknown("factor", name, instance_fields), ("factors", name))
    firsts = dict(design.parameters) | {name: levels[0] for name, levels in factors.items()}
    changes = [{name: level} for name, levels in factors.items() for level in levels[1:]]
    try_out = partial(run_method, problem, options={"time_limit": 0, "workers": 1})
    for method, change in itertools.product(algorithms if firsts else (), [{}, *changes]):
        try:
            try_out(method, parameters=firsts | change)
        except InputError as error:
            name = str(error.path[-1]) if error.path else ""
            error.path = ("factors" if name in factors else "parameters", name)
            raise
        except CpmmalError:  # not about the parameters: the run itself will record it
            continue
