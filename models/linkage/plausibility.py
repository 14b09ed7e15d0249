"""Doubts about what a file says, such as a mass that does not fit its link's size, which is how a wrong unit shows."""

from __future__ import annotations

import math

from ..base.units import Units
from .masses import without_additions
from .model import GROUND, Counterweight, Link, Model, Slider

_DENSEST = 22_600  # kg/m³, osmium


def mass_warnings(link: Link, span: float, machine_size: float, units: Units) -> list[str]:
    """`span` is the link's own length, in m. The bounds are wide, since a flywheel dwarfs its crank."""
    if link.mass <= 0:
        return []
    size = max(span, machine_size)
    gyration = math.sqrt(link.inertia / link.mass)
    away = min(math.dist(link.com, at[:2]) for at in link.points.values())
    # No body of this radius of gyration is heavier than a dense cylinder ten diameters long.
    most = _DENSEST * 20 * math.pi * (math.sqrt(2) * (gyration or size)) ** 3
    show = units.show
    stated = f"{show(link.mass, 'mass')} with {show(link.inertia, 'inertia')} is a radius of gyration of "
    stated += show(gyration, "length")
    if gyration > 12 * size or 0 < gyration < span / 50:
        warning = f"{stated}, implausible for a length of {show(span or size, 'length')}"
    elif link.mass > most:
        warning = f"{stated}, implausibly dense for any metal"
    elif link.mass < 0.05 * min(gyration, span) ** 3 * 10:
        warning = f"{stated}, implausibly light for its size"
    elif away > 5 * size:
        warning = f"the centre of mass is {show(away, 'length')} from the nearest point, implausibly far"
    else:
        return []
    return [f"{warning}; check the units"]


def unlike_the_link(cut: Counterweight, link: Link, tolerance: float) -> str:
    """How a plate of the mass `cut` differs from the link's own part; empty if by less than that share."""
    own, gyration = without_additions(link), math.sqrt(cut.inertia / cut.mass)
    apart = math.dist(own.at, cut.at)
    if max(abs(own.mass / cut.mass - 1), abs(own.inertia / cut.inertia - 1), apart / gyration) <= tolerance:
        return ""
    centres = f", with centres {apart * 1e3:.3g} mm apart" if apart > 1e-3 * gyration else ""
    return (
        f"{cut.mass:.4g} kg and {cut.inertia:.4g} kg·m², "
        f"against the model's {own.mass:.4g} kg and {own.inertia:.4g} kg·m²{centres}"
    )


def reweighing(link: Link, model: Model) -> str:
    """A sentence on how to have a generated plate weighed with its real holes, if that is still to do."""
    unstated = [name for name, pin in model.pins.items() if name in link.points and pin.diameter is None]
    if not (unstated and link.is_generated):
        return ""
    return f". To weigh it with its real holes, give {', '.join(unstated)} a diameter under [pins]"


def sleeve_warning(model: Model, slider: Slider) -> str:
    """Where a guide looks like the block. The reactions are the same either way, but not where the two touch."""
    guide, link = (len({at[:2] for at in model.bodies[body].values()}) for body in (slider.guide, slider.link))
    if slider.turns or slider.guide == GROUND or not guide == 1 < link:
        return ""
    return (
        f"sliders.{slider.name} bears at {slider.point} of '{slider.link}'. If '{slider.guide}' is the block, "
        f"through which '{slider.link}' slides, swap `link` and `guide`"
    )
