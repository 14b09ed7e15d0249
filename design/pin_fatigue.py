"""Fatigue of a pin in bending, from the load cycle as the pin itself sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analysis import Cycle
from ..analysis.extrema import maxima
from ..analysis.kernels.layout import Records
from ..analysis.mechanism import Batch
from ..analysis.results import Array, read_only
from ..models.model import GROUND, Pin

_DIRECTIONS = np.radians(np.arange(-2.0, 183, 2))  # opposite fibres have opposite stresses


@dataclass(frozen=True, eq=False)
class Fatigue:
    """The worst fibre of a pin, under the force of `body`.

    The force's part along `direction` (rad, in the frame of the body that the pin is `fixed_in`) stretches that
    fibre, with `force_amplitude` about `force_mean` (N). `amplitude`, `mean` and `stress` (n,) are in Pa, in a pin
    of `diameter` (m), the one built. `usage` is amplitude / `fatigue_stress` + mean / `tensile_stress`, at most 1.
    """

    body: str
    fixed_in: str
    direction: float
    force_amplitude: float
    force_mean: float
    fatigue_stress: float
    tensile_stress: float
    diameter: float
    amplitude: float
    mean: float
    usage: float
    stress: Array


class FibreLoad(NamedTuple):
    """The force (N) that stretches the worst fibre; `values` (n,) is at the cycle's positions.

    `allowables` are those of amplitude and mean (Pa), and `arm` (m) turns a force into its bending moment.
    """

    body: str
    direction: float
    amplitude: float
    mean: float
    values: Array
    allowables: tuple[float, float]
    arm: float

    @property
    def least_diameter(self) -> float:
        """On Goodman's line: d = (32 (Mₐ / σₐ + Mₘ / σₘ) / π)^(1/3), in m."""
        return math.cbrt(
            32 / math.pi * self.arm * (self.amplitude / self.allowables[0] + self.mean / self.allowables[1])
        )

    def in_pin(self, pin: Pin, diameter: float) -> Fatigue:
        """The stresses in a pin of this `diameter` (m)."""
        per_newton = 32 * self.arm / (math.pi * diameter**3)
        return Fatigue(
            *(self.body, pin.carrier, self.direction, self.amplitude, self.mean, *self.allowables, diameter),
            amplitude=per_newton * self.amplitude,
            mean=per_newton * self.mean,
            usage=(self.least_diameter / diameter) ** 3,
            stress=read_only(per_newton * self.values),
        )


def worst_fibre(pin: Pin, cycle: Cycle, allowables: tuple[float, float], arm: float) -> FibreLoad:
    """The fibre nearest to Goodman's line. Of three or more bodies, each one's force is tried alone."""
    bodies = [body for body in pin.bodies if body != pin.carrier or len(pin.bodies) > 2]
    return max((_under(body, pin, cycle, allowables, arm) for body in bodies), key=lambda load: load.least_diameter)


def _under(body: str, pin: Pin, cycle: Cycle, allowables: tuple[float, float], arm: float) -> FibreLoad:
    survey, joint = cycle._survey, cycle.joints[pin.name]
    linkage = survey.mechanism.linkage

    def seen(batch: Batch) -> Records:
        turn = batch.states["turn"][:, linkage.bodies[pin.carrier]]
        return np.asarray(-batch.ends[:, linkage.ends[pin.name, body]] / turn)

    scanned = seen(survey.scan)

    def usage(directions: Array) -> Array:
        along = np.outer(np.cos(directions), scanned.real) + np.outer(np.sin(directions), scanned.imag)
        high, low = along.max(axis=1, keepdims=True), along.min(axis=1, keepdims=True)
        return np.asarray((high - low) / allowables[0] + np.abs(high + low) / allowables[1])

    axis = np.exp(1j * maxima(usage, _DIRECTIONS, usage(_DIRECTIONS))[1][0])
    high, back = (peak.value for peak in survey.maxima(lambda batch: np.outer((seen(batch) / axis).real, [1, -1])))
    axis *= 1 if high >= back else -1
    force = joint.forces_on_pin[body].force if joint.forces_on_pin else joint.force * (1 if body == joint.by else -1)
    turned = 0.0 if pin.carrier == GROUND else cycle.links[pin.carrier].angle
    values = (force @ np.array([1, 1j]) / (axis * np.exp(1j * turned))).real
    return FibreLoad(body, float(np.angle(axis)), (high + back) / 2, abs(high - back) / 2, values, allowables, arm)
