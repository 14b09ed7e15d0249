"""A load's table as arrays, and the few of its rows that can hold a peak."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.results import Array
from ...models.linkage.model import Load, Model

# Nearer to a jump than this (rad, or a share of the machine's size or speed), rounding picks the side.
EDGE = 1e-7


class LoadTable(NamedTuple):
    """Rising `angles` (n,), force x, force y and torque at each, (3, n), and the angles of the `jumps`.

    The angles (rad) are the input's, or values of the coordinate (rad or m) that the load runs over. Without a
    `period` the ends hold. Nearer to a jump than `edge`, rounding picks the side.
    """

    angles: Array
    columns: Array
    jumps: Array
    period: float | None
    edge: float

    def at(self, argument: Array) -> Array:
        """The three columns at these angles."""
        return np.array([np.interp(self._within(argument), self.angles, column) for column in self.columns])

    def from_a_jump(self, argument: Array) -> Array:
        """How far each of these angles is from the nearest jump."""
        if not len(self.jumps):
            return np.full(len(argument), np.inf)
        angle, after = self._within(argument), np.searchsorted(self.jumps, self._within(argument))
        apart = angle - self.jumps[np.array([after - 1, after]) % len(self.jumps)]
        if self.period:
            apart -= self.period * np.round(apart / self.period)
        return np.asarray(np.abs(apart).min(axis=0))

    def corners(self, margin: float = 2) -> Array:
        """The angles of the rows, with each jump replaced by its two sides, `margin` edges away."""
        smooth = self.angles[self.from_a_jump(self.angles) >= self.edge]
        return np.concatenate([smooth, self.jumps - margin * self.edge, self.jumps + margin * self.edge])

    def _within(self, argument: Array) -> Array:
        return np.asarray(self.angles[0] + (argument - self.angles[0]) % self.period if self.period else argument)


@lru_cache(maxsize=4)
def tables_of(model: Model) -> tuple[LoadTable, ...]:
    """The table of each load. They are kept, since every step of a run reads them."""
    return tuple(_table(load) for load in model.loads)


def _table(load: Load) -> LoadTable:
    angles, columns = np.array(load.angles), np.array(load.values).T.copy()
    edge = EDGE * (float(np.ptp(angles)) if load.over and load.over.kind != "angle" else 1)
    inner = (np.diff(angles) < edge) & np.diff(columns).any(axis=0)
    wraps = load.period is not None and load.values[0] != load.values[-1]
    return LoadTable(angles, columns, angles[np.append(wraps, inner)], load.period, edge)


def crossings(shares: Array, values: Array, levels: Array, period: float | None) -> Array:
    """The shares of the cycle at which a quantity passes any of the `levels`, given its `values` at fine `shares`."""
    if period and len(levels):
        laps = np.arange(np.floor((values.min() - levels.max()) / period), (values.max() - levels.min()) / period + 1)
        levels = np.add.outer(period * laps, levels).ravel()
    levels = np.sort(levels)
    below = np.searchsorted(levels, values)
    counts, first = np.abs(np.diff(below)), np.minimum(below[:-1], below[1:])
    at = np.repeat(np.arange(len(counts)), counts)
    passed = levels[first[at] + np.arange(len(at)) - (np.cumsum(counts) - counts)[at]]
    return np.asarray(shares[at] + np.diff(shares)[at] * (passed - values[at]) / np.diff(values)[at])


def outstanding(bins: Array, loads: Array) -> NDArray[np.intp]:
    """The indices of the places that stand out within their bin, given the bin (n,) and the `loads` (k, n) of each.

    Within a narrow bin each reaction is linear in the loads, so its peak is where they are extreme, singly or
    two together, however narrow that spike is.
    """
    varying = [column / np.ptp(column) for column in loads if len(column) and np.ptp(column)]
    mixed = [a + sign * b for a, b in combinations(varying[:6], 2) for sign in (1, -1)]
    chosen = np.zeros(len(bins), bool)
    for signal in (*varying, *mixed):
        order = np.lexsort((signal, bins))
        starts = np.flatnonzero(np.diff(bins[order], prepend=-np.inf))
        chosen[order[starts]] = chosen[order[starts - 1]] = True
    return np.flatnonzero(chosen)
