"""Seeded tiny lines that use every option of `balance`."""

import random

import cpmmal
from cpmmal import Balance, Model, Task


def tiny_line(seed, most_jobs=9):
    rng = random.Random(seed)
    while True:
        try:
            line = _draw(rng)
        except cpmmal.InputError:
            continue
        copies = line.mix if line.duplication == "unit" else dict.fromkeys(line.mix, 1)
        jobs = sum(n for task in line.tasks for m, n in copies.items() if task.times.get(m))
        if line.duplication == "none" or jobs <= most_jobs:
            return line


def _draw(rng):
    models = [Model(name, rng.choice([0, 1, 1, 1, 2, 2, 3])) for name in "ABC"[: rng.randint(1, 3)]]
    names = [str(number) for number in range(1, rng.randint(2, 6) + 1)]
    rng.shuffle(names)
    by_model, is_zoned, has_today = (rng.random() < chance for chance in (0.3, 0.25, 0.2))
    orders = {model.name: rng.sample(names, len(names)) for model in models}
    step = rng.choice([1, 1, 0.1, 2.5])

    def earlier(name, order):
        return [other for other in order[: order.index(name)] if rng.random() < 0.35]

    tasks = [
        Task(
            name,
            {model.name: step * rng.randint(1, 7) for model in models if rng.random() < 0.8},
            {model: earlier(name, order) for model, order in orders.items()}
            if by_model and rng.random() < 0.6
            else earlier(name, names),
            duplication_cost=rng.choice([0, 0.5, 1, 3]),
            stations=rng.sample(range(1, 5), rng.randint(1, 2))
            if is_zoned and rng.random() < 0.4
            else None,
            current_station=rng.randint(1, 4) if has_today and rng.random() < 0.9 else None,
        )
        for name in names
    ]
    seeks_cycle = rng.random() < 0.2
    return Balance(
        models=models,
        tasks=rng.sample(tasks, len(tasks)),
        mps=rng.random() < 0.7,
        cycle_time=None if seeks_cycle else step * rng.choice([3.5, 5, 6.3, 7, 8, 9, 12, 40]),
        max_stations=rng.randint(1, 4) if seeks_cycle or rng.random() < 0.4 else None,
        motion="synchronous" if seeks_cycle else rng.choice(["synchronous", "continuous"]),
        duplication=rng.choice(["none", "model", "unit"]),
        average_load=rng.random() < 0.15,
        max_moves=rng.choice([0, 1, 2, None]) if has_today else None,
        station_cost=rng.choice([0, 0.5, 1, 10, 100]),
        conveyor_speed=rng.choice([1, 1, 0.5]),
        weights={term: rng.choice([0, 0.3, 2]) for term in Balance.terms if rng.random() < 0.2},
        together=[rng.sample(names, rng.randint(2, 3 if len(names) > 2 else 2)) for _ in _few(rng)],
        apart=[rng.sample(names, 2) for _ in _few(rng)],
    )


def _few(rng):
    return range(rng.choice([0, 0, 0, 0, 1, 1, 2]))
