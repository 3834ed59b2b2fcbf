"""Changes to an instance's keywords whose effect on its optimum is known."""

from copy import deepcopy

_AMOUNTS = {
    *("times", "cycle_time", "bypass_cycle_time", "available_time", "changeover_time"),
    *(
        "station_cost",
        "duplication_cost",
        "setup_cost",
        "setups",
        "staff_times",
        "mated_stations",
        "cost",
    ),
}


def scaled(fields, factor):
    """The same instance in another unit. Its costs and times are `factor` times as large.

    None if some are not: a count of violations, a root, or a cycle time that is rounded up.
    """
    is_rounded = "max_parallel" in fields and not fields["cycle_time"]
    if is_rounded or fields.keys() & {"ratios", "safety_factor"}:
        return None
    squares = fields.get("levelling") == "squared"
    amounts = _AMOUNTS | {"rate", "usage" if squares else "parts"}

    def walk(value, is_amount=False):
        if isinstance(value, dict):
            return {key: walk(item, is_amount or key in amounts) for key, item in value.items()}
        if isinstance(value, list):
            return [walk(item) for item in value]
        return value * factor if is_amount and value is not None else value

    return walk(fields)


def shuffled(value, rng):
    """The same instance with every list and table in another order."""
    if isinstance(value, dict):
        return {key: shuffled(value[key], rng) for key in rng.sample(list(value), len(value))}
    if isinstance(value, list):
        return [shuffled(item, rng) for item in rng.sample(value, len(value))]
    return value


def mirrored(fields):
    """An instance whose plans are this one's read backwards, or None if there is none."""
    # A backward setup hides in no wait before the first task, and work runs over only forwards.
    if fields.keys() >= {"sides", "setups"} or "ratios" in fields:
        return None
    mirror = deepcopy(fields)
    if tasks := fields.get("tasks"):
        if any("stations" in task for task in tasks):  # zones count from the line's start
            return None
        for task in mirror["tasks"]:
            task["after"] = [later["name"] for later in tasks if task["name"] in later["after"]]
            if "current_station" in task:
                task["current_station"] = len(tasks) + 1 - task["current_station"]
        for way, times in fields.get("setups", {}).items():
            mirror["setups"][way] = _transposed(times)
        return mirror
    # A changeover's time counts for the unit after it, and a sub-line lets only later units pass.
    if "stations" not in fields or any(s["changeover_time"] for s in fields["stations"]):
        return None
    for station in mirror["stations"]:
        station["setup_cost"] = _transposed(station["setup_cost"])
    return mirror


def _transposed(table):
    return {a: {b: table[b][a] for b in row} for a, row in table.items()}
