"""The least diameter of a round pin or shaft by each formula. Diameters are m."""

from __future__ import annotations

import math

import numpy as np

from ...analysis.results import Array
from ...models.linkage.model import Pin
from .part import DEFAULT_LENGTH

DEFAULT_BENDING_STRESS = 160e6
TORSION = math.sqrt(0.75)  # von Mises: a torque stresses a round section as a bending moment of this share of it

# Parallel pins (ISO 8734) up to 12 mm, then clevis pins (ISO 2341), in mm.
STANDARD_DIAMETERS = (
    *(1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20),
    *(22, 24, 27, 30, 33, 36, 40, 45, 50, 55, 60, 70, 80, 90, 100),
)
_STANDARD = tuple(d / 1000 for d in STANDARD_DIAMETERS)


def arm(pin: Pin) -> float:
    """The bending moment for each newton, in m: l for a cantilever, and l / 4 between two supports."""
    return (pin.length or DEFAULT_LENGTH) / (4 if pin.support == "both ends" else 1)


def in_bending(pin: Pin, moment: Array | float) -> Array:
    """d = (32 M / π σ)^(1/3), under a bending `moment` (N·m)."""
    return np.asarray(np.cbrt(32 * moment / (math.pi * (pin.bending_stress or DEFAULT_BENDING_STRESS))))


def in_shear(pin: Pin, force: Array | float, allowed: float) -> Array:
    """d = (4 F / n π τ)^(1/2), over n = 1 or 2 sections."""
    return np.asarray(np.sqrt(4 * force / ((2 if pin.support == "both ends" else 1) * math.pi * allowed)))


def least_diameters(pin: Pin, force: Array) -> dict[str, Array]:
    """The least diameter under each `force` (N) across the pin, in bending and, if it has an allowable, in shear."""
    least = {"bending": in_bending(pin, force * arm(pin))}
    if pin.shear_stress:
        least["shear"] = in_shear(pin, force, pin.shear_stress)
    return least


def rounded_up(least: float, pin: Pin) -> float:
    """The next diameter on hand, else the next standard one."""
    on_hand = (*pin.diameters, *_STANDARD)
    return next((d for d in on_hand if suffices(d, least)), math.ceil(least * 100) / 100)


def suffices(diameter: float, least: float) -> bool:
    """Whether a diameter is enough. A tie is, whichever way it was rounded."""
    return diameter >= least * (1 - 1e-9)
