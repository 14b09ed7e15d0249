"""The value of a model's named output at any crank angle."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence

import numpy as np

from ...models.linkage.model import GROUND, Anchor, Output
from ..kernels.records import Records
from ..kinematics.mechanism import Mechanism
from ..kinetostatics.families import Gauge
from ..results import Array
from ..structure.chain import Chain


def output_values(chain: Chain, output: Output, states: Records, anchors: Sequence[Anchor] | None = None) -> Array:
    """An output (m or rad, (n,)) in the given states. `anchors` says on which bodies its points are read.

    A travel counts from the start, so it needs `output_law`. Its error is that of its point along the path.
    """
    if output.kind == "travel":
        raise ValueError("a travel depends on the whole path")
    if output.link is not None:
        return np.asarray(output.sense * (states["angle"][:, chain.bodies[output.link]] - output.zero))
    anchors = anchors or [chain.model.anchors[point] for point in output.points]
    places = np.array([chain.positions(states, anchor) for anchor in anchors])
    if output.kind == "thread":
        depths = np.diff([chain.model.bodies[anchor.body][anchor.point][2] for anchor in anchors])
        values = np.hypot(np.abs(np.diff(places, axis=0)), depths[:, None]).sum(axis=0)
    else:
        values = places[0].real if output.kind == "x" else places[0].imag
    return np.asarray(output.sense * (values - output.zero))


def output_law(mechanism: Mechanism, output: Output) -> Callable[[Records], Array]:
    """The function that gives any output from the mechanism's states."""
    if output.kind != "travel":
        turns = _whole_turns(mechanism, output)
        return lambda states: output_values(mechanism.chain, output, states) - turns
    along = _path_coordinate(mechanism, output.points[0])
    start = along(mechanism.start.state[None])[0] + output.zero
    return lambda states: output.sense * (along(states) - start)


def _whole_turns(mechanism: Mechanism, output: Output) -> float:
    """What brings the middle of a rocking link's swing within half a turn of its zero, wherever it starts."""
    model = mechanism.chain.model
    if output.link is None or any(it.coordinate[:3] == ("angle", output.link, GROUND) for it in model.drives.values()):
        return 0.0
    angles = output_values(mechanism.chain, output, mechanism.knots)
    rocks = abs(angles[-1] - angles[0]) < np.pi or not (mechanism.repeats or model.gears)
    return float(2 * np.pi * np.round((angles.min() + angles.max()) / (4 * np.pi))) if rocks else 0.0


def guided_travel(chain: Chain, point: str) -> Gauge | None:
    """The travel of a point that the frame guides: counter-clockwise on a pivoted link, and forwards on a guide."""
    model = chain.model
    holders = [name for name, link in model.links.items() if point in link.points]
    for link in holders:
        for pivot in model.links[link].points.keys() & model.ground.keys():
            radius = abs(complex(*model.point_on(link, point)) - complex(*model.point_on(link, pivot)))
            return Gauge(chain.bodies[link], turn=radius)
    for slider in model.sliders.values():
        if slider.guide == GROUND and slider.link in holders and (not slider.turns or slider.point == point):
            body, at = chain.locate(Anchor(slider.link, point))
            return Gauge(body, at=at, axis=cmath.rect(1, slider.angle))
    return None


def _path_coordinate(mechanism: Mechanism, point: str) -> Callable[[Records], Array]:
    """Arc length along a point's path."""
    gauge = guided_travel(mechanism.chain, point)
    return gauge.motion if gauge else _arc_length(mechanism, mechanism.chain.model.anchors[point])


def _arc_length(mechanism: Mechanism, anchor: Anchor) -> Callable[[Records], Array]:
    """On any other path it rises as the point sets out, and turns back only where the point does."""
    from scipy.interpolate import CubicSpline

    knots = mechanism.knots["angle"][:, 1]
    angles = np.unique(np.linspace(knots[:-1], knots[1:], 9).round(12))
    velocity = mechanism.chain.ratios(mechanism.solve(angles).states, anchor)
    moving = np.abs(velocity) > 1e-9 * np.abs(velocity).max()
    # Drives that stop can take a point round a corner, which is no turning back.
    sharpest = np.radians(150 if mechanism.chain.model.drive.timed or mechanism.chain.model.cams else 90)
    flips = np.append(False, np.abs(np.angle(velocity[moving][1:] * velocity[moving][:-1].conj())) > sharpest)
    rate = np.zeros(len(angles))
    rate[moving] = np.abs(velocity[moving]) * (-1.0) ** np.cumsum(flips[: moving.sum()])
    if mechanism.chain.model.drive.travel < 0 and moving.any():
        rate *= -np.sign(rate[moving][-1])
    length = CubicSpline(angles, rate).antiderivative()

    def along(states: Records) -> Array:
        if not mechanism.repeats:
            return np.asarray(length(states["angle"][:, 1]))
        turns, within = np.divmod(states["angle"][:, 1] - knots[0], mechanism.period)
        return np.asarray(length(knots[0] + within) + turns * length(knots[-1]))

    return along
