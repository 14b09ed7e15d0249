"""A model file as a drawing: where its bodies lie, also while it is half built. Lengths are in the file's unit."""

from __future__ import annotations

import cmath
import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from ...models import ModelError
from ...models.base.limits import MAX_LINKS, MAX_POINTS
from ...models.base.units import Units
from ...models.building.dimensions import Geometry
from ...models.format import schema
from ...models.format.spelling import Keys
from ...models.format.validation import validate
from ...models.linkage.model import GROUND

# What stands on the links, by its section of the file.
ENTRIES: dict[str, type[schema.Table]] = {
    "drive": schema.DriveTable,
    "drives": schema.ActuatorTable,
    "sliders": schema.SliderTable,
    "slots": schema.SlotTable,
    "gears": schema.GearTable,
    "cams": schema.CamTable,
    "loads": schema.LoadTable,
    "springs": schema.SpringTable,
    "torsion_springs": schema.TorsionSpringTable,
    "dampers": schema.DamperTable,
}
_ANGLE_DIGITS = 4

Table = dict[str, Any]


class _Link(BaseModel):
    points: dict[str, schema.Point] = Field(min_length=1)


class _Drawn(BaseModel):
    """As much of a file as must be right for it to be drawn."""

    units: schema.UnitsTable | None = None
    dimensions: dict[str, schema.DimensionEntry] = {}
    ground: dict[str, schema.Point] = Field({}, max_length=MAX_POINTS)
    links: dict[str, _Link] = Field({}, max_length=MAX_LINKS)
    assembly: dict[str, schema.AssemblyHint] = {}
    pins: Table = {}
    drive: Table = {}
    drives: dict[str, Table] = {}
    sliders: dict[str, Table] = {}
    slots: dict[str, Table] = {}
    gears: dict[str, Table] = {}
    cams: dict[str, Table] = {}
    outputs: dict[str, Table] = {}
    loads: list[Table] = []
    springs: list[Table] = []
    torsion_springs: list[Table] = []
    dampers: list[Table] = []


class Frame(NamedTuple):
    """A body's own axes: their `origin` (x + iy) and `angle` (rad)."""

    origin: complex = 0j
    angle: float = 0.0

    def place(self, own: complex) -> complex:
        """Where a place of the body is."""
        return self.origin + own * cmath.rect(1, self.angle)

    def own(self, at: complex) -> complex:
        """The reverse of `place`."""
        return (at - self.origin) * cmath.rect(1, -self.angle)

    @staticmethod
    def holding(own: complex, at: complex, angle: float) -> Frame:
        """The frame at this `angle` that puts `own` on `at`."""
        return Frame(at - own * cmath.rect(1, angle), angle)


class Sketch:
    """The `document`, the points of its `bodies` in their own axes, and their `frames` at the start."""

    def __init__(self, document: Table) -> None:
        self._drawn = drawn = validate(_Drawn, document)
        if GROUND in drawn.links:
            raise ModelError("this name is taken by the frame; its points go under [ground]", key="links.ground")
        self.document, self.units = document, Units(**dict(drawn.units or {}))
        self.unit = self.units.size("length")
        self.digits = 3 + math.ceil(math.log10(self.unit / 1e-3) - 1e-9)  # to a micrometre
        self._geometry = geometry = Geometry(self.units, drawn.dimensions)
        placed = {name: geometry.points(link.points, f"links.{name}.points") for name, link in drawn.links.items()}
        self.bodies = {
            body: {name: complex(x, y) / self.unit for name, (x, y, _) in points.items()}
            for body, points in {GROUND: geometry.points(drawn.ground, "ground"), **placed}.items()
        }
        self.frames = self._fitted()

    def copy(self) -> Sketch:
        """One to edit."""
        other = copy.copy(self)
        other.document, other.frames = copy.deepcopy(self.document), dict(self.frames)
        other.bodies = {body: dict(points) for body, points in self.bodies.items()}
        return other

    def holders(self, point: str) -> list[str]:
        """The bodies that name a point, the ground first."""
        return [body for body, points in self.bodies.items() if point in points]

    def places(self, body: str) -> dict[str, complex]:
        """Where a body's points are."""
        return {name: self.frames[body].place(own) for name, own in self.bodies[body].items()}

    def points(self) -> dict[str, complex]:
        """Where every point is. Where a loop is open, its first body tells."""
        found: dict[str, complex] = {}
        for body in self.bodies:
            found |= {name: at for name, at in self.places(body).items() if name not in found}
        return found

    def table(self, keys: Keys) -> Any:
        """A part of the document."""
        found: Any = self.document
        for key in keys:
            found = found[key]
        return found

    def parts(self) -> Iterator[Keys]:
        """The keys of every drive, joint, load and spring."""
        for section in (section for section in ENTRIES if section in self.document):
            held = self.document[section]
            names = range(len(held)) if isinstance(held, list) else list(held)
            yield from [(section,)] if section == "drive" else ((section, name) for name in names)

    def entries(self, *sections: str) -> Iterator[tuple[Keys, Any]]:
        """The parts of these sections that are valid, each with its table."""
        for keys in self.parts():
            if keys[0] in sections:
                with suppress(ValueError):
                    yield keys, ENTRIES[str(keys[0])].model_validate(self.table(keys))

    def value(self, quantity: Any) -> float:
        """A number, or the value of a named dimension as the file had it."""
        if not isinstance(quantity, str):
            return float(quantity)
        name, sign = self._named(quantity)
        entry = self._drawn.dimensions[name]
        return sign * (entry.value if isinstance(entry, schema.DimensionTable) else entry)

    def is_dimension(self, quantity: Any) -> bool:
        """Whether it names one."""
        return isinstance(quantity, str) and self._named(quantity)[0] in self._drawn.dimensions

    def spot(self, body: str, point: schema.PointOrName) -> complex:
        """A place that is written in a body's axes."""
        known = {name: (at.real * self.unit, at.imag * self.unit, 0.0) for name, at in self.bodies[body].items()}
        return complex(*self._geometry.point(point, known, body)[:2]) / self.unit

    def end(self, end: schema.End) -> tuple[str, complex]:
        """The body and the place of an end of a spring or a cylinder."""
        body, point = (self.holders(end)[0], end) if isinstance(end, str) else (end.link, end.point)
        return body, self.bodies[body][point]

    def write(self, table: Any, key: str | int, value: float) -> None:
        """Put a number there. If a named dimension stands there, that changes instead."""
        if self.is_dimension(old := table.get(key) if isinstance(table, dict) else table[key]):
            key, sign = self._named(str(old))
            table, value = self.document["dimensions"], sign * value
            if isinstance(table[key], dict):
                table, key = table[key], "value"
        table[key] = value + 0.0

    def adjust(self, table: Any, key: str | int, value: float, is_angle: bool = False) -> None:
        """As `write` for a computed length, or an angle in rad. What is right but for rounding stays as written."""
        old = self.value(table.get(key, 0) if isinstance(table, dict) else table[key])
        digits = _ANGLE_DIGITS if is_angle else self.digits
        if is_angle:
            value = old + math.remainder(math.degrees(value) - old, 360)
        if abs(value - old) > 0.5 * 10.0**-digits:
            self.write(table, key, round(value, digits))

    def pair(self, at: complex, more_digits: int = 0) -> list[float]:
        """A place as it is written."""
        return [round(part, self.digits + more_digits) + 0.0 for part in (at.real, at.imag)]

    def written_points(self, body: str) -> Table:
        """A body's table of points."""
        found: Table = (
            self.document.setdefault("ground", {}) if body == GROUND else self.table(("links", body, "points"))
        )
        return found

    def express(self, body: str, moved: Mapping[str, complex]) -> None:
        """Give points new places in their body's axes, each in the form in which it is written."""
        own = self.bodies[body]
        own.update(moved)
        for name, at in moved.items():
            if isinstance(written := self.written_points(body)[name], list):
                self.adjust(written, 0, at.real)
                self.adjust(written, 1, at.imag)
            elif "distances" in written:
                first, second = (own[other] for other in written["distances"])
                for other in written["distances"]:
                    self.adjust(written["distances"], other, abs(at - own[other]))
                written["side"] = "right" if ((at - first) * (second - first).conjugate()).imag < 0 else "left"
            else:
                arm = at - (own[written["from"]] if "from" in written else 0)
                self.adjust(written, "r", abs(arm))
                self.adjust(written, "angle", cmath.phase(arm), is_angle=True)

    def add_point(self, body: str, name: str, at: complex) -> None:
        """Put a point on a body, where it now lies."""
        self.bodies[body][name] = own = self.frames[body].own(at)
        self.written_points(body)[name] = self.pair(own)

    def add_link(self, name: str, places: Mapping[str, complex], angle: float, **keys: Any) -> str:
        """A new link, with its origin on the first of its `places`. Gives its name."""
        name = self.new_name(name, bare=name != "link")
        self.document.setdefault("links", {})[name] = {"points": {}, **keys}
        self.bodies[name], self.frames[name] = {}, Frame(next(iter(places.values())), angle)
        for point, at in places.items():
            self.add_point(name, point, at)
        return name

    def names(self) -> set[str]:
        """Those of all points, bodies, joints and drives."""
        return {*self.points(), *self.bodies, *(str(keys[-1]) for keys in self.parts())}

    def new_name(self, stem: str, bare: bool = True) -> str:
        """One that nothing has."""
        taken = self.names()
        numbered = (stem if bare and number == 1 else f"{stem}{number}" for number in count(1))
        return next(name for name in numbered if name not in taken)

    def remember(self) -> None:
        """Make [assembly] describe the drawing."""
        hints, points = self.document.setdefault("assembly", {}), self.points()
        crank = self.bodies.get(str(self.document.get("drive", {}).get("link")), {})
        for name, at in points.items():
            if name in self.bodies[GROUND] or name in crank:
                hints.pop(name, None)
            elif not (isinstance(old := hints.get(name), list) and abs(self.spot(GROUND, old) - at) < 0.1**self.digits):
                hints[name] = self.pair(at)  # in full, since a loose link has no other place
        for name, frame in self.frames.items():
            if name in hints and not isinstance(hints[name], list):
                self.adjust(hints, name, frame.angle, is_angle=True)
        if not hints:
            del self.document["assembly"]

    def _named(self, quantity: str) -> tuple[str, int]:
        return (quantity, 1) if quantity in self._drawn.dimensions or quantity[:1] != "-" else (quantity[1:], -1)

    def _fitted(self) -> dict[str, Frame]:
        """Each link as near to the ground, the crank and [assembly] as it can lie."""
        hints = self._drawn.assembly
        known = {name: self.spot(GROUND, at) for name, at in hints.items() if isinstance(at, list)}
        known |= self.bodies[GROUND]
        angles = {name: math.radians(angle) for name, angle in hints.items() if not isinstance(angle, list)}
        for _, slider in self.entries("sliders"):
            if slider.guide == GROUND and (self.is_dimension(slider.angle) or not isinstance(slider.angle, str)):
                angles[slider.link] = math.radians(self.value(slider.angle))
        for _, drive in self.entries("drive"):
            with suppress(LookupError):
                points, angles[drive.link] = self.bodies[drive.link], math.radians(self.value(drive.start_angle))
                pivot = [name for name in points if name in self.bodies[GROUND]].pop()
                frame = Frame.holding(points[pivot], known[pivot], angles[drive.link])
                known |= {name: frame.place(own) for name, own in points.items()} | self.bodies[GROUND]
        frames, waiting = {GROUND: Frame()}, list(self.bodies)[1:]
        while waiting:
            waiting.remove(link := max(waiting, key=lambda link: min(len(self.bodies[link].keys() & known), 2)))
            pairs = [(own, known[name]) for name, own in self.bodies[link].items() if name in known] or [(0j, 0j)]
            own, at = (sum(each) / len(pairs) for each in zip(*pairs, strict=True))
            turn = sum((there - at) * (here - own).conjugate() for here, there in pairs)
            angle = cmath.phase(turn) if turn else angles.get(link, 0.0)
            # A link stays on its pivot, so that a loop that cannot close gapes where it should.
            own, at = next((pair for pair in pairs if pair[1] in self.bodies[GROUND].values()), (own, at))
            frames[link] = Frame.holding(own, at, angle)
            known = {name: frames[link].place(own) for name, own in self.bodies[link].items()} | known
        return {body: frames[body] for body in self.bodies}
