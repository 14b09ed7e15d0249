"""Adds up the unit cases over the cycle: the peak stress, the deflection and the fatigue at every node."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...meshes.plates.triangulation import Points, Reals

# Turns σx, σy, τ into a vector whose length is the von Mises stress.
_MISES = np.array([[0.5, 0.5, 0], [math.sqrt(0.75), -math.sqrt(0.75), 0], [0, 0, math.sqrt(3)]])
_VALUES_AT_ONCE = 1_000_000
_SEARCHED_IN_FULL = 12


class Envelope(NamedTuple):
    """At each node: the `peak` von Mises stress, and the `amplitude` and `mean` of its cycle, in Pa.

    At each position: the largest `stress` (Pa) and `deflection` (m) anywhere.
    """

    peak: Reals
    amplitude: Reals
    mean: Reals
    stress: Reals
    deflection: Reals

    def usage(self, fatigue: float, tensile: float) -> Reals:
        """At each node, 1 over the safety factor by Goodman's line."""
        return self.amplitude / fatigue + self.mean / tensile


def von_mises(stresses: Reals) -> Reals:
    """Of rows of σx, σy and τ."""
    return np.asarray(np.linalg.norm(stresses @ _MISES.T, axis=-1))


def envelope(moved: Points, stresses: Reals, factors: Reals, fatigue: float, tensile: float) -> Envelope:
    """From the unit cases' displacements (nodes, k), stresses (nodes, 3, k) and `factors` (k, positions).

    A node's cycle runs between the two states that are farthest apart in von Mises's measure.
    """
    # Single precision halves the time, and is far finer than the mesh.
    units, factors = (_MISES @ stresses).astype(np.float32), factors.astype(np.float32)
    moved = moved.astype(np.complex64)
    peak, amplitude, mean = np.empty((3, len(units)))
    stress, deflection = np.zeros((2, factors.shape[1]))
    step = 1 + _VALUES_AT_ONCE // factors.shape[1]
    for start in range(0, len(units), step):
        some = slice(start, start + step)
        paths = (units[some].reshape(3 * len(units[some]), -1) @ factors).reshape(-1, 3, factors.shape[1])
        squares, rows = np.einsum("ncp,ncp->np", paths, paths), np.arange(len(paths))
        peak[some], stress = np.sqrt(squares.max(axis=1)), np.maximum(stress, squares.max(axis=0))
        x, y = (np.ascontiguousarray(part) @ factors for part in (moved[some].real, moved[some].imag))
        deflection = np.maximum(deflection, (x * x + y * y).max(axis=0))
        one = other = paths[rows, :, squares.argmax(axis=1)]
        for _ in range(3):
            one, other = other, paths[rows, :, (squares - 2 * (other[:, None] @ paths)[:, 0]).argmax(axis=1)]
        amplitude[some], mean[some] = np.linalg.norm([one - other, one + other], axis=2) / 2
    # Hopping to the farthest state can stop short of the longest chord, so the worst nodes try every pair.
    for node in np.argsort(amplitude / fatigue + mean / tensile)[-_SEARCHED_IN_FULL:]:
        path = (units[node] @ factors).T[:: 1 + factors.shape[1] // 3000]
        squares = (path**2).sum(axis=1)
        one, other = path[list(divmod(int((squares[:, None] + squares - 2 * path @ path.T).argmax()), len(path)))]
        if np.linalg.norm(one - other) / 2 > amplitude[node]:
            amplitude[node], mean[node] = np.linalg.norm([one - other, one + other], axis=1) / 2
    return Envelope(peak, amplitude, mean, np.sqrt(stress), np.sqrt(deflection))


def from_rest(found: Envelope, fatigue: float, tensile: float) -> Envelope:
    """With each node's cycle running from no load to its peak, wherever that does more harm."""
    half = found.peak / 2
    worse = (half - found.amplitude) / fatigue + (half - found.mean) / tensile > 0
    return found._replace(amplitude=np.where(worse, half, found.amplitude), mean=np.where(worse, half, found.mean))
