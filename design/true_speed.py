"""Whether pins that were sized at constant speed bear the reactions at the crank's true speed."""

from __future__ import annotations

import numpy as np

from ..analysis import Dynamics, MotionError, analyze
from ..models import Model
from .findings import Finding
from .pins import least_diameters, pins_of, size_pins

_NOTICEABLE = 1.05  # times the force that a pin was sized for


def true_speed_findings(run: Dynamics, sized: Model) -> list[Finding]:
    """The pins of `sized`, as they are stated or as its own drive sizes them, under the peaks of `run`."""
    try:
        cycle = analyze(sized, 1)
    except MotionError as error:
        return [Finding("not checked", f"the pins, which cannot be sized at the file's speed: {error.cause}")]
    sizes, show, found, borne = size_pins(sized, cycle), sized.units.show, [], []
    for name, pin in pins_of(sized).items():
        size, peak = sizes[name], run.joints[name].peak_force
        # A pin may carry more than this one joint's force. That share is taken to grow with it.
        force = peak * max(size.force / cycle.joints[name].peak_force, 1.0) if cycle.joints[name].peak_force else peak
        least = max(map(float, least_diameters(pin, np.asarray(force)).values()))
        needs = f"pin {name} carries {show(force, 'force')} at the true speed and needs {show(least, 'length', 3)}"
        if pin.diameter and least > pin.diameter:
            found.append(Finding("failed", f"{needs}, but is {show(pin.diameter, 'length')} in the file"))
        elif not pin.diameter and least > size.diameter:
            at_even_speed = f"for {show(size.force, 'force')}, at {show(size.diameter, 'length')}"
            found.append(Finding("warning", f"{needs}; `analyze` and `run` size it {at_even_speed}"))
        elif force > _NOTICEABLE * size.force and least > 0.5 * (pin.diameter or size.diameter):
            borne.append(name)
    if borne:
        text = f"At the true speed the forces on {', '.join(borne)} exceed those of `analyze`; the pins bear them."
        found.append(Finding("passed", text))
    if run.last_turn and (
        tiring := [
            name
            for name, pin in pins_of(sized).items()
            if (pin.fatigue_stress or pin.life or pin.pv)
            and run.last_turn.joints[name].peak_force > _NOTICEABLE * cycle.joints[name].peak_force
        ]
    ):
        text = f"fatigue, bearing life and p·v at {', '.join(tiring)}, under the larger forces of the true speed"
        found.append(Finding("not checked", text))
    return found
