"""Writes the bodies of an assembly as a model file, with each link's shape beside it."""

from __future__ import annotations

import cmath
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count
from string import ascii_uppercase
from typing import Any

import numpy as np

from ...models.base.materials import MATERIALS
from ...models.format.spelling import inline
from ...models.linkage.model import GROUND
from ...models.readers.cad.step import combined
from .bodies import FRAME, Bodies, Slide
from .contacts import PARALLEL
from .pins import BuiltPin, joint_pin, slot_pin

_DRIVE_WORDS = re.compile(r"(?i)crank|drive|input|eccentric|kurbel|manivel|manovella|кривошип|коленвал|曲柄")


class Draft:
    """The tables of the model, the `files` that they name, and what was `found`, in words."""

    def __init__(self, bodies: Bodies, stem: str, rpm: float, digits: int = 5) -> None:
        self.bodies, self.assembly = bodies, bodies.assembly
        self.digits = digits + self.assembly.in_inches
        self.unit = 0.0254 if self.assembly.in_inches else 1e-3
        self.folder = f"{_file_name(stem)}-parts"
        self.tables: dict[tuple[str, ...], dict[str, Any]] = {}
        self.notes: dict[tuple[str, ...], str] = {}
        self.found: list[str] = []
        self.names = {FRAME: GROUND} | {
            body: "ground link" if name == GROUND else name for body, name in bodies.link_names().items()
        }
        self.points: dict[int, dict[str, complex]] = defaultdict(dict)
        self.angles: dict[int, float] = {}  # of the links' x axes
        self._letters = (f"{letter}{n or ''}" for n in count() for letter in ascii_uppercase if letter != "O")
        self.drive = self._choose_drive()
        self.pins = self._name_pins()
        slides = list(self._slides())
        self._lay_out(rpm, slides)

    def files(self) -> dict[str, bytes]:
        """Each link's solids as a binary STL file, in mm and in the link's frame."""
        from trimesh import Trimesh
        from trimesh.exchange.stl import export_stl

        files = {}
        for body in self.bodies.links:
            x, y, z = self.bodies.corners(body).T
            flat = (x + 1j * y - self._origin(body)) * cmath.rect(1, -self.angles[body])
            corners = np.column_stack([flat.real, flat.imag, z]) * 1e3
            mesh = Trimesh(corners, np.arange(len(corners)).reshape(-1, 3), process=False)
            files[self.tables["links", self.names[body]]["shape"]] = export_stl(mesh)
        return files

    def text(self, top: dict[str, Any], comments: list[str], with_shapes: bool = True) -> str:
        """The file, which begins with the keys of `top` and the `comments`."""
        lines = [_statement(key, value) for key, value in top.items()]
        lines += ["\n"] * bool(comments) + [_comment(each) for each in comments]
        for keys, table in self.tables.items():
            if table or keys == (GROUND,):
                lines += ["\n", _comment(self.notes.get(keys, "")), f"[{'.'.join(map(_key, keys))}]\n"]
                lines += [_statement(key, it) for key, it in table.items() if with_shapes or key != "shape"]
        return "".join(lines)

    def _choose_drive(self) -> int | None:
        """A link on a pivot: one with a telling name, else the shortest, as Grashof's crank is."""
        bodies, joints = self.bodies, self.bodies.joints()
        places = [(body, bodies.flat(seat.ends[0])) for joint in joints for body, seat in joint.seats.items()]
        places += [(bodies.body[slot.pin.solid], bodies.flat(slot.pin.ends[0])) for slot in bodies.slots()]
        ranks = {}
        for joint in (joint for joint in joints if FRAME in joint.seats):
            for body in sorted(joint.seats.keys() - {FRAME}):
                arms = [abs(at - bodies.flat(joint.seats[body].ends[0])) for owner, at in places if owner == body]
                is_named = bool(_DRIVE_WORDS.search(" ".join(bodies.titles(body))))
                ranks[body] = not is_named, round(min((arm for arm in arms if arm > 1e-6), default=math.inf), 6)
        if not ranks:
            return None
        return bodies.choose("drive", "Which link does the motor turn?", sorted(ranks, key=ranks.__getitem__))

    def _name_pins(self) -> dict[str, BuiltPin]:
        """Pivots are O, O2 and so on. The others take letters, outward from the drive."""
        bodies, pins, pivots = self.bodies, {}, (f"O{n if n > 1 else ''}" for n in count(1))
        waiting, self.order = bodies.joints(), [] if self.drive is None else [self.drive]
        for index in range(len(bodies.links)):
            if index == len(self.order):
                self.order.append(next(body for body in bodies.links if body not in self.order))
            own = [joint for joint in waiting if self.order[index] in joint.seats]
            waiting = [joint for joint in waiting if self.order[index] not in joint.seats]
            for joint in sorted(own, key=lambda it: FRAME not in it.seats):
                name = next(pivots if FRAME in joint.seats else self._letters)
                for body, seat in joint.seats.items():
                    self.points[body][name] = bodies.flat(seat.ends[0])
                    self.order += [body] * (body not in (*self.order, FRAME))
                pins[name] = joint_pin(bodies, name, joint)
                self._tell(f"Pin {name} joins {' and '.join(self.names[it] for it in joint.seats)}", pins[name])
                if len(joint.seats) > 2:
                    self.found[-1] += " It is checked for the forces of all its links together."
        for body, points in self.points.items():  # a link's frame starts at its pivot
            self.points[body] = dict(sorted(points.items(), key=lambda each: each[0][0] != "O"))
        return pins

    def _tell(self, opening: str, pin: BuiltPin) -> None:
        shown = self.assembly.shown
        held = "cantilever with an arm" if pin.support == "cantilever" else "held at both ends, with a span"
        rest = "; its length and width are not in the file"
        if pin.width and pin.length:
            rest = f", bearing on {shown(pin.width)}, {held} of {shown(pin.length)}"
        self.found.append(f"{opening}: diameter {shown(pin.diameter)}{rest}.")

    def _point(self, body: int, at: complex, reach: float) -> str:
        """The name of the body's point nearest to `at`; a new one if there is none within `reach`."""
        points = self.points[body]
        name = min(points, key=lambda it: round(abs(points[it] - at), 7), default="")
        if not name or abs(points[name] - at) > reach:
            points[name := next(self._letters)] = at
        return name

    def _slides(self) -> Iterator[tuple[tuple[str, str], int, str, int, complex]]:
        """Each slider's and slot's table, link, point, guide and direction."""
        bodies = self.bodies
        for number, slide in enumerate(sorted(bodies.sliders(), key=self._is_between_links), 1):
            along = slide.along * (1 if -math.pi / 4 < cmath.phase(slide.along) <= 3 * math.pi / 4 else -1)
            block, guide = sorted((bodies.body[it] for it in slide.solids), key=lambda it: self._as_guide(it, along))
            self.angles.setdefault(block, cmath.phase(along))
            self.found.append(f"Slider slide{number}: {self.names[block]} slides on {self.names[guide]}.")
            bodies.questions.shown |= {slide.key} & bodies.questions.asked.keys()
            yield ("sliders", f"slide{number}"), block, self._point(block, slide.at, math.inf), guide, along
        for number, slot in enumerate(bodies.slots(), 1):
            link, guide, name = bodies.body[slot.pin.solid], bodies.body[slot.guide], f"slot{number}"
            self.pins[name] = slot_pin(bodies, name, slot)
            self._tell(f"Slot {name}: a pin of {self.names[link]} runs in {self.names[guide]}", self.pins[name])
            point = self._point(link, bodies.flat(slot.pin.ends[0]), 1e-6)
            yield ("slots", name), link, point, guide, bodies.flat(slot.along)

    def _is_between_links(self, slide: Slide) -> bool:
        return FRAME not in (self.bodies.body[solid] for solid in slide.solids)

    def _as_guide(self, body: int, along: complex) -> tuple[bool, bool, float]:
        """The block is the shorter body, if its x axis is still free to lie along the line."""
        if body == FRAME:
            return True, True, 0.0
        is_taken = abs(math.sin(self.angles.get(body, cmath.phase(along)) - cmath.phase(along))) > PARALLEL
        return False, is_taken, round(float(np.ptp(self.bodies.corners(body)[:, :2] @ [along.real, along.imag])), 6)

    def _origin(self, body: int) -> complex:
        return 0j if body == FRAME else next(iter(self.points[body].values()))

    def _local(self, body: int, at: complex) -> list[float]:
        at = (at - self._origin(body)) * cmath.rect(1, -self.angles[body])
        return [self._length(at.real), self._length(at.imag)]

    def _length(self, length: float) -> float:
        return round(length / self.unit, self.digits) + 0.0

    def _lay_out(self, rpm: float, slides: list[tuple[tuple[str, str], int, str, int, complex]]) -> None:
        bodies, tables = self.bodies, self.tables
        self.angles[FRAME] = 0.0
        for body in self.order:
            if not self.points[body]:
                self._point(body, bodies.flat(self.assembly.solids[body].centre), 0.0)
            arms = (at - self._origin(body) for at in self.points[body].values())
            self.angles.setdefault(body, cmath.phase(next((arm for arm in arms if abs(arm) > 1e-6), 1)))
        tables["units",] = {"length": "in"} if self.assembly.in_inches else {}
        if self.drive is not None:
            start = _degrees(self.angles[self.drive])
            tables["drive",] = {"link": self.names[self.drive], "rpm": rpm, "start_angle": start}
        tables[GROUND,] = {name: self._local(FRAME, at) for name, at in self.points[FRAME].items()}
        materials = self._materials()
        for number, body in enumerate(self.order, 1):
            self._link(number, body, materials)
        if bodies.solids(FRAME):
            self.found.insert(0, f"The frame is {self.assembly.listed(bodies.solids(FRAME))}.")
        for keys, link, point, guide, along in slides:
            is_slot = keys[0] == "slots"
            tables[keys] = {
                "link": self.names[link],
                "point": point,
                "guide": self.names[guide],
                "through": self._local(guide, self.points[link][point]),
                "angle": _degrees((cmath.phase(along) if is_slot else self.angles[link]) - self.angles[guide]),
            }
        moving = chain.from_iterable(self.points[body].items() for body in self.order if body != self.drive)
        driven = self.points[FRAME].keys() | self.points.get(self.drive, {})  # type: ignore[arg-type]
        hints: dict[str, Any] = {
            name: [round(x, 3) for x in self._local(FRAME, at)] for name, at in moving if name not in driven
        }
        for body in {body: None for _, link, _, guide, _ in slides for body in (link, guide)}:
            if body not in (FRAME, self.drive) and self.points[body].keys() <= driven:
                hints[self.names[body]] = round(_degrees(self.angles[body]), 1)
        tables["assembly",] = hints
        tables["pins",] = {}
        for name, pin in self.pins.items():
            sizes = {
                key: size and round(self._length(size), 4) for key, size in zip(pin._fields[:3], pin[:3], strict=True)
            }
            values = sizes | {"support": pin.support, "fixed_in": self.names.get(pin.fixed_in)}  # type: ignore[arg-type]
            tables["pins",][name] = {key: value for key, value in values.items() if value}

    def _materials(self) -> dict[int, str]:
        """By solid. An answer for a part's name holds for all its copies."""
        ask, answers = self.bodies.ask, self.bodies.questions.answers
        text = "What are the parts made of? No density is read from STEP. The answer material:PART sets one part's."
        common = ask("material", text, MATERIALS)
        materials = {}
        for solid, name in enumerate(self.bodies.names):
            names = (name, *(each for each, _ in reversed(self.assembly.solids[solid].path)))
            key = next((each for each in names if f"material:{each}" in answers), None)
            materials[solid] = ask(f"material:{key}", f"What is {key} made of?", MATERIALS) if key else common
        return materials

    def _link(self, number: int, body: int, materials: dict[int, str]) -> None:
        solids, name, axis = self.bodies.solids(body), self.names[body], self.bodies.axis
        densities = [MATERIALS[materials[solid]].density for solid in solids]
        mass, centre, tensor = combined([self.assembly.solids[solid] for solid in solids], densities)
        self.tables["links", name] = {
            "points": {point: self._local(body, at) for point, at in self.points[body].items()},
            "mass": float(f"{mass:.7g}"),
            "com": self._local(body, self.bodies.flat(centre)),
            "inertia": float(f"{axis @ tensor @ axis:.7g}"),
            "shape": f"{self.folder}/{number}-{_file_name(name)}.stl",
        }
        made_of = " and ".join(dict.fromkeys(materials[solid] for solid in solids))
        self.notes["links", name] = parts = f"{self.assembly.listed(solids)}; {made_of}"
        self.found.insert(number - 1, f"Link {name}: {mass:.4g} kg ({parts}).")


def _degrees(angle: float) -> float:
    return round(math.degrees(angle), 6) % 360 + 0.0


def _file_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:40].strip("_") or "part"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)


def _statement(key: str, value: Any) -> str:
    return f"{_key(key)} = {inline(value)}\n"


def _comment(text: str) -> str:
    indent = "#   " if text.startswith("- ") else "# "
    return "".join(f"{line}\n" for line in textwrap.wrap(text, 118, initial_indent="# ", subsequent_indent=indent))
