"""Whether pins, shafts and cams that were sized at constant speed bear the reactions at the crank's true speed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...analysis import Dynamics, MotionError, analyze
from ...models import Model
from ..cams.study import cams_at_true_speed
from ..findings import Finding, listed
from ..pins import PinSize, size_pins
from ..pins.criteria import suffices
from ..pins.needs import Need, need_of, without_bound
from ..pins.part import PinPart, pin_parts


def true_speed_findings(run: Dynamics, sized: Model) -> list[Finding]:
    """The pins of `sized`, as they are stated or as its own drive sizes them, and its cams, under the forces of `run`.

    Strength and lift-off are checked over the whole run, and fatigue and p·v over its last turn.
    """
    return [*_pins(run, sized), *cams_at_true_speed(run.model, run._scan)]


def _pins(run: Dynamics, sized: Model) -> list[Finding]:
    try:
        sizes = {size.joints[0]: size for size in size_pins(sized, analyze(sized, 1)).values()}
    except MotionError as error:
        return [Finding("not checked", f"the pins, which cannot be sized at the file's speed: {error.cause}")]
    found, borne, done = list[Finding](), [], dict[str, None]()
    sizes = {name: size for name, size in sizes.items() if without_bound(size._part, run._scan) is None}
    if unsized := [part.joints[0] for part in pin_parts(sized) if part.joints[0] not in sizes]:
        found.append(Finding("not checked", f"pins {listed(unsized)}, whose forces have no bound at a change point"))
    for name, size in sizes.items():
        need = _need(size._part, run)
        found += (faults := list(_faults(name, size, need, run)))
        if not faults:
            borne.append(name)
            done |= dict.fromkeys([*need.criteria, *(["p·v"] if size._part.pin.pv and run.last_turn else [])])
    if borne:
        found.append(Finding("passed", f"pins {listed(borne)} at the true speed, in {', '.join(done)}"))
    asked = {"bearing life": "life"} | ({} if run.last_turn else {"fatigue": "fatigue_stress", "p·v": "pv"})
    if left := [check for check, key in asked.items() if any(getattr(it._part.pin, key) for it in sizes.values())]:
        found.append(Finding("not checked", f"the pins' {', '.join(left)} at the true speed"))
    return found


def _need(part: PinPart, run: Dynamics) -> Need:
    need = need_of(replace(part, pin=replace(part.pin, fatigue_stress=None, pv=None)), run._scan)
    if run.last_turn and (part.pin.fatigue_stress or part.pin.pv):
        lasting = need_of(part, run.last_turn._scan)
        return need._replace(criteria=lasting.criteria | need.criteria, journals=lasting.journals)
    return need


def _faults(name: str, size: PinSize, need: Need, run: Dynamics) -> Iterator[Finding]:
    part, pin, show = size._part, size._part.pin, run.model.units.show

    def needs(it: Need) -> str:
        loads = show(it.force, "force") + (f" and {show(it.torque, 'torque')}" if it.torque else "")
        return f"carries {loads} at the true speed and needs {show(it.least, 'length', 3)} ({it.governed_by})"

    if not suffices(size._built, need.least):
        how = "but is {} in the file" if pin.diameter else "but `analyze` and `run` size it at {}"
        text = f"pin {name} {needs(need)}, {how.format(show(size._built, 'length'))}"
        yield Finding("failed" if pin.diameter else "warning", text)
    if pin.pv and run.last_turn and (pv := max((it.pv for it in need.journals), default=0.0)) > pin.pv:
        peak, allowed = (show(value, "stress", 3) for value in (pv, pin.pv))
        yield Finding("failed", f"pin {name}: p·v is {peak}·m/s at the true speed, above the {allowed}·m/s allowed")
    for link in part.twisted if pin.shaft is None else ():
        if not suffices(size._built, (shaft := _need(part.as_shaft(link), run)).least):
            yield Finding("warning", f"pin {name}, if it is the shaft of '{link}', {needs(shaft)}")
