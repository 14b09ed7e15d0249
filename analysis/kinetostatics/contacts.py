"""Where and how drives, gears and cams act on their links."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.entry_points import couplings
from ..kernels.records import Records
from ..kinematics.mechanism import Batch
from ..results import Array
from ..structure.chain import Chain


class Contact(NamedTuple):
    """What body `on` of a pair feels, each (n,): a `force` (x + iy in N) `at` a place (m), and a `moment` (N·m).

    The other body feels the opposite at the same place. For gears that place is the centre of `on`, and for a cam the
    follower's point.
    """

    force: Records
    at: Records
    moment: Array


def unit_reaction(chain: Chain, states: Records, row: int) -> Contact:
    """That of a unit of the reaction in a drive, gear or cam, without the gears' spreading force."""
    found, pair = np.empty((5, len(states)), complex), chain.program.pairs[row]
    couplings(chain.program, chain.program.pairs, row, states, found)
    on = states[:, pair["on"]]
    return Contact(found[3], on["origin"] + on["turn"] * pair["at_on"], found[4].real)


def contact(chain: Chain, batch: Batch, row: int) -> Contact:
    """The whole reaction of the drive, gear or cam in this `row` of the pairs."""
    unit, end = unit_reaction(chain, batch.states, row), chain.program.pairs["end_on"][row]
    return Contact(batch.ends[:, end] if end >= 0 else 0 * unit.force, unit.at, unit.moment * batch.moments[:, row])


def curve_argument(chain: Chain, states: Records, row: int) -> Array:
    """The angle (rad, (n,)) at which a cam's or a gear's curve is read."""
    pair, kind = chain.program.pairs[row], chain.pairs[row].kind
    by = states[:, pair["by"]]
    if kind == "mesh":
        return np.asarray(by["angle"] - states["angle"][:, pair["carrier"]])
    unit = unit_reaction(chain, states, row)
    way = unit.force if kind == "face" else unit.at - by["origin"] - by["turn"] * pair["at_by"]
    return np.asarray(np.angle(way / by["turn"]))
