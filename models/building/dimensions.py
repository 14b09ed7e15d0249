"""Turns the file's lengths, angles and points into SI, looking up named dimensions."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import Literal

from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..base.iso286 import grade_tolerance
from ..base.units import Units
from ..format.schema import DimensionTable, Point, PointOrName, PolarPoint, TrianglePoint
from ..linkage.model import XYZ, Dimension

Kind = Literal["length", "angle"]


class Geometry:
    """Reads the quantities of one file. A dimension is a length or an angle by its use, or as it is `known`."""

    def __init__(
        self, units: Units, dimensions: Mapping[str, float | DimensionTable], known: Iterable[Dimension] = ()
    ) -> None:
        self.units = units
        self._entries = dimensions
        self._sizes = {"length": units.size("length"), "angle": math.pi / 180}
        self._kinds: dict[str, Kind] = {each.name: each.kind for each in known}

    def length(self, quantity: float | str, key: str) -> float:
        """A length in m."""
        return self._value(quantity, "length", key)

    def angle(self, quantity: float | str, key: str) -> float:
        """An angle in rad."""
        return self._value(quantity, "angle", key)

    def positive_length(self, quantity: float | str | None, key: str) -> float | None:
        """A length in m that must be positive, if it is given."""
        if quantity is None:
            return None
        if (length := self.length(quantity, key)) <= 0:
            raise ModelError(f"must be positive, and is {self.shown(length)}", key=key, value=quantity)
        return length

    def shown(self, length: float) -> str:
        """A length in the file's unit, for a message."""
        return f"{length / self._sizes['length']:.6g} {self.units.length}"

    def dimensions(self) -> Mapping[str, Dimension]:
        """The named dimensions. Ask last, when their uses are known."""
        return Frozen((name, self._dimension(name)) for name in self._entries)

    def points(self, written: Mapping[str, Point], key: str) -> Mapping[str, XYZ]:
        """A body's points, which may refer to each other in any order."""
        placed: dict[str, XYZ] = {}
        waiting = dict(written)
        while waiting:
            count = len(waiting)
            for name, point in list(waiting.items()):
                if not any(other in waiting for other in _references(point)):
                    placed[name] = self.point(waiting.pop(name), placed, f"{key}.{name}")
            if len(waiting) == count:
                raise ModelError(f"the points {', '.join(waiting)} are defined from each other", key=key)
        return Frozen((name, placed[name]) for name in written)

    def point(self, point: PointOrName, known: Mapping[str, XYZ], key: str) -> XYZ:
        """One point, in the frame of the `known` ones."""
        for name in _references(point):
            if name not in known:
                raise unknown("point of this body", name, known, key=key)
        if isinstance(point, str):
            return known[point]
        if isinstance(point, list):
            x, y, z = (self.length(coordinate, key) for coordinate in [*point, 0.0][:3])
            return x, y, z
        if isinstance(point, PolarPoint):
            origin = 0j if point.origin is None else complex(*known[point.origin][:2])
            at = origin + cmath.rect(self.length(point.r, f"{key}.r"), self.angle(point.angle, f"{key}.angle"))
        else:
            at = self._apex(point, known, key)
        return at.real, at.imag, self.length(point.z, f"{key}.z")

    def _apex(self, point: TrianglePoint, known: Mapping[str, XYZ], key: str) -> complex:
        first, second = point.distances
        start, end = complex(*known[first][:2]), complex(*known[second][:2])
        near, far = (self.length(distance, f"{key}.distances") for distance in point.distances.values())
        base = abs(end - start)
        if base == 0 or min(near, far) < 0 or 2 * max(base, near, far) > (base + near + far) * (1 + 1e-12):
            raise ModelError(
                f"impossible triangle: no point is {self.shown(near)} from {first} and {self.shown(far)} "
                f"from {second}, which are {self.shown(base)} apart",
                key=key,
            )
        along = (base**2 + near**2 - far**2) / (2 * base)
        across = math.sqrt(max(near**2 - along**2, 0))
        return start + (end - start) / base * complex(along, across if point.side == "left" else -across)

    def _value(self, quantity: float | str, kind: Kind, key: str) -> float:
        if not isinstance(quantity, str):
            return quantity * self._sizes[kind]
        negated = quantity not in self._entries and quantity.startswith("-")
        name = quantity[1:] if negated else quantity
        if name not in self._entries:
            raise unknown("dimension", name, self._entries, key=key)
        if self._kinds.setdefault(name, kind) != kind:
            raise ModelError(f"the dimension '{name}' is used both as a length and as an angle", key=key)
        entry = self._entries[name]
        value = entry.value if isinstance(entry, DimensionTable) else entry
        return (-value if negated else value) * self._sizes[kind]

    def _dimension(self, name: str) -> Dimension:
        entry, kind = self._entries[name], self._kinds.get(name, "length")
        size = self._sizes[kind]
        if not isinstance(entry, DimensionTable):
            return Dimension(name, entry * size, kind)
        value, key = entry.value * size, f"dimensions.{name}.tolerance"
        if not isinstance(entry.tolerance, str):
            return Dimension(name, value, kind, None if entry.tolerance is None else entry.tolerance * size)
        if kind == "angle":
            raise ModelError("an ISO 286 grade applies to a length; give ± degrees for an angle", key=key)
        grade = entry.tolerance.strip().upper()
        return Dimension(name, value, kind, grade_tolerance(grade, value, key), grade)


def _references(point: PointOrName) -> list[str]:
    if isinstance(point, str):
        return [point]
    if isinstance(point, PolarPoint):
        return [] if point.origin is None else [point.origin]
    return list(point.distances) if isinstance(point, TrianglePoint) else []
