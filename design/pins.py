"""Pin diameters from the reactions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..analysis import Cycle
from ..analysis.mechanism import Batch
from ..analysis.results import Array, read_only
from ..models import Model
from ..models.frozen import Frozen
from ..models.model import Pin
from .pin_bearings import Bearing, bearing_doubts, rate_bearings
from .pin_fatigue import Fatigue, worst_fibre

DEFAULT_BENDING_STRESS = 160e6
DEFAULT_LENGTH = 0.010

# Parallel pins (ISO 8734) up to 12 mm, then clevis pins (ISO 2341), in mm.
STANDARD_DIAMETERS = (
    *(1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20),
    *(22, 24, 27, 30, 33, 36, 40, 45, 50, 55, 60, 70, 80, 90, 100),
)


@dataclass(frozen=True, eq=False)
class PinSize:
    """One pin, in SI.

    `criteria` holds the least diameter by each criterion, of which `min_diameter` is the largest, and
    `diameter` the next standard one. `required` (n,) is the least diameter at each position of the cycle,
    and never less than fatigue needs.
    `defaults` names the values that the model did not give. `pv` is the peak of p·v, if it has a limit.
    `failures` are checks that the pin fails. `fatigue` is there if the pin has a `fatigue_stress`, and
    `bearings` has one for each body that turns on it if it has a `life`.
    """

    force: float
    min_diameter: float
    diameter: float
    governed_by: str
    criteria: Mapping[str, float]
    required: Array
    length: float
    bending_stress: float
    defaults: tuple[str, ...]
    pv: float | None
    warnings: tuple[str, ...]
    failures: tuple[str, ...]
    fatigue: Fatigue | None
    bearings: Mapping[str, Bearing]


def pins_of(model: Model) -> dict[str, Pin]:
    """The pins of the joints, then those that run in slots, which have no bearing to size."""
    in_slots = {
        name: replace(slider.pin, bearing_pressure=None, pv=None, life=None)
        for name, slider in model.sliders.items()
        if slider.pin
    }
    return {**model.pins, **in_slots}


def size_pins(model: Model, cycle: Cycle) -> Mapping[str, PinSize]:
    """Size every pin of `model` for the forces of `cycle`."""
    pins = pins_of(model)
    rubbing = _peak_force_times_slip(cycle, [pin for pin in pins.values() if pin.pv])
    return Frozen((name, _size(pin, cycle, rubbing.get(name))) for name, pin in pins.items())


def built_diameters(model: Model, sizes: Mapping[str, PinSize]) -> dict[str, float]:
    """Each pin's diameter (m): the one that the model states, or else the sized one."""
    return {name: pin.diameter or sizes[name].diameter for name, pin in pins_of(model).items()}


def least_diameters(pin: Pin, force: Array) -> dict[str, Array]:
    """The least diameter (m) under each `force` (N), by each criterion that applies.

    Bending: d = (32 M / π σ)^(1/3), with M = F l for a cantilever and F l / 4 between two supports.
    Shear: d = (4 F / n π τ)^(1/2), over n = 1 or 2 sections. Bearing pressure: d = F / (p b).
    """
    least, held_twice = {"bending": _in_bending(pin, force * _arm(pin))}, pin.support == "both ends"
    if pin.shear_stress:
        least["shear"] = np.sqrt(4 * force / ((2 if held_twice else 1) * math.pi * pin.shear_stress))
    if pin.bearing_pressure:
        least["bearing pressure"] = force / (pin.bearing_pressure * bearing_width(pin))
    return least


def bearing_width(pin: Pin) -> float:
    """The length of the pin that bears, in m."""
    return pin.width or pin.length or DEFAULT_LENGTH


def _arm(pin: Pin) -> float:
    """The bending moment for each newton, in m."""
    return (pin.length or DEFAULT_LENGTH) / (4 if pin.support == "both ends" else 1)


def _in_bending(pin: Pin, moment: Array | float) -> Array:
    """The least diameter (m) under a bending `moment` (N·m)."""
    return np.asarray(np.cbrt(32 * moment / (math.pi * (pin.bending_stress or DEFAULT_BENDING_STRESS))))


def _size(pin: Pin, cycle: Cycle, force_times_slip: float | None) -> PinSize:
    joint = cycle.joints[pin.name]
    forces = [each.force for each in (joint.forces_on_pin or {"": joint}).values()]
    over_cycle = least_diameters(pin, np.linalg.norm(forces, axis=2).max(axis=0))
    criteria = {name: float(d) for name, d in least_diameters(pin, np.asarray(joint.peak_force)).items()}
    fibre, defaults = None, ["bending_stress", "length"]
    if pin.fatigue_stress:
        # What is allowed in bending is below the tensile strength, so it errs on the safe side.
        mean_stress = pin.tensile_stress or pin.bending_stress or DEFAULT_BENDING_STRESS
        fibre = worst_fibre(pin, cycle, (pin.fatigue_stress, mean_stress), _arm(pin))
        criteria["fatigue"] = fibre.least_diameter
        over_cycle["fatigue"] = np.full_like(over_cycle["bending"], fibre.least_diameter)
        defaults.append("tensile_stress")
    # A tie, as under a steady load, is not fatigue's for a rounding error.
    governed_by = max(criteria, key=lambda name: criteria[name] * (1 - 1e-9 * (name == "fatigue")))
    least = criteria[governed_by]
    # p = F / (d b) and v = ω d / 2, so no diameter changes their product: only a wider bearing does.
    pv = None if force_times_slip is None else force_times_slip / (2 * bearing_width(pin))
    diameter, bearings = _rounded_up(least, pin), rate_bearings(pin, cycle._survey)
    warnings = [*_warnings(pin, joint.peak_force, least), *bearing_doubts(bearings), *_cycle_doubts(pin, cycle)]
    warnings += _shaft_doubts(pin, cycle, pin.diameter or diameter)
    return PinSize(
        force=joint.peak_force,
        min_diameter=least,
        diameter=diameter,
        governed_by=governed_by,
        criteria=Frozen(criteria),
        required=read_only(np.max(list(over_cycle.values()), axis=0)),
        length=pin.length or DEFAULT_LENGTH,
        bending_stress=pin.bending_stress or DEFAULT_BENDING_STRESS,
        defaults=tuple(name for name in defaults if getattr(pin, name) is None),
        pv=pv,
        warnings=tuple(f"pin {pin.name}: {text}" for text in warnings),
        failures=tuple(f"pin {pin.name}: {text}" for text in _failures(pin, least, pv)),
        fatigue=fibre.in_pin(pin, pin.diameter or diameter) if fibre else None,
        bearings=bearings,
    )


def _rounded_up(least: float, pin: Pin) -> float:
    on_hand = (*pin.diameters, *(d / 1000 for d in STANDARD_DIAMETERS))
    return next((d for d in on_hand if d >= least), math.ceil(least * 100) / 100)


def _warnings(pin: Pin, force: float, least: float) -> Iterator[str]:
    likely = replace(pin, shear_stress=0.5 * (pin.bending_stress or DEFAULT_BENDING_STRESS))
    if pin.shear_stress is None and least_diameters(likely, np.asarray(force))["shear"] > least:
        yield "is so short for its diameter that shear may govern; give shear_stress and its real length"
    if len(pin.bodies) > 3:
        yield (
            f"carries {len(pin.bodies)} bodies and is sized for the largest single force; "
            "stack them so that no two large forces add up on one side"
        )
    # Between two bodies, rubbing is the same whichever holds the pin. The fibres' stress cycle is not.
    if pin.carrier_is_a_guess and (
        pin.fatigue_stress or (len(pin.bodies) > 2 and (pin.friction or pin.pv or pin.life))
    ):
        yield f"is taken as fixed in '{pin.carrier}', and its results depend on that; state fixed_in"
    if pin.diameters and pin.diameters[-1] < least:
        yield "needs more than the largest of `diameters`; a standard diameter is given"


def _cycle_doubts(pin: Pin, cycle: Cycle) -> Iterator[str]:
    drive, slot = cycle.model.drive, cycle.model.sliders.get(pin.name)
    if slot and (unchecked := [key for key in ("bearing_pressure", "pv", "life") if getattr(slot.pin, key)]):
        yield f"touches its slot along a line, so {', '.join(unchecked)} cannot be checked; give it a block to run in"
    if pin.tensile_stress and not pin.fatigue_stress:
        yield "has a tensile_stress but no fatigue_stress, so fatigue is not checked"
    if (pin.fatigue_stress or pin.life) and drive.end_angle is not None and not drive.harmonic:
        yield "the drive swings one way, so fatigue and bearing life leave out the return and the reversals"


def _shaft_doubts(pin: Pin, cycle: Cycle, diameter: float) -> Iterator[str]:
    """The crank's pivot is sized as a pin, but in most machines it is also the shaft that turns the crank."""
    linkage = cycle._survey.mechanism.linkage
    if pin.name != linkage.pairs[0].joint:
        return
    end = linkage.ends[pin.name, cycle.model.drive.link]

    def as_a_shaft(force: Array | float, torque: Array | float) -> Array:
        return _in_bending(pin, np.hypot(force * _arm(pin), math.sqrt(0.75) * torque))

    # The two peaks are known, and together they bound the worst angle, which often spares the search for it.
    if as_a_shaft(cycle._survey.peak(end).value, cycle.drive.peak_torque) <= diameter:
        return
    (worst,) = cycle._survey.maxima(lambda at: as_a_shaft(np.abs(at.ends[:, end]), at.totals["torque"])[:, None])
    if (least := worst.value) > diameter:
        yield (
            "is sized for its force alone. If it is also the shaft that carries the drive's torque, "
            f"it needs at least {least * 1e3:.2f} mm"
        )


def _failures(pin: Pin, least: float, pv: float | None) -> Iterator[str]:
    if pin.diameter is not None and pin.diameter < least:
        yield f"is {pin.diameter * 1e3:.4g} mm in the file, and needs at least {least * 1e3:.2f} mm"
    if pv is not None and pin.pv is not None and pv > pin.pv:
        yield (
            f"p·v is {pv / 1e6:.3g} MPa·m/s, above the {pin.pv / 1e6:.3g} allowed. The diameter does not change "
            f"it; the bearing must be at least {bearing_width(pin) * pv / pin.pv * 1e3:.1f} mm wide"
        )


def _peak_force_times_slip(cycle: Cycle, pins: list[Pin]) -> dict[str, float]:
    """The peak of force × relative angular speed, in N/s, at the hardest-worked bearing of each pin."""
    linkage = cycle._survey.mechanism.linkage
    bearings = [(pin, body) for pin in pins for body in pin.bodies if body != pin.carrier]
    ends = [linkage.ends[pin.name, body] for pin, body in bearings]
    bodies = [linkage.bodies[body] for _, body in bearings]
    carriers = [linkage.bodies[pin.carrier] for pin, _ in bearings]

    def signals(batch: Batch) -> Array:
        slip = (batch.states["ratio"][:, bodies] - batch.states["ratio"][:, carriers]) * batch.crank[1][:, None]
        return np.asarray(np.abs(batch.ends[:, ends] * slip))

    peaks: dict[str, float] = {}
    for (pin, _), peak in zip(bearings, cycle._survey.maxima(signals) if bearings else [], strict=True):
        peaks[pin.name] = max(peaks.get(pin.name, 0.0), peak.value)
    return peaks
