"""The model file of a linkage that was found."""

from __future__ import annotations

import cmath
import math
from typing import Any

from ...models.base.units import Units
from ...models.format.schema import FORMAT
from ...models.format.spelling import rewritten
from .kinds import TRACER, WAY
from .search import Found
from .task import Task

_DIGITS = 7


def model_text(task: Task, found: Found, title: str) -> str:
    """It starts at the task's first row. Where the task gives a link's angles, they are those of its x axis."""
    kind, unit = found.kind, task.units.size("length")
    at = {name: complex(place) / unit for name, place in zip(kind.points, found.places, strict=True)}
    decimals = _DIGITS - 1 - math.floor(math.log10(found.size / unit))

    def length(value: float) -> float:
        return round(value, decimals) + 0.0

    def place(point: str) -> list[float]:
        return [length(at[point].real), length(at[point].imag)]

    def degrees(angle: float) -> float:
        return round(math.degrees(angle), _DIGITS - 2) + 0.0

    axes = {link: cmath.phase(at[pins[1]] - at[pins[0]]) for link, pins in kind.bodies.items() if len(pins) > 1}
    if task.angles is not None:
        axes[kind.guided if task.guides else kind.output] = float(task.angles[0])
    if task.inputs is not None and not task.guides:
        axes["crank"] = float(task.inputs[0])
    dimensions: dict[str, float] = {}
    links: dict[str, Any] = {}
    for link, pins in list(kind.bodies.items())[1:]:
        origin, others = pins[0], pins[1:]
        points: dict[str, Any] = {origin: [0, 0]}
        for point in others + TRACER * (task.guides and link == kind.guided):
            arm, name = (at[point] - at[origin]) * cmath.rect(1, -axes[link]), origin + point
            dimensions[name], angle = length(abs(arm)), degrees(cmath.phase(arm))
            points[point] = {"r": name, "angle": angle} if angle else [name, 0]
        links[link] = {"points": points, "material": "steel"}
    drive: dict[str, Any] = {"link": "crank", "rpm": task.rpm, "start_angle": degrees(axes["crank"])}
    if found.turns_fully:
        drive["rpm"] = math.copysign(task.rpm, found.turns[-1])
    else:
        drive |= {"end_angle": degrees(axes["crank"] + found.turns[-1]), "law": "harmonic"}
    document: dict[str, Any] = {"format": FORMAT, "name": title, "source": f"Synthesised for {task.path.name}"}
    if task.units.length != Units.length:
        document["units"] = {"length": task.units.length}
    document |= {"dimensions": dimensions, "drive": drive, "ground": {it: place(it) for it in kind.bodies["ground"]}}
    document["links"] = links
    last = kind.bodies[kind.output][-1]
    if kind.slides:
        guide = {"link": "slider", "point": last, "through": place(last), "angle": degrees(cmath.phase(at[WAY]))}
        document["sliders"] = {"guide": guide}
    document["assembly"] = {pins[1]: place(pins[1]) for pins in list(kind.bodies.values())[2::2]}
    document["pins"] = {"O": {"shaft": True}}  # it carries the drive's torque
    if task.goal == "angles":
        document["outputs"] = {"output": {"link": kind.output}}
    elif task.goal == "travels" and task.places is not None:
        zero = length(at[last].real - float(task.places[0].real) / unit)
        document["outputs"] = {"output": {"point": last, "axis": "x", "zero": zero}}
    return rewritten("", document).replace("\n\n\n", "\n\n").lstrip()
