"""The global maxima of several signals, refined between the points of a grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .results import Array

Signals = Callable[[Array], Array]  # n places to (n, signals)

_CONTENDERS = 6
_ZOOMS = 14
_ZOOM_POINTS = 9


def maxima(signals: Signals, grid: Array, values: Array) -> tuple[Array, Array]:
    """Each signal's largest value and its place. `values` are the signals on the rising `grid`.

    Every local maximum near the top is moved to the vertex of a parabola and evaluated there. Where the
    value belies the parabola, as at a jump, or at the end of the grid, the interval is narrowed instead.
    """
    rows, columns = _contenders(values)
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(grid) - 1)
    place, best = grid[rows], values[rows, columns]
    with np.errstate(divide="ignore", invalid="ignore"):
        rising = (best - values[before, columns]) / (place - grid[before])
        falling = (values[after, columns] - best) / (grid[after] - place)
        bend = (falling - rising) / (grid[after] - grid[before])
        slope = rising + bend * (place - grid[before])
        shift = np.where(bend < 0, -slope / (2 * bend), 0.0)
    found = signals(place + shift)[np.arange(len(rows)), columns]
    scale = np.abs(values).max(axis=0)[columns]
    rough = ~(np.abs(found - (best + slope * shift / 2)) <= 1e-6 * scale + 1e-14 * scale.max())
    place, best = np.where(found > best, place + shift, place), np.maximum(found, best)
    if rough.any():
        at, top = _zoom(signals, grid[before[rough]], grid[after[rough]], columns[rough])
        place[rough], best[rough] = (
            np.where(top > best[rough], at, place[rough]),
            np.maximum(top, best[rough]),
        )
    order = np.lexsort((-best, columns))
    winners = order[np.unique(columns[order], return_index=True)[1]]
    return best[winners], place[winners]


def _contenders(values: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    top, bottom = values.max(axis=0), values.min(axis=0)
    is_summit = values >= top - 0.1 * (top - bottom)
    is_summit[1:] &= values[1:] >= values[:-1]
    is_summit[:-1] &= values[:-1] >= values[1:]
    rows, columns = np.nonzero(is_summit)
    order = np.lexsort((-values[rows, columns], columns))
    rows, columns = rows[order], columns[order]
    rank = np.arange(len(rows)) - np.searchsorted(columns, columns)
    return rows[rank < _CONTENDERS], columns[rank < _CONTENDERS]


def _zoom(signals: Signals, low: Array, high: Array, columns: NDArray[np.intp]) -> tuple[Array, Array]:
    each = np.arange(len(columns))
    for _ in range(_ZOOMS):
        places = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        # Signals often share an interval, as they do at the ends of the grid.
        distinct, back = np.unique(places, return_inverse=True)
        values = signals(distinct)[back.reshape(places.shape), columns[:, None]]
        top = values.argmax(axis=1)
        low, high = places[each, np.maximum(top - 1, 0)], places[each, np.minimum(top + 1, _ZOOM_POINTS - 1)]
    return places[each, top], values[each, top]


def crossings(signal: Callable[[Array], Array], grid: Array) -> Array:
    """The places where a signal changes its sign, by bisection between the points of `grid`."""
    positive = signal(grid) > 0
    index = np.flatnonzero(positive[:-1] != positive[1:])
    low, high = grid[index], grid[index + 1]
    for _ in range(40 if len(index) else 0):
        middle = (low + high) / 2
        same = (signal(middle) > 0) == positive[index]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return (low + high) / 2
