"""The torque that a pivot passes if it is its link's shaft."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.applied_loads import applied_load
from ...analysis.kinetostatics.contacts import contact
from ...analysis.kinetostatics.duties import drive_signals
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models import Model
from ...models.linkage.model import GROUND, XY

COAXIAL = 1e-9  # m

_MOST_IN_ANY_ORDER = 5


class Twist(NamedTuple):
    """A torque on `link` about its pivot `at` (m, in its frame). `name` is that of its source, or a load's number."""

    source: Literal["drive", "load", "gears", "cam"]
    name: str
    link: str
    at: XY


def twists_at(model: Model, seats: Mapping[str, XY]) -> Iterator[Twist]:
    """The torques that may pass through the pivot for which these bodies have their holes at these places."""

    def turned(on: str, by: str) -> list[str]:
        """A couple acts at the pin between its two bodies. If there is none, it comes in by their pivots."""
        if on in seats and by in seats:
            return [on]
        is_elsewhere = any({on, by} <= set(pin.bodies) for pin in model.pins.values())
        return [] if is_elsewhere or GROUND not in seats else [it for it in (on, by) if it in seats]

    for name, drive in model.drives.items():
        for link in turned(drive.coordinate.on, drive.coordinate.by) if drive.turns else ():
            yield Twist("drive", name, link, seats[link])
    for number, load in enumerate(model.loads if GROUND in seats else ()):
        for link in turned(load.link, load.against or GROUND) if any(row[2] for row in load.values) else ():
            yield Twist("load", str(number), link, seats[link])
    for name, gear in model.gears.items():
        for link, centre in list(zip(gear.links, gear.centres, strict=True))[: 1 if gear.kind == "rack" else 2]:
            if link != GROUND and link in seats and math.dist(seats[link], model.point_on(link, centre)) < COAXIAL:
                yield Twist("gears", name, link, seats[link])
    for name, cam in model.cams.items():
        if GROUND in seats and cam.link != GROUND and cam.link in seats:
            yield Twist("cam", name, cam.link, seats[cam.link])


def shaft_torques(chain: Chain, batch: Batch, twists: Sequence[Twist]) -> Array:
    """The torques (N·m) that a section of a link's shaft may carry, (n, k): any of its `twists`, or their sum."""
    torques = [torque for twist in twists for torque in _torques(chain, batch, twist)]
    counts = range(1, len(torques) + 1) if len(torques) <= _MOST_IN_ANY_ORDER else (1, len(torques))
    sums = [np.sum(some, axis=0) for count in counts for some in combinations(torques, count)]
    return np.column_stack(sums or [np.zeros(len(batch.states))])


def _torques(chain: Chain, batch: Batch, twist: Twist) -> Iterator[Array]:
    model, (source, name, link, at) = chain.model, twist
    if source == "load":
        yield applied_load(chain, batch, int(name))[1] * (1 if model.loads[int(name)].link == link else -1)
    elif source == "drive":
        # The rotor takes its share before the shaft does. The flywheel may sit at either end.
        body, effort = model.links[link], drive_signals(chain, batch, name)[2]
        flywheel = body.flywheel.inertia if body.flywheel else 0.0
        sign = 1 if model.drives[name].coordinate.on == link else -1
        yield sign * effort - (body.added_inertia - flywheel) * batch.crank[2]
        if flywheel:
            yield -flywheel * batch.crank[2]
    else:
        state, (force, place, moment) = batch.states[:, chain.bodies[link]], contact(chain, batch, chain.rows[name])
        arm = place - state["origin"] - state["turn"] * complex(*at)
        yield (moment + (arm.conj() * force).imag) * (1 if chain.pairs[chain.rows[name]].on == link else -1)
