"""Warnings about results that are right for rigid links, but that a real machine may not follow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...models.linkage.plausibility import sleeve_warning
from ..kinematics.continuation import degrees
from ..kinematics.singularities import near_singular
from .scan import FRICTION_GAIN, Scan

_NEAR_LOCKING = 0.5


def cycle_warnings(scan: Scan) -> Iterator[str]:
    """What the user should know before trusting the cycle."""
    yield from near_singular(scan.mechanism)
    if scan.mechanism.chain.model.has_friction:
        yield from _friction(scan)
    if scan.mechanism.chain.model.struts:
        yield from _meeting_ends(scan)


def _meeting_ends(scan: Scan) -> Iterator[str]:
    lengths = np.abs(scan.strut_spans(scan.batch))
    for strut, length in zip(scan.mechanism.chain.model.struts, lengths.T, strict=True):
        if (strut.damping or strut.free_length) and length.min() < 0.01 * length.max():
            yield (
                f"the ends {strut.ends[0].point} and {strut.ends[1].point} of a spring or damper all but meet at a "
                f"crank angle of {degrees(scan.batch.crank[0, length.argmin()])}, where its force swings round at once"
            )


def _friction(scan: Scan) -> Iterator[str]:
    chain = scan.mechanism.chain
    if scan.drive.speed == 0:
        yield "at zero speed friction has no direction and is left out; give a small rpm to include it"
        return
    gain = scan.peak(FRICTION_GAIN)
    if gain.value > _NEAR_LOCKING:
        yield (
            f"close to self-locking at a crank angle of {degrees(gain.angle)}: about {1 / gain.value:.1f} times "
            "this friction would jam the linkage"
        )
    for index, pair in enumerate(chain.pairs):
        slider = chain.model.sliders.get(pair.joint)
        if slider and slider.friction and slider.length and (warning := sleeve_warning(chain.model, slider)):
            yield warning
        if slider and slider.friction and slider.length is None:
            force = scan.peak(chain.ends[pair.joint, pair.on]).value
            if np.abs(scan.batch.moments[:, index]).max() > 1e-3 * force * chain.program.size:
                yield (
                    f"sliders.{slider.name}: carries a moment, whose friction is left out; "
                    "to include it, give the block's `length`, with `point` at its middle"
                )
