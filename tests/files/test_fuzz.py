"""Any input gives an instance, a plan or an `InputError`.

These runs are short and repeat. `CPMMAL_FUZZ=100 pytest tests/files/test_fuzz.py` makes them a
hundred times as long, and random.
"""

import contextlib
import json
import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cpmmal
from cpmmal.files import delimited
from cpmmal.files.data import differences
from files.sheets import TASKS, cells, parts, repack, workbook
from shipped import WITH_TABLES

EFFORT = int(os.environ.get("CPMMAL_FUZZ", "1"))
STORED = Path(__file__).with_name("format1")
SAVED = Path(__file__).with_name("saved")

WORDS = st.sampled_from(
    [
        *(
            "",
            "-",
            "0",
            "1",
            "2",
            "-1",
            "1.5",
            "1,234",
            "1.000",
            "1e999",
            "9" * 30,
            "2, 3",
            "²",
            "٣",
        ),
        *("A", "B", "Task", "Model", "Station", "Time", "Demand", "Total", "No", "Position", "s"),
        *("Routing", "Station: A", "Time: ", "After: B", "Part: x", "Setup cost", "Cycle time"),
        *("Demand: 3", "Weight", "Weight: x", "Together", "Problem", "jit", "yes", '"', '""', "\n"),
    ]
) | st.text(max_size=6)
ANYWHERE = st.integers(0, 10**4)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)


def fuzz(examples):
    return settings(
        max_examples=examples * EFFORT,
        derandomize=EFFORT == 1,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def read_every_way(path):
    for read in (cpmmal.read, cpmmal.read_plan, lambda file: cpmmal.read(file, max_units=2)):
        with contextlib.suppress(cpmmal.InputError):
            read(path)


def spliced(content, splices):
    for place, length, insert in splices:
        start = place % (len(content) + 1)
        content = content[:start] + insert + content[start + length :]
    return content


SPLICES = st.lists(
    st.tuples(ANYWHERE, st.integers(0, 8), st.binary(max_size=4) | WORDS.map(str.encode)),
    min_size=1,
    max_size=4,
)
TEXTS = [(path.suffix, path.read_bytes()) for path in sorted(STORED.iterdir())] + [
    (".alb", b"<number of tasks>\n2\n<cycle time>\n9\n<task times>\n1 4\n2 5\n<linked tasks>\n1,2"),
    (".IN2", b"3\n4\n5\n6\n1,2\n3,2\n-1,-1\n"),
    (".txt", TASKS.encode("utf-16")),
    (".txt", b""),
]


@fuzz(150)
@given(sample=st.sampled_from(TEXTS), splices=SPLICES)
def test_damaged_text(save, sample, splices):
    read_every_way(save(spliced(sample[1], splices), f"fuzz{sample[0]}"))


@fuzz(100)
@given(
    path=st.sampled_from(sorted(STORED.glob("*.json"))),
    steps=st.lists(ANYWHERE, min_size=1, max_size=5),
    value=JSON_VALUES,
)
def test_json_with_any_value_anywhere(save, path, steps, value):
    node = data = json.loads(path.read_text(encoding="utf-8"))
    for step in steps:
        if isinstance(node, dict | list) and node:
            owner, key = (
                node,
                (list(node) if isinstance(node, dict) else range(len(node)))[step % len(node)],
            )
            node = owner[key]
    owner[key] = value
    read_every_way(save(json.dumps(data), "fuzz.json"))


@fuzz(150)
@given(
    path=st.sampled_from(sorted(STORED.glob("*.csv"))),
    edits=st.lists(st.tuples(st.sampled_from("sidrn"), ANYWHERE, ANYWHERE, WORDS), max_size=8),
)
def test_tables_with_any_cell_anywhere(save, path, edits):
    rows = cells(path.read_text(encoding="utf-8-sig"))
    for how, down, across, word in edits:
        row = rows[down % len(rows)]
        at = across % (len(row) + 1)
        if how in "sid":  # set, insert or delete a cell
            row[at : at + (how != "i")] = [word] * (how != "d")
        else:  # repeat a row, or start a new one
            rows.insert(across % len(rows), list(row) if how == "r" else [word])
    read_every_way(save(delimited.csv_text(rows), "fuzz.csv"))


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
@fuzz(5)
@given(which=ANYWHERE, splices=SPLICES)
def test_damaged_workbooks(tmp_path, suffix, which, splices):
    path = tmp_path / f"fuzz.{suffix}"
    if suffix == "xls":
        content = bytearray((SAVED / "line.xls").read_bytes())
        for place, _, insert in splices:  # in place: a shift would only break the container
            content[place % len(content) : place % len(content) + len(insert)] = insert
        path.write_bytes(content)
    else:
        contents = parts(SAVED / "line.ods" if suffix == "ods" else workbook(path, Line=TASKS))
        names = [name for name in contents if re.search("content.xml|sheet1|Strings|book", name)]
        name = names[which % len(names)]
        values = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', contents[name]))[::-1]
        value, insert = values[splices[0][0] % len(values)], splices[0][2]
        contents[name] = spliced(contents[name], [(value.start(), len(value[0]), insert)])
        repack(path, contents)
    with contextlib.suppress(cpmmal.InputError):
        cpmmal.read(path, sheets=["Line"])


@fuzz(40)
@given(
    problem=st.sampled_from(WITH_TABLES),
    names=st.lists(WORDS.map(str.strip).filter(bool), min_size=8, max_size=8, unique=True),
    suffix=st.sampled_from([".csv", ".tsv"]),
)
def test_any_names_survive_a_table(save, problem, names, suffix):
    text = (STORED / f"{problem}.json").read_text(encoding="utf-8")
    new = dict(zip(("A", "B", "C", "1", "2", "3", "bolt", "Weld"), names))
    text = re.sub(r'"(\w+)"', lambda old: json.dumps(new.get(old[1], old[1])), text)
    try:
        line = cpmmal.read(save(text, "names.json"))
    except cpmmal.InputError:  # a new name met an old one
        return
    cpmmal.write(line, path := save("", f"names{suffix}"))
    assert not differences(cpmmal.read(path), line)
