"""Finds a link's plane and frame in CAD's coordinates."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from ...base.errors import ModelError
from .properties import Array, MassProperties

_FIT = 2e-3  # of the distance between two points: coordinates are copied with few digits


def pin_axis(found: MassProperties, written: str, warnings: list[str]) -> tuple[Array, float]:
    """The unit vector of an axis such as "-y", and the moment of inertia about it in kg·m²."""
    name, sign = written.lstrip("+-"), -1.0 if written.startswith("-") else 1.0
    if name != "principal":
        index = "xyz".index(name)
        return sign * np.eye(3)[index], float(found.inertia[index, index])
    moments, axes = np.linalg.eigh(found.inertia)
    axis = axes[:, 2] * np.sign(axes[abs(axes[:, 2]).argmax(), 2])
    if moments[2] - moments[1] < 1e-6 * moments[2] + 2 * found.rounding:
        warnings.append("its two largest principal moments are equal, so the axis' direction is not defined")
    return sign * axis, found.largest_moment or float(moments[2])


def cad_frame(
    com: Array,
    axis: Array,
    written: str,
    in_cad: Mapping[str, Array],
    in_link: Mapping[str, complex],
    shown: Callable[[float], str],
    warnings: list[str],
) -> Array:
    """Rows x, y, z of the frame whose x runs from the first point to the second and whose z faces the viewer."""
    flat = {name: at - (at @ axis) * axis for name, at in in_cad.items()}
    for a, b in combinations(in_cad, 2):
        there, here = float(np.linalg.norm(flat[b] - flat[a])), abs(in_link[b] - in_link[a])
        if abs(there - here) > _FIT * here + 1e-5:
            raise ModelError(
                f"{a} and {b} are {shown(there)} apart in CAD, across the axis '{written}', but {shown(here)} "
                "in the link; check the axis, the coordinates and their unit"
            )
    first, second, *others = in_cad
    base = in_link[second] - in_link[first]
    if min(abs(base), float(np.linalg.norm(flat[second] - flat[first]))) < 1e-9:
        raise ModelError(f"{first} and {second} lie on one pin axis, so they give no direction")
    along = (flat[second] - flat[first]) / np.linalg.norm(flat[second] - flat[first])
    across = np.cross(axis, along)
    if abs((in_cad[second] - in_cad[first]) @ axis) > 0.05 * abs(base):
        warnings.append(f"{first} and {second} are not in one plane across the axis '{written}'; check the axis")
    is_signed = written[0] in "+-"
    for name in others:
        side = ((in_link[name] - in_link[first]) * cmath.rect(1, -cmath.phase(base))).imag
        if abs(side) > 5 * _FIT * abs(base):
            if side * ((flat[name] - flat[first]) @ across) < 0:
                if is_signed:
                    raise ModelError(f"{name} is mirrored when the axis '{written}' faces the viewer; change its sign")
                axis, across = -axis, -across
            is_signed = True
    if not is_signed and (off := abs(float((com - in_cad[first]) @ across))) > _FIT / 2 * abs(base):
        raise ModelError(
            f"the centre of mass is {shown(off)} off the line {first}–{second}, on a side that depends on where the "
            f"part is seen from; write axis = '+{written}' if that axis faces the viewer and '-{written}' if it "
            "points away, or add a third point"
        )
    return np.array([along, across, axis])
