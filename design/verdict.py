"""The one verdict on a model, which the main job and every study that proposes a model go through."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import cast

import numpy as np

from ..analysis import Cycle, MotionError, analyze
from ..analysis.kinetostatics.cycle import cycle_at
from ..analysis.kinetostatics.scan import Scan
from ..analysis.kinetostatics.warnings import LIFTS_OFF, cycle_warnings
from ..models import Model
from ..models.linkage.masses import flywheel_disc
from ..models.linkage.model import GROUND
from .cams.study import cam_findings
from .findings import Finding, Kind, findings_of, in_order, listed
from .motors.duty import motor_findings
from .parts.as_made import meeting_holes, unlike_parts
from .pins import PinSize, built_diameters, size_pins
from .pins.needs import without_bound
from .pins.part import pin_parts
from .pins.remarks import AS_A_PIN
from .pins.riders import riders_of
from .pins.sizing import NO_LOAD

Pins = Mapping[str, PinSize]

# The key that asks for each check of a pin, and the check's name.
_OPTIONAL = {
    "shear_stress": "shear",
    "fatigue_stress": "fatigue",
    "bearing_pressure": "bearing pressure",
    "pv": "p·v",
    "life": "bearing life",
}
_NOTICEABLE = 0.02  # of a pin's force


def judge(cycle: Cycle, pins: Pins, second_opinion: Iterable[Finding] | None = None) -> list[Finding]:
    """What was checked, what was not and why, and what was assumed, the most harmful first.

    `second_opinion` is what an engine found, if one was asked.
    """
    return _judged(cycle, pins, second_opinion, pin_findings(cycle.model, pins))


def faults(scan: Scan, pins: Pins) -> list[Finding]:
    """The failures and warnings of `judge` alone, for a study of many designs."""
    cycle = cast(Cycle, _Outline(scan))
    of_pins = _pin_faults(cycle.model, pins)
    return [each for each in _judged(cycle, pins, (), of_pins) if each.kind in ("failed", "warning")]


def premises(model: Model) -> list[Finding]:
    """What a check of the pins at the true speed rests on and leaves out, as `judge` says it for a constant one."""
    if is_unloaded(model):
        return []
    try:
        cycle = analyze(model, 1)
    except MotionError:  # then the pins are not checked at all
        return []
    of_pins = (it for it in pin_findings(model, size_pins(model, cycle)) if it.kind not in ("failed", "passed"))
    return in_order([*(it for it in of_pins if AS_A_PIN not in it.text), *_parts(cycle)])


class _Outline:
    """Stands in for a cycle, and makes a whole one only for a check that needs more than its scan."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self.model = scan, scan.mechanism.chain.model
        self.warnings = (*scan.mechanism.warnings, *cycle_warnings(scan))

    @cached_property
    def _whole(self) -> Cycle:
        return cycle_at(self._scan, np.zeros(1))

    def __getattr__(self, name: str) -> object:
        return getattr(self._whole, name)


def _judged(
    cycle: Cycle, pins: Pins, second_opinion: Iterable[Finding] | None, of_pins: Iterable[Finding]
) -> list[Finding]:
    model = cycle.model
    warnings = [text for text in cycle.warnings if not text.endswith(LIFTS_OFF)]  # that one is a failure
    found = [*findings_of("warning", warnings), *input_findings(model), *cam_findings(cycle)]
    if is_unloaded(model):
        text = "the model has no masses and no loads, so it gives motion alone: no forces, and no pin sizes"
        return in_order([Finding("warning", f"{text}. Give each link a `material`, or its mass"), *found])
    if second_opinion is None:
        second_opinion = [Finding("not checked", "the forces, by a second solution; `kinetostat run` does that")]
    found += [*second_opinion, *of_pins, *_open_pins(cycle, pins)]
    found += [*motor_findings(cycle), *_parts(cycle)]
    diameters, generated = built_diameters(model, pins), [name for name, it in model.links.items() if it.is_generated]
    found += [*unlike_parts(model, diameters, generated, cycle), *meeting_holes(model, diameters, generated)]
    return in_order(found)


def is_unloaded(model: Model) -> bool:
    """Whether nothing can give rise to a force."""
    has_mass = any(link.mass or link.inertia for link in model.links.values())
    return not (has_mass or model.loads or model.struts or any(gear.tension for gear in model.gears.values()))


def input_findings(model: Model) -> list[Finding]:
    """What was doubtful in the model's files, and how its tables were read."""
    return [*findings_of("warning", model.warnings), *findings_of("assumed", model.readings)]


def pin_findings(model: Model, pins: Pins) -> Iterator[Finding]:
    """The pins' part of the verdict. What holds for several pins is said once."""
    sizes = {size.joints[0]: size for size in pins.values()}
    loaded = {name: size for name, size in sizes.items() if size.governed_by != NO_LOAD}
    each = partial(_grouped, model)
    yield from _pin_faults(model, pins)
    yield from each("not checked", loaded, _unasked, "{pins} for {text} under [pins]")
    defaults = "Default used for {pins}: {text}. Set yours under [pins]."
    yield from each("assumed", loaded, lambda size: _defaults(model, size), defaults)
    yield from each("assumed", sizes, lambda size: _build(model, size), "{pins}: {text}")
    yield from each("passed", loaded, _checks, "{pins}, {text}")
    metric = any(not (size._part.pin.diameter or size._part.pin.diameters) for size in loaded.values())
    if metric and model.units.shown_in("length")[0] != "mm":
        yield Finding("assumed", "pins are rounded up to metric sizes; list yours as `diameters` under [pins]")


def _pin_faults(model: Model, pins: Pins) -> Iterator[Finding]:
    sizes = {size.joints[0]: size for size in pins.values()}
    yield from _grouped(model, "failed", sizes, lambda size: size.failures, "{pins}: {text}")
    yield from _grouped(model, "warning", sizes, lambda size: size.warnings, "{pins}: {text}")


def _grouped(
    model: Model, kind: Kind, among: Pins, texts: Callable[[PinSize], Iterable[str]], form: str
) -> Iterator[Finding]:
    about: dict[str, list[str]] = {}
    for name, size in among.items():
        for text in texts(size):
            about.setdefault(text.removeprefix(f"pin {name}: "), []).append(name)
    for text, names in about.items():
        is_all = len(names) == len(pin_parts(model)) > 1 and kind not in ("failed", "warning")
        yield Finding(kind, form.format(pins="all pins" if is_all else _named(names), text=text))


def _named(pins: list[str]) -> str:
    return f"pin {pins[0]}" if len(pins) == 1 else f"pins {listed(pins)}"


def _open_pins(cycle: Cycle, pins: Pins) -> Iterator[Finding]:
    """The pins that have no size, and those whose forces statics does not settle."""
    model, scan, chain = cycle.model, cycle._scan, cycle._scan.mechanism.chain
    parts = pin_parts(model)
    if unbounded := {it.joints[0]: angle for it in parts if (angle := without_bound(it, scan)) is not None}:
        yield Finding(
            "not checked",
            f"{_named(list(unbounded))}: the force has no bound at the change point at "
            f"{chain.where(next(iter(unbounded.values())))}, so no size follows from it. Where no `diameter` is "
            "stated, the one that is drawn is only in proportion to the links",
        )
    if any(group.is_redundant for group in chain.groups):
        shared = chain.self_stressed(scan.mechanism.start.state)
        if names := list(dict.fromkeys(pins[name].joints[0] for name in shared if name in pins)):
            yield Finding(
                "assumed",
                f"{_named(names)}: sized for indeterminate forces, as equally stiff joints with a perfect fit would "
                "share them. With clearance or an error of length, one may take far more",
            )


def _unasked(size: PinSize) -> Iterator[str]:
    pin = size._part.pin
    keys = [key for key in _OPTIONAL if not getattr(pin, key)]
    # A bearing is either plain or rolling, so the checks of one kind make those of the other moot.
    moot = ("bearing_pressure", "pv") if pin.life else ("life",) if pin.bearing_pressure or pin.pv else ()
    if keys := [key for key in keys if key not in moot]:
        yield f"{', '.join(_OPTIONAL[key] for key in keys)}; give {', '.join(keys)}"


def _defaults(model: Model, size: PinSize) -> Iterator[str]:
    values = {
        "length": model.units.show(size.length, "length"),
        "bending_stress": model.units.show(size.bending_stress, "stress"),
        "tensile_stress": "its bending_stress",
        "width": model.units.show(min((each.width for each in size._journals), default=0.0), "length"),
    }
    if used := [f"{key} = {value}" for key, value in values.items() if key in size.defaults]:
        yield ", ".join(used)


def _build(model: Model, size: PinSize) -> Iterator[str]:
    part, units = size._part, model.units
    if size.governed_by == NO_LOAD:
        yield "no force acts, so the diameter is only in proportion to the links"
    elif len(size.joints) > 1 or len(part.pin.bodies) > 3:
        serves = f"is one piece with {listed(size.joints[1:])}, and " if len(size.joints) > 1 else ""
        yield f"{serves}is sized for the {units.show(size.force, 'force')} that its bodies can put across it together"
    if part.riders and size.governed_by != NO_LOAD:
        riders, force = listed([rider.name for rider in part.riders]), units.show(size.force, "force")
        yield f"holds {riders}; up to {force} acts across it, which takes {units.show(size.diameter, 'length')}"
    thin = [body for body in part.journals if part.thicknesses.get(body, math.inf) < 0.999 * (part.pin.width or 0)]
    if thin and size._journals:
        yield f"its `width` is more than the thickness of {listed(thin)}, so a boss or a bush is taken for granted"


def _checks(size: PinSize) -> Iterator[str]:
    if not size.failures:
        done = [*size.criteria, *(["p·v"] if size.pv is not None else [])]
        how = "as stated" if size._part.pin.diameter else "as sized"
        yield f"{how}{' and as a shaft' if size._part.pin.shaft else ''}, in {', '.join(done)}"


def _parts(cycle: Cycle) -> Iterator[Finding]:
    """What the model leaves out of its links."""
    model, units = cycle.model, cycle.model.units
    kinds = {gear.kind for gear in model.gears.values()}
    others = [
        *(["the pressure in guides"] if model.sliders else []),
        *(["the gears' teeth"] if kinds - {"belt", "geneva"} else []),
        *(["the belts' strength and slip"] if "belt" in kinds else []),
        *(["a Geneva wheel's pin and slots"] if "geneva" in kinds else []),
        *(["the cylinders' buckling"] if any(it.coordinate.kind == "distance" for it in model.drives.values()) else []),
        *(["the springs and dampers, and their anchors"] if model.struts else []),
        *(["the counterweights' fixing and room"] if any(k.counterweights for k in model.links.values()) else []),
    ]
    rest = f"; nor {' or '.join(others)}" if others else ""
    yield Finding("not checked", f"the links' strength and buckling, which `kinetostat stress` does{rest}")

    massless = [name for name, link in model.links.items() if not link.mass and not link.inertia]
    ideal = [
        "links are rigid",
        f"joints have no clearance{'' if model.has_friction else ' or friction'}",
        *(["cylinders' eyes and rollers have no friction"] if model.has_friction and riders_of(model) else []),
        *([f"{listed(massless)} {'has' if len(massless) == 1 else 'have'} no mass"] if massless else []),
        *([] if any(model.gravity) else ["there is no gravity"]),
    ]
    yield Finding("assumed", "; ".join(ideal))

    crank = model.links.get(model.drive.link)
    if crank and crank.flywheel and model._spec.crank and model._spec.crank.flywheel_mass is None:
        pivot = next(name for name, pin in model.pins.items() if {GROUND, crank.name} <= set(pin.bodies))
        mass = flywheel_disc(crank.flywheel.inertia).mass
        if (weight := mass * math.hypot(*model.gravity)) > _NOTICEABLE * cycle.joints[pivot].peak_force:
            table = "drive" if model._spec.drive else f"drives.{next(iter(model.drives))}"
            yield Finding(
                "warning",
                f"the flywheel has no mass in the model. As a steel disc it would have {units.show(mass, 'mass', 3)} "
                f"and put up to {units.show(weight, 'force', 3)} more on {pivot}; give `flywheel_mass` under "
                f"[{table}], or 0 if it has bearings of its own",
            )
