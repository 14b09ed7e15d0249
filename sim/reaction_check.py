"""Compares a simulation with the analytic solution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..analysis.results import Array, Force, Reaction
from ..models.base.errors import KinetostatError
from ..models.base.frozen import Frozen
from ..models.linkage.model import Model
from .mechanics.scales import scales_of
from .runs.cycle import Simulation

TOLERANCE = 1e-3


@dataclass(frozen=True)
class CrossCheck:
    """The worst differences between the two solutions, at any sampled angle or between their peaks.

    `joints` and `drive_error` are shares of each analytic peak. `loop_gap` (m) may reach `gap_limit`, or
    `tolerance` × the shortest link. `skipped` positions fell on a jump of a force, and were not compared.
    """

    joints: Mapping[str, float]
    drive_error: float
    loop_gap: float
    tolerance: float
    gap_limit: float
    skipped: int
    engine: str = "pybullet"
    drives: Mapping[str, float] = field(default_factory=Frozen)
    unchecked: tuple[str, ...] = ()
    advice: str = ""

    @property
    def worst_error(self) -> float:
        """The largest error of any joint or the drive; NaN if any of them is."""
        return float(np.max([*self.joints.values(), self.drive_error]))

    @property
    def passed(self) -> bool:
        """Whether every error, and the gap, is within its limit."""
        return self.worst_error <= self.tolerance and self.loop_gap <= self.gap_limit


def cross_check(model: Model, simulation: Simulation, tolerance: float = TOLERANCE) -> CrossCheck:
    """Compare every force, slider moment and the drive torque. `tolerance` is a share of each one's peak."""
    from ..analysis import analyze  # late, since importing the solver is slow

    if not 0 < tolerance < math.inf:
        raise KinetostatError(f"the tolerance must be a positive number, not {tolerance}", value=tolerance)
    cycle = analyze(model, len(simulation.crank_angle))
    if _holders(cycle.joints) != _holders(simulation.joints) or not np.allclose(
        cycle.crank_angle, simulation.crank_angle, rtol=0, atol=1e-9
    ):
        raise KinetostatError("the simulation has other joints or crank angles than this model", file=model.file)
    scales, kept = scales_of(model), ~simulation.on_edge
    largest = max(joint.peak_force for joint in cycle.joints.values())
    force_floor, moment_floor = scales.force_floor(largest), scales.moment_floor(largest)

    def error(exact: Array, measured: Array, peak: float, measured_peak: float, floor: float) -> float:
        differences = np.linalg.norm((measured - exact).reshape(len(kept), -1)[kept], axis=1)
        return float(np.max(differences, initial=abs(measured_peak - peak)) / max(peak, floor))

    joints = {}
    for name, exact in cycle.joints.items():
        measured = simulation.joints[name]
        errors = [
            error(force.force, other.force, force.peak_force, other.peak_force, force_floor)
            for body, force in _forces(exact).items()
            for other in [_forces(measured)[body]]
        ]
        if exact.moment is not None and measured.moment is not None:
            peaks = exact.peak_moment or 0.0, measured.peak_moment or 0.0
            errors.append(error(exact.moment, measured.moment, *peaks, moment_floor))
        joints[name] = float(np.max(errors))
    ours, theirs = cycle.drive, simulation.drive
    drive_error = error(ours.torque, theirs.torque, ours.peak_torque, theirs.peak_torque, moment_floor)
    gap_limit = tolerance * scales.shortest
    return CrossCheck(
        Frozen(joints), drive_error, simulation.loop_gap, tolerance, gap_limit, int((~kept).sum()), simulation.engine
    )


def _forces(reaction: Reaction) -> Mapping[str, Force]:
    return reaction.forces_on_pin or {reaction.by: reaction}


def _holders(joints: Mapping[str, Reaction]) -> dict[str, set[str]]:
    return {name: set(_forces(reaction)) for name, reaction in joints.items()}
