"""The JSON documents of the solutions. Their keys are a public interface, so each is spelled out here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...analysis import Cycle
from ...analysis.results import Reaction, Solution
from ...design import PinSize
from ...models import Model
from .summary import Pins

if TYPE_CHECKING:
    from ...sim import CrossCheck, Simulation

Document = dict[str, Any]


def pick(source: object, keys: str) -> Document:
    """The attributes of `source` that `keys` lists, leaving out those that are None."""
    return {key: value for key in keys.split() if (value := getattr(source, key)) is not None}


def _joint(joint: Reaction) -> Document:
    document = pick(joint, "by on force peak_force peak_angle normal_force moment peak_moment")
    if joint.forces_on_pin:
        document["forces_on_pin"] = {
            body: pick(force, "force peak_force peak_angle") for body, force in joint.forces_on_pin.items()
        }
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
    """What both solutions give."""
    return {
        "name": model.name,
        "crank_angle": solution.crank_angle,
        "points": {name: pick(point, "position velocity acceleration") for name, point in solution.points.items()},
        "links": {
            name: pick(link, "angle angular_velocity angular_acceleration velocity_ratio acceleration_ratio")
            for name, link in solution.links.items()
        },
        "joints": {name: _joint(joint) for name, joint in solution.joints.items()},
        "drive": pick(solution.drive, "torque power peak_torque peak_angle"),
        "warnings": list(dict.fromkeys(model.warnings + solution.warnings)),
    }


def cycle_document(cycle: Cycle, pins: Pins) -> Document:
    """The document of `analyze`."""
    document = solution_document(cycle.model, cycle)
    document["drive"] |= pick(
        cycle.drive, "mean_torque rms_torque mean_power peak_power friction_power mean_friction_power"
    )
    return document | {
        "shaking": pick(cycle.shaking, "force moment peak_force peak_moment"),
        "pins": {name: _pin(pin) for name, pin in pins.items()},
    }


def simulation_document(model: Model, simulation: Simulation) -> Document:
    """The document of `simulate`."""
    return solution_document(model, simulation) | pick(simulation, "steps loop_gap engine")


def cross_check_document(model: Model, simulation: Simulation, check: CrossCheck) -> Document:
    """What `run` adds to the document of `analyze`."""
    return {
        "simulation": simulation_document(model, simulation),
        "cross_check": pick(check, "passed worst_error tolerance joints drive_error loop_gap skipped engine"),
        "engine": check.engine,
    }
