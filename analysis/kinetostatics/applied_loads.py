"""The applied loads at given positions, as the kernels apply them."""

from __future__ import annotations

import math

import numpy as np

from ..kernels.equilibrium import _AT_A_JUMP
from ..kernels.records import STILL_RATIO, Records
from ..kinematics.mechanism import Batch
from ..results import Array
from ..structure.chain import Chain


def applied_load(chain: Chain, batch: Batch, number: int) -> tuple[Records, Array]:
    """The force (x + iy in N) and the torque (N·m) of `model.loads[number]`, each (n,)."""
    load, row = chain.model.loads[number], chain.program.loads[number]
    rows = chain.program.load_rows[row["first_row"] : row["last_row"] + 1]
    angles = rows["angle"][0] + (batch.crank[0] - rows["angle"][0] + _AT_A_JUMP) % math.tau
    acts = np.ones(len(angles), bool)
    if when := load.only_when:
        coordinate = (chain.positions(batch.states, when.point) / 1j**when.axis).real
        acts = (when.above < coordinate) & (coordinate < when.below)
        if when.heading:
            acts &= (chain.ratios(batch.states, when.point) / 1j**when.axis).real * row["heading"] > STILL_RATIO
    force, torque = (acts * np.interp(angles, rows["angle"], rows[part]) for part in ("force", "torque"))
    return force, torque
