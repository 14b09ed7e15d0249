"""Compares a simulation with the analytic solution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..analysis.results import Array, Force, Peak, Reaction
from ..models.base.errors import KinetostatError
from ..models.base.frozen import Frozen
from ..models.linkage.model import Model
from .mechanics.scales import scales_of
from .mechanics.ties import tied_drives
from .runs.cycle import Simulation
from .runs.limits import BeyondEngine, Limits

TOLERANCE = 1e-3


@dataclass(frozen=True)
class CrossCheck:
    """The worst differences between the two solutions, at any sampled angle or between their peaks.

    `joints` and `drive_error` are shares of each analytic peak. `loop_gap` (m) may reach `gap_limit`, or
    `tolerance` × the shortest link. `skipped` positions fell on a jump of a force, and were not compared.
    `drives` holds the error of each drive's effort, and `drive_error` is their worst. What is `unchecked` has no
    part in `passed`, and a joint that was not compared is not in `joints`. `advice` is for a check that failed.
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
    """Compare every force, slider moment and drive's effort. `tolerance` is a share of each one's peak."""
    from ..analysis import analyze  # late, since importing the solver is slow

    if not 0 < tolerance < math.inf:
        raise KinetostatError(f"the tolerance must be a positive number, not {tolerance}", value=tolerance)
    cycle = analyze(model, len(simulation.crank_angle))
    if _holders(cycle.joints) != _holders(simulation.joints) or not np.allclose(
        cycle.crank_angle, simulation.crank_angle, rtol=0, atol=1e-9
    ):
        raise KinetostatError("the simulation has other joints or crank angles than this model", file=model.file)
    scales, limits, kept = scales_of(model), Limits(model), ~simulation.on_edge
    if not kept.any() and simulation.unmeasured.any():
        raise BeyondEngine("every position is next to a change point; use more positions", file=model.file)
    largest = max(
        (it.peak_force if it.peak_force < math.inf else simulation.joints[name].peak_force)
        for name, it in cycle.joints.items()
    )
    force_floor, moment_floor = scales.force_floor(largest), scales.moment_floor(largest)

    def error(exact: Array, measured: Array, peak: Peak, measured_peak: Peak, floor: float) -> float:
        differences = np.linalg.norm((measured - exact).reshape(len(kept), -1)[kept], axis=1)
        size, turn = peak.value, np.array([peak.angle - model.drive.start_angle])
        if size == math.inf:
            size = float(np.linalg.norm(exact.reshape(len(kept), -1)[kept], axis=1).max())
        # Where the engine has not looked, it can show only that a peak is too low.
        excess = measured_peak.value - peak.value
        is_searched = limits.searches_peaks and peak.value < math.inf and limits.cleared(turn) == turn
        return float(np.max(differences, initial=abs(excess) if is_searched else max(excess, 0)) / max(size, floor))

    joints = {}
    for name, exact in cycle.joints.items():
        if name in limits.indeterminate:
            continue
        measured = simulation.joints[name]
        errors = [
            error(force.force, other.force, force._peak(), other._peak(), force_floor)
            for body, force in _forces(exact).items()
            for other in [_forces(measured)[body]]
        ]
        if exact.moment is not None and measured.moment is not None and exact._peak_moment and measured._peak_moment:
            peaks = exact._peak_moment(), measured._peak_moment()
            errors.append(error(exact.moment, measured.moment, *peaks, moment_floor))
        joints[name] = float(np.max(errors))
    drives = {
        name: error(it.effort, other.effort, it._peak(), other._peak(), floor)
        for name, it in cycle.drives.items()
        for other, floor in [(simulation.drives[name], moment_floor if model.drives[name].turns else force_floor)]
    }
    if not tied_drives(model):  # a lone crank's effort is what is given as the drive's torque
        ours, theirs, (name,) = cycle.drive, simulation.drive, drives
        drives[name] = error(ours.torque, theirs.torque, ours._peak(), theirs._peak(), moment_floor)
    advice = (
        ""
        if simulation.is_extrapolated
        else f"The engine took only the {simulation.steps:,} steps that were asked for, and its error grows with the "
        "step; leave --steps out, and it refines them until they suffice."
    )
    return CrossCheck(
        *(Frozen(joints), float(np.max(list(drives.values()))), simulation.loop_gap, tolerance),
        *(tolerance * scales.shortest, int((~kept & ~simulation.unmeasured).sum()), simulation.engine),
        drives=Frozen(drives),
        unchecked=simulation.omissions,
        advice=advice,
    )


def _forces(reaction: Reaction) -> Mapping[str, Force]:
    return reaction.forces_on_pin or {reaction.by: reaction}


def _holders(joints: Mapping[str, Reaction]) -> dict[str, set[str]]:
    return {name: set(_forces(reaction)) for name, reaction in joints.items()}
