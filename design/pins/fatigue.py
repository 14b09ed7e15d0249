"""Fatigue of a pin or a shaft, from the load cycle as the pin itself sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analysis.extrema import maxima
from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array, read_only
from ...models.linkage.model import Pin
from .criteria import DEFAULT_BENDING_STRESS, TORSION, arm
from .part import PinPart
from .shaft import shaft_torques

_DIRECTIONS = np.radians(np.arange(-2.0, 183, 2))  # opposite fibres have opposite stresses


@dataclass(frozen=True, eq=False)
class Fatigue:
    """The worst fibre of a pin, under the force of `body`.

    The force's part along `direction` (rad, in the frame of the body that the pin is `fixed_in`) stretches that
    fibre, with `force_amplitude` about `force_mean` (N). `amplitude`, `mean` and `stress` (n,) are in Pa, in a pin
    of `diameter` (m), the one built. `usage` is amplitude / `fatigue_stress` + mean / `tensile_stress`, at most 1.
    In a shaft, `amplitude` and `mean` are von Mises's, with the torsion.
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
    """The force (N) of these `bodies` that stretches the worst fibre, as (amplitude, mean), and likewise the torque."""

    pin: Pin
    bodies: tuple[str, ...]
    direction: float
    force: tuple[float, float]
    torque: tuple[float, float]

    @property
    def moments(self) -> Array:
        """The equivalent bending moment's amplitude and mean, in N·m."""
        return np.hypot(np.multiply(self.force, arm(self.pin)), np.multiply(self.torque, TORSION))

    @property
    def least_diameter(self) -> float:
        """On Goodman's line: d = (32 (Mₐ / σₐ + Mₘ / σₘ) / π)^(1/3), in m."""
        return math.cbrt(32 / math.pi * float((self.moments / _allowables(self.pin)).sum()))

    def in_pin(self, diameter: float, force: Records) -> Fatigue:
        """The stresses in a pin of this `diameter` (m), under the bodies' `force` (n,) in the carrier's frame."""
        per_moment = 32 / (math.pi * diameter**3)
        amplitude, mean = (per_moment * self.moments).tolist()
        return Fatigue(
            *(" + ".join(self.bodies), self.pin.carrier, self.direction, *self.force, *_allowables(self.pin), diameter),
            amplitude=amplitude,
            mean=mean,
            usage=(self.least_diameter / diameter) ** 3,
            stress=read_only(per_moment * arm(self.pin) * (force * np.exp(-1j * self.direction)).real),
        )


def _allowables(pin: Pin) -> tuple[float, float]:
    """What is allowed in bending is below the tensile strength, so as a default it errs on the safe side."""
    return pin.fatigue_stress or math.inf, pin.tensile_stress or pin.bending_stress or DEFAULT_BENDING_STRESS


def worst_fibre(part: PinPart, pin: Pin, scan: Scan) -> FibreLoad:
    """The fibre nearest to Goodman's line, in the worst order of the bodies. `pin` is the part's, with its length."""
    chain = scan.mechanism.chain
    # A stroke that goes one way is repeated from the unloaded state.
    floor = 0.0 if scan.mechanism.is_one_way else -math.inf

    def seen(batch: Batch, sections: list[tuple[str, ...]]) -> Records:
        return np.asarray(
            part.forces(chain, batch.ends, sections) / batch.states["turn"][:, [chain.bodies[pin.carrier]]]
        )

    def cycle_of(high: Array, back: Array) -> Array:
        """Amplitude and mean, from the highest value and the highest of its opposite."""
        high, back = np.maximum(high, floor), np.maximum(back, floor)
        return np.array([(high + back) / 2, np.abs(high - back) / 2])

    twists = np.zeros((2, 1))
    if pin.shaft:
        passed = part.twists_of(pin.carrier)
        peaks = scan.maxima(lambda batch: np.asarray(np.kron([1, -1], shaft_torques(chain, batch, passed))))
        twists = cycle_of(*np.reshape([peak.value for peak in peaks], (2, -1)))

    def usage(directions: Array, force: Records) -> Array:
        """(directions, torques)."""
        along = np.outer(np.cos(directions), force.real) + np.outer(np.sin(directions), force.imag)
        bent = arm(pin) * cycle_of(along.max(axis=1), -along.min(axis=1))
        return np.tensordot(1 / np.array(_allowables(pin)), np.hypot(bent[..., None], TORSION * twists[:, None]), 1)

    def under(bodies: tuple[str, ...], force: Records) -> FibreLoad:
        values, directions = maxima(lambda at: usage(at, force), _DIRECTIONS, usage(_DIRECTIONS, force))
        axis, twist = np.exp(1j * directions[values.argmax()]), twists[:, values.argmax()]
        high, back = (peak.value for peak in scan.maxima(lambda batch: (seen(batch, [bodies]) / axis).real * [1, -1]))
        amplitude, mean = cycle_of(np.array(high), np.array(back)).tolist()
        direction = float(np.angle(axis if high >= back else -axis))
        return FibreLoad(pin, bodies, direction, (amplitude, mean), (twist[0], twist[1]))

    scanned = zip(part.sections, seen(scan.batch, part.sections).T, strict=True)
    contenders = sorted(scanned, key=lambda each: -usage(_DIRECTIONS[::3], each[1]).max())[:3]
    return max((under(*each) for each in contenders), key=lambda load: load.least_diameter)
