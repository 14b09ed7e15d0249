"""A link's loads as a few fixed patterns on the mesh, each with its factor at every position of the cycle."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from ...meshes.plates.triangulation import Points, Reals, mean_width, onto_edge
from .elements import Sheet
from .loads import Action, Loading
from .plate import Hole, Part
from .walls import in_opening, on_wall, slot_width

Cases = tuple[Any, Reals]  # loads (nodes, k), as a sparse array, and their factors (k, positions)

# max(cos ψ, 0) = Σ aₙ cos nψ, which turns with the force at no cost. The rest is at most 1.3 % of the peak.
_ORDERS = np.array([0, 1, *range(2, 25, 2)])
_SERIES = np.array([1 / math.pi, 0.5, *(2 / math.pi * (-1) ** (n // 2 + 1) / (n * n - 1) for n in range(2, 25, 2))])
_MOST_STATIONS = 60
_DIRECTIONS = 24  # in which a force in an opening may push


def unit_cases(sheet: Sheet, part: Part, loading: Loading) -> Cases:
    """All the loads. Weight and the inertia of acceleration are not among them: `Sheet.solve` adds what balances."""
    whirl = sheet.over_area(lambda at: (at - sheet.centre) * loading.body.mass / part.outline.area)
    cases: list[Cases] = [(sparse.csc_array(whirl[:, None]), loading.spin[None] ** 2)]
    zero = np.zeros(len(loading.spin))
    for action in loading.actions:
        spread = action._replace(at=action.at + zero, force=action.force + zero, moment=action.moment + zero)
        if action.point is not None and action.point in part.holes:
            cases.append(_in_hole(sheet, part.holes[action.point], spread))
        elif action.way and (width := slot_width(part, spread)):
            cases += _in_slot(sheet, part, spread, action.way.along, action.way.length or width)
        elif not action.way and in_opening(part, spread.at[0]):
            cases += _in_opening(sheet, part, spread)
        else:
            cases += _on_patches(sheet, part, spread)
    loads, factors = sparse.hstack([each[0] for each in cases], "csc"), np.vstack([each[1] for each in cases])
    used = factors.any(axis=1) | (np.arange(len(factors)) == 0)
    return loads[:, used], factors[used]


def _in_hole(sheet: Sheet, hole: Hole, action: Action) -> Cases:
    """The force as cosine pressure on the half that it points at, and the moment as even shear all round."""

    def tractions(at: Points) -> Points:
        outward = ((at - hole.centre) / np.abs(at - hole.centre))[:, None]
        waves = outward**_ORDERS
        return np.hstack([outward * waves.real, outward * waves.imag, 1j * outward / (4 * hole.radius)])

    def on_hole(at: Points) -> Any:
        return shapely.distance(hole.edge, shapely.points(at.real, at.imag)) < 1e-5 * hole.radius

    loads = sheet.over_edge(on_hole, tractions) * 2 / (math.pi * hole.radius)
    waves = _SERIES[:, None] * np.abs(action.force) * np.exp(1j * _ORDERS[:, None] * np.angle(action.force))
    moment = action.moment + ((action.at - hole.centre).conj() * action.force).imag
    return sparse.csc_array(loads), np.vstack([waves.real, waves.imag, moment])


def _in_slot(sheet: Sheet, part: Part, action: Action, along: complex, length: float) -> Iterator[Cases]:
    """The force on the wall that it pushes, and a block's moment on opposite walls at the ends of its `length` (m)."""
    pushes = [(action.at, action.force)]
    # The moment of a block whose loads all pass through its pin is only rounding.
    if np.abs(action.moment).max() > 1e-9 * length * np.abs(action.force).max():
        pushes += [(action.at + end * length / 2, 1j * end * action.moment / length) for end in (along, -along)]
    for at, force in pushes:
        is_left = (force / along).imag >= 0
        for side, direction in ((is_left, 1j * along), (~is_left, -1j * along)):
            yield from _on_patches(sheet, part, action._replace(at=at, force=force * side, moment=0 * side), direction)


def _in_opening(sheet: Sheet, part: Part, action: Action) -> Iterator[Cases]:
    """The force on the wall that it points at, shared between the two nearest directions, and the moment all round."""
    yield from _on_patches(sheet, part, action._replace(force=0 * action.force))
    for direction in np.exp(1j * math.tau * np.arange(_DIRECTIONS) / _DIRECTIONS):
        share = np.maximum(1 - np.abs(np.angle(action.force / direction)) * _DIRECTIONS / math.tau, 0)
        yield from _on_patches(sheet, part, action._replace(force=share * action.force, moment=0 * share), direction)


def _on_patches(sheet: Sheet, part: Part, action: Action, push: complex | None = None) -> Iterator[Cases]:
    """A load where there is no hole, on the wall in the direction `push` if there is one.

    One that travels is shared between the two nearest of a row of patches, which keeps its moment.
    """
    radius = 0.6 * mean_width(part.outline)
    first = action.at[np.abs(action.at - action.at[0]).argmax()]
    last = action.at[np.abs(action.at - first).argmax()]
    count = min(math.ceil((8 if push else 4) * abs(last - first) / radius - 1e-6), _MOST_STATIONS) + 1
    along = np.abs(action.at - first) / (abs(last - first) or 1.0) * (count - 1)
    for index, station in enumerate(np.linspace(first, last, count)):
        share = np.maximum(1 - np.abs(along - index), 0)
        factors = share * np.array([action.force.real, action.force.imag, action.moment])
        if factors.any():
            loads = on_wall(sheet, part, station, push) if push else None
            loads = _patch(sheet, part, station, radius) if loads is None else loads
            # Mixed so that they amount to unit forces in x and y at the station, and to a unit moment.
            yield sparse.csc_array(loads @ np.linalg.inv(sheet.resultants(loads, station))), factors


def _patch(sheet: Sheet, part: Part, at: complex, radius: float) -> Points:
    """Loads (nodes, 3) in x, in y and turning, on the material round `at`, but not on any beyond a gap."""
    centre, point = at, shapely.Point(at.real, at.imag)
    if shapely.Polygon(part.outline.exterior).contains(point):
        radius += part.outline.distance(point)
    else:
        centre = onto_edge(part.outline, np.array([at]))[0]
    pieces = shapely.get_parts(part.outline & shapely.Point(centre.real, centre.imag).buffer(radius))
    gaps = shapely.distance(pieces, point)
    beyond = shapely.union_all(pieces[gaps > 1.05 * gaps.min()])

    def weight(places: Points) -> Reals:
        reached = ~shapely.intersects_xy(beyond, places.real, places.imag)
        return np.asarray(np.maximum(1 - np.abs(places - centre) ** 2 / radius**2, 0) * reached)

    even = sheet.over_area(weight)
    return np.column_stack([even, 1j * even, sheet.over_area(lambda places: 1j * (places - centre) * weight(places))])
