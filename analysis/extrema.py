"""The global maxima of several signals, refined between the points of a grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .kernels.records import SUMMIT
from .kernels.summits import CONTENDERS, climb, find_summits
from .results import Array

Signals = Callable[[Array], Array]  # n places to (n, signals)

_MOST_ROUNDS = 100
_EQUAL = 1e-9  # of two peaks that differ less, the first is taken, so that rounding does not choose


def maxima(signals: Signals, grid: Array, values: Array) -> tuple[Array, Array]:
    """Each signal's largest value and its place. `values` are the signals on the rising `grid`.

    Every local maximum near the top is climbed by Brent's method, which also finds the edge of a jump.
    """
    if not (distinct := grid[1:] - grid[:-1] > 1e-11).all():  # a point given twice would hide its true neighbour
        grid, values = grid[np.append(True, distinct)], values[np.append(True, distinct)]
    summits = np.zeros((values.shape[1], CONTENDERS), SUMMIT)
    places, values = np.empty(summits.size), _plain(values)
    find_summits(_plain(grid), values, summits)
    for _ in range(_MOST_ROUNDS):
        if not (count := climb(summits, values, places)):
            break
        values = _plain(signals(places[:count].copy()))
    return highest(summits["value"], summits["at"])


def highest(heights: Array, places: Array) -> tuple[Array, Array]:
    """The top along the last axis, and its place."""
    tops = heights.max(axis=-1)
    is_top = heights >= (tops * (1 - _EQUAL * np.sign(tops)))[..., None]
    return tops, np.where(is_top, places, np.inf).min(axis=-1)


def _plain(values: Array) -> Array:
    """Of the one type that the kernels are compiled for."""
    is_plain = values.flags.carray and values.dtype == np.float64
    return values if is_plain else np.array(values, np.float64, order="C")


def _with_turns(signals: Signals, grid: Array) -> tuple[Array, Array]:
    """The grid with the places where a signal turns back, and the values on it. A level may be passed only there."""
    values, widths = signals(grid), np.diff(grid)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes, middles = np.diff(values.reshape(len(grid), -1), axis=0) / widths, grid[:-1, None] + widths / 2
        turns = middles[:-1] - slopes[:-1] * np.diff(middles, axis=0) / np.diff(slopes, axis=0)
    grid = np.union1d(grid, turns[(grid[:-2, None] < turns) & (turns < grid[2:, None])])
    return grid, signals(grid)


def crossings(signals: Signals, grid: Array, noise: float = 0.0) -> Array:
    """The places where any signal changes its sign, between the points of `grid`.

    A signal that stays within `noise` of zero has none.
    """
    grid, values = _with_turns(signals, grid)
    positive = values > 0
    rows, columns = np.nonzero((positive[:-1] != positive[1:]) & (np.abs(values).max(axis=0) > noise))
    low, high = grid[rows], grid[rows + 1]
    for _ in range(32 if len(rows) else 0):
        middle = (low + high) / 2
        same = (signals(middle)[np.arange(len(rows)), columns] > 0) == positive[rows, columns]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return (low + high) / 2


def passed_between(values: Array, marks: Array, period: float | None) -> tuple[NDArray[np.intp], Array]:
    """For each time that the `values` pass one of the rising `marks`: the row before, and that mark on its lap."""
    if period:
        laps = np.arange((values.min() - marks[-1]) // period, (values.max() - marks[0]) // period + 1)
        marks = np.unique(np.add.outer(laps * period, marks))
    below = np.searchsorted(marks, values)
    counts, firsts = np.abs(np.diff(below)), np.minimum(below[:-1], below[1:])
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, marks[firsts[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]]


def passings(signal: Callable[[Array], Array], grid: Array, marks: Array, period: float | None) -> Array:
    """The places where one signal passes any of the rising `marks`, which may repeat with a `period`."""
    grid, values = _with_turns((lambda at: np.unwrap(signal(at), period=period)) if period else signal, grid)
    rows, targets = passed_between(values, marks, period)
    low, high, rising = grid[rows], grid[rows + 1], values[rows + 1] > values[rows]
    for _ in range(32 if len(rows) else 0):
        middle = (low + high) / 2
        beyond = signal(middle) - targets
        if period:
            beyond -= period * np.round(beyond / period)
        short = (beyond < 0) == rising
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2
