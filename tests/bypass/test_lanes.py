"""The evaluator follows whole lanes. Here the rules are applied to one station at a time."""

import random
from collections import deque

import pytest

import cpmmal
from cpmmal.bypass.evaluate import simulate, ticks_per_time
from cpmmal.bypass.view import visits


def every_visit(line, sequence):
    """(unit, station, finished, left); stations count along the main line, then the sub-line."""
    model_named = {model.name: model for model in line.models}
    models = [model_named[name] for name in sequence]
    main, side = range(line.main_stations), range(line.bypass_stations)
    branch, junction = line.branch_after - 1, line.branch_after
    side_start, side_end = len(main), len(main) + side[-1]
    ticks = ticks_per_time(line)
    cycle = [int(line.cycle_time * ticks)] * len(main)
    cycle += [int(line.bypass_cycle_time * ticks)] * len(side)

    to_launch = deque(range(len(sequence)))
    unit_in = {}
    finish_of = {}

    def move(station, target):
        if station in unit_in and finish_of[station] <= now and target not in unit_in:
            unit = unit_in.pop(station)
            yield unit, station, finish_of.pop(station), now
            if target is not None:
                unit_in[target], finish_of[target] = unit, now + cycle[target]

    def advance(stations):
        for station in reversed(stations):
            if station in unit_in:
                yield from move(station, None if station == main[-1] else station + 1)

    def branch_takes_sub_line():
        return branch in unit_in and models[unit_in[branch]].bypass

    def right_of_way(station):
        return finish_of[station], -models[unit_in[station]].priority, station == side_end

    now = 0
    while to_launch or unit_in:
        # Downstream first, so that a station can free and fill in the same instant.
        yield from advance(main[junction:])
        distinct = [side_end] if branch_takes_sub_line() else [side_end, branch]
        for station in sorted((s for s in distinct if s in unit_in), key=right_of_way):
            yield from move(station, junction)
        yield from advance(range(side_start, side_end))
        if branch_takes_sub_line():
            yield from move(branch, side_start)
        yield from advance(main[:branch])
        if to_launch and 0 not in unit_in:
            unit_in[0], finish_of[0] = to_launch.popleft(), now + cycle[0]
        now = min((finish for finish in finish_of.values() if finish > now), default=now)


@pytest.mark.parametrize("cycles", [(1, 2, 3, 4), (0.5, 1.3, 7), (0.000001, 10**12)])
def test_lanes_give_every_visit(cycles):
    rng = random.Random(1)
    for _ in range(400):
        sequence = rng.choices("abcd", k=rng.randint(1, 16))
        main, side = rng.randint(2, 7), rng.randint(1, 5)
        branch = rng.randint(1, main - 1)
        line = cpmmal.Bypass(
            models=[
                cpmmal.BypassModel(
                    name,
                    sequence.count(name),
                    bypass=rng.random() < 0.5,
                    priority=rng.randint(0, 1),
                )
                for name in "abcd"
            ],
            main_stations=main,
            bypass_stations=side,
            branch_after=branch,
            cycle_time=rng.choice(cycles),
            bypass_cycle_time=rng.choice(cycles),
        )
        expected = sorted(every_visit(line, sequence))
        route = [*range(branch), *range(main, main + side), *range(branch, main)]
        assert expected == sorted(
            (unit, station, finished, left)
            for station, own in zip(route, visits(simulate(line, sequence)), strict=True)
            for unit, finished, left in zip(own.units, own.finished, own.left)
        )
        waiting = cpmmal.check(line, cpmmal.Plan(sequence)).terms["waiting"]
        assert waiting * ticks_per_time(line) == sum(left - done for *_, done, left in expected)
