"""Fits a smooth closed curve, as a radius over an angle, to points that may be exact, rounded or measured.

The curve is a periodic spline, fitted by least squares. The fewer its pieces, the more it smooths.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ...meshes.solids.integration import Array

_DEGREES = 5, 7
_MOST_PIECES = 720
_ORDER = 6  # of the differences that show a joint
_STANDS_OUT = 6.0
_STRAY = 6.0  # times the RMS miss
_SPIKE = 0.25  # of the largest second derivative
_MOST_PLACED = 16
_FEWEST_FOR_JOINTS = 64


class Fit(NamedTuple):
    """A `spline` of the angle, with its `knots` over one turn. Its curvature may jump at the `joints`.

    `misses` (n,) are the points' radii less the spline's. `doubt` is how much its second derivative differs from
    that of another fit that is about as good.
    """

    spline: Any
    knots: Array
    joints: Array
    misses: Array
    is_smoothed: bool
    doubt: float


class _Trial(NamedTuple):
    """`cost` is Schwarz's criterion, which a further piece lowers only if it gains more than it would on noise."""

    cost: float
    miss: float
    pieces: int
    degree: int


def fit_radii(angles: Array, radii: Array, scatter: float | None) -> Fit:
    """The fit to `radii` at rising `angles` within one turn, which misses them by an RMS `scatter` at most.

    If that is None, the points themselves tell how far they scatter.
    """
    count, most = len(angles), min(len(angles), _MOST_PIECES)
    counts = np.unique(np.geomspace(4, min(count // 2, most), 24).round().astype(int)).tolist()

    def trial(joints: Array, pieces: int, degree: int) -> _Trial:
        spline, knots = _fitted(angles, radii, joints, pieces, degree)
        miss = max(float(np.sqrt(np.mean((spline(angles) - radii) ** 2))), 1e-13 * radii.max())
        return _Trial(2 * count * math.log(miss) + len(knots) * math.log(count), miss, pieces, degree)

    def trials(joints: Array) -> list[_Trial]:
        return [trial(joints, pieces, degree) for pieces in counts for degree in _DEGREES]

    def placed(joints: Array, like: _Trial, which: Iterable[int], reach: float) -> Array:
        return _placed(joints, lambda at: trial(at, like.pieces, like.degree).cost, which, reach)

    def misses(joints: Array, like: _Trial) -> Array:
        return np.asarray(np.abs(radii - _fitted(angles, radii, joints, like.pieces, like.degree)[0](angles)))

    near = max(2 * math.tau / count, 0.02)
    joints = _joints(angles, radii)
    tried = trials(joints)
    if 0 < len(joints) <= _MOST_PLACED:
        joints = placed(joints, min(tried), [*range(len(joints))] * 2, near)
        tried = trials(joints)
    # A joint that the scatter hides from neighbouring points still shows as the worst place of a coarser fit.
    while count >= _FEWEST_FOR_JOINTS and len(joints) < _MOST_PLACED:
        coarse = min(tried)._replace(pieces=max(min(tried).pieces // 2, 4))
        guess = angles[misses(joints, coarse).argmax()]
        more = placed(np.append(joints, guess), coarse, [-1], math.pi / coarse.pieces)
        better = min(trials(more))
        more = placed(more, better, range(len(more))[::-1], near)
        if min(again := trials(more)).cost > min(tried).cost - 2 * math.log(count):
            break
        if misses(more, min(again)).max() > _STRAY * min(again).miss > _STRAY * 0.5 * min(tried).miss:
            break  # it only bends towards a stray point
        joints, tried = more, again
    joints = np.sort((joints - angles[0]) % math.tau + angles[0])
    best = min(tried)
    if scatter is not None:
        chosen = next((it[2:] for it in tried if it.miss <= scatter), (most, best.degree))
    else:  # if every piece still pays, the points are too few to tell noise from shape
        chosen = best[2:] if best.pieces < 0.42 * count else (most, best.degree)
    spline, knots = _fitted(angles, radii, joints, *chosen)
    between = np.concatenate([angles, (angles[1:] + angles[:-1]) / 2])
    others = (_fitted(angles, radii, joints, min(round(share * chosen[0]), most), chosen[1])[0] for share in (0.8, 1.4))
    doubt = max(float(np.abs(spline(between, 2) - other(between, 2)).max()) for other in others)
    if len(joints):  # beside a true joint the curvature runs on; one that rounds off a corner has a spike instead
        steps = np.array([[-1.0], [1.0]]) * math.tau / count
        at, close, far = (spline(joints + away * steps, 2) for away in (1e-6, 2, 4))
        if (spike := float(np.abs(at - 2 * close + far).max())) > _SPIKE * np.abs(spline(between, 2)).max():
            doubt = max(doubt, spike)
    return Fit(spline, np.unique(knots), joints, radii - spline(angles), chosen[0] < count, doubt)


def _placed(joints: Array, cost: Callable[[Array], float], which: Iterable[int], reach: float) -> Array:
    """The joints, with each of `which` moved in turn to where it fits best within `reach` (rad)."""
    from scipy.optimize import minimize_scalar

    for moved in np.eye(len(joints))[list(which)]:
        found = minimize_scalar(
            lambda shift, at=joints, way=moved: cost(at + shift * way),
            bounds=np.array([-reach, reach]),
            options={"xatol": 1e-6, "maxiter": 16},
        )
        if found.fun < cost(joints):
            joints = joints + found.x * moved
    return joints


def _fitted(angles: Array, radii: Array, joints: Array, pieces: int, degree: int) -> tuple[Any, Array]:
    """The spline whose `pieces` each hold as many points, and its knots with their repeats, from the first point on."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import splu

    count, closed = len(angles), np.append(angles, angles[0] + math.tau)
    places, joints = np.arange(pieces) * count / pieces, (joints - angles[0]) % math.tau + angles[0]
    for joint in np.interp(joints, closed, np.arange(count + 1)):  # its own knots need the points around it
        clear = max(degree / 2 + 0.6, 0.5 * count / pieces)
        places = places[np.abs((places - joint + count / 2) % count - count / 2) > clear]
    knots = np.sort(np.append(np.interp(places, np.arange(count + 1), closed), np.repeat(joints, degree - 1)))
    laps, index = np.divmod(np.arange(-degree, len(knots) + degree + 1), len(knots))
    every, shared = knots[index] + math.tau * laps, index[: -degree - 1]
    wrapped = sparse.csr_array((np.ones(len(shared)), (np.arange(len(shared)), shared)))
    matrix = BSpline.design_matrix(angles, every, degree, "periodic") @ wrapped
    # The ridge keeps a piece with too few points from being singular, and the second step takes its bias out again.
    factors = splu(sparse.csc_array(matrix.T @ matrix + 1e-12 * sparse.identity(len(knots))))
    values = np.full(len(knots), radii.mean())
    for _ in range(2):
        values += factors.solve(matrix.T @ (radii - matrix @ values))
    return BSpline(every, values[shared], degree, "periodic"), knots


def _joints(angles: Array, radii: Array) -> Array:
    """The angles at which two smooth curves meet with one tangent, as a dwell and a rise do, or two arcs.

    A spline across such a joint would ring. One that rounding hides among close points shows among every second.
    """
    found, every = list[float](), 1
    while len(angles) // every >= _FEWEST_FOR_JOINTS:
        for joint in _joints_among(angles[::every], radii[::every]):
            if all(
                abs(math.remainder(joint - other, math.tau)) > 4 * every * math.tau / len(angles) for other in found
            ):
                found.append(joint)
        every *= 2
    return np.sort(found)


def _joints_among(angles: Array, radii: Array) -> list[float]:
    """Differences that span a joint stand out from those on either side, and the curves of both sides touch there."""
    count, reach = len(angles), _ORDER + 2

    def run(first: Any, length: int) -> tuple[Array, Array]:
        laps, index = np.divmod(np.add.outer(first, np.arange(length)), count)
        return angles[index] + math.tau * laps, radii[index]

    x, r = run(np.arange(count), _ORDER + 1)
    weights = 1 / (x[:, :, None] - x[:, None, :] + np.eye(_ORDER + 1)).prod(axis=2)
    rough = np.abs((weights * (r - r[:, :1])).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    across = np.max([np.roll(rough, back) for back in range(_ORDER)], axis=0)  # each step, from a point to the next
    beside = np.max([np.roll(rough, back) for back in (-2, -1, _ORDER, _ORDER + 1)], axis=0)
    scores = across / np.maximum(beside, max(np.quantile(rough, 0.6), 1e-12 * radii.max()))
    found: dict[int, float] = {}
    for step in sorted(np.flatnonzero(scores > _STANDS_OUT).tolist(), key=lambda step: -scores[step]):
        if any(min((step - other) % count, (other - step) % count) <= reach for other in found):
            continue
        (before, left), (after, right) = run(step - reach + 1, reach), run(step + 1, reach)
        width = after[0] - before[-1]
        one, other = (
            Polynomial.fit((at - before[-1]) / width, values, _ORDER - 1).convert()
            for at, values in ((before, left), (after, right))
        )
        places = np.linspace(-0.5, 1.5, 2001)
        gaps = np.hypot((one - other)(places), (one - other).deriv()(places))
        if gaps.min() < 0.5 * across[step]:  # or it is a stray point, or a sharp corner
            found[step] = before[-1] + width * places[gaps.argmin()]
    return list(found.values())
