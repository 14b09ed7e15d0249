"""Warnings about results that are right for rigid links, but that a real machine may not follow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...models.linkage.model import Anchor
from ...models.linkage.plausibility import sleeve_warning
from ..kinematics.singularities import change_points_passed, near_singular
from .applied_loads import load_argument
from .contacts import unit_reaction
from .scan import FRICTION_GAIN, Scan

_NEAR_LOCKING = 0.5
LIFTS_OFF = "its follower lifts off, so the results are not those of the real machine"


def cycle_warnings(scan: Scan) -> Iterator[str]:
    """What the user should know before trusting the cycle."""
    yield from near_singular(scan.mechanism)
    yield from change_points_passed(scan.mechanism)
    yield from open_reactions(scan)
    yield from _lifted_followers(scan)
    yield from doubts(scan)


def doubts(scan: Scan) -> Iterator[str]:
    """Where the loads, racks, friction or springs are not as the model takes them, however the speed may vary."""
    yield from _tables_exceeded(scan)
    yield from _racks_out_of_mesh(scan)
    if scan.mechanism.chain.model.has_friction:
        yield from _friction(scan)
    if scan.mechanism.chain.model.struts:
        yield from _meeting_ends(scan)


def open_reactions(scan: Scan) -> Iterator[str]:
    """The reactions that statics does not settle."""
    mechanism, chain = scan.mechanism, scan.mechanism.chain
    if mechanism.passed:
        ends, pairs = scan.unbounded
        names = [joint for (joint, _), end in chain.ends.items() if end in ends]
        if joints := ", ".join(dict.fromkeys([*names, *(chain.pairs[row].joint for row in pairs)])):
            yield (
                f"at the change point rigid links give reactions without bound at {joints}, so these have no peak. The "
                "real ones depend on clearance and stiffness, and values near that position mean nothing"
            )
    if any(group.is_redundant for group in chain.groups):
        joints = ", ".join(chain.self_stressed(mechanism.start.state))
        yield (
            f"a link or a joint is redundant, so the reactions at {joints} are statically indeterminate. They are "
            "shared so that the sum of their squares is least, as equally stiff joints with "
            "a perfect fit would share them; any error of length adds to them"
        )


def _tables_exceeded(scan: Scan) -> Iterator[str]:
    chain = scan.mechanism.chain
    for number, load in enumerate(chain.model.loads):
        if load.against is not None:
            wound = np.abs(load_argument(chain, scan.batch.states, number) - np.mean(load.angles)).max()
            if wound > 1.001 * np.pi:
                yield f"the torsion spring on {load.link} is wound as far as {np.degrees(wound):.0f}° from its `angle`"
        elif load.period is None and len(set(load.values)) > 1:
            values = load_argument(chain, scan.batch.states, number) if load.over else scan.batch.crank[0]
            beyond = np.maximum(load.angles[0] - values, values - load.angles[-1])
            if beyond.max() > 1e-4 * (load.angles[-1] - load.angles[0]):
                yield (
                    f"the table of the load on {load.link} does not reach the position at "
                    f"{chain.where(scan.batch.crank[0, beyond.argmax()])}; beyond its ends their values are held"
                    + (", unless it is given a `period`" if load.over and load.over.kind == "angle" else "")
                )


def _racks_out_of_mesh(scan: Scan) -> Iterator[str]:
    chain, states = scan.mechanism.chain, scan.mechanism.knots
    for gear in chain.model.gears.values():
        if gear.kind == "rack":
            pinion = unit_reaction(chain, states, chain.rows[gear.name])
            rack = chain.positions(states, Anchor(gear.links[1], gear.centres[1]))
            heights = ((pinion.at - rack) / pinion.force).imag
            worst = float(heights[np.abs(heights - gear.radii[0]).argmax()])
            if abs(worst - gear.radii[0]) > 0.01 * abs(gear.radii[0]):
                found, wanted = (chain.model.units.show(it, "length") for it in (worst, gear.radii[0]))
                yield (
                    f"gears.{gear.name}: the pinion's centre is {found} to the left of the rack's pitch line, and its "
                    f"`radius` and `side` say {wanted}; the results follow those two"
                )


def _lifted_followers(scan: Scan) -> Iterator[str]:
    chain = scan.mechanism.chain
    for name, cam in chain.model.cams.items():
        pushes = scan.batch.moments[:, chain.rows[name]]
        if not cam.groove and pushes.min() < -1e-6 * np.abs(pushes).max():
            yield f"cams.{name}: {LIFTS_OFF}"


def _meeting_ends(scan: Scan) -> Iterator[str]:
    lengths = np.abs(scan.strut_spans(scan.batch))
    for strut, length in zip(scan.mechanism.chain.model.struts, lengths.T, strict=True):
        if (strut.damping or strut.free_length) and length.min() < 0.01 * length.max():
            where = scan.mechanism.chain.where(scan.batch.crank[0, length.argmin()])
            yield (
                f"the ends {strut.ends[0].point} and {strut.ends[1].point} of a spring or damper all but meet at "
                f"{where}, where its force swings round at once"
            )


def _friction(scan: Scan) -> Iterator[str]:
    chain = scan.mechanism.chain
    if scan.drive.speed == 0:
        yield "at zero speed friction has no direction and is left out; give a small rpm to include it"
        return
    gain = scan.peak(FRICTION_GAIN)
    if gain.value > _NEAR_LOCKING:
        yield (
            f"close to self-locking at {chain.where(gain.angle)}: about {1 / gain.value:.1f} times "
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
