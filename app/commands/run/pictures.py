"""The two pictures of the machine: moving, with its forces, and at twelve positions."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ....analysis import Cycle, analyze
from ....analysis.kinematics.phases import last_phase
from ....analysis.results import Array
from ...cycle.tables import named_forces
from ...report.markup import render
from ...showing.scheme import Scheme, label, round_below, svg_document
from ...showing.sections import Html
from ...showing.tables import crank_degrees, fitting_style

_LONGEST_ARROW = 85  # pixels
_MOST_PARTS_IN_FINE_STEPS = 40


def _arrow(tail: complex, vector: complex) -> str:
    length = abs(vector)
    if length < 0.5:
        return ""
    head = min(10, length)
    half = [1.1j, length - head + 1.1j, length - head + 0.42j * head]
    corners = (tail + vector / length * at for at in (*half, length, *(at.conjugate() for at in reversed(half))))
    return "M" + " ".join(f"{at.real:.1f},{at.imag:.1f}" for at in corners) + "Z"


def animation(cycle: Cycle) -> Html:
    """The scheme with its reactions, and the slider that moves it. It opens where the forces are largest."""
    model = cycle.model
    steps = 360 if len(model.links) + len(model.anchors) <= _MOST_PARTS_IN_FINE_STEPS else 72
    moving = analyze(model, phases=np.linspace(0, last_phase(model.drive), steps + 1))
    scheme = Scheme.of(model, moving, margin=_LONGEST_ARROW + 4)
    (force_unit, newtons), (torque_unit, newton_metres) = model.units.shown_in("force"), model.units.shown_in("torque")
    forces = {name: force / newtons for name, force in named_forces(moving).items()}
    sizes = {name: np.hypot(*force.T) for name, force in forces.items()}
    largest = max(float(size.max()) for size in sizes.values()) or 1.0
    start = int(np.max(list(sizes.values()), axis=0).argmax())
    arrows = []
    for name, joint in moving.joints.items():
        tails = scheme.pixels[model.sliders[name].point if name in model.sliders else name]
        for each in (joint.forces_on_pin or {"": joint}).values():
            vectors = each.force @ np.array([1, -1j]) * (_LONGEST_ARROW / largest / newtons)
            arrows.append([_arrow(*pair) for pair in zip(tails.tolist(), vectors.tolist(), strict=True)])
    key, corner = round_below(largest), 8 + (scheme.height - 10) * 1j
    picture = svg_document(
        scheme.width,
        scheme.height,
        [
            *(scheme.frame(), scheme.paths(), scheme.pose(start), '<g class="arrows">'),
            *(f'<path d="{each[start]}"/>' for each in arrows),
            f'</g><path fill="#c62f3e" d="{_arrow(corner, key / largest * _LONGEST_ARROW)}"/>',
            label(corner - 8j, f"{key:g} {force_unit}"),
        ],
    )

    def texts(values: Array) -> list[str]:
        style = fitting_style([float(np.abs(values).max())])
        return [format(value, style) for value in values.tolist()]

    angles = [crank_degrees(angle) for angle in moving.crank_angle.tolist()]
    readings = [
        ("crank angle", "°", [f"{angle:.1f}" for angle in angles]),
        *((name, force_unit, texts(size)) for name, size in sizes.items()),
        ("drive torque", torque_unit, texts(moving.drive.torque / newton_metres)),
    ]
    frames = {
        "angles": angles,
        "parts": scheme.transforms(),
        "arrows": arrows,
        "readings": [values for _, _, values in readings],
        "forces": [force.round(4 - math.floor(math.log10(largest))).tolist() for force in forces.values()],
    }
    return Html(render("machine.html", scheme=picture, readings=readings, frames=frames, start=start))


def twelve_positions(twelve: Cycle, smooth: Cycle) -> str:
    """An SVG document of the twelve poses over each other, numbered at the crank, with the points' paths."""
    model, count = twelve.model, len(twelve.crank_angle)
    both = analyze(model, angles=np.append(twelve.crank_angle, smooth.crank_angle[::4]))
    scheme = Scheme.of(model, both, room=(720, 720))
    crank = model.links[model.drive.link].points
    pivot = scheme.pixels[next(point for point in crank if point in model.ground)][0]
    tips = max((scheme.pixels[point][:count] for point in crank), key=lambda at: abs(at[0] - pivot))
    reach, numbers = max(abs(tips[0] - pivot) + 16, 36), dict[complex, list[str]]()
    for number, tip in enumerate(tips):  # a swing comes back through the same places
        at = pivot + cmath.rect(reach, cmath.phase(tip - pivot)) + 4j
        numbers.setdefault(complex(round(at.real), round(at.imag)), []).append(str(number))
    return svg_document(
        scheme.width + 180,
        max(scheme.height, 20 * min(len(model.links), 20) + 60),
        [
            scheme.key(scheme.width + 20 + 30j),
            scheme.frame(),
            *(scheme.pose(index, faint=True) for index in range(1, count)),
            scheme.paths(first=count),
            scheme.pose(0),
            *(label(at, ", ".join(each), 'text-anchor="middle" font-size="10"') for at, each in numbers.items()),
        ],
    )
