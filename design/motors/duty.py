"""Whether the model's motor starts the machine, brings it up to speed, and holds the speed of the analysis."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...analysis import Cycle, MotionError, StallError
from ...analysis.dynamics.equation import CREEP
from ...analysis.dynamics.scope import has_one_crank
from ...analysis.dynamics.steady_running import steady_running
from ...analysis.results import Array
from ...models import ModelError
from ...models.files.variants import as_started
from ..findings import Finding

SAME_SPEED = 0.02  # as a share; inertia forces then differ by 4 %
_EVEN_ENOUGH = 0.1  # the coefficient of fluctuation up to which forces at constant speed serve
_STRAIGHT = 0.02  # of the range of the load: how far the motor's curve may leave its tangent
_STEPS = 720  # to a turn
_FASTEST = 1e4  # rad/s; a crank that still gains speed there runs away
_RPM = 60 / math.tau


def motor_findings(cycle: Cycle) -> list[Finding]:
    """The start, the run-up, and the running speed against that of `cycle`. Nothing for a model with no motor."""
    return _findings(cycle, running=True)


def starting_findings(cycle: Cycle) -> list[Finding]:
    """The start and the run-up alone, for a study that finds the true speed itself."""
    return _findings(cycle, running=False)


def _findings(cycle: Cycle, running: bool) -> list[Finding]:
    if cycle.model.motor is None:
        return []
    if not has_one_crank(cycle.model):
        why = "its curve is that of one crank that drives it all, and here several drives share the load"
        return [Finding("not checked", f"the [motor]: {why}. Compare it with each drive's effort")]
    try:
        duty = _Duty(cycle)
        if cycle.model.drive.harmonic:
            return list(_follows_the_swing(duty))
        if duty.torque(0.0) < 0:
            text = "the motor's torque is against the drive's sense of rotation, so it is taken as a brake"
            return [Finding("not checked", f"{text}, and neither the start nor the speed is checked")]
        found = list(_start(duty))
        if running and not any(finding.kind == "failed" for finding in found):
            found += _holds_the_speed(duty) if duty.mechanism.repeats else _follows_the_swing(duty)
    except MotionError as error:
        return [Finding("not checked", f"whether the motor starts the machine and holds its speed: {error.cause}")]
    return found


class _Duty:
    """The motor and its load at the crank, with angles, speeds and torques positive in the sense of rotation.

    `load` (N·m) is the static one in each of the equal steps between the `angles`, where the reduced inertia is
    `inertia`. `spare` is what the motor has left over the mean load at each of the `speeds`.
    """

    def __init__(self, cycle: Cycle) -> None:
        self.cycle, self.model, self.mechanism = cycle, cycle.model, cycle._scan.mechanism
        assert self.model.motor is not None
        drive = as_started(self.model).drive
        speeds, torques = map(np.array, self.model.motor.at_the_crank(drive))
        self.sense, self.stated = drive.sense, abs(drive.speed)
        if drive.harmonic or (not drive.speed and drive.end_angle is None):
            self.sense = math.copysign(1, np.interp(0, speeds, torques) or drive.sense)
        order = np.argsort(self.sense * speeds)
        self._curve = self.sense * speeds[order], self.sense * torques[order]

        # The scan's angles stand on both sides of every jump, so that the work of a short blow is not missed.
        fine = np.sort(self.sense * cycle._scan.batch.crank[0])
        at_rest = self.mechanism.solve(self.sense * fine, self.sense * CREEP).totals
        static = self.sense * at_rest["torque"]
        work = np.append(0, np.cumsum(np.diff(fine) * (static[1:] + static[:-1]) / 2))
        steps = _STEPS * drive.turns
        self.angles, self.step = np.linspace(fine[0], fine[-1], steps + 1), (fine[-1] - fine[0]) / steps
        self.load = np.diff(np.interp(self.angles, fine, work)) / self.step
        self.inertia = np.interp(self.angles, fine, at_rest["reduced_inertia"])
        self.noise = 1e-6 * float(np.abs(static).max())

        coarse = list(np.linspace(0, max(1.5 * self.stated, *(1.5 * self._curve[0][:-1]), 1.0), 25))
        means = [self._mean_load(speed) for speed in coarse]
        while self.torque(coarse[-1]) > means[-1] + self.noise and coarse[-1] < _FASTEST:
            coarse.append(1.2 * coarse[-1])
            means.append(self._mean_load(coarse[-1]))
        self.speeds: Array = np.union1d(coarse, self._curve[0].clip(0, coarse[-1]))
        self.spare: Array = self.torque(self.speeds) - np.interp(self.speeds, coarse, means)

    @property
    def just_meets_the_load(self) -> bool:
        """Whether its torque is the mean load's at every speed, as a textbook's constant torque is."""
        return self.mechanism.repeats and bool(np.abs(self.spare).max() <= 1e-3 * float(self.torque(0.0)))

    def _mean_load(self, speed: float) -> float:
        """Over a cycle only friction and dampers take more at speed than at rest."""
        drags = self.model.has_friction or any(strut.damping for strut in self.model.struts)
        more = self._moving(speed, 4) - self._moving(0.0, 4) if drags and self.mechanism.repeats else np.zeros(1)
        return float(self.load.mean() + more.mean())

    def torque(self, speed: Array | float) -> Array:
        """The motor's, at the crank."""
        return np.asarray(np.interp(speed, *self._curve))

    def _moving(self, speed: float, every: int = 1) -> Array:
        angles = self.sense * (self.angles[:-1:every] + 0.5 * every * self.step)
        return np.asarray(self.sense * self.mechanism.solve(angles, self.sense * max(speed, CREEP)).totals["torque"])

    def starts(self) -> Array:
        """Whether the crank gets round, or to the end of its swing, from rest at the start of each step.

        Backwards from the end, this finds the least kinetic energy with which the crank gets there. One that has
        made a whole cycle from rest has more at every angle of the next, so two cycles decide it.
        """
        net, needed, energy = self.spare + self.load.mean(), np.zeros(len(self.load)), 0.0
        load, inertia = self.load.tolist(), np.maximum(self.inertia, 1e-30).tolist()
        for step in [*range(len(load) - 1, -1, -1)] * (2 if self.mechanism.repeats else 1):
            torque = float(np.interp(math.sqrt(2 * energy / inertia[step + 1]), self.speeds, net))
            needed[step] = energy = max(energy + self.step * (load[step] - torque + self.noise), 0.0)
        return np.asarray(needed == 0)

    def balances(self) -> list[float]:
        """The rising speeds at which the machine can settle. The last is infinite if the motor always has more."""
        falls = np.flatnonzero((self.spare[:-1] > self.noise) & (self.spare[1:] <= self.noise))
        found = [float(np.interp(0, self.spare[[at + 1, at]], self.speeds[[at + 1, at]])) for at in falls]
        return found + [math.inf] * bool(self.spare[-1] > self.noise)

    def running(self, speed: float) -> tuple[float, float]:
        """The mean speed and its coefficient of fluctuation, where the motor meets the mean load at this `speed`.

        To first order each harmonic of the load is met by the inertia, and by the slope of the motor's curve. If that
        takes the motor round a bend of its curve, the motion is integrated instead.
        """
        slope = max(float(self.torque(0.99 * speed) - self.torque(1.01 * speed)) / (0.02 * speed), 0.0)
        harmonics = np.fft.rfft(load := self.load + self._moving(speed) - self._moving(0.0))[1:]
        orders = np.arange(1, len(harmonics) + 1) / self.model.drive.turns
        resistance = slope + 1j * orders * max(self.inertia.mean(), 1e-30) * speed
        dips = np.fft.irfft(np.append(0, harmonics / resistance))
        bend = np.abs(self.torque(speed - dips) - self.torque(speed) - slope * dips).max()
        if bend <= _STRAIGHT * np.ptp(load) + self.noise:
            return speed, float(np.ptp(dips)) / speed
        steady = steady_running(self.mechanism)
        return self.mechanism.period / steady.period, steady.fluctuation

    def show(self, torque: Array | float) -> str:
        return self.model.units.show(0.0 if abs(float(torque)) <= self.noise else float(torque), "torque", 3)

    def degrees(self, step: int) -> str:
        """The crank angle of a step."""
        angle = self.sense * (self.angles[step] + self.step / 2)
        return f"{round(math.degrees(angle)) % (360 * self.model.drive.turns)}°"


def _start(duty: _Duty) -> Iterator[Finding]:
    starts, worst, balances = duty.starts(), int(duty.load.argmax()), duty.balances()
    gives = f"at rest it gives {duty.show(duty.torque(0.0))} at the crank"
    takes = f"up to {duty.show(duty.load[worst])} (at {duty.degrees(worst)})"
    if np.ptp(duty.load) <= 1e-3 * abs(duty.load[worst]) + duty.noise:
        takes = duty.show(duty.load[worst])
    elif duty.mechanism.repeats:
        takes = f"{duty.show(duty.load.mean())} on average and {takes}"
    figures = f"{gives}, and the load takes {takes}"
    if duty.just_meets_the_load:
        text = "the motor's torque just meets the mean load, so it keeps a speed but cannot bring the machine up to it"
        yield Finding("warning", f"{text}: {figures}")
    elif not (starts.any() if duty.mechanism.repeats else starts[0]):
        remedy = "It needs more starting torque, a higher ratio, or a start without the load"
        yield Finding("failed", f"the motor cannot start the machine: {figures}. {remedy}")
    elif duty.mechanism.repeats and len(balances) > 1 and not 0 < duty.stated <= (1 + SAME_SPEED) * balances[0]:
        between = np.flatnonzero((duty.speeds >= balances[0]) & (duty.speeds < balances[-1]))
        dip = between[duty.spare[between].argmin()]
        speed, torque = duty.speeds[dip], duty.torque(duty.speeds[dip])
        yield Finding(
            "failed",
            f"the motor cannot bring the machine up to speed: the crank hangs at {balances[0] * _RPM:.4g} rpm. At "
            f"{speed * _RPM:.4g} rpm the motor gives {duty.show(torque)} at the crank, and the mean load is "
            f"{duty.show(torque - duty.spare[dip])}",
        )
    elif not starts.all():
        first = starts[0 if duty.sense == math.copysign(1, duty.model.drive.travel) else -1]
        yield Finding(
            "warning",
            f"the motor cannot start the machine from every position: {figures}. It stalls from "
            f"{min(max(round(100 * (1 - starts.mean())), 1), 99)} % of the crank's angles, "
            f"{'but not from' if first else 'among them'} the start angle",
        )
    else:
        yield Finding("passed", f"The motor starts the machine from every position: {figures}.")


def _holds_the_speed(duty: _Duty) -> Iterator[Finding]:
    stated = f"the {duty.stated * _RPM:g} rpm at which the forces were computed"
    spare, balances = float(np.interp(duty.stated, duty.speeds, duty.spare)), duty.balances()
    speed = min(balances, key=lambda it: abs(it - duty.stated), default=0.0)
    if duty.just_meets_the_load and not (speed := duty.stated):
        return
    if not speed:
        yield Finding("failed", "the motor stalls: at no speed does it give the mean torque of the load")
        return
    if math.isinf(speed):
        torque = duty.torque(duty.stated)
        yield Finding(
            "warning",
            f"the motor gives {duty.show(torque)} at the crank against a mean load of {duty.show(torque - spare)}, so "
            f"unless its speed is controlled the crank runs away from {stated}",
        )
        return
    try:
        speed, fluctuation = duty.running(speed)
    except StallError as error:
        yield Finding("failed", f"the motor meets the mean load, but {error.cause}")
        return
    except ModelError as error:
        yield Finding("not checked", f"whether the motor holds the speed: {error.cause}")
        return
    if abs(speed - duty.stated) > SAME_SPEED * speed:
        yield Finding("warning", f"the motor would run the crank at about {speed * _RPM:.4g} rpm, not at {stated}")
    else:
        yield Finding("passed", f"The motor holds about {speed * _RPM:.4g} rpm against the mean load.")
    if duty.model.drive.acceleration:
        needed, given = duty.sense * duty.cycle.drive.mean_torque, duty.torque(duty.stated)
        if needed > given + duty.noise:
            text = f"the drive's acceleration takes {duty.show(needed)} on average, and the motor gives"
            yield Finding("warning", f"{text} {duty.show(given)} at the crank")
    if fluctuation > _EVEN_ENOUGH:
        share = f"about {100 * fluctuation:.0f} %" if fluctuation < 0.5 else "half or more"
        yield Finding(
            "warning",
            f"under the motor the speed fluctuates by {share}, so the forces at constant speed are off; "
            "`dynamics` gives the true ones, and `flywheel` evens the speed",
        )


def _follows_the_swing(duty: _Duty) -> Iterator[Finding]:
    """A swing's motion is prescribed, so its motor is a controlled one, whose curve is the most that it gives."""
    batch = duty.cycle._scan.batch
    needed, given = np.abs(batch.totals["torque"]), duty.torque(np.abs(batch.crank[1])).clip(0)
    worst = int((needed - given).argmax())
    if needed[worst] <= given[worst] + duty.noise:
        yield Finding("passed", "The motor has the torque for the swing, provided that it is controlled to follow it.")
        return
    yield Finding(
        "failed" if duty.model.drive.harmonic else "warning",
        f"the motor cannot keep to the swing for which the forces were computed: at "
        f"{math.degrees(batch.crank[0, worst]):z.0f}° that takes {duty.show(needed[worst])}, and the motor gives "
        f"{duty.show(given[worst])} at the crank",
    )
