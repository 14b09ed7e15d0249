"""The motion under a motor: the engine's crank is driven by torque alone."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from ...analysis.errors import MotionError
from ...analysis.results import Array, read_only
from ...models.base.errors import KinetostatError
from ...models.base.limits import MAX_POSITIONS, require_count
from ...models.files.variants import as_started
from ...models.linkage.model import Model
from ..description.urdf import write_urdf
from ..engines import Engine, start
from ..mechanics.ties import has_ties
from ..mechanics.tree_motion import tree_motion
from .continuous import TORN, Progress
from .cycle import WIDE_GAP
from .limits import BeyondEngine, Limits
from .live import MAX_STEPS, MIN_STEPS
from .readings import widest_gap
from .torque_steps import Step, TorqueSteps

STRIDE = 0.12  # rad; the most that the crank may turn in a step of the first pass
LONGEST_STRIDE = 0.5  # rad; the same where the caller has chosen the steps
FIRST_STEPS = 250
# The last correction, as a share of the largest turn and of the highest speed. The error left is smaller.
ANGLE_CONVERGED, SPEED_CONVERGED = 2e-4, 2e-3
HALVINGS, CHEAP_STEPS = 4, 32_000  # the step is halved that often, and further while a pass is as short as this
JUDGED = 500  # instants at which the passes are compared, however few samples are asked for
KEPT = 10_000  # about the most steps of a pass that are kept whole


@dataclass(frozen=True, eq=False)
class DrivenRun:
    """The crank's angle (rad, not wrapped) and speed (rad/s) at each `time` (s), each (n,).

    `steps` is the number of time steps in the whole of the finest pass, and `loop_gap` (m) the widest that a
    loop opened in it.
    """

    time: Array
    crank_angle: Array
    crank_speed: Array
    steps: int
    loop_gap: float
    warnings: tuple[str, ...]
    engine: str = "pybullet"


@dataclass(frozen=True)
class Course:
    """One pass: the crank's turn (rad) and speed (rad/s) at the samples, (2, n), and some steps by their number."""

    samples: Array
    kept: dict[int, Step]
    gap: float


def simulate_motor(
    model: Model,
    time: float,
    *,
    samples: int = 1001,
    steps: int | None = None,
    progress: Callable[[float], None] | None = None,
    engine: str | None = None,
) -> DrivenRun:
    """Let the machine run for `time` seconds under its motor, or coast, from the drive's angle and speed.

    With `steps` this is one pass of that many time steps in all, whose error is not estimated. Without, the
    step is halved and the passes are extrapolated until they agree. `progress` is called with the fraction done.
    """
    with torque_driven_engine(model, engine) as running:
        return drive(running, time, samples, steps, progress or (lambda _: None))[0]


@contextmanager
def torque_driven_engine(model: Model, engine: str | None = None) -> Iterator[Engine]:
    """The model in an engine, with nothing to hold its crank."""
    if not any(link.mass or link.inertia for link in model.links.values()):
        raise KinetostatError(
            "every link is massless, so a torque gives the machine no definite motion; "
            "give a link a mass or a material, or add a flywheel",
            file=model.file,
            key="links",
        )
    model = as_started(model)
    if has_ties(model) or _is_overconstrained(model):
        cause = "an engine runs under a motor only with one crank, and no gear, cam, change point or redundant link"
        raise BeyondEngine(cause, file=model.file)
    with tempfile.TemporaryDirectory(prefix="kinetostat-") as folder:
        running = start(engine, model, write_urdf(model, folder, meshes=False), by_torque=True)
    with closing(running):
        yield running


def _is_overconstrained(model: Model) -> bool:
    """Whether its loops say the same thing twice, all the time or at a change point."""
    try:
        limits = Limits(model)
    except MotionError:  # a crank that cannot make the drive's travel may still swing freely
        return False
    return bool(len(limits.change_points) or limits.indeterminate)


def drive(engine: Engine, time: float, samples: int, steps: int | None, progress: Progress) -> tuple[DrivenRun, Course]:
    """The result of `simulate_motor`, and its finest pass."""
    model = engine.model
    if not 0 < time < math.inf:
        raise KinetostatError(f"the time must be a positive number of seconds, not {time}", value=time)
    require_count("samples", samples, 2, MAX_POSITIONS)
    times, warnings = np.linspace(0, time, samples), list(model.warnings)
    if steps is None:
        judged = np.r_[times, np.linspace(0, time, JUDGED)]
        best, course, steps, (angle_error, speed_error) = _converge(engine, judged, progress)
        if not (angle_error <= ANGLE_CONVERGED and speed_error <= SPEED_CONVERGED):
            warnings.append(
                f"the simulation has not converged: at {steps:,} steps the crank's angle is still uncertain by "
                f"{100 * angle_error:.2g} % of its travel, and its speed by {100 * speed_error:.2g} % of the highest"
            )
    else:
        require_count("steps", steps, MIN_STEPS, MAX_STEPS)
        single = _course(engine, times, steps, LONGEST_STRIDE, progress)
        if single is None:
            raise KinetostatError(f"{steps:,} steps cannot follow this motion; use more steps", file=model.file)
        best, course = single.samples, single
    if course.gap > WIDE_GAP * engine.scales.shortest:
        warnings.append(f"the simulated loops open by {1e3 * course.gap:.2g} mm, so the motion is rough")
    progress(1.0)
    angles, speeds = read_only(model.drive.start_angle + best[0, :samples]), read_only(best[1, :samples].copy())
    return DrivenRun(read_only(times), angles, speeds, steps, course.gap, tuple(warnings), engine.name), course


def _converge(engine: Engine, times: Array, progress: Progress) -> tuple[Array, Course, int, Array]:
    """The best samples, the finest pass, its steps, and the last relative corrections of angle and speed."""
    steps = max(FIRST_STEPS, math.ceil(min(1.5 * abs(engine.model.drive.speed) * times[-1] / STRIDE, MAX_STEPS)))
    passes, shown = 0, 0.0
    estimates: list[Array] = []
    orders = (1, 2) if engine.model.has_friction else (2,)  # of the error in the step; friction lags by a step

    def bar(done: float) -> None:
        nonlocal shown  # how many passes it takes is not known, so each fills half of what is left
        progress(shown := max(shown, 1 - (1 - done / 2) / 2**passes))

    while True:
        if not passes and 4 * steps > MAX_STEPS:
            raise KinetostatError(
                f"following {times[-1]:g} s of this motion takes more than the limit of {MAX_STEPS:,} time steps; "
                "simulate a shorter time, and see that the links' inertia does not vanish at any crank angle",
                file=engine.model.file,
                value=float(times[-1]),
            )
        # How fast the crank will get is not known either: a pass that proves too coarse ends there.
        fine = _course(engine, times, steps, STRIDE, bar)
        if fine is None:
            estimates, passes = [], 0
        else:
            coarser, estimates, passes = estimates, [fine.samples], passes + 1
            for order, coarse in zip(orders, coarser, strict=False):  # a row of Richardson's table
                estimates.append(estimates[-1] + (estimates[-1] - coarse) / (2**order - 1))
            if passes > 2:  # two passes may agree by chance where a force jumps
                best, errors = _steadiest(estimates, coarser, times[-1])
                agreed = (errors <= (ANGLE_CONVERGED, SPEED_CONVERGED)).all()
                closed = fine.gap <= WIDE_GAP * engine.scales.shortest
                if (agreed and closed) or (passes > HALVINGS and 2 * steps > CHEAP_STEPS) or 2 * steps > MAX_STEPS:
                    return best, fine, steps, errors
        steps *= 2


def _steadiest(estimates: list[Array], coarser: list[Array], time: float) -> tuple[Array, Array]:
    """The estimate that the last halving changed least, and those changes as shares of the angle and the speed.

    Where friction reverses or a load jumps within a step the error is erratic, and extrapolating magnifies it.
    """
    floors = 1e-6 / np.array([1, time])  # a machine that hardly moves is not judged by its rounding errors
    sizes = np.maximum(np.abs(estimates[0]).max(axis=1), floors)
    changes = [
        (each, np.abs(each - coarser[min(column, len(coarser) - 1)]).max(axis=1) / sizes)
        for column, each in enumerate(estimates)
    ]
    return min(changes, key=lambda pair: float((pair[1] / (ANGLE_CONVERGED, SPEED_CONVERGED)).max()))


def _course(engine: Engine, times: Array, steps: int, stride: float, progress: Progress) -> Course | None:
    """One pass; None if the crank turns by more than `stride` (rad) in a step, or the loops tear open."""
    from scipy.interpolate import CubicSpline  # late, since importing SciPy is slow

    time_step, every = times[-1] / steps, 1 + steps // KEPT
    crank, rubs = TorqueSteps(engine, time_step), engine.model.has_friction
    track, kept, rest = np.zeros((2, steps + 1)), dict[int, Step](), math.inf
    with np.errstate(all="ignore"):  # a step that is too long may overflow; it is then found out below
        step = crank.start()
        for number in range(steps + 1):
            if step is None:  # nothing depends on time, so a machine that friction holds is held for good
                rest = number * time_step
                track[0, number:] = track[0, number - 1]
                break
            if not abs(step.after[0]) * time_step <= stride:
                return None
            track[:, number] = step.pose[0], step.rates[0]
            if number % every == 0:
                kept[number] = step
            if number % 256 == 0:
                progress(number / steps)
            last, step = step, crank.follow(step)
            if rubs and last.after[0] * step.after[0] <= 0 and crank.from_rest(step.pose) is None:
                step = None
        poses = np.array([each.pose for each in kept.values()]).reshape(-1, len(engine.tree.parts) - 1)
        gap = widest_gap(engine.tree, tree_motion(engine.tree, poses, 0 * poses, 0 * poses))
    if not (gap <= TORN * engine.scales.longest and np.isfinite(track).all()):
        return None
    # The first steps' speeds are upset while the loops' gaps find their size.
    sound = np.r_[0, 4 : steps + 1]
    samples = CubicSpline(sound * time_step, track[:, sound], axis=1)(times)
    samples[:, times >= rest] = track[:, -1:]
    return Course(samples, kept, gap)
