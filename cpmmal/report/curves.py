"""Lines, steps and dots over two axes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cpmmal.core.numbers import show
from cpmmal.core.view import Curves, Series
from cpmmal.report import svg

Point = tuple[float, float]

_TOP, _BASE = 28, 260
_MOST_POINTS = 2_000


def draw_curves(curves: Curves, palette: svg.Palette) -> str:
    points = [point for series in curves.series for point in series.points]
    if not points:
        return ""
    xs, ys = ([float(value) for value in values] for values in zip(*points))
    y = svg.Scale(*_with_margin(min(ys), max(ys)), _BASE, _TOP)
    y_ticks = y.ticks(7, whole=all(map(float.is_integer, ys)))
    x = svg.Scale(min(xs), max(xs), svg.axis_room(y_ticks) + 10, svg.WIDTH - 24)
    shapes = [
        *svg.value_axis(y_ticks, x.start - 10, x.end + 10),
        svg.text(2, 9, curves.y_axis, "start faint"),
        svg.text((x.start + x.end) / 2, _BASE + 31, curves.x_axis, "faint"),
        svg.rule(x.start - 10, _BASE, x.end + 10, _BASE, "edge"),
    ]
    for across, label in x.ticks(12, whole=all(map(float.is_integer, xs))):
        shapes.append(svg.rule(across, _BASE, across, _BASE + 4, "edge"))
        shapes.append(svg.text(across, _BASE + 14, label, "faint"))
    swatches: dict[str, str] = {}
    colour = ""
    for series in curves.series:
        if series.style != "dashed" or not colour:
            colour = palette.strong(series.name)
        dashes = f"repeating-linear-gradient(90deg,{colour} 0 4px,#fff 4px 7px)"
        if series.name and series.points:
            swatches.setdefault(series.name, dashes if series.style == "dashed" else colour)
        shapes += _series(series, x, y, colour)
    legend = svg.legend(swatches.items()) if len(swatches) > 1 else ""
    return legend + svg.canvas(_BASE + 42, curves.title, shapes)


def _with_margin(low: float, high: float) -> Point:
    margin = 0.06 * ((high - low) or abs(high) or 1)
    return (max(0, low - margin) if low >= 0 else low - margin), high + margin


def _series(series: Series, x: svg.Scale, y: svg.Scale, colour: str) -> Iterator[str]:
    points = _thinned(series.points)
    if series.style == "dots" or len(points) == 1:
        for a, b in points:
            yield svg.dot(x(a), y(b), colour, f"{series.name}: {show(a)}, {show(b)}")
    elif points:
        step = "H{:.1f}V{:.1f}" if series.style == "steps" else "L{:.1f} {:.1f}"
        steps = "".join(step.format(x(a), y(b)) for a, b in points[1:])
        start = f"M{x(points[0][0]):.1f} {y(points[0][1]):.1f}"
        style = "curve dashed" if series.style == "dashed" else "curve"
        yield svg.path(start + steps, style, colour, series.name)


def _thinned(points: Sequence[Point]) -> Sequence[Point]:
    """No more points than a page can show: the ends, and the extremes of each short run."""
    if len(points) <= _MOST_POINTS:
        return points
    kept = {0, len(points) - 1}
    for run in svg.even_strips(range(len(points)), 2 * len(points) // _MOST_POINTS + 1):
        kept |= {pick(run, key=lambda index: points[index][1]) for pick in (min, max)}
    return [points[index] for index in sorted(kept)]
