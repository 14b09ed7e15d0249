"""Forces that the planar analysis leads past a pin or a shaft, although they may bend the real one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.kinetostatics.applied_loads import strut_pull
from ...analysis.kinetostatics.scan import Scan
from ..findings import listed
from .criteria import TORSION, arm, in_bending, suffices
from .shaft import COAXIAL

if TYPE_CHECKING:
    from .sizing import PinSize

_NOTICEABLY = 1.2  # times the force that it is sized for


def bypass_warnings(size: PinSize, scan: Scan) -> Iterator[str]:
    """Where such a force would take more than the pin's diameter."""
    yield from _in_other_planes(size, scan)
    yield from _hooked_on(size, scan)


def _least(size: PinSize, force: float, torque: float) -> float:
    """In m. How the force turns about the pin is not known, so against fatigue it counts as fully reversed."""
    pin = size._part.as_sized
    least = float(in_bending(pin, math.hypot(force * arm(pin), TORSION * torque)))
    return max(least, math.cbrt(32 * force * arm(pin) / (math.pi * (pin.fatigue_stress or math.inf))))


def _in_other_planes(size: PinSize, scan: Scan) -> Iterator[str]:
    """The wheels and throws of one shaft lie side by side, so forces that cancel in the plane still bend it."""
    if (shaft := size.shaft) is None:
        return
    chain, show = scan.mechanism.chain, scan.mechanism.chain.model.units.show
    ends = {joint: end for (joint, body), end in chain.ends.items() if body == shaft.link and joint not in size.joints}
    force = max(scan.peak(end).value for end in ends.values()) if len(ends) > 1 else 0.0
    if not _NOTICEABLY * size.force < force < math.inf:
        return
    if not suffices(max(size._built, shaft.min_diameter), least := _least(size, force, shaft.torque)):
        yield (
            f"as a shaft it is bent only by the net force, but {listed(list(ends))} "
            f"put up to {show(force, 'force', 3)} each on '{shaft.link}'. If they lie in different planes it needs up "
            f"to {show(least, 'length', 3)} at its `length`; check it with their true places along it"
        )


def _hooked_on(size: PinSize, scan: Scan) -> Iterator[str]:
    chain, model, pull = scan.mechanism.chain, scan.mechanism.chain.model, 0.0
    seats = size._part.seats
    for strut in model.struts:
        ends = (end for end in strut.ends if end.body in seats)
        if any(math.dist(model.point_on(end.body, end.point), seats[end.body]) < COAXIAL for end in ends):
            pull += float(np.abs(strut_pull(chain, scan.batch, strut)).max())
    if (force := size.force + pull) <= _NOTICEABLY * size.force:
        return
    if not suffices(size._built, least := _least(size, force, 0.0)):
        yield (
            f"a spring or damper ends here, and is taken to be fixed to its link. If it hangs on the pin, it adds up "
            f"to {model.units.show(pull, 'force', 3)}, which takes up to {model.units.show(least, 'length', 3)}"
        )
