"""The JSON documents of the solutions. Their keys are a public interface, so each is spelled out here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis import Cycle
from ...analysis.kinematics.phases import equal_phases
from ...analysis.results import Force, Reaction, Solution
from ...design import PinSize
from ...models import Model
from ..showing.axis import Axis
from .cams import cams_document
from .drives import has_one_crank
from .summary import Pins

if TYPE_CHECKING:
    from ...sim import CrossCheck, Simulation

Document = dict[str, Any]


def pick(source: object, keys: str) -> Document:
    """The attributes of `source` that `keys` lists, leaving out those that are None."""
    return {key: value for key in keys.split() if (value := getattr(source, key)) is not None}


def place(model: Model, angle: float, key: str = "peak") -> Document:
    """A value of the input, as KEY_angle, or as KEY_time where there is no crank."""
    return {f"{key}_time": Axis(model.drive).at(angle)} if model.drive.timed else {f"{key}_angle": angle}


def _force(model: Model, force: Force) -> Document:
    return pick(force, "force peak_force") | place(model, force.peak_angle)


def _joint(model: Model, joint: Reaction) -> Document:
    document = pick(joint, "by on") | _force(model, joint) | pick(joint, "normal_force moment peak_moment")
    if joint.forces_on_pin:
        document["forces_on_pin"] = {body: _force(model, force) for body, force in joint.forces_on_pin.items()}
    return document


def _pin(pin: PinSize) -> Document:
    document = pick(pin, "min_diameter diameter governed_by criteria length bending_stress defaults pv failures")
    document |= pick(pin, "force joints")
    if pin.shaft:
        document["shaft"] = pick(pin.shaft, "link torque min_diameter diameter governed_by criteria")
    if pin.fatigue:
        document["fatigue"] = pick(
            pin.fatigue,
            "body fixed_in direction force_amplitude force_mean fatigue_stress tensile_stress "
            "diameter amplitude mean usage stress",
        )
    if pin.bearings:
        keys = "kind exponent life revolutions equivalent_load dynamic_rating peak_load swing"
        document["bearings"] = {body: pick(bearing, keys) for body, bearing in pin.bearings.items()}
    return document


def solution_document(model: Model, solution: Solution) -> Document:
    """What both solutions give. Where there is no crank, nothing is given by its angle."""
    timed, count = model.drive.timed, len(solution.crank_angle)
    motion = "angle angular_velocity angular_acceleration" + ("" if timed else " velocity_ratio acceleration_ratio")
    return {
        "name": model.name,
        **({} if timed else {"crank_angle": solution.crank_angle}),
        **({"time": equal_phases(model.drive, count) / abs(model.drive.speed)} if model.drive.speed else {}),
        "points": {name: pick(point, "position velocity acceleration") for name, point in solution.points.items()},
        "links": {name: pick(link, motion) for name, link in solution.links.items()},
        "joints": {name: _joint(model, joint) for name, joint in solution.joints.items()},
        "drive": pick(solution.drive, "torque power peak_torque peak_angle" if has_one_crank(model) else "power"),
        "drives": {
            name: pick(drive, "position velocity effort power peak_effort") | place(model, drive._peak().angle)
            for name, drive in solution.drives.items()
        },
        "warnings": list(dict.fromkeys(model.warnings + solution.warnings)),
    }


def cycle_document(cycle: Cycle, pins: Pins) -> Document:
    """The document of `analyze`."""
    document = solution_document(cycle.model, cycle)
    if has_one_crank(cycle.model):
        document["drive"] |= pick(cycle.drive, "mean_torque rms_torque")
    document["drive"] |= pick(cycle.drive, "mean_power peak_power friction_power mean_friction_power")
    for name, duty in cycle.drives.items():
        document["drives"][name] |= pick(
            duty, "rms_effort effort_range stroke peak_velocity rms_velocity peak_power mean_power rms_power"
        )
    return document | {
        "shaking": pick(cycle.shaking, "force moment peak_force peak_moment"),
        "pins": {name: _pin(pin) for name, pin in pins.items()},
        **cams_document(cycle),
    }


def simulation_document(model: Model, simulation: Simulation) -> Document:
    """The document of `simulate`."""
    return _with_nulls(solution_document(model, simulation)) | pick(simulation, "steps loop_gap engine")


def _with_nulls(document: Document) -> Document:
    """An engine gives NaN where it measured nothing."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and (gaps := np.isnan(value)).any():
            return np.where(gaps, np.array(None), value)
        return _with_nulls(value) if isinstance(value, dict) else value

    return {key: plain(value) for key, value in document.items()}


def cross_check_document(model: Model, simulation: Simulation, check: CrossCheck) -> Document:
    """What `run` adds to the document of `analyze`."""
    return {
        "simulation": simulation_document(model, simulation),
        "cross_check": pick(
            check, "passed worst_error tolerance joints drives drive_error loop_gap skipped unchecked engine"
        ),
        "engine": check.engine,
    }
