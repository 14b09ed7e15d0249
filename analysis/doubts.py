"""Warnings about results that are right for rigid links, but that a real machine may not follow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..models.plausibility import sleeve_doubt
from .survey import FRICTION_GAIN, Survey
from .track import degrees

_NEAR_LOCKING = 0.5
_SHARP_STEP = 2e-3  # rad; the track slows to this within about a degree of a singular position


def doubts(survey: Survey) -> Iterator[str]:
    """What the user should know before trusting the cycle."""
    yield from _near_singular(survey)
    if survey.mechanism.linkage.model.has_friction:
        yield from _friction(survey)
    if survey.mechanism.linkage.model.struts:
        yield from _meeting_ends(survey)


def _meeting_ends(survey: Survey) -> Iterator[str]:
    lengths = np.abs(survey.strut_spans(survey.scan))
    for strut, length in zip(survey.mechanism.linkage.model.struts, lengths.T, strict=True):
        if (strut.damping or strut.free_length) and length.min() < 0.01 * length.max():
            yield (
                f"the ends {strut.ends[0].point} and {strut.ends[1].point} of a spring or damper all but meet at a "
                f"crank angle of {degrees(survey.scan.crank[0, length.argmin()])}, where its force swings round at once"
            )


def _near_singular(survey: Survey) -> Iterator[str]:
    mechanism = survey.mechanism
    # The first steps of a track are short only because they start so; its last is whatever remained.
    angles = mechanism.knots["angle"][:: 1 if survey.drive.travel > 0 else -1, 1][3:-1]
    steps = np.abs(angles[1:] - angles[:-1])
    if len(steps) and steps.min() < _SHARP_STEP:
        yield (
            f"near a crank angle of {degrees(angles[steps.argmin()])} the linkage is close to a dead point or a "
            "change point; there, small errors of length, clearance and stiffness change the forces greatly"
        )


def _friction(survey: Survey) -> Iterator[str]:
    linkage = survey.mechanism.linkage
    if survey.drive.speed == 0:
        yield "at zero speed friction has no direction and is left out; give a small rpm to include it"
        return
    gain = survey.peak(FRICTION_GAIN)
    if gain.value > _NEAR_LOCKING:
        yield (
            f"close to self-locking at a crank angle of {degrees(gain.angle)}: about {1 / gain.value:.1f} times "
            "this friction would jam the linkage"
        )
    for index, pair in enumerate(linkage.pairs):
        slider = linkage.model.sliders.get(pair.joint)
        if slider and slider.friction and slider.length and (doubt := sleeve_doubt(linkage.model, slider)):
            yield doubt
        if slider and slider.friction and slider.length is None:
            force = survey.peak(linkage.ends[pair.joint, pair.on]).value
            if np.abs(survey.scan.moments[:, index]).max() > 1e-3 * force * linkage.program.size:
                yield (
                    f"sliders.{slider.name}: carries a moment, whose friction is left out; "
                    "to include it, give the block's `length`, with `point` at its middle"
                )
