"""The quantities that a task may limit: in the samples of the search, and as peaks of the whole cycle.

A drive's effort is named "peak_effort.NAME" or "rms_effort.NAME".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...analysis.dynamics.scope import cam_pulls, has_one_crank
from ...analysis.kinematics.pressure_angles import followers, pressure_angle
from ...analysis.kinetostatics.duties import drive_signals, duties
from ...analysis.kinetostatics.scan import TORQUE, Scan
from ...analysis.outputs.measures import summit
from ...analysis.results import Array
from ...models import Model
from .goals import Trial

EFFORTS = ("peak_effort", "rms_effort")

_KINDS = {"pressure_angle": "angle", "peak_force": "force", "peak_torque": "torque"}
_SPARE_CONTACT = 0.01  # of a cam's largest force, since the search only samples the cycle


class Worst(NamedTuple):
    """The peak of a limited quantity, and the link, joint or drive where it is."""

    value: float
    where: str


def kind_of(model: Model, name: str) -> str:
    """Whether a limit is an "angle", a "force" or a "torque"."""
    return _KINDS.get(name) or ("torque" if model.drives[name.partition(".")[2]].turns else "force")


def sampled(trial: Trial, name: str) -> Array:
    """The magnitudes that a limit applies to, (k,).

    The best design has several equal peaks. Besides the highest, each step has its row, so a descent sees them all.
    """
    chain, batch, (measure, _, drive) = trial.mechanism.chain, trial.batch, name.partition(".")
    if name == "pressure_angle":
        signals = np.column_stack([*_pressure_angles(trial).values()] or [0 * trial.phases])
    elif measure in EFFORTS:
        signals = np.abs(drive_signals(chain, batch, drive)[2][:, None])
    else:
        signals = np.abs(batch.ends if name == "peak_force" else batch.totals["torque"][:, None])
    if measure == "rms_effort":
        return np.asarray(np.sqrt(np.trapezoid(signals.T**2) / trial.steps))
    return np.append(summit(signals), signals.max(axis=1))


def nearness_to_lifting(trial: Trial) -> Array:
    """For each open cam, a share of its largest force that is positive if its follower lifts off, or all but."""
    pulls = cam_pulls(trial.mechanism.chain, trial.batch)
    if not pulls.size:
        return np.empty(0)
    most = np.abs(pulls).max(axis=0)
    return np.asarray(np.divide(summit(pulls), most, out=np.full_like(most, -1), where=most > 0) + _SPARE_CONTACT)


def peaks_of(trial: Trial, asked: list[str]) -> dict[str, Worst]:
    """The usual figures of the whole cycle, and those that are `asked` for."""
    scan, chain = Scan(trial.mechanism), trial.mechanism.chain
    peaks = {}
    angles = [Worst(float(values.max()), link) for (link, _), values in _pressure_angles(trial).items()]
    if angles or all(group.is_crank or group.is_plain for group in chain.groups):
        peaks["pressure_angle"] = max(angles, default=Worst(0.0, ""))
    peaks["peak_force"] = max(Worst(scan.peak(end).value, joint) for (joint, _), end in chain.ends.items())
    if plain := has_one_crank(chain.model):
        peaks["peak_torque"] = Worst(scan.peak(TORQUE).value, chain.model.drive.link)
    for drive, duty in duties(scan, trial.batch).items():
        for measure in EFFORTS:
            if (name := f"{measure}.{drive}") in asked or not plain:
                peaks[name] = Worst(getattr(duty, measure), drive)
    return peaks


def _pressure_angles(trial: Trial) -> dict[tuple[str, int], Array]:
    """By the link that is pushed, and the row of a pair that tells it from others."""
    chain, states = trial.mechanism.chain, trial.batch.states
    return {(each.link, each.support): pressure_angle(chain, each, states) for each in followers(chain)}
