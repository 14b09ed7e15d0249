"""What happens where a follower touches its cam, over a solved cycle."""

from __future__ import annotations

import math

import numpy as np

from ...analysis.extrema import maxima
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinematics.phases import crank_motion
from ...analysis.kinetostatics.contacts import curve_argument, unit_reaction
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models.linkage.cam_shapes import Places, flank, polar_surface
from ...models.linkage.transmissions import Cam

MOST_SPEED = 10.0  # times the model's, up to which lift-off is sought
_CREEPING = 1e-6  # of the speed; at rest, friction would have no direction


def normal_force(chain: Chain, cam: Cam, batch: Batch) -> Array:
    """In N, (n,): positive while the cam pushes its follower away."""
    row = chain.rows[cam.name]
    return np.asarray(batch.moments[:, row] * np.abs(unit_reaction(chain, batch.states, row).force))


def _touching(chain: Chain, cam: Cam, batch: Batch) -> Places:
    """The contact on a flat face, or a roller's middle, in the frame."""
    row, own = chain.rows[cam.name], batch.states[:, chain.bodies[cam.link]]
    return np.asarray(own["origin"] + own["turn"] * flank(cam, curve_argument(chain, batch.states, row), 0))


def pressure_angle(chain: Chain, cam: Cam, batch: Batch) -> Array:
    """The angle (rad, (n,)) between the contact's normal and the way in which the follower is free to go there.

    That way is how the follower would give if the cam grew a little, which also holds in a dwell.
    """
    row, states, groups = chain.rows[cam.name], batch.states, chain.program.groups
    index = int(np.searchsorted(groups["first_pair"], row, "right")) - 1
    gives = np.linalg.pinv(chain.jacobians(index, states))[:, :, chain.program.pairs["row"][row]]
    at, way = _touching(chain, cam, batch), np.zeros(len(states), complex)
    for name, sense in ((cam.follower, 1), (cam.link, -1)):
        if name in chain.groups[index].links:
            column = 3 * (chain.bodies[name] - int(groups["first_body"][index]))
            x, y, turn = gives[:, column : column + 3].T
            way += sense * (x + 1j * y + 1j * turn * (at - states["origin"][:, chain.bodies[name]]))
    seen = way / unit_reaction(chain, states, row).force
    return np.asarray(np.arctan2(np.abs(seen.imag), np.abs(seen.real)))


def along_face(chain: Chain, cam: Cam, batch: Batch) -> Array:
    """How far (m, (n,)) the contact is from the follower's point, in the direction of its flat face."""
    point = unit_reaction(chain, batch.states, chain.rows[cam.name]).at
    line = batch.states["turn"][:, chain.bodies[cam.follower]] * np.exp(1j * (cam.face or 0.0))
    return np.asarray(((_touching(chain, cam, batch) - point) / line).real)


def hertz_stress(chain: Chain, cam: Cam, batch: Batch, modulus: float) -> Array:
    """√(N E κ / (π w)) in Pa, (n,), where κ is the sum of both curvatures and E the contact's `modulus`."""
    direction = curve_argument(chain, batch.states, chain.rows[cam.name])
    force, values = normal_force(chain, cam, batch), cam.curve.at(direction)
    if cam.roller is None:
        radius = values[0] + values[2]
    else:  # a roller that is pulled bears on the outer flank
        radius = cam.roller * (1 - np.sign(force) * cam.roller * polar_surface(direction, values).curvature)
    pressing = np.abs(force) if cam.groove else np.maximum(force, 0)
    return np.asarray(np.sqrt(pressing * modulus / (math.pi * (cam.width or 0.0) * np.where(pressing, radius, 1))))


def lift_off_share(scan: Scan, cam: Cam, noise: float) -> float | None:
    """The least share of the speed at which the contact force falls below -`noise` (N); None up to MOST_SPEED."""
    from scipy.optimize import brentq

    def pull(share: float, refined: bool = True) -> float:
        def signal(phases: Array) -> Array:
            angle, speed, acceleration = crank_motion(scan.drive, phases)
            batch = scan.mechanism.solve(angle, speed * share, acceleration * share**2)
            return -normal_force(scan.mechanism.chain, cam, batch)[:, None] - noise

        values = signal(scan.phases)
        return float(maxima(signal, scan.phases, values)[0][0] if refined else values.max())

    below = 0.0
    for share in (_CREEPING, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, MOST_SPEED):
        if pull(share, refined=share == 1) > 0:
            return below and (below if pull(below) > 0 else float(brentq(pull, below, share, rtol=1e-7)))
        below = share
    return None
