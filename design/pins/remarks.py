"""What a sized pin fails, and what its size does not cover."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...analysis.kinetostatics.scan import Scan
from ...models import Model
from ...models.base.units import Units
from ...models.linkage.model import GROUND
from .bearings import bearing_warnings
from .bypassing import bypass_warnings
from .criteria import in_shear, suffices
from .part import MOST_STACKED, PinPart

if TYPE_CHECKING:
    from .sizing import PinSize

AS_A_PIN = "is sized as a pin"


def failures(size: PinSize, units: Units) -> Iterator[str]:
    """The checks that the pin fails."""
    pin = size._part.pin
    if pin.diameter is not None and not suffices(pin.diameter, size.min_diameter):
        stated, least = units.show(pin.diameter, "length"), units.show(size.min_diameter, "length", 3)
        yield f"is {stated} in the file, and needs at least {least} ({_criterion(size, units)})"
    if size.pv is not None and pin.pv is not None and size.pv > pin.pv * (1 + 1e-9):
        worst = max(size._journals, key=lambda journal: journal.pv)
        yield (
            f"p·v in '{worst.body}' is {units.show(size.pv, 'stress', 3)}·m/s, above the "
            f"{units.show(pin.pv, 'stress', 3)}·m/s allowed. The diameter does not change it; the bearing is "
            f"{units.show(worst.width, 'length')}, and must be at least "
            f"{units.show(worst.width * size.pv / pin.pv, 'length', 3)} wide"
        )


def _criterion(size: PinSize, units: Units) -> str:
    if size.governed_by != "bearing pressure":
        return size.governed_by
    pressure = max(journal.force / journal.width for journal in size._journals) / size._built
    allowed = size._part.pin.bearing_pressure or 0.0
    return f"a bearing pressure of {units.show(pressure, 'stress', 3)} against {units.show(allowed, 'stress', 3)}"


def warnings(size: PinSize, scan: Scan) -> Iterator[str]:
    """Where the size may not be enough."""
    model = scan.mechanism.chain.model
    part, pin, units = size._part, size._part.pin, model.units
    if pin.shear_stress is None and in_shear(pin, size.force, size.bending_stress / 2) > size.min_diameter:
        yield "is so short for its diameter that shear may govern; give shear_stress and its real length"
    if not suffices(size.length, stack := min(map(part.stack, part.carriers))):
        yield (
            f"has a length of {units.show(size.length, 'length')}, but the links on it need "
            f"{units.show(stack, 'length')}, at which it bends more"
        )
    for cam in (model.cams[rider.joint] for rider in part.riders if rider.joint in model.cams):
        if suffices(size._built, across := 2 * (cam.roller or 0.0)):
            yield (
                f"is {units.show(size._built, 'length')}, and does not fit in the roller of {cam.name}, which is "
                f"{units.show(across, 'length')} across"
            )
    if len(part.stacked) > MOST_STACKED:
        yield (
            f"carries {len(part.stacked)} bodies and is sized for the largest single force; "
            "stack them so that no two large forces add up on one side"
        )
    # Between two bodies, rubbing is the same whichever holds the pin. The fibres' stress cycle is not.
    if pin.carrier_is_a_guess and (pin.fatigue_stress or (len(pin.bodies) > 2 and (pin.friction or pin.life))):
        yield f"is taken as fixed in '{pin.carrier}', and its results depend on that; state fixed_in"
    if pin.diameters and not suffices(pin.diameters[-1], size.min_diameter):
        yield "needs more than the largest of `diameters`; a standard diameter is given"
    yield from bearing_warnings(size.bearings, units)
    keys = ", ".join(key for key in ("bearing_pressure", "pv", "life") if getattr(pin, key))
    if part.guides and keys:
        yield f"touches its slot along a line, so {keys} cannot be checked there; give it a block to run in"
    if pin.tensile_stress and not pin.fatigue_stress:
        yield "has a tensile_stress but no fatigue_stress, so fatigue is not checked"
    if (pin.fatigue_stress or pin.life) and scan.mechanism.is_one_way:
        why = "the motion does not come back" if model.drive.timed else "the drive swings one way"
        yield (
            f"{why}, so fatigue counts from no load to this stroke's, and bearing life counts this "
            "stroke alone; the return and the reversals are left out"
        )
    if (shaft := size.shaft) and not pin.shaft and not suffices(size._built, shaft.min_diameter):
        advice = "state `shaft = true` or `false` for it"
        if GROUND not in pin.bodies:
            advice = "give it a shaft's `diameter`, or state `shaft = false` for it"
        bent = units.show(shaft.criteria["bending"], "length", 3)
        cause = {"torsion": f" for shear_stress, and {bent} for bending_stress", "fatigue": " against fatigue"}
        yield (
            f"{AS_A_PIN}; {advice}. As the shaft that carries {_whose(part, shaft.link, model)}, it needs "
            f"at least {units.show(shaft.min_diameter, 'length')}{cause.get(shaft.governed_by, '')}"
        )
    yield from bypass_warnings(size, scan)
    for link in part.twisted if pin.shaft else ():
        if link != pin.carrier:
            yield f"is the shaft of '{pin.carrier}', so what carries {_whose(part, link, model)} is not sized"


def _whose(part: PinPart, link: str, model: Model) -> str:
    drives = [twist.name for twist in part.twists_of(link) if twist.source == "drive"]
    if not drives:
        return f"the torque on '{link}'"
    return "the drive's torque" if len(model.drives) == 1 else f"the torque of the drive '{drives[0]}'"
