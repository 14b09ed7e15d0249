"""Where the equation of one crank holds: which machines it describes, and where their cams stop following it."""

from __future__ import annotations

import numpy as np

from ...models import Model, ModelError
from ..kinematics.mechanism import Batch
from ..kinetostatics.scan import Scan
from ..results import Array, Peak
from ..structure.chain import Chain


def has_one_crank(model: Model) -> bool:
    """Whether one crank drives it all, so that the torque at the input is that crank's."""
    return len(model.drives) == 1 and not model.drive.timed


def require_one_crank(model: Model, study: str) -> None:
    """Refuse a `study` of the crank's free speed, for a machine that has none."""
    if has_one_crank(model):
        return
    names = ", ".join(model.drives)
    why = f"its drives ({names}) keep their speeds to each other, and no one torque decides its motion"
    if model.drive.timed:
        why = f"its motion is prescribed in time (by {names}), and it has no crank whose speed is free"
    raise ModelError(
        f"{study} has no meaning for this machine: {why}. `analyze` gives each drive's effort, speed and power",
        file=model.file,
        key="drives",
    )


def open_cams(model: Model) -> list[str]:
    """Those that can only push."""
    return [name for name, cam in model.cams.items() if not cam.groove]


def cam_pulls(chain: Chain, batch: Batch) -> Array:
    """The force (N) with which each of the open cams would have to pull, (n, cams); negative while it pushes."""
    return -batch.moments[:, [chain.rows[name] for name in open_cams(chain.model)]]


def lift_offs(scan: Scan) -> dict[str, Peak]:
    """The cams that lose their followers, each with its hardest pull."""
    chain = scan.mechanism.chain
    if not (names := open_cams(chain.model)):
        return {}
    peaks = scan.maxima(lambda batch: np.hstack([pulls := cam_pulls(chain, batch), -pulls]))
    pairs = zip(names, peaks, peaks[len(names) :], strict=False)
    return {name: pull for name, pull, push in pairs if pull.value > 1e-6 * max(push.value, 1e-3)}


def lift_off_words(chain: Chain, name: str, pull: Peak) -> str:
    """For a sentence."""
    return (
        f"'{chain.model.cams[name].follower}' lifts off the cam '{name}', which would have to pull with "
        f"{chain.model.units.show(pull.value, 'force', 3)} at {chain.where(pull.angle)}"
    )
