"""Graded triangles over an outline, by Delaunay refinement. Points are complex numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

Points = NDArray[np.complex128]
Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

_CORNER = math.radians(12)  # a smaller turn is taken as a facet of a curve
_TURN_PER_EDGE = math.radians(12)
_GROWTH = 0.4  # of an edge's length with the distance from a finer place
_WORST_SHAPE = 1.3  # circumradius over shortest edge: no angle under 22°
_MOST_POINTS = 12_000


class MeshError(ValueError):
    """An outline that cannot be meshed."""


def xy(points: Any) -> Reals:
    """Complex points as rows of [x, y]."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def mean_width(outline: shapely.Polygon) -> float:
    """Twice the area over the perimeter: the width of a long strip."""
    return float(2 * outline.area / outline.length)


def onto_edge(outline: shapely.Polygon, points: Points) -> Points:
    """The nearest point of the outline's edge to each of `points`."""
    lines = shapely.shortest_line(outline.boundary, shapely.points(xy(points)))
    return np.asarray(shapely.get_coordinates(lines)[::2] @ [1, 1j])


def inner_corners(outline: shapely.Polygon) -> Points:
    """The sharp corners that point into the material, where elastic stress has no finite value."""
    return np.concatenate([ring.points[:-1][ring.turns < -_CORNER] for ring in _rings(outline)])


def triangulate(outline: shapely.Polygon, size: float) -> tuple[Points, Indices]:
    """Points and triangles (m, 3) with edges of about `size`, and shorter at curves, inner corners and thin walls."""
    rings = _rings(outline)
    stations = [ring.stations(size) for ring in rings]
    seeds = np.concatenate([ring.at(along[:-1]) for ring, along in zip(rings, stations, strict=True)])
    spacing = np.concatenate([np.maximum(np.diff(along), np.roll(np.diff(along), 1)) for along in stations])
    nearest_seeds, least = KDTree(xy(seeds)), min(size / 50, spacing.min() / 2)
    # Far corners keep straight edges off the convex hull, where Qhull would leave flat triangles.
    inner = seeds.mean() + 3 * np.abs(seeds - seeds.mean()).max() * np.array([1, 1j, -1, -1j])
    for _ in range(200):
        loops = [ring.at(along[:-1]) for ring, along in zip(rings, stations, strict=True)]
        points = np.concatenate([*loops, inner])
        if len(points) > _MOST_POINTS:
            break
        starts = np.cumsum([0, *map(len, loops)])
        first = np.arange(starts[-1])
        second = np.concatenate([np.roll(each, -1) for each in np.split(first, starts[1:-1])])
        middles, halves = (points[first] + points[second]) / 2, np.abs(points[second] - points[first]) / 2
        triangles = Delaunay(xy(points - seeds.mean()) / size).simplices.astype(np.int64)
        crowded = KDTree(xy(points)).query(xy(middles))[0] < 0.999 * halves
        split = ~_are_edges(first, second, triangles) | (crowded & (halves > least))
        if not split.any():
            region = shapely.Polygon(xy(loops[0]), [xy(loop) for loop in loops[1:]])
            triangles = triangles[shapely.contains_xy(region, *xy(points[triangles].mean(axis=1)).T)]
            centres, radii, shortest = _circumcircles(points[triangles])
            distances, near = nearest_seeds.query(xy(centres), k=min(12, len(seeds)))
            wanted = np.minimum(size, (spacing[near] + _GROWTH * distances).min(axis=1))
            bad = (radii > 0.75 * wanted) | ((radii > _WORST_SHAPE * shortest) & (shortest > least))
            new = _spread(centres[bad], radii[bad])
            encroaching = KDTree(xy(new)).query_ball_point(xy(middles), halves)
            split = np.array([bool(each) for each in encroaching]) & (halves > least)
            new = np.delete(new, [index for each in encroaching for index in each])
            new = new[shapely.contains_xy(region, new.real, new.imag)]
            if not len(new) and not split.any():
                used, numbers = np.unique(triangles, return_inverse=True)
                return points[used], numbers.reshape(-1, 3)
            inner = np.append(inner, new)
        stations = [
            np.union1d(along, ((along[:-1] + along[1:]) / 2)[chosen])
            for along, chosen in zip(stations, np.split(split, starts[1:-1]), strict=True)
        ]
    raise MeshError(f"it has walls too thin or details too small for a mesh of {_MOST_POINTS:,} points")


@dataclass(frozen=True)
class _Ring:
    """A closed line with the material on its left: the length `along` it and its `turns` at each point."""

    points: Points
    along: Reals
    turns: Reals

    def at(self, along: Reals) -> Points:
        return np.asarray(np.interp(along, self.along, self.points))

    def stations(self, size: float) -> Reals:
        """Lengths along the ring at which to put nodes, with its start, its end and every corner."""
        length, corners = self.along[-1], np.abs(self.turns) > _CORNER
        steps = np.diff(self.along)
        radii = (steps + np.roll(steps, 1)) / 2 / np.maximum(np.abs(self.turns), 1e-12)
        wanted = np.where(corners, np.where(self.turns < 0, size / 4, size), _TURN_PER_EDGE * radii)
        fine = np.union1d(self.along, np.linspace(0, length, int(8 * length / size) + 2))
        sizes = np.full(len(fine), size)
        sizes[np.searchsorted(fine, self.along)] = np.clip(np.append(wanted, wanted[0]), size / 200, size)
        slope = _GROWTH * fine
        for _ in range(2):  # the second pass carries the grading across the ring's start
            sizes = np.minimum.accumulate(sizes - slope) + slope
            sizes = np.minimum.accumulate((sizes + slope)[::-1])[::-1] - slope
            sizes[[0, -1]] = sizes[[0, -1]].min()
        count = np.append(0, np.cumsum(2 * np.diff(fine) / (sizes[1:] + sizes[:-1])))
        fixed = np.interp(np.union1d([0, length], self.along[:-1][corners]), fine, count)
        runs = [np.linspace(a, b, max(round(b - a), 1) + 1)[1:] for a, b in pairwise(fixed)]
        return np.asarray(np.interp(np.concatenate([[0], *runs]), count, fine))


def _rings(outline: shapely.Polygon) -> list[_Ring]:
    # Offsetting, and joining a drawing's ends, leave microscopic steps that would pass for sharp corners.
    oriented = shapely.geometry.polygon.orient(outline.simplify(3e-5 * mean_width(outline)))
    rings = []
    for line in (oriented.exterior, *oriented.interiors):
        points = np.asarray(line.coords)[:-1] @ [1, 1j]
        turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))
        start = int(np.abs(turns).argmax())  # a corner if there is one, so that no stub of an edge is left
        points = np.append(np.roll(points, -start), points[start])
        rings.append(_Ring(points, np.append(0, np.cumsum(np.abs(np.diff(points)))), np.roll(turns, -start)))
    return rings


def _are_edges(first: Indices, second: Indices, triangles: Indices) -> NDArray[np.bool_]:
    def code(one: Indices, other: Indices) -> Indices:
        return np.asarray(np.minimum(one, other) * 2**32 + np.maximum(one, other))

    return np.isin(code(first, second), code(triangles, np.roll(triangles, 1, axis=1)))


def _circumcircles(corners: Points) -> tuple[Points, Reals, Reals]:
    """Each triangle's circumcentre, circumradius and shortest edge."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    offset = (np.abs(u) ** 2 * v - np.abs(v) ** 2 * u) / (2j * (u.conj() * v).imag)
    return corners[:, 0] + offset, np.abs(offset), np.abs([u, v, u - v]).min(axis=0)


def _spread(centres: Points, radii: Reals) -> Points:
    """Those of the centres, largest circle first, that are not in the circle of one taken before."""
    if not len(centres):
        return centres
    within = KDTree(xy(centres)).query_ball_point(xy(centres), radii)
    free, taken = np.ones(len(centres), bool), []
    for index in np.argsort(-radii, kind="stable"):
        if free[index]:
            taken.append(index)
            free[within[index]] = False
    return centres[taken]
