"""Warnings about results that are right for rigid links, but that a real machine may not follow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..models.plausibility import sleeve_doubt
from .margins import near_singular
from .survey import FRICTION_GAIN, Survey
from .track import degrees

_NEAR_LOCKING = 0.5


def doubts(survey: Survey) -> Iterator[str]:
    """What the user should know before trusting the cycle."""
    yield from near_singular(survey.mechanism)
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
