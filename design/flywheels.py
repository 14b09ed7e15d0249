"""The flywheel that holds the crank's speed within a coefficient of fluctuation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..analysis import Dynamics, StallError, dynamics
from ..analysis.display import Plottable
from ..analysis.mechanism import prepare
from ..analysis.steady import balanced_speed, steady_running
from ..analysis.survey import Survey
from ..models import KinetostatError, Model, ModelError, vary
from ..models.variants import with_flywheel


@dataclass(frozen=True, eq=False)
class Flywheel(Plottable):
    """The least `inertia` (kg·m²) on the crank for the `wanted` fluctuation, and the `model` with it.

    `estimate` is the textbook's ΔE / (δ ω²) less the mean reduced inertia. `run` is steady running with the
    flywheel, and `without` with none, unless the crank then stalls.
    """

    inertia: float
    wanted: float
    estimate: float
    run: Dynamics
    without: Dynamics | None
    model: Model = field(repr=False)

    @property
    def fluctuation(self) -> float:
        """The coefficient that `dynamics` finds with the flywheel."""
        return self.run.last_turn.fluctuation if self.run.last_turn else math.nan


def flywheel(model: Model, fluctuation: float, *, progress: Callable[[float], None] | None = None) -> Flywheel:
    """Size the flywheel for a coefficient of `fluctuation`, (most - least) / mean speed, in steady running.

    It takes the place of any flywheel that the model has. With no motor, a constant torque keeps the mean speed.
    """
    from scipy.optimize import brentq

    if not 1e-4 <= fluctuation <= 1:
        raise KinetostatError(f"the fluctuation must be from 0.0001 to 1, not {fluctuation}", value=fluctuation)
    bare = with_flywheel(model, 0.0)
    if model.drive.end_angle is not None or not (model.motor or model.drive.speed):
        raise ModelError("a flywheel needs a crank that turns fully, at a speed or under a motor", file=model.file)
    whole, own = _by_energy(bare, fluctuation)

    @cache
    def spare(inertia: float) -> float:
        """Nearly linear in the inertia, and not negative if the speed is steady enough."""
        if progress:
            progress(1 - 0.75 ** spare.cache_info().currsize)
        try:
            return fluctuation / max(steady_running(prepare(with_flywheel(model, inertia))).fluctuation, 1e-9) - 1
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
        place = 10.0 ** (math.floor(math.log10(inertia)) - 3)
        inertia = math.ceil(inertia * 1.0001 / place) * place
    without, fitted = None, with_flywheel(model, inertia)
    if spare(0.0) > -1:
        without = dynamics(bare)
    return Flywheel(inertia, fluctuation, max(whole - own, 0.0), dynamics(fitted), without, fitted)


def _by_energy(model: Model, fluctuation: float) -> tuple[float, float]:
    """The whole inertia that the swing of energy at constant speed calls for, and the machine's own mean."""
    speed = balanced_speed(prepare(model))
    survey = Survey(prepare(vary(model, speed=speed)))
    angles = survey.scan.crank[0]
    torque = survey.mechanism.solve(angles, speed).totals["torque"]
    surplus = torque - survey.mean(torque)
    energy = np.cumsum(np.diff(angles) * (surplus[1:] + surplus[:-1]) / 2)
    return float(np.ptp(energy)) / (fluctuation * speed**2), survey.mean(survey.scan.totals["reduced_inertia"])
