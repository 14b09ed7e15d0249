"""The flywheel that holds the crank's speed within a coefficient of fluctuation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ...analysis import Dynamics, StallError, dynamics
from ...analysis.display import Plottable
from ...analysis.dynamics.scope import require_one_crank
from ...analysis.dynamics.steady_running import balanced_speed, require_a_cycle, steady_running
from ...analysis.kinematics.mechanism import prepare
from ...analysis.kinetostatics.scan import Scan
from ...models import KinetostatError, Model, ModelError, vary
from ...models.base.materials import STEEL
from ...models.files.variants import as_started, with_flywheel
from ...models.linkage.masses import flywheel_disc
from ..findings import Finding
from ..motors.duty import SAME_SPEED

_HARMLESS_STRESS = 80e6  # Pa; a third of what mild steel yields at


@dataclass(frozen=True, eq=False)
class Flywheel(Plottable):
    """The least `inertia` (kg·m²) on the crank for the `wanted` fluctuation, and the `model` with it.

    `estimate` is the textbook's ΔE / (δ ω²) less the mean reduced inertia. `run` is steady running with the
    flywheel, and `without` with none, unless the crank then stalls. `mass` (kg) is that of a steel disc a fifth
    as thick as it is wide, and `own_inertia` the mean that the machine has without it. If the motor runs at
    another speed than the drive's, `model` has that speed, so that its analysis is that of the real machine.
    """

    inertia: float
    wanted: float
    estimate: float
    run: Dynamics
    without: Dynamics | None
    model: Model = field(repr=False)
    mass: float
    own_inertia: float

    @property
    def fluctuation(self) -> float:
        """The coefficient that `dynamics` finds with the flywheel."""
        return self.run.last_turn.fluctuation if self.run.last_turn else math.nan


def flywheel(
    model: Model, fluctuation: float, *, speed: float | None = None, progress: Callable[[float], None] | None = None
) -> Flywheel:
    """Size the flywheel for a coefficient of `fluctuation`, (most - least) / mean speed, in steady running.

    It takes the place of any flywheel that the model has. With no motor, a constant torque keeps the mean speed.
    So it does at a given `speed` (rad/s), for which a motor's curve is set aside.
    """
    from scipy.optimize import brentq

    require_one_crank(model, "a flywheel")
    if not 1e-4 <= fluctuation <= 1:
        raise KinetostatError(f"the fluctuation must be from 0.0001 to 1, not {fluctuation}", value=fluctuation)
    model = vary(model, speed=speed)
    by_motor = model.motor is not None and speed is None
    if model.drive.end_angle is not None or not (by_motor or model.drive.speed):
        raise ModelError("a flywheel needs a crank that turns fully, at a speed or under a motor", file=model.file)

    def running(fitted: Model) -> Model:
        return as_started(fitted if by_motor else replace(fitted, motor=None))

    bare = running(_with_disc(model, 0.0))
    require_a_cycle(prepare(bare))
    whole, own = _by_energy(bare, fluctuation)

    @cache
    def spare(inertia: float) -> float:
        """Nearly linear in the inertia, and not negative if the speed is steady enough."""
        if progress:
            progress(1 - 0.75 ** spare.cache_info().currsize)
        try:
            return fluctuation / max(steady_running(prepare(running(_with_disc(model, inertia)))).fluctuation, 1e-9) - 1
        except StallError:
            return -1.0
        except ModelError:  # no inertia at all
            if inertia:
                raise
            return -1.0

    inertia = 0.0
    if spare(0.0) < 0:
        low, high = 0.0, 1.05 * max(whole, own)
        for _ in range(12):
            if spare(high) >= 0:
                break
            low, high = high, 4 * high
        else:
            raise StallError("no flywheel keeps this crank turning steadily", file=model.file)
        inertia = float(brentq(spare, low, high, rtol=5e-5, xtol=1e-12 * high))
        inertia = _rounded_up(inertia * 1.0001, model.units.shown_in("inertia")[1])
    mass = _rounded_up(flywheel_disc(inertia).mass, model.units.shown_in("mass")[1]) if inertia else 0.0
    fitted = with_flywheel(model, inertia, mass or None)
    run, without = dynamics(running(fitted)), dynamics(bare) if spare(0.0) > -1 else None
    mean = run.last_turn.mean_speed if run.last_turn else model.drive.speed
    if abs(mean - model.drive.speed) > SAME_SPEED * abs(mean):
        fitted = vary(fitted, speed=math.copysign(_rounded_up(abs(mean), math.tau / 60), mean))
    return Flywheel(inertia, fluctuation, max(whole - own, 0.0), run, without, fitted, mass, own)


def rim_findings(found: Flywheel) -> list[Finding]:
    """A warning if the disc spins so fast that its own stress matters: twice (3 + ν) ρ v² / 8, at a small bore."""
    if not (found.inertia and found.run.last_turn):
        return []
    rim = float(np.abs(found.run.last_turn.crank_speed).max()) * flywheel_disc(found.inertia).diameter / 2
    if (stress := 3.3 / 4 * STEEL.density * rim**2) <= _HARMLESS_STRESS:
        return []
    text = f"the disc's rim runs at {rim:.0f} m/s, which puts {found.model.units.show(stress, 'stress', 3)} on its bore"
    return [Finding("warning", f"{text}; check its strength, or make it smaller across and thicker")]


def _with_disc(model: Model, inertia: float) -> Model:
    """The disc's weight bears on the pivot, and so adds to its friction."""
    return with_flywheel(model, inertia, flywheel_disc(inertia).mass if inertia else None)


def _rounded_up(value: float, unit: float) -> float:
    """To four digits in the `unit` in which it is shown, so that what is printed is what was run."""
    place = unit * 10.0 ** (math.floor(math.log10(value / unit)) - 3)
    return math.ceil(value / place) * place


def _by_energy(model: Model, fluctuation: float) -> tuple[float, float]:
    """The whole inertia that the swing of energy at constant speed calls for, and the machine's own mean."""
    speed = balanced_speed(prepare(model))
    scan = Scan(prepare(vary(model, speed=speed)))
    angles = scan.batch.crank[0]
    torque = scan.mechanism.solve(angles, speed).totals["torque"]
    surplus = torque - scan.mean(torque)
    energy = np.cumsum(np.diff(angles) * (surplus[1:] + surplus[:-1]) / 2)
    return float(np.ptp(energy)) / (fluctuation * speed**2), scan.mean(scan.batch.totals["reduced_inertia"])
