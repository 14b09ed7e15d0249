"""How near a design is to the edge of what can be built, measured in a workshop's tolerance."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np

from ...analysis.kernels.entry_points import jacobians
from ...analysis.kinematics.mechanism import Mechanism
from ...models import Model
from ...models.building.links import span
from ...models.files.dimension_uses import dimensions_of, written_points
from ...models.format.schema import TrianglePoint

_USUAL_TOLERANCE = 1e-3  # of the longest body
_NUDGE = 1e-6
_LOWS = 4


def workshop_tolerance(model: Model) -> float:
    """By how much (m) any length may be off: a thousandth of the longest body, or the file's widest tolerance."""
    stated = (each.tolerance or 0.0 for each in model.dimensions.values() if each.kind == "length")
    return max([_USUAL_TOLERANCE * max(map(span, model.bodies.values())), *stated])


class Edges:
    """The ways in which a model's designs can come to the edge, each with the `words` that name it."""

    def __init__(self, model: Model, varied: Collection[str]) -> None:
        self._triangles: list[tuple[str, str, str, str]] = []
        self._bars: list[tuple[str, str, str]] = []
        for body, points in written_points(model).items():
            moves = {name for name in points if not dimensions_of(name, points).isdisjoint(varied)}
            self._triangles += [
                (body, name, first, second)
                for name, point in points.items()
                if name in moves and isinstance(point, TrianglePoint)
                for first, second in [point.distances]
            ]
            pins = [name for name in points if name in model.pins and body in model.links]
            self._bars += [
                (body, a, b)
                for a, b in combinations(pins, 2)
                if moves & {a, b} and model.point_on(body, a) != model.point_on(body, b)
            ]

    def nearness(self, mechanism: Mechanism, tolerance: float) -> Iterator[tuple[str, float]]:
        """Each edge in words, with a smooth measure from -1, far off, to 1, on it. At 0 the margin is just kept."""
        model = mechanism.chain.model

        def share(needed: float, left: float) -> float:
            return (needed - left) / ((needed + left) or 1.0)

        for body, *corners in self._triangles:
            sides = [math.dist(model.point_on(body, a), model.point_on(body, b)) for a, b in combinations(corners, 2)]
            words = f"the triangle {' '.join(corners)} of '{body}' is all but flat"
            for side in sides:  # three sides may each be off; the fourth part keeps it from lying flat even then
                yield words, share(4 * tolerance, max(sum(sides) - 2 * side, 0.0))
        for body, a, b in self._bars:
            length = math.dist(model.point_on(body, a), model.point_on(body, b))
            yield f"the pins {a} and {b} of '{body}' all but coincide", share(4 * tolerance, length)
        for index, group in enumerate(mechanism.chain.groups):
            if group.is_crank:
                continue
            words = f"the {group} all but reaches a dead point or a change point"
            passes = not mechanism.branches[:, index].all()
            yield words, 1.0 if passes else share(tolerance * _fragility(mechanism, index), 1.0)


def _fragility(mechanism: Mechanism, index: int) -> float:
    """One over the error (m) of the points at each joint of a group that brings it to a singular position.

    Towards such a position the square of the Jacobian's determinant falls in proportion to the error. So the way
    that is left follows from the gradient of ln |det J| by the joints' gaps, where the determinant is least.
    """
    program, knots = mechanism.program, mechanism.knots
    group = program.groups[index]
    order, first = 3 * int(group["bodies"]), int(group["first_body"])
    matrices = np.empty((len(knots), order, order))
    jacobians(program, index, knots, matrices)
    sizes = np.pad(np.abs(np.linalg.det(matrices)), 1, constant_values=np.inf)
    lows = np.flatnonzero((sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    lows = lows[np.argsort(sizes[lows + 1])[:_LOWS]]

    steps = np.tile([_NUDGE * program.size, _NUDGE * program.size, _NUDGE], order // 3)
    moves, links = np.diag(steps), slice(first, first + order // 3)
    moved = np.repeat(knots[lows, None], order, axis=1)
    moved["origin"][..., links] += moves[:, 0::3] + 1j * moves[:, 1::3]
    moved["angle"][..., links] += moves[:, 2::3]
    moved["turn"][..., links] *= np.exp(1j * moves[:, 2::3])
    nudged = np.empty((len(lows) * order, order, order))
    jacobians(program, index, moved.reshape(len(nudged), -1), nudged)
    by_pose = np.log(np.abs(np.linalg.det(nudged)).reshape(-1, order) / sizes[lows + 1, None]) / steps
    by_gap = np.linalg.solve(matrices[lows].transpose(0, 2, 1), by_pose[..., None])[..., 0].T

    total, longest = np.zeros(len(lows)), max(map(span, mechanism.chain.model.bodies.values())) or program.size
    for pair, row in zip(
        mechanism.chain.groups[index].pairs, program.pairs["row"][group["first_pair"] :], strict=False
    ):
        rows = by_gap[row:]
        if pair.kind not in ("angle", "mesh"):  # their gaps are angles, which no error of length opens
            total += np.hypot(rows[0], rows[1]) if pair.kind == "pin" else np.abs(rows[0])
        if pair.kind == "slider":  # its line may be askew too
            total += np.abs(rows[1]) / longest
    return 4 * float(total.max())  # twice for the square, and twice for the two bodies at each joint
