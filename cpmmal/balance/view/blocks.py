"""A balanced line as a planner reads it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from cpmmal.balance.evaluate import terms_of
from cpmmal.balance.problem import Balance
from cpmmal.balance.reading import Reading
from cpmmal.balance.rules.base import line_rules
from cpmmal.balance.view.answer import priced_terms
from cpmmal.balance.view.loads import Columns, descriptions, loads
from cpmmal.balance.view.rebalancing import occupied, rebalancing
from cpmmal.balance.view.shown import shown
from cpmmal.core.numbers import MILLION, show
from cpmmal.core.plan import Plan
from cpmmal.core.view import Block, Facts, Table, sequence_text


def describe(line: Balance, plan: Plan) -> list[Block]:
    reading = shown(line, plan)
    rules = [rule for rule in line_rules(line.known_rules()) if rule.is_reported(line)]
    columns = {
        heading: cells
        for rule in rules
        for heading, cells in rule.station_columns(line, reading).items()
    }
    of_rules = (block for rule in reversed(rules) for block in rule.blocks(line, reading))
    return [
        loads(reading, columns),
        *_workplaces(reading, columns),
        *(with_descriptions(reading, block) for block in of_rules),
        *rebalancing(line, reading, lambda own: {"Efficiency %": round(_efficiency(own), 1)}),
        Facts("", list(_facts(line, reading))),
        *_costs(line, terms_of(reading)),
    ]


def with_descriptions(reading: Reading, block: Block) -> Block:
    """A table of tasks gains a column that says what they are."""
    if not isinstance(block, Table) or block.header[0] != "Task":
        return block
    texts = descriptions(reading.line)
    rows = [(task, texts.get(str(task), ""), *rest) for task, *rest in block.rows]
    header = ("Task", "Description", *block.header[1:])
    return Table(block.title, header, rows).without({"Description": ""})


def _workplaces(reading: Reading, columns: Columns) -> Iterator[Table]:
    if columns:
        rows = [
            (reading.label(k), *(own[k] for own in columns.values())) for k in reading.workplaces
        ]
        yield Table("Workplaces", ("Station", *columns), rows)


def _efficiency(reading: Reading) -> Fraction:
    """In per cent, the share of the people's time that is work."""
    people = sum(map(reading.copies, occupied(reading)))
    return 100 * sum(reading.mean_loads.values()) / (reading.cycle_time * people)


def _pauses(reading: Reading) -> dict[str, Fraction]:
    """The shares of the people's time that pass between tasks."""
    setups = waiting = 0
    for units in reading.groups if reading.line.orders_tasks else ():
        own = sum(slot.setup for slot in units.slots.values())
        setups += own * len(units.positions)
        between = sum(units.millionths.values()) - sum(units.work.values())
        waiting += (between - own) * len(units.positions)
    whole = MILLION * reading.cycle_time * reading.people * len(reading.plan.sequence)
    return {"Setups": setups / whole, "Waiting": waiting / whole}


def _facts(line: Balance, reading: Reading) -> Iterator[tuple[str, str]]:
    settings = ["continuous"] * (line.motion == "continuous")
    settings += ["bent into a U"] * line.is_u
    settings += [f"with the sides {', '.join(line.side_names)}"] * bool(line.side_names)
    settings += ["balanced on mean loads"] * line.average_load
    settings += [f"tasks may be duplicated by {line.duplication}"] * line.duplicates_tasks
    if settings:
        yield "Line", ", ".join(settings)
    people = f", with {reading.people} people" * (reading.people > reading.station_count)
    yield "Stations", f"{reading.station_count}{people}"
    yield "Cycle time", show(reading.cycle_time, 6)
    yield "Efficiency", f"{show(_efficiency(reading), 1)} %"
    for label, share in _pauses(reading).items():
        if share:
            yield label, f"{show(100 * share, 1)} % of the people's time"
    if len(line.mix) > 1:
        yield "Sequence", sequence_text(reading.plan.sequence)


def _costs(line: Balance, terms: dict[str, Fraction]) -> Iterator[Block]:
    priced = priced_terms(line)
    shown = [t for t in line.terms if t in terms and (t in priced or terms[t] * line.price(t))]
    if line.takt is None:
        costs = [
            (f"{t.capitalize()} cost", show(terms[t])) for t in shown if t in line.tiebreak_terms
        ]
        yield from [Facts("", costs)] * bool(costs)
    elif shown != ["stations"] or line.price("stations") != 1:
        rows = [(t, terms[t], line.price(t), terms[t] * line.price(t)) for t in shown]
        yield from [Table("Cost", ("Term", "Value", "Weight", "Cost"), rows)] * bool(rows)
