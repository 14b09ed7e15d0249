"""How far a chart's axes reach, and where they are marked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .charts import Chart

_ROUND = (1, 2, 5, 10)


class Scale(NamedTuple):
    """An axis from `first` to `last`, which may fall, with the label of each of its `ticks`."""

    first: float
    last: float
    ticks: dict[float, str]


def scales_of(chart: Chart, shape: float) -> tuple[Scale, Scale]:
    """Those of x and of y, for a plot that is `shape` times as wide as high."""
    if chart.kind == "polar":
        reach = _extent(np.hypot(curve.x, curve.y) for curve in chart.curves)[1]
        reach = 1.05 * reach if reach > 1e-9 else 1.0
        outer = rings(reach)[-1]
        return (Scale(-reach, reach, _labelled([-outer, 0, outer])),) * 2
    (left, right), (bottom, top) = (_padded(*_extent(getattr(it, axis) for it in chart.curves)) for axis in "xy")
    if chart.kind == "equal":
        half, x, y = max(right - left, shape * (top - bottom)) / 2, (left + right) / 2, (bottom + top) / 2
        left, right, bottom, top = x - half, x + half, y - half / shape, y + half / shape
    elif top - bottom < 1e-3 * abs(top):  # or a constant is drawn as its rounding
        bottom, top = sorted((0.995 * bottom, 1.005 * top))
    upward = Scale(bottom, top, _labelled(_ticks(bottom, top, 6)))
    if chart.kind == "crank" and len(ends := np.asarray(chart.curves[0].x, float)) and ends[0] != ends[-1]:
        left, right = float(ends[0]), float(ends[-1])
        if chart.x_label.endswith("(°)"):
            return _angles(left, right), upward
    return Scale(left, right, _labelled(_ticks(left, right, 6))), upward


def rings(reach: float) -> list[float]:
    """The radii of a polar chart's rings."""
    return [radius for radius in _ticks(0, reach, 3) if radius]


def _angles(first: float, last: float) -> Scale:
    """Whole turns are numbered as the tables number them: from 0° up to the turns of the cycle."""
    span = abs(last - first)
    ticks = _ticks(first, last, 7, (1, 1.5, 3, 6, 9, 10) if span < 361 else (0.9, 1.8, 3.6, 7.2, 18))
    if span <= 359:
        return Scale(first, last, _labelled(ticks))
    cycle = 360 * math.ceil((span - 1) / 360)
    return Scale(first, last, {at: f"{at if 0 <= at <= cycle else at % cycle:g}" for at in ticks})


def _extent(series: Iterable[ArrayLike]) -> tuple[float, float]:
    values = np.concatenate([[], *(np.asarray(each, float) for each in series)])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


def _padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.05 * (high - low if high - low > 1e-12 * abs(high) else abs(high) or 1.0)
    return low - margin, high + margin


def _ticks(first: float, last: float, most: int, steps: Sequence[float] = _ROUND) -> list[float]:
    """Round places that part the span into `most` intervals at most."""
    low, high = sorted((first, last))
    least = (high - low) / most * (1 - 1e-9)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * each for each in steps if power * each >= least)
    return [float(f"{step * n:.14g}") for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _labelled(ticks: Sequence[float]) -> dict[float, str]:
    """All with the same decimals, and as few as will do."""
    if not 1e-4 <= max(map(abs, ticks), default=1.0) < 1e6:
        texts = [np.format_float_scientific(at, trim="-", exp_digits=1).replace("+", "") if at else "0" for at in ticks]
    else:
        decimals = next((count for count in range(16) if all(round(at, count) == at for at in ticks)), 16)
        texts = [f"{at:z.{decimals}f}" for at in ticks]
    return {at: text.replace("-", "−") for at, text in zip(ticks, texts, strict=True)}
