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

    Every local maximum near the top is moved to the vertex of a parabola, then of a narrower one. Where the
    signal belies the parabola, as at a jump or at the end of the grid, the interval is narrowed instead.
    """
    distinct = np.append(True, np.diff(grid) > 1e-11)  # a point given twice would hide its true neighbour
    grid, values = grid[distinct], values[distinct]
    rows, columns = _contenders(grid, values)
    around = np.clip(rows + np.array([[-1], [0], [1]]), 0, len(grid) - 1)
    low, place, high = grid[around]
    best = values[rows, columns]

    def sampled(places: Array) -> Array:
        # The two ends of a pin peak at the same places, which need solving only once.
        distinct = (np.unique(row, return_inverse=True) for row in places)
        return np.stack([signals(row)[back, columns] for row, back in distinct])

    vertex = _vertex(grid[around], values[around, columns])[0]
    closer = np.clip(vertex + np.outer([-0.02, 0, 0.02], high - low), low, high)
    vertex, expected = _vertex(closer, sampled(closer))
    vertex = np.clip(vertex, low, high)
    found, scale = sampled(vertex[None])[0], np.abs(values).max(axis=0)[columns]
    noise = 1e-9 * scale + 1e-14 * scale.max()
    rough = ~((np.abs(found - expected) <= noise) & (found >= best - noise))
    place, best = np.where(found > best, vertex, place), np.maximum(found, best)
    if rough.any():
        at, top = _zoom(signals, low[rough], high[rough], columns[rough])
        place[rough], best[rough] = np.where(top > best[rough], at, place[rough]), np.maximum(top, best[rough])
    order = np.lexsort((-best, columns))
    winners = order[np.unique(columns[order], return_index=True)[1]]
    return best[winners], place[winners]


def _vertex(x: Array, y: Array) -> tuple[Array, Array]:
    """The top of the parabola through three points, (3, n): its place and value. With no top, a value to belie."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rising, falling = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
        bend = (falling - rising) / (x[2] - x[0])
        slope = rising + bend * (x[1] - x[0])
        shift = np.where(bend < 0, -slope / (2 * bend), 0.0)
        return x[1] + shift, y[1] + slope * np.where(bend < 0, shift, x[2] - x[0]) / 2


def _contenders(grid: Array, values: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The local maxima that could reach their signal's top between their neighbours."""
    top, bottom = values.max(axis=0), values.min(axis=0)
    is_summit = values >= top - 0.1 * (top - bottom)
    is_summit[1:] &= values[1:] >= values[:-1]
    is_summit[:-1] &= values[:-1] >= values[1:]
    rows, columns = np.nonzero(is_summit)
    if len(grid) > 2:
        around = np.clip(rows, 1, len(grid) - 2) + np.array([[-1], [0], [1]])
        widths = np.diff(grid[around], axis=0)
        steepest = np.abs(np.diff(values[around, columns], axis=0) / widths).max(axis=0)
        could = values[rows, columns] + 2 * steepest * widths.max(axis=0) >= top[columns]
        rows, columns = rows[could], columns[could]
    order = np.lexsort((-values[rows, columns], columns))
    rows, columns = rows[order], columns[order]
    rank = np.arange(len(rows)) - np.searchsorted(columns, columns)
    return rows[rank < _CONTENDERS], columns[rank < _CONTENDERS]


def _zoom(signals: Signals, low: Array, high: Array, columns: NDArray[np.intp]) -> tuple[Array, Array]:
    each, shares = np.arange(len(columns)), np.linspace(0, 1, _ZOOM_POINTS)
    for _ in range(_ZOOMS):
        places = np.minimum(low[:, None] + (high - low)[:, None] * shares, high[:, None])
        # Signals often share an interval, as they do at the ends of the grid.
        distinct, back = np.unique(places, return_inverse=True)
        values = signals(distinct)[back.reshape(places.shape), columns[:, None]]
        top = values.argmax(axis=1)
        low, high = places[each, np.maximum(top - 1, 0)], places[each, np.minimum(top + 1, _ZOOM_POINTS - 1)]
    return places[each, top], values[each, top]


def crossings(signals: Signals, grid: Array, noise: float = 0.0) -> Array:
    """The places where any signal changes its sign, between the points of `grid`.

    A signal that stays within `noise` of zero has none.
    """
    values = signals(grid)
    positive = values > 0
    rows, columns = np.nonzero((positive[:-1] != positive[1:]) & (np.abs(values).max(axis=0) > noise))
    low, high = grid[rows], grid[rows + 1]
    for _ in range(32 if len(rows) else 0):
        middle = (low + high) / 2
        same = (signals(middle)[np.arange(len(rows)), columns] > 0) == positive[rows, columns]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return (low + high) / 2


def passings(signal: Callable[[Array], Array], grid: Array, marks: Array, period: float | None) -> Array:
    """The places where one signal passes any of the rising `marks`, which may repeat with a `period`."""
    values = signal(grid)
    if period:
        values = np.unwrap(values, period=period)
        laps = np.arange((values.min() - marks[-1]) // period, (values.max() - marks[0]) // period + 1)
        marks = np.unique(np.add.outer(laps * period, marks))
    below = np.searchsorted(marks, values)
    counts, firsts = np.abs(np.diff(below)), np.minimum(below[:-1], below[1:])
    rows = np.repeat(np.arange(len(counts)), counts)
    targets = marks[firsts[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]]
    low, high, rising = grid[rows], grid[rows + 1], values[rows + 1] > values[rows]
    for _ in range(32 if len(rows) else 0):
        middle = (low + high) / 2
        beyond = signal(middle) - targets
        if period:
            beyond -= period * np.round(beyond / period)
        short = (beyond < 0) == rising
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2
