"""The applied loads at given positions, as the kernels apply them."""

from __future__ import annotations

import numpy as np

from ...models.linkage.model import Strut
from ..kernels.entry_points import couplings, load_values
from ..kernels.records import Records
from ..kinematics.mechanism import Batch
from ..results import Array
from ..structure.chain import Chain


def applied_load(chain: Chain, batch: Batch, number: int) -> tuple[Records, Array]:
    """The force (x + iy in N) and the torque (N·m) of `model.loads[number]`, each (n,)."""
    force, torque = np.empty(len(batch.states), complex), np.empty(len(batch.states))
    load_values(chain.program, number, batch.states, force, torque)
    return force, torque


def strut_pull(chain: Chain, batch: Batch, strut: Strut) -> Records:
    """The force (x + iy in N, (n,)) of a spring or damper on its first end."""
    states, (near, far) = batch.states, strut.ends
    span = chain.positions(states, far) - chain.positions(states, near)
    along = span / np.maximum(np.abs(span), 1e-300)
    parting = (along.conj() * (chain.ratios(states, far) - chain.ratios(states, near))).real * batch.crank[1]
    return np.asarray(along * (strut.stiffness * (np.abs(span) - strut.free_length) + strut.damping * parting))


def load_argument(chain: Chain, states: Records, number: int) -> Array:
    """The value (rad or m, (n,)) of the coordinate that `model.loads[number]` runs over."""
    program, found = chain.program, np.empty((5, len(states)), complex)
    couplings(program, program.coordinates, int(program.loads["over"][number]), states, found)
    return np.asarray(found[0].real)
