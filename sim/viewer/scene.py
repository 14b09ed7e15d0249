"""What the viewer and the recording both show: the machine, its paths, its forces and their scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...meshes.solids.building import extrude, merge
from ...models import Model
from ...models.linkage.model import GROUND
from ..engines import title
from ..solids.arrangement import Arrangement
from ..solids.poses import Array
from ..solids.shapes import Colour, Shape, cylinder_shapes, shapes_of
from .playback import Instant

BACKGROUND: Colour = (0.98, 0.98, 0.97, 1.0)
ARROW: Colour = (0.86, 0.10, 0.12, 1.0)

_PATH: Colour = (0.72, 0.16, 0.62, 1.0)
_LONGEST_ARROW, _ARROW_HEAD, _PATH_WIDTH = 0.3, 0.035, 0.004  # as shares of the machine's size
_MOST_LABELS, _MOST_DRIVES = 30, 3
_UNCUT = 0.8  # the share of the cycle in which the arrow of a force without bound has its true length
_NO_FORCE = 1e-9  # N


class Overlay(NamedTuple):
    """What is drawn over the machine at one instant, in m. The last arrow is the scale."""

    tails: Array  # (n, 3)
    arrows: Array  # (n, 2)
    labels: list[tuple[str, Array]]  # text, and where it starts (3,)
    status: str


@dataclass(frozen=True, eq=False)
class Scene:
    """Lengths are m. `shapes` holds `model.bodies` and then the cylinders' tubes; paths are on the ground."""

    model: Model
    engine: str | None  # the name of the one that gave the forces; None if they are the analytic ones
    arrangement: Arrangement
    shapes: list[list[Shape]]
    bounds: Array  # (2, 2): the lower left and upper right corners
    front: float
    arrow_head: float
    metres_per_newton: float
    scale_force: float  # N
    longest_force: float  # N; the arrow of a greater one is cut short. Infinite unless some force has no bound

    @property
    def title(self) -> str:
        return " ".join(self.model.name.split())

    @property
    def legend(self) -> str:
        source = f"from {title(self.engine)}" if self.engine else "analytic, played back"
        return f"red arrows: joint forces, {source}" + ("; cut short" if self.longest_force < math.inf else "")

    def poses(self, instant: Instant) -> Array:
        """The x, y and angle of each entry of `shapes`, (n, 3)."""
        return np.vstack([instant.poses, *(it.poses(instant.points) for _, it in self.arrangement.cylinders)])

    def overlay(self, instant: Instant) -> Overlay:
        scale_at = np.append(self.bounds[0] + self.arrow_head, self.front)
        scale = np.array([self.scale_force * self.metres_per_newton, 0])
        tails = [np.append(force.at, self._depth(force.point)) for force in instant.forces]
        arrows = [self.metres_per_newton * _cut(force.vector, self.longest_force) for force in instant.forces]

        beside = np.array([scale[0] + 0.4 * self.arrow_head, -0.2 * self.arrow_head, 0])
        labels = [(self.model.units.show(self.scale_force, "force"), scale_at + beside)]
        if len(instant.points) <= _MOST_LABELS:
            labels += [
                (name, np.append(at + self._label_offset(name), self._depth(name)))
                for name, at in instant.points.items()
            ]
        return Overlay(np.array([*tails, scale_at]), np.array([*arrows, scale]), labels, self._status(instant))

    def _status(self, instant: Instant) -> str:
        model, drive, angle = self.model, self.model.drive, instant.crank_angle
        if drive.timed:
            status = f"{angle / drive.speed:.{max(2 - math.floor(math.log10(math.tau / drive.speed)), 0)}f} s"
            status += f" of {math.tau / drive.speed:.4g} s"
            for name, each in list(model.drives.items())[:_MOST_DRIVES]:
                at = float(each.curve.at(angle)[0])
                shown = f"{round(math.degrees(at))} deg" if each.turns else model.units.show(round(at, 9), "length")
                status += f", {' '.join(name.split())[:16]} {shown}"
            return status
        status = f"crank {round(math.degrees(angle)) % 360} deg at {instant.crank_speed * 60 / math.tau:.5g} rpm"
        if instant.time is not None:
            return f"{status} after {instant.time:.4g} s"
        if drive.turns > 1:
            turn = math.floor(abs(angle - drive.start_angle) / math.tau + 1e-9) % drive.turns
            status += f", turn {turn + 1} of {drive.turns}"
        return status

    def _label_offset(self, point: str) -> Array:
        """Above and to the right, or below if a point just above it on the same body has that place."""
        points = self.model.bodies[self.model.anchors[point].body]
        here = (points[point][1], point)
        crowded = any(
            (at[1], name) > here and math.dist(at[:2], points[point][:2]) < self.arrow_head
            for name, at in points.items()
        )
        reach = min(max(0.6 * self.arrangement.width, 0.4 * self.arrow_head), self.arrow_head)
        return np.array([reach, -1.3 * reach if crowded else reach])

    def _depth(self, point: str) -> float:
        """The z at which a point is seen: the front of the foremost body that names it."""
        pin = self.model.pins.get(point)
        bodies = pin.bodies if pin else (self.model.anchors[point].body,)
        return max(self.arrangement.spans[body].front for body in bodies)


def compose(
    model: Model,
    engine: str | None,
    arrangement: Arrangement,
    cycle: Sequence[Instant],
    traced: Sequence[Instant] = (),
    unbounded: Sequence[int] = (),
) -> Scene:
    """The scene, framed and scaled so that nothing leaves it during the simulated `cycle`.

    The paths run through the `traced` instants, or else round the cycle. The forces whose numbers are in `unbounded`
    have no peak to scale by.
    """
    shapes = shapes_of(model, arrangement)
    reached, poses = [], np.array([instant.poses for instant in cycle])
    for body, own in shapes.items():
        corners = shapely.multipoints(np.concatenate([shape.mesh.vertices[:, :2] for shape in own]))
        reached.append(arrangement.poses.track(body, corners.convex_hull.exterior.coords).reshape(-1, 2))
        # A crank that is driven by torque may go where the drive's cycle does not.
        x, y, angle = poses[:, list(model.bodies).index(body)].T[..., None]
        hull = np.array(corners.convex_hull.exterior.coords) @ [1, 1j]
        reached.append((hull * np.exp(1j * angle) + x + 1j * y).view(float).reshape(-1, 2))
    size = float(np.ptp(np.concatenate(reached), axis=0).max())

    forces = np.array([[force.vector for force in instant.forces] for instant in cycle])
    tails = np.array([[force.at for force in instant.forces] for instant in cycle])
    sizes = np.linalg.norm(forces, axis=-1)
    # A drive's push may be without bound too; its arrow comes after the joints'.
    joints = len(model.pins) + len(model.sliders) + len(model.gears) + len(model.cams)
    wild = [*unbounded, *range(joints, sizes.shape[1])] if unbounded else []
    sizes[:, wild] = np.quantile(sizes[:, wild], _UNCUT, axis=0) if wild else 0
    peak = float(sizes.max()) if sizes.max() > _NO_FORCE else 1.0
    metres_per_newton = _LONGEST_ARROW * size / peak
    everything = np.concatenate([*reached, (tails + metres_per_newton * _cut(forces, peak)).reshape(-1, 2)])
    bounds = np.array([everything.min(axis=0), everything.max(axis=0)])
    bounds += size * np.array([[-0.02, -2 * _ARROW_HEAD], [0.04, 0.02]])  # the scale stands underneath
    bounds[:, 0] += max(0.4 * size - np.ptp(bounds[:, 0]), 0) * np.array([-0.5, 0.5])

    paths = []
    for name, anchor in model.anchors.items():
        if name not in model.pins and anchor.body != GROUND:
            trace = [instant.points[name] for instant in traced or cycle]
            trace.append(trace[0 if model.drive.end_angle is None and not traced else -1])
            ribbon = shapely.LineString(trace).buffer(_PATH_WIDTH * size / 2, quad_segs=2)
            z = arrangement.spans[anchor.body].front + 0.1 * arrangement.gap
            paths += [extrude(part, z, z + 0.1 * arrangement.gap) for part in shapely.get_parts(ribbon)]
    if paths:
        shapes[GROUND].append(Shape(merge(paths), _PATH))
    unit = model.units.shown_in("force")[1]
    return Scene(
        model,
        engine,
        arrangement,
        [*(shapes[body] for body in model.bodies), *cylinder_shapes(model, arrangement)],
        bounds,
        arrangement.front,
        _ARROW_HEAD * size,
        metres_per_newton,
        _round_down(0.6 * peak / unit) * unit,
        peak if unbounded else math.inf,
    )


def _cut(forces: Array, longest: float) -> Array:
    """Forces (..., 2), with none longer than that."""
    return np.asarray(forces / np.maximum(np.linalg.norm(forces, axis=-1, keepdims=True) / longest, 1))


def _round_down(value: float) -> float:
    """The nearest of 1, 2, 5, 10, ... below."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= value)
