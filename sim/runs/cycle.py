"""The second opinion: a whole cycle in an engine."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.results import (
    PIN,
    Array,
    DriveLoad,
    Effort,
    Force,
    KnownPeak,
    LinkMotion,
    Peak,
    PointMotion,
    Reaction,
    Solution,
    read_only,
)
from ...models.base.errors import KinetostatError
from ...models.base.frozen import Frozen
from ...models.base.limits import require_count, require_positions
from ...models.linkage.model import GROUND, Model
from ..description.urdf import write_urdf
from ..engines import Engine, choose, start
from ..engines.bullet import require_room
from ..mechanics.schedule import crank_motion, sampled_shares
from ..mechanics.ties import tied_drives
from ..mechanics.tree_motion import Mask, Vectors
from .continuous import Pass, run_turn
from .convergence import CONVERGED, converge, runs_smoothly
from .limits import BeyondEngine, Limits
from .live import MAX_STEPS, MIN_STEPS
from .readings import Channels
from .single_steps import SingleSteps

WIDE_GAP = 1e-3  # of the shortest link


@dataclass(frozen=True, eq=False)
class Simulation(Solution):
    """What the `engine`, "pybullet" or "mujoco", measured.

    `steps` is the number of time steps a revolution, in the finest pass, and `loop_gap` (m) the widest that a
    loop opened in it. `on_edge` (n,) marks the positions that fall on the jump of a load or the reversal of
    friction, where the reactions have two values, and those that are `unmeasured`. `omissions` say what it does
    not tell. It `is_extrapolated` unless the caller chose the steps.
    """

    steps: int
    loop_gap: float
    on_edge: Mask
    engine: str = "pybullet"
    omissions: tuple[str, ...] = ()
    is_extrapolated: bool = True

    @property
    def unmeasured(self) -> Mask:
        """The positions next to a change point, (n,), where every array holds NaN."""
        return self.on_edge & np.isnan(self.drive.torque)


def require_simulable(model: Model, steps: int | None = None, engine: str | None = None) -> None:
    """Refuse, before any work is done, a linkage or a number of `steps` that is beyond the engine's limits."""
    if steps is not None:
        require_count("steps", steps, MIN_STEPS, MAX_STEPS)
    if choose(engine) == "pybullet":
        require_room(model)


def simulate(
    model: Model,
    steps: int | None = None,
    *,
    positions: int = 360,
    urdf: str | os.PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
    engine: str | None = None,
) -> Simulation:
    """Measure motion and reactions in an engine, at the crank angles of `analyze(model, positions)`.

    With `steps` this is one pass at that many time steps a revolution. Without, the step is shortened and the
    passes are extrapolated until they agree. `urdf` is a file from `write_urdf`, by default a temporary one.
    `progress` is called with the fraction done. `engine` is "pybullet" or "mujoco"; by default the first
    that is installed.
    """
    return measure_cycle(model, steps, positions, urdf, progress, engine=engine)


def measure_cycle(
    model: Model,
    steps: int | None,
    positions: int,
    urdf: str | os.PathLike[str] | None,
    progress: Callable[[float], None] | None,
    finely: bool = False,
    engine: str | None = None,
) -> Simulation:
    """As `simulate`. `finely` is for sums in which the reactions cancel, and which so need more of their digits."""
    require_simulable(model, steps, engine)
    require_positions("positions", positions, len(model.links) + len(model.anchors))
    if not (model.loads or model.struts or any(link.mass or link.inertia for link in model.links.values())):
        raise KinetostatError(
            "every link is massless and nothing loads them, so an engine has no force to measure; "
            "give a link a mass or a material, or add a load",
            file=model.file,
            key="links",
        )
    if model.has_one_way_loads and not (model.drive.speed or model.drive.acceleration):
        cause = "at rest, an engine cannot tell which stroke a load with `moving` is on; give a small rpm"
        raise KinetostatError(cause, file=model.file, key="drive.rpm")
    limits = Limits(model)
    if limits.indeterminate and model.has_friction:
        cause = "friction follows the forces of a redundant linkage, which an engine shares in a way of its own"
        raise BeyondEngine(cause, file=model.file)
    report = progress or (lambda _: None)
    channels, shares = Channels(model), sampled_shares(model.drive, positions)
    with ExitStack() as stack:
        if urdf is None:
            urdf = write_urdf(model, stack.enter_context(tempfile.TemporaryDirectory()), meshes=False)
        running = start(engine, model, Path(urdf))
        stack.callback(running.close)
        warnings, is_extrapolated = [], steps is None
        if steps is None:
            result, steps, change = converge(running, channels, shares, report, finely)
            if not change <= CONVERGED:
                warnings.append(
                    f"the simulation has not converged: at {steps:,} steps a revolution its forces are still "
                    f"uncertain by {100 * change:.2g} % of their peaks; the linkage may be near a dead point"
                )
        elif runs_smoothly(model):
            result = run_turn(running, channels, steps, shares, report)
        else:
            result = SingleSteps(running, channels).cycle(steps, shares, report)
    if not (np.isfinite(result.readings.table).all() and np.isfinite(result.peaks).all()):
        raise KinetostatError("the simulated linkage flies apart; use more steps", file=model.file)
    if result.readings.gap > WIDE_GAP * running.scales.shortest:
        warnings.append(
            f"the simulated loops open by {1e3 * result.readings.gap:.2g} mm, so the forces are rough; use more steps"
        )
    report(1.0)
    turns = crank_motion(model.drive, shares)[0]
    result.readings.table[:, limits.cleared(turns) != turns] = complex(np.nan, np.nan)
    simulation = _simulation(running, channels, shares, result, steps, (*model.warnings, *warnings))
    return replace(simulation, omissions=tuple(limits.omissions()), is_extrapolated=is_extrapolated)


def _pairs(vectors: Vectors) -> Array:
    return read_only(np.stack([vectors.real, vectors.imag], axis=-1))


def _simulation(
    engine: Engine, channels: Channels, shares: Array, result: Pass, steps: int, warnings: tuple[str, ...]
) -> Simulation:
    model, table, on_edge = engine.model, result.readings.table, result.readings.on_edge
    turns, speeds, _ = crank_motion(model.drive, shares)
    angles = model.drive.start_angle + turns

    def real(row: int) -> Array:
        return read_only(table[row].real.copy())

    def peak(row: int) -> KnownPeak:
        sampled = np.where(on_edge, 0, np.abs(table[row]))
        index = sampled.argmax()
        found = Peak(float(result.peaks[row]), float(result.peak_angles[row]))
        return KnownPeak(max(found, Peak(float(sampled[index]), float(angles[index]))))

    links = {name: LinkMotion(real(row), real(row + 1), real(row + 2)) for name, row in channels.links.items()}
    joints = {}
    for name, pin in model.pins.items():
        rows = {body: channels.forces[name, body] for body in pin.bodies}
        forces = Frozen((body, Force(_pairs(table[row]), peak(row))) for body, row in rows.items())
        if len(pin.bodies) == 2:
            by, on = pin.bodies
            joints[name] = Reaction(forces[by].force, peak(rows[by]), by, on)
        else:
            by = max(forces, key=lambda body: forces[body].peak_force)
            joints[name] = Reaction(forces[by].force, peak(rows[by]), by, PIN, forces)
    for name, slider in model.sliders.items():
        row = channels.forces[name, slider.guide]
        line = slider.angle + (0.0 if slider.guide == GROUND else links[slider.guide].angle)
        joints[name] = Reaction(
            _pairs(table[row]),
            peak(row),
            slider.guide,
            slider.link,
            normal_force=read_only((table[row] * np.exp(-1j * line)).imag.copy()),
            moment=None if slider.turns else real(channels.moments[name]),
            _peak_moment=None if slider.turns else peak(channels.moments[name]),
        )
    for name, (by, on) in channels.contacts.items():
        row, normal = channels.forces[name, by], real(channels.normals[name]) if name in model.cams else None
        joints[name] = Reaction(_pairs(table[row]), peak(row), by, on, normal_force=normal)
    drives, torque = {}, np.zeros(len(shares))
    for name, row in channels.efforts.items():
        position, ratio, _ = model.drives[name].curve.at(angles)
        drives[name] = Effort(read_only(position), read_only(ratio * speeds), real(row), peak(row))
        torque += ratio * real(row)
    peak_torque = peak(channels.torque)
    if tied_drives(model):  # all of them together have no channel, and so no search
        index = np.where(on_edge, 0, np.abs(torque)).argmax()
        peak_torque = KnownPeak(Peak(float(abs(torque[index])), float(angles[index])))
    on_edge.flags.writeable = False
    return Simulation(
        crank_angle=read_only(angles),
        points=Frozen((name, PointMotion(*_pairs(table[row : row + 3]))) for name, row in channels.points.items()),
        links=Frozen(links),
        joints=Frozen(joints),
        drive=DriveLoad(read_only(torque), read_only(torque * speeds), peak_torque),
        drives=Frozen(drives),
        warnings=warnings,
        steps=steps,
        loop_gap=result.readings.gap,
        on_edge=on_edge,
        engine=engine.name,
    )
