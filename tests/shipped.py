"""The instances that come with the project, and their reference values."""

import csv
from pathlib import Path

from cpmmal.kinds import NAMES, kind_named

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"

WITH_TABLES = [name for name in NAMES if kind_named(name).table]


def instance(name):
    (path,) = INSTANCES.glob(f"*/{name}.json")
    return path


def best_known(name):
    with (INSTANCES / "reference.csv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file) if row["instance"].endswith(f"/{name}"))
    values = [float(word) for word in row["best_known"].split()]
    return values if len(values) > 1 else values[0]
