"""Lanes along a launch order. A long one continues in further strips, like lines of text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypeVar

from cpmmal.core.numbers import counted
from cpmmal.core.view import Gauge, Lane, Lanes, Marks, Swatches
from cpmmal.report import svg

T = TypeVar("T")

_POSITIONS_ACROSS = 200
_MOST_CELLS = 250_000
_WIDEST_LABEL = 150
_HEIGHTS = {Swatches: 20, Marks: 12, Gauge: 26}
_INK, _RED, _PINK, _BLUE = "#27364a", "#c0302b", "#f7b9b4", "#8fb1d9"
_KEYS = {
    Marks: [("has the option", _INK), ("broken window", _PINK)],
    Gauge: [("operator's drift", _BLUE), ("overload", _RED)],
}
_PAINTS = {
    **{name: name for name in ("red", "blue", "green", "yellow", "orange", "brown", "purple")},
    **{name: name for name in ("black", "grey", "gray", "silver", "beige", "gold", "navy", "pink")},
    "white": "#f4f4f0",
}
"""A paint that is called by a plain colour is drawn in it."""


def draw_lanes(picture: Lanes, palette: svg.Palette) -> str:
    lanes = picture.lanes
    names = sorted({name for lane in lanes if isinstance(lane, Swatches) for name in lane.names})
    names.sort(key=len)  # so that numbers come in their order
    paints = {name: _PAINTS.get(name.casefold()) or palette.bright(name) for name in names}
    keys = [key for kind in dict.fromkeys(map(type, lanes)) for key in _KEYS.get(kind, ())]
    parts = [svg.legend([*((name or "none", paint) for name, paint in paints.items()), *keys])]
    shown = min(picture.positions, max(_POSITIONS_ACROSS, _MOST_CELLS // len(lanes)))
    if shown < picture.positions:
        parts.append(svg.remark(f"The first {shown:,} of {picture.positions:,} units are shown."))
    across = math.ceil(shown / math.ceil(shown / _POSITIONS_ACROSS) / 10) * 10
    left = 12 + min(_WIDEST_LABEL, max(svg.width_of(lane.label) for lane in lanes))
    for start in range(0, shown, across):
        x = svg.Scale(start, start + across, left, svg.WIDTH - 14)
        parts.append(_strip(lanes, range(start, min(start + across, shown)), x, paints))
    return "".join(parts)


def _strip(lanes: Sequence[Lane], positions: range, x: svg.Scale, paints: dict[str, str]) -> str:
    shapes, top = [], 18.0
    for number, lane in enumerate(lanes):
        height = _HEIGHTS[type(lane)]
        if number % 2:
            shapes.append(svg.box(x.start, top, x(positions.stop) - x.start, height, "band"))
        label = svg.fitted(lane.label, x.start - 12)
        shapes.append(svg.text(x.start - 6, top + height / 2, label, "end small"))
        match lane:
            case Swatches():
                shapes += _swatches(lane, positions, x, top, height, paints)
            case Marks():
                shapes += _marks(lane, positions, x, top, height)
            case Gauge():
                shapes += _gauge(lane, positions, x, top, height)
        top += height + 1
    for _, label in x.ticks(10, whole=True):
        if int(label) - 1 in positions:
            shapes.append(svg.text(x(int(label) - 0.5), 6, label, "faint small"))
            shapes.append(svg.rule(x(int(label) - 0.5), 13, x(int(label) - 0.5), 17, "edge"))
    return svg.canvas(top + 8, f"Positions {positions.start + 1} to {positions.stop}", shapes)


def _runs(values: Sequence[T], positions: range) -> Iterator[tuple[T, int, int]]:
    """Each run of equal values, with its start and its stop."""
    start = positions.start
    for value, run in groupby(values[positions.start : positions.stop]):
        stop = start + len(list(run))
        yield value, start, stop
        start = stop


def _swatches(
    lane: Swatches,
    positions: range,
    x: svg.Scale,
    top: float,
    height: float,
    paints: dict[str, str],
) -> Iterator[str]:
    for name, start, stop in _runs(lane.names, positions):
        tip = f"{name or 'none'}: {counted(stop - start, 'unit')} from position {start + 1}"
        yield svg.box(x(start), top, x(stop) - x(start), height, "paint", paints[name], tip)


def _marks(lane: Marks, positions: range, x: svg.Scale, top: float, height: float) -> Iterator[str]:
    for is_broken, start, stop in _runs(lane.is_broken, positions):
        if is_broken:
            tip = f"{lane.label} is broken in positions {start + 1} to {stop}"
            yield svg.box(x(start), top, x(stop) - x(start), height, "", _PINK, tip)
    for is_broken, colour in ((False, _INK), (True, _RED)):
        own = (p for p in positions if lane.is_marked[p] and lane.is_broken[p] == is_broken)
        yield _bars([(p, top + 2, height - 4) for p in own], x, colour)


def _gauge(lane: Gauge, positions: range, x: svg.Scale, top: float, height: float) -> Iterator[str]:
    y = svg.Scale(0, max(*lane.values, lane.limit) or 1, top + height, top + 2)
    within = [(p, y(min(lane.values[p], lane.limit))) for p in positions]
    beyond = [
        (p, min(y(lane.values[p]), y(lane.limit) - 1.5))
        for p in positions
        if lane.values[p] > lane.limit
    ]
    yield _bars([(p, up, y.start - up) for p, up in within if up < y.start], x, _BLUE)
    yield _bars([(p, up, y(lane.limit) - up) for p, up in beyond], x, _RED)
    yield svg.rule(x.start, y(lane.limit), x(positions.stop), y(lane.limit), "hairline")


def _bars(bars: Sequence[tuple[int, float, float]], x: svg.Scale, colour: str) -> str:
    """Each by its position, top and height. One path holds them all, which keeps the page small."""
    steps = "".join(f"M{x(p + 0.5):.1f} {top:.1f}v{height:.1f}" for p, top, height in bars)
    width = 0.75 * (x(1) - x(0))
    return steps and f'<path d="{steps}" stroke="{colour}" stroke-width="{width:.1f}"></path>'
