"""Peaks and means over the whole cycle, which do not depend on the positions that were asked for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..models.model import Condition
from .extrema import crossings, maxima
from .mechanism import Batch, Mechanism
from .phases import crank_motion, last_phase, phases_at
from .results import Array, Peak

# Gauss-Legendre points of order five on [0, 1], after the interval's own start, which has no weight.
_NODES = np.array([0, 0.046910077030668, 0.2307653449471585, 0.5, 0.7692346550528415, 0.953089922969332])
_WEIGHTS = np.array(
    [0, 0.1184634425280945, 0.2393143352496832, 64 / 225, 0.2393143352496832, 0.1184634425280945]
)

# The last columns of the surveyed signals. Before them stands the force at each end of each joint.
TORQUE, SHAKING_FORCE, SHAKING_MOMENT, POWER, FRICTION_GAIN = range(-5, 0)


class Survey:
    """A fine scan of one cycle. Nothing is computed until it is asked for."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.drive = mechanism.linkage.model.drive

    def solve(self, phases: Array) -> Batch:
        """Motion and reactions at these phases of the drive."""
        return self.mechanism.solve(*crank_motion(self.drive, phases))

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        edges, end = phases_at(self.drive, self._edges()), last_phase(self.drive)
        if self.drive.harmonic:
            edges = np.concatenate([edges, end - edges, np.linspace(0, end, 91)])
        edges = np.unique(np.clip(np.append(edges, np.linspace(0, end, 17)).round(10), 0, end))
        widths = np.diff(edges)[:, None]
        return np.append(edges[:-1, None] + widths * _NODES, edges[-1]), np.append(widths * _WEIGHTS / end, 0)

    @property
    def phases(self) -> Array:
        """The phases of the scan: at most 0.6° apart, and on both sides of every corner of a load."""
        return self._quadrature[0]

    @cached_property
    def scan(self) -> Batch:
        """The solution at `phases`."""
        return self.solve(self.phases)

    def mean(self, values: Array) -> float:
        """The mean over time of a signal given at `phases`."""
        return float(self._quadrature[1] @ values)

    def maxima(self, signals: Callable[[Batch], Array]) -> list[Peak]:
        """The largest value of each column of `signals`, with its crank angle."""
        values, phases = maxima(lambda at: signals(self.solve(at)), self.phases, signals(self.scan))
        angles = crank_motion(self.drive, phases)[0]
        return [Peak(*peak) for peak in zip(values.tolist(), angles.tolist(), strict=True)]

    def peak(self, column: int) -> Peak:
        """The peak of an end's force, or of one of the named signals."""
        return self._peaks[column]

    def peak_moment(self, pair: int) -> Peak:
        """The peak of a slider's moment."""
        return self._peak_moments[pair]

    def shaking_moment(self, batch: Batch) -> Array:
        """The moment of the inertia forces about the crank's pivot, in N·m."""
        pivot = self.mechanism.program.pairs["at_by"][0]
        moment: Array = (
            batch.totals["shaking_moment"] - (pivot.conjugate() * batch.totals["shaking_force"]).imag
        )
        return moment

    @cached_property
    def _peaks(self) -> list[Peak]:
        return self.maxima(self._magnitudes)

    @cached_property
    def _peak_moments(self) -> dict[int, Peak]:
        sliders = [index for index, pair in enumerate(self.mechanism.linkage.pairs) if pair.kind == "slider"]
        return dict(zip(sliders, self.maxima(lambda batch: np.abs(batch.moments[:, sliders])), strict=True))

    def _magnitudes(self, batch: Batch) -> Array:
        totals, torque = batch.totals, batch.totals["torque"]
        named = [
            torque,
            totals["shaking_force"],
            self.shaking_moment(batch),
            torque * batch.crank[1],
            totals["gain"],
        ]
        return np.abs(np.column_stack([batch.ends, *named]))

    def _edges(self) -> Array:
        """The crank angles between which the reactions are smooth, friction's reversals apart."""
        knots = self.mechanism.knots["angle"][:, 1]
        corners = [np.empty(0)]
        for load in self.mechanism.linkage.model.loads:
            corners.append(knots[0] + (np.array(load.angles) - knots[0]) % math.tau)
            if load.only_when:
                corners += self._switches(load.only_when, knots)
        angles = np.concatenate(corners)
        angles = np.concatenate([angles - 1e-9, angles + 1e-9])
        return np.concatenate([knots, angles[(knots[0] < angles) & (angles < knots[-1])]])

    def _switches(self, condition: Condition, knots: Array) -> list[Array]:
        def coordinate(angles: Array) -> Array:
            at = self.mechanism.linkage.positions(self.mechanism.solve(angles).states, condition.point)
            return np.asarray(at.imag if condition.axis else at.real)

        def beyond(bound: float) -> Array:
            return crossings(lambda angles: coordinate(angles) - bound, knots)

        return [beyond(bound) for bound in (condition.above, condition.below) if math.isfinite(bound)]
