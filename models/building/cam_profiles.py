"""Makes a cam of points on its profile, from rows, a table's file or a drawing."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ..base.errors import ModelError
from ..base.units import Units
from ..format.schema import CamTable
from ..linkage.cam_shapes import Places, Surface, followed_curve, polar_surface
from ..linkage.transmissions import Cam
from ..readers.cad.drawing import read_profiles
from .references import References
from .smoothing import Fit, fit_radii

_FEWEST = 12
_MOST_CONTOURS = 8  # the largest, among which a groove's flanks are sought
_WIDEST_GAP = math.radians(60)
_SAMPLES = 720  # at least, to a turn of the followed curve
_DOUBTFUL = 0.01  # of the acceleration


class _Shape(NamedTuple):
    """Smooth `stretches` of a profile about its `centre`, and what is to be said of how they were found."""

    centre: complex
    stretches: list[Surface]
    reading: str
    warnings: list[str]


def cam_from_points(cam: Cam, table: CamTable, references: References) -> Cam:
    """`cam` with its centre and curve. The points are those of the surface, or of a groove's inner flank."""
    key, units = f"cams.{cam.name}.profile", references.geometry.units
    points, unit = _points(cam, table, references, key), units.size("length")
    scatter = None if table.smoothing is None else table.smoothing * unit
    pivots = [complex(*at[:2]) for name, at in references.bodies[cam.link].items() if name in references.pins]
    shape = references.attachments.once(key, lambda: _shape(points, scatter, pivots, units, key))
    references.readings.append(f"{key}: {shape.reading}" + "; they are taken as the groove's inner flank" * cam.groove)
    references.warnings += (f"{key}: {text}" for text in shape.warnings)

    at, _, curvature = (np.concatenate(each) for each in zip(*shape.stretches, strict=True))
    where = _shown(shape.centre + at[curvature.argmin()], units)
    if cam.roller is None and curvature.min() * np.abs(at).max() < 1e-3:
        raise ModelError(
            f"is hollow or straight at {where}, where a flat face cannot roll on it; use a roller", key=key
        )
    if cam.roller and curvature.min() * cam.roller < -0.999:
        radius = units.show(-1 / curvature.min(), "length", 4)
        raise ModelError(
            f"has a hollow of radius {radius} at {where}, which the roller does not fit into; use a smaller roller, "
            "or more `smoothing` if that hollow is an error of the points",
            key=key,
        )
    curve = followed_curve(shape.stretches, cam.roller)
    if not (np.diff(curve.knots) > 0).all():
        raise ModelError("is too far from round: the roller's path turns back, as seen from its middle", key=key)
    return replace(cam, centre=(shape.centre.real, shape.centre.imag), curve=curve)


def _points(cam: Cam, table: CamTable, references: References, key: str) -> Places:
    """In m, in the cam's frame."""
    name, units = table.profile, references.geometry.units
    if not (isinstance(name, str) and name.casefold().endswith(".dxf")):
        return np.asarray(
            np.array(references.rows(table, name or [], ("x", "y"), key)) @ [1, 1j] * units.size("length")
        )
    contours, unit, cautions = references.attachments.read(name, "profile", read_profiles, key)
    if unit is None:
        cautions = [f"the file does not state its unit, and is taken as {units.length}", *cautions]
    references.warnings += (f"{key}: {caution}" for caution in cautions)
    size = unit or units.size("length")
    if cam.groove and len(contours) > 1:
        for outer, inner in combinations(contours[:_MOST_CONTOURS], 2):
            widths = size * np.abs(inner[:: max(len(inner) // 50, 1), None] - outer).min(axis=1)
            if np.allclose(widths, 2 * (cam.roller or 0.0), rtol=0.1):
                return np.asarray(size * inner)
        references.warnings.append(
            f"{key}: no two of its contours are the roller's diameter apart, as a groove's flanks are, so the "
            "outermost is taken as the inner flank; check `roller`"
        )
    return np.asarray(size * contours[0])


def _shown(at: complex, units: Units) -> str:
    size = units.size("length")
    return f"({at.real / size:z.4g}, {at.imag / size:z.4g})"


def _polar(points: Places, key: str) -> tuple[complex, Places]:
    """The centroid, and the distinct points from it by rising angle."""
    cause = "must go once round the cam, in order, with every point in sight of its middle"
    spread = points - points.mean()
    areas = (spread.conj() * np.roll(spread, -1)).imag
    if abs(areas.sum()) <= 1e-6 * np.abs(spread).max() ** 2:
        raise ModelError(cause, key=key)
    centre = complex(points.mean() + ((spread + np.roll(spread, -1)) * areas).sum() / (3 * areas.sum()))
    arms = points - centre
    steps = np.angle(np.roll(arms, -1) * arms.conj()) * np.sign(areas.sum())
    # Noise may swap close neighbours, and a measurement may run a little past its start.
    if abs(steps.sum() - math.tau) > 1 or -steps[steps < 0].sum() > 0.5 or steps[:-1].min() < -0.02:
        raise ModelError(cause, key=key)
    arms = arms[np.argsort(np.angle(arms))]
    gaps = np.diff(np.angle(arms), append=np.angle(arms[0]) + math.tau)
    arms = arms[gaps > 1e-2 * np.median(gaps[gaps > 0])]
    if len(arms) < _FEWEST or gaps.max() > _WIDEST_GAP:
        raise ModelError(f"needs {_FEWEST} or more points all round the cam, at most 60° apart", key=key)
    return centre, arms


def _shape(points: Places, scatter: float | None, pivots: list[complex], units: Units, key: str) -> _Shape:
    centre, arms = _polar(points, key)
    fit = fit_radii(np.angle(arms), np.abs(arms), scatter)
    ends = fit.joints if len(fit.joints) else fit.knots[:1]
    stretches, knots, bend = [], np.add.outer([-math.tau, 0, math.tau], fit.knots).ravel(), 0.0
    for first, last in pairwise([*ends, ends[0] + math.tau]):
        edges = [first, *knots[(first + 1e-9 < knots) & (knots < last - 1e-9)], last]
        parts = (np.linspace(a, b, 2 + math.ceil((b - a) / math.tau * _SAMPLES))[:-1] for a, b in pairwise(edges))
        angles = np.concatenate([*parts, [last]])
        within = np.clip(angles, first + 1e-12, last - 1e-12)
        values = np.array([fit.spline(angles), fit.spline(angles, 1), fit.spline(within, 2)])
        stretches.append(polar_surface(angles, values))
        bend = max(bend, float(np.abs(values[2]).max()))
    # An eccentric has no bend about its own middle; about its pivot, it has as much as its eccentricity.
    bend = max(bend, min((abs(centre - pivot) for pivot in pivots), default=0.0), 0.01 * float(np.abs(arms).max()))
    return _Shape(
        centre, stretches, _reading(fit, scatter, units), _doubts(fit, fit.doubt / bend, centre + arms, units)
    )


def _reading(fit: Fit, scatter: float | None, units: Units) -> str:
    text = f"its {len(fit.misses):,} points are {'smoothed' if fit.is_smoothed else 'joined, unsmoothed,'} by a closed "
    text += f"spline of degree {fit.spline.k} in {len(fit.knots)} pieces"
    if len(fit.joints):
        text += f", whose curvature may jump at {len(fit.joints)} places"
    if not fit.is_smoothed:
        return text
    rms, most = (units.show(float(it), "length", 2) for it in (fit.misses.std(), np.abs(fit.misses).max()))
    why = "more pieces would follow their scatter" if scatter is None else "the fewest pieces within `smoothing`"
    return f"{text}, fitted by least squares ({why}). It misses them by {rms} RMS, and by {most} at most"


def _doubts(fit: Fit, doubt: float, points: Places, units: Units) -> list[str]:
    found, misses = [], np.abs(fit.misses)
    if doubt > _DOUBTFUL:
        found.append(
            f"the points leave the follower's acceleration, and the inertia forces, uncertain by some "
            f"{100 * doubt:.2g} %; give points with more digits and no sharp corner, or the follower's `motion`"
            if doubt < 0.995
            else "the points are too rough to give the follower's acceleration, so the inertia forces mean nothing; "
            "give points with more digits and no sharp corner, more `smoothing`, or the follower's `motion`"
        )
        if fit.is_smoothed and misses.max() > max(6 * fit.misses.std(), 2.5 * np.sort(misses)[-2]):
            found.append(f"the point {_shown(points[misses.argmax()], units)} is far off the curve; check it")
    return found
