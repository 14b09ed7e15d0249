"""The massless parts that sit on a pin without being links: cylinders' eyes, rollers, and the drives of slots."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.contacts import unit_reaction
from ...analysis.results import Array
from ...analysis.structure.assur_groups import drive_joint
from ...analysis.structure.chain import Chain
from ...models import Model


class Rider(NamedTuple):
    """The part `name`, whose `joint` pushes on `body` at `point`."""

    name: str
    joint: str
    body: str
    point: str

    def ratio(self, chain: Chain, batch: Batch) -> Array:
        """The derivative of its angle by the input, (n,). A roller does not slip."""
        states, row = batch.states, chain.rows[self.joint]
        pair, by = chain.program.pairs[row], states[:, chain.program.pairs["by"][row]]
        if chain.pairs[row].kind == "travel":
            return np.asarray(by["ratio"])
        unit, on = unit_reaction(chain, states, row), states[:, pair["on"]]
        carried = by["origin_ratio"] + 1j * by["ratio"] * (unit.at - by["origin"])
        slip = on["origin_ratio"] + 1j * on["ratio"] * (unit.at - on["origin"]) - carried
        if cam := chain.model.cams.get(self.joint):
            wall = np.where(batch.moments[:, row] < 0, -1, 1) if cam.groove else 1
            arm = wall * (cam.roller or 0.0) * unit.force / np.abs(unit.force)
        else:
            arm = unit.at - by["origin"] - by["turn"] * pair["at_by"]
        return np.asarray(by["ratio"] + (slip / arm).imag)


def riders_of(model: Model) -> Iterator[Rider]:
    """Both eyes of each cylinder, the drive of each slot's pin, and each cam's roller."""
    for name, drive in model.drives.items():
        kind, on, by = drive.coordinate[:3]
        if kind == "distance":
            for body, point in zip((by, on), drive.points, strict=True):
                yield Rider(f"the eye of {name}", drive_joint(name), body, point)
        elif kind == "travel" and model._spec.drives[name].slider in model._spec.slots:
            yield Rider(f"the eye of {name}", drive_joint(name), on, drive.points[0])
    for name, cam in model.cams.items():
        if cam.roller:
            yield Rider(f"the roller of {name}", name, cam.follower, cam.point)
