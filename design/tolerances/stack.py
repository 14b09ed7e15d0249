"""Adds up the first-order errors of the dimensions and the pins' play."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array, Peak
from ...models.base.frozen import Frozen
from .sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Stack:
    """The errors at n positions, as x + iy; an output's are real.

    `rates` (n, dimensions) are sensitivities. `shift` (n,) is the play of loaded bores, taken up. `reach`
    (n, bores, 3) is the most that each bore can add in x, y and radially, and `loose` (n, bores) says which of them
    carry no force. The sums are (n, 3), for x, y and radially.
    """

    rates: Records
    shift: Records
    reach: Array
    loose: Records

    def worst_case(self, tolerances: Array) -> Array:
        """The largest error that any dimensions within their tolerances give."""
        return _farthest(self.rates * tolerances, np.zeros(len(self.rates), complex))

    def rss(self, tolerances: Array) -> Array:
        """The root of the sum of the squares."""
        return np.asarray(np.linalg.norm(sizes(self.rates * tolerances), axis=1))

    def clearance(self) -> Array:
        """The error from play alone."""
        return sizes(self.shift) + self._rattle

    def any_play(self) -> Array:
        """A bound on the error from play, wherever the pins lie in their bores."""
        return np.asarray(self.reach.sum(axis=1))

    def total_worst_case(self, tolerances: Array) -> Array:
        """The worst case about the position that play gives."""
        return _farthest(self.rates * tolerances, self.shift) + self._rattle

    def total_rss(self, tolerances: Array) -> Array:
        """Play is no matter of chance, so it adds in full."""
        return self.rss(tolerances) + self.clearance()

    @cached_property
    def _rattle(self) -> Array:
        return np.asarray((self.reach * self.loose[..., None]).sum(axis=1))


class Stacker:
    """Makes the stack at any positions of one cycle."""

    def __init__(self, sensitivity: Sensitivity) -> None:
        self.sensitivity, self.scan = sensitivity, Scan(sensitivity.mechanism)
        self._least_force = 1e-9 * float(np.abs(self.scan.batch.ends).max())
        self.sampled = self._stack(self.scan.batch)

    def at(self, batch: Batch) -> Stack:
        """The stack at the positions of `batch`."""
        return self.sampled if batch is self.scan.batch else self._stack(batch)

    def named(self, columns: Array) -> Mapping[str, Array]:
        """The columns of a sum, by component."""
        return Frozen(zip(self.sensitivity.measurand.components, columns.T, strict=False))

    def named_peaks(self, peaks: list[Peak]) -> Mapping[str, Peak]:
        """The peaks of a sum's columns, by component."""
        return Frozen(zip(self.sensitivity.measurand.components, peaks, strict=False))

    def _stack(self, batch: Batch) -> Stack:
        rates, by_bore = self.sensitivity.at(batch.states)
        offsets = self.sensitivity.offsets(batch, self._least_force)
        by_x, by_y = by_bore[..., 0], by_bore[..., 1]
        # A circle of play becomes an ellipse; the last entry is its major half-axis.
        reach = [
            np.hypot(by_x.real, by_y.real),
            np.hypot(by_x.imag, by_y.imag),
            (np.abs(by_x - 1j * by_y) + np.abs(by_x + 1j * by_y)) / 2,
        ]
        plays = np.array([bore.play for bore in self.sensitivity.bores])
        shift = (by_x * offsets.real + by_y * offsets.imag).sum(axis=1)
        return Stack(rates, shift, np.stack(reach, axis=-1) * plays[:, None], offsets == 0)


def sizes(errors: Records) -> Array:
    """|x|, |y| and the length, along a new last axis."""
    return np.stack([np.abs(errors.real), np.abs(errors.imag), np.abs(errors)], axis=-1)


def vertices(parts: Records) -> Records:
    """The corners, (n, 2 parts + 2), of the polygon that the sums of ± `parts` fill.

    Its edges are the parts in the order of their directions, so no search of the box's 2^d corners is needed.
    """
    upwards = np.where((parts.imag < 0) | ((parts.imag == 0) & (parts.real < 0)), -parts, parts)
    edges = np.take_along_axis(upwards, np.argsort(np.angle(upwards), axis=1), axis=1)
    half = 2 * np.cumsum(np.pad(edges, ((0, 0), (1, 0))), axis=1) - edges.sum(axis=1, keepdims=True)
    return np.hstack([half, -half])


def _farthest(parts: Records, centre: Records) -> Array:
    return np.asarray(sizes(vertices(parts) + centre[:, None]).max(axis=1))
