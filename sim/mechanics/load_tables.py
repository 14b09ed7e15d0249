"""A load's table as arrays, and the few of its rows that can hold a peak."""

from __future__ import annotations

import math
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
    """Rising `angles` (rad, (n,)), force x, force y and torque at each, (3, n), and the angles of the `jumps`."""

    angles: Array
    columns: Array
    jumps: Array

    def at(self, crank: Array) -> Array:
        """The three columns at these crank angles (rad)."""
        return np.array([np.interp(self._within(crank), self.angles, column) for column in self.columns])

    def from_a_jump(self, crank: Array) -> Array:
        """How far (rad) each crank angle is from the nearest jump."""
        if not len(self.jumps):
            return np.full(len(crank), np.inf)
        angle, after = self._within(crank), np.searchsorted(self.jumps, self._within(crank))
        nearest = self.jumps[np.array([after - 1, after]) % len(self.jumps)]
        return np.asarray(np.abs((angle - nearest + math.pi) % math.tau - math.pi).min(axis=0))

    def corners(self) -> Array:
        """The crank angles of the rows, with each jump replaced by its two sides."""
        smooth = self.angles[self.from_a_jump(self.angles) >= EDGE]
        return np.concatenate([smooth, self.jumps - 2 * EDGE, self.jumps + 2 * EDGE])

    def _within(self, crank: Array) -> Array:
        return np.asarray(self.angles[0] + (crank - self.angles[0]) % math.tau)


@lru_cache(maxsize=4)
def tables_of(model: Model) -> tuple[LoadTable, ...]:
    """The table of each load. They are kept, since every step of a run reads them."""
    return tuple(_table(load) for load in model.loads)


def _table(load: Load) -> LoadTable:
    angles, columns = np.array(load.angles), np.array(load.values).T.copy()
    inner = (np.diff(angles) < EDGE) & np.diff(columns).any(axis=0)
    return LoadTable(angles, columns, angles[np.append(load.values[0] != load.values[-1], inner)])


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
