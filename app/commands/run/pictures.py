"""The two pictures of the machine: moving, with its forces, and at twelve positions."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ....analysis import Cycle, analyze
from ....analysis.kinematics.phases import last_phase
from ....analysis.results import Array
from ...cycle.drives import effort_name
from ...cycle.poles import for_a_chart, for_a_table
from ...cycle.tables import named_reactions
from ...report.markup import render
from ...showing.axis import Axis
from ...showing.scheme import Scheme, label, round_below, svg_document
from ...showing.sections import Html
from ...showing.tables import fitting_style, shown_cell

_LONGEST_ARROW = 85  # pixels
_MOST_PARTS_IN_FINE_STEPS = 40
_MOST_TURNS_IN_FINE_STEPS = 4


def _arrow(tail: complex, vector: complex) -> str:
    length = abs(vector)
    if not length >= 0.5:  # nor near a pole, where it is NaN
        return ""
    head = min(10, length)
    half = [1.1j, length - head + 1.1j, length - head + 0.42j * head]
    corners = (tail + vector / length * at for at in (*half, length, *(at.conjugate() for at in reversed(half))))
    return "M" + " ".join(f"{at.real:.1f},{at.imag:.1f}" for at in corners) + "Z"


def animation(cycle: Cycle) -> Html:
    """The scheme with its reactions, and the slider that moves it. It opens where the forces are largest."""
    model = cycle.model
    steps = 360 if len(model.links) + len(model.anchors) <= _MOST_PARTS_IN_FINE_STEPS else 72
    steps *= min(model.drive.turns, _MOST_TURNS_IN_FINE_STEPS)
    moving = analyze(model, phases=np.linspace(0, last_phase(model.drive), steps + 1))
    scheme = Scheme.of(model, moving, margin=_LONGEST_ARROW + 4)
    axis, (force_unit, newtons) = Axis(model.drive), model.units.shown_in("force")
    reactions = named_reactions(moving)
    forces = {name: for_a_chart(moving, it.force, it.peak_force) / newtons for name, it in reactions.items()}
    sizes = np.nan_to_num(np.linalg.norm(list(forces.values()), axis=2)).max(axis=0)
    largest, start = float(sizes.max()) or 1.0, int(sizes.argmax())
    joints = (name for name, joint in moving.joints.items() for _ in joint.forces_on_pin or [joint])
    arrows = [
        [_arrow(*pair) for pair in zip(scheme.acts_at(joint).tolist(), vectors.tolist(), strict=True)]
        for joint, force in zip(joints, forces.values(), strict=True)
        for vectors in [force @ np.array([1, -1j]) * (_LONGEST_ARROW / largest)]
    ]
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
        style = fitting_style(values.tolist())
        return [shown_cell(value, style) for value in values.tolist()]

    angles = moving.crank_angle.tolist()
    readings = [(axis.name, axis.unit, [format(axis.at(angle), axis.style) for angle in angles])]
    for name, it in reactions.items():
        readings.append((name, force_unit, texts(for_a_table(moving, np.hypot(*it.force.T), it.peak_force) / newtons)))
    for name, duty in moving.drives.items():
        unit, size = model.units.shown_in("torque" if model.drives[name].turns else "force")
        readings.append((effort_name(model, name), unit, texts(duty.effort / size)))
    digits = 4 - math.floor(math.log10(largest))
    frames = {
        "places": [axis.text(angle) for angle in angles],
        "parts": scheme.transforms(),
        "arrows": arrows,
        "readings": [values for _, _, values in readings],
        "forces": [[None if math.isnan(x) else (x, y) for x, y in it.round(digits).tolist()] for it in forces.values()],
    }
    return Html(render("machine.html", scheme=picture, readings=readings, frames=frames, start=start, axis=axis))


def twelve_positions(twelve: Cycle, smooth: Cycle) -> str:
    """An SVG document of the twelve poses over each other, numbered, with the points' paths."""
    model, count = twelve.model, len(twelve.crank_angle)
    both = analyze(model, angles=np.append(twelve.crank_angle, smooth.crank_angle[::4]))
    scheme = Scheme.of(model, both, room=(720, 720))
    numbers: dict[complex, list[str]] = {}
    for number, at in enumerate(_number_places(scheme, twelve)):  # a swing or a dwell meets the same places again
        numbers.setdefault(next((it for it in numbers if abs(it - at) < 12), at), []).append(str(number))
    return svg_document(
        scheme.width + 180,
        max(scheme.height, 20 * min(len(model.links), 20) + 60),
        [
            scheme.key(scheme.width + 20 + 30j),
            scheme.frame(),
            *(scheme.pose(index, faint=True) for index in range(1, count)),
            scheme.paths(first=count),
            scheme.pose(0),
            *(label(at + 4j, ", ".join(each), 'text-anchor="middle" font-size="10"') for at, each in numbers.items()),
        ],
    )


def _number_places(scheme: Scheme, twelve: Cycle) -> list[complex]:
    """Beyond the crank's tip, or with no crank, beside the point that moves furthest."""
    model, count = twelve.model, len(twelve.crank_angle)
    pixels = {name: at[:count] for name, at in scheme.pixels.items()}
    if model.drive.timed:
        furthest = max(pixels.values(), key=lambda at: np.abs(at - at[0]).max())
        return [complex(at) + 20 + 12j for at in furthest]
    crank = model.links[model.drive.link].points
    pivot = complex(pixels[next(point for point in crank if point in model.ground)][0])
    arms = max((pixels[point] - pivot for point in crank), key=lambda arm: abs(arm[0]))
    ways = np.angle(arms) if abs(arms[0]) > 1e-6 else -twelve.crank_angle  # a cam or a wheel may have only its pivot
    return [pivot + cmath.rect(max(abs(arms[0]) + 16, 36), way) for way in ways.tolist()]
