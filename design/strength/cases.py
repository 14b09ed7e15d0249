"""A link's loads as a few fixed patterns on the mesh, each with its factor at every position of the cycle."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from ...meshes.triangles import Points, Reals, mean_width, onto_edge
from ...models.units import Units
from ..findings import Finding
from .elements import Sheet
from .loads import Action, Loading
from .part import Hole, Part

Cases = tuple[Any, Reals]  # loads (nodes, k), as a sparse array, and their factors (k, positions)

# max(cos ψ, 0) = Σ aₙ cos nψ, which turns with the force at no cost. The rest is at most 1.3 % of the peak.
_ORDERS = np.array([0, 1, *range(2, 25, 2)])
_SERIES = np.array([1 / math.pi, 0.5, *(2 / math.pi * (-1) ** (n // 2 + 1) / (n * n - 1) for n in range(2, 25, 2))])
_MOST_STATIONS = 60


def unit_cases(sheet: Sheet, part: Part, loading: Loading) -> Cases:
    """All the loads. Weight and the inertia of acceleration are not among them: `Sheet.solve` adds what balances."""
    whirl = sheet.over_area(lambda at: (at - sheet.centre) * loading.body.mass / part.outline.area)
    cases: list[Cases] = [(sparse.csc_array(whirl[:, None]), loading.spin[None] ** 2)]
    zero = np.zeros(len(loading.spin))
    for action in loading.actions:
        spread = action._replace(at=action.at + zero, force=action.force + zero, moment=action.moment + zero)
        if action.point is not None and action.point in part.holes:
            cases.append(_in_hole(sheet, part.holes[action.point], spread))
        else:
            cases += _on_patches(sheet, part, spread)
    loads, factors = sparse.hstack([each[0] for each in cases], "csc"), np.vstack([each[1] for each in cases])
    used = factors.any(axis=1) | (np.arange(len(factors)) == 0)
    return loads[:, used], factors[used]


def placement_findings(part: Part, loading: Loading, units: Units) -> Iterator[Finding]:
    """Where a load does not meet the plate as it would meet the real part."""
    for action in loading.actions:
        if action.point in part.holes or not (np.any(action.force) or np.any(action.moment)):
            continue
        places = np.atleast_1d(action.at)
        off = shapely.distance(shapely.Polygon(part.outline.exterior), shapely.points(places.real, places.imag)).max()
        if off > 0.05 * mean_width(part.outline):
            yield Finding(
                "warning",
                f"{action.what} acts up to {units.show(off, 'length', 3)} outside the outline. It is moved to the "
                "nearest material with its moment; what carries it there is not checked",
            )
        if len(places) > 1:
            text = f"{action.what} is spread over the material near its line; no slot or way is cut unless it is drawn"
            yield Finding("warning", text)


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


def _on_patches(sheet: Sheet, part: Part, action: Action) -> Iterator[Cases]:
    """A load where there is no hole. One that travels is shared between the two nearest of a row of patches."""
    radius = 0.6 * mean_width(part.outline)
    first = action.at[np.abs(action.at - action.at[0]).argmax()]
    last = action.at[np.abs(action.at - first).argmax()]
    count = min(math.ceil(4 * abs(last - first) / radius - 1e-6), _MOST_STATIONS) + 1
    along = np.abs(action.at - first) / (abs(last - first) or 1.0) * (count - 1)
    for index, station in enumerate(np.linspace(first, last, count)):
        share = np.maximum(1 - np.abs(along - index), 0)
        moment = action.moment + ((action.at - station).conj() * action.force).imag
        loads = sparse.csc_array(_patch(sheet, part, station, radius))
        yield loads, share * np.array([action.force.real, action.force.imag, moment])


def _patch(sheet: Sheet, part: Part, at: complex, radius: float) -> Points:
    """Loads on the material round `at` that amount to unit forces in x and y there, and to a unit moment."""
    centre, point = at, shapely.Point(at.real, at.imag)
    if shapely.Polygon(part.outline.exterior).contains(point):
        radius += part.outline.distance(point)
    else:
        centre = onto_edge(part.outline, np.array([at]))[0]

    def weight(places: Points) -> Reals:
        return np.asarray(np.maximum(1 - np.abs(places - centre) ** 2 / radius**2, 0))

    even = sheet.over_area(weight)
    loads = np.column_stack([even, 1j * even, sheet.over_area(lambda places: 1j * (places - centre) * weight(places))])
    return np.asarray(loads @ np.linalg.inv(sheet.resultants(loads, at)))
