"""The drawing tools. Each takes the spots that were clicked, adds a part with first values, and gives its keys."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from ...models import KinetostatError
from ...models.format.schema import Pair
from ...models.format.spelling import Keys
from ...models.linkage.model import GROUND
from .sketch import Sketch

_RPM = 300
_MATERIAL = "steel"


class Spot(BaseModel):
    """A click: where it was, and the point or else the link that it hit."""

    at: Pair
    point: str | None = None
    link: str | None = None

    @property
    def place(self) -> complex:
        """As x + iy."""
        return complex(*self.at)


class Pen:
    """Draws on a `sketch`. What the user might not expect goes into `notes`."""

    def __init__(self, sketch: Sketch, notes: list[str]) -> None:
        self.sketch, self.notes, self.document = sketch, notes, sketch.document

    def pivot(self, spot: Spot) -> Keys:
        """A point of the ground."""
        name = self._point(spot)
        if name not in self.sketch.bodies[GROUND]:
            self.sketch.add_point(GROUND, name, self.sketch.points()[name])
        for link in self.sketch.holders(name)[1:2]:
            self._first_drive(link)
        return "points", name

    def link(self, one: Spot, other: Spot) -> Keys:
        """A link, pinned to whatever its ends lie on."""
        sketch, places = self.sketch, dict[str, complex]()
        for spot in (one, other):
            name = spot.point or (self._point(spot) if spot.link else self._new_point(places))
            places[name] = sketch.points().get(name, spot.place)
        names = sorted(places, key=lambda name: name not in sketch.bodies[GROUND])
        if len(names) < 2 or places[names[0]] == places[names[1]]:
            raise KinetostatError("a link needs two different points")
        if shared := [body for body in sketch.holders(names[0]) if names[1] in sketch.bodies[body]]:
            raise KinetostatError(f"{shared[0]} holds both {names[0]} and {names[1]} already")
        is_crank = names[0] in sketch.bodies[GROUND] and not self._drives()
        angle = cmath.phase(places[names[1]] - places[names[0]])
        link = sketch.add_link(
            "crank" if is_crank else "link", {n: places[n] for n in names}, angle, material=_MATERIAL
        )
        self._first_drive(link)
        return "links", link

    def pin(self, on: Spot, spot: Spot) -> Keys:
        """A further point of a link, which pins it to what lies there."""
        link = self._link(on)
        if spot.point in self.sketch.bodies[link]:
            raise KinetostatError(f"{link} has {spot.point} already")
        name = spot.point or (self._point(spot) if spot.link not in (None, link) else self._new_point())
        self.sketch.add_point(link, name, self.sketch.points().get(name, spot.place))
        return "points", name

    def slider(self, spot: Spot, along: Spot) -> Keys:
        """A block on a point, which slides on the ground or on the link of the second spot."""
        point, line, angle = self._line(spot, along)
        block = self.sketch.add_link("block", {point: self.sketch.points()[point]}, angle, mass=0)
        self.notes.append(f"{block} has no mass yet")
        return self._add("sliders", "slide", link=block, point=point, **line)

    def slot(self, spot: Spot, along: Spot) -> Keys:
        """A point that runs in a slot of the ground, or of the link of the second spot."""
        point, line, _ = self._line(spot, along)
        link = next(it for it in self.sketch.holders(point) if it != line.get("guide", GROUND))
        return self._add("slots", "slot", link=link, point=point, **line)

    def drive(self, spot: Spot) -> Keys:
        """A motor between a link and the ground, or else the link on which it turns."""
        sketch, link = self.sketch, self._link(spot)
        if any(self.sketch.table(keys).get("link") == link for keys in self._drives()):
            raise KinetostatError(f"{link} is driven already")
        for keys, slide in sketch.entries("sliders"):
            if slide.link == link:
                way = sketch.frames[slide.guide].own(sketch.points()[slide.point]) - sketch.spot(
                    slide.guide, slide.through
                )
                start = (way * cmath.rect(1, -math.radians(sketch.value(slide.angle)))).real
                return self._add_drive("feed", slider=keys[1], **self._there_and_back(start, 0.05 * self._size()))
        neighbours = [body for point in sketch.bodies[link] for body in sketch.holders(point) if body != link]
        if not neighbours:
            raise KinetostatError(f"{link} is not pinned to anything that could hold a motor")
        against = GROUND if GROUND in neighbours else neighbours[0]
        start = round(math.degrees(sketch.frames[link].angle - sketch.frames[against].angle), 4)
        if against == GROUND:
            return self._add_drive("motor", link=link, rpm=_RPM, start_angle=start)
        return self._add_drive("servo", link=link, against=against, **self._there_and_back(start, 20))

    def cylinder(self, base: Spot, rod: Spot) -> Keys:
        """One that goes out by a tenth of its length, and back."""
        ends, length = self._ends(base, rod)
        return self._add_drive("cylinder", between=ends, **self._there_and_back(length, length / 10))

    def gear(self, one: Spot, other: Spot) -> Keys:
        """A mesh between the links on two pivots. A bare pivot gets a wheel."""
        sketch, centres = self.sketch, [self._point(one), self._point(other)]
        carrier = next((it for it in sketch.holders(centres[0]) if centres[1] in sketch.bodies[it]), None)
        if carrier is None or centres[0] == centres[1]:
            raise KinetostatError("gears need two centres that one body holds, such as two ground pivots")
        links = [self._turning_on(centre, carrier, "wheel") for centre in centres]
        angles = [round(math.degrees(sketch.frames[it].angle - sketch.frames[carrier].angle), 4) for it in links]
        self._first_drive(links[0])
        return self._add("gears", "mesh", links=links, centres=centres, teeth=[20, 40], angles=angles)

    def cam(self, pivot: Spot, roller: Spot) -> Keys:
        """A cam on a ground pivot, which lifts a roller at a point of its follower."""
        sketch = self.sketch
        if not (roller.point or roller.link):
            raise KinetostatError("draw the follower first, and put the roller on one of its points")
        centre, point = self._point(pivot), self._point(roller)
        link = self._turning_on(centre, GROUND, "camshaft")
        followers = [body for body in sketch.holders(point) if body not in (GROUND, link)]
        if not followers:
            raise KinetostatError(f"{point} is on no link that could follow the cam")
        blocks = {slide.link for _, slide in sketch.entries("sliders")}
        follower, reach = max(followers, key=blocks.__contains__), abs(sketch.points()[point] - sketch.points()[centre])
        radius, rise = _round(reach / 5), _round(reach / 6) if follower in blocks else 10
        motion = [{"to": to, "over": 120, "law": "cycloidal"} for to in (rise, 0)]
        keys = self._add(
            *("cams", "cam"),
            **{"link": link, "follower": follower, "point": point, "roller": radius},
            base=round(reach - radius, sketch.digits),
            motion=[motion[0], {"dwell": 60}, motion[1], {"dwell": 60}],
        )
        if self.document.get("drive", {}).get("link") == follower:
            del self.document["drive"]
        self._first_drive(link)
        return keys

    def spring(self, one: Spot, other: Spot) -> Keys:
        """One that is a little stretched as drawn."""
        ends, length = self._ends(one, other)
        stiffness = _round(1000 / self.sketch.units.size("stiffness"))
        return self._add("springs", None, between=ends, stiffness=stiffness, free_length=_round(0.8 * length))

    def load(self, spot: Spot, toward: Spot) -> Keys:
        """A constant force."""
        link, point = self._link(spot), self._point(spot)
        force = cmath.rect(_round(100 / self.sketch.units.size("force")), cmath.phase(toward.place - spot.place))
        pair = [round(part, 4) + 0.0 for part in (force.real, force.imag)]
        return self._add("loads", None, link=link, point=point, force=pair)

    def _new_point(self, besides: Any = ()) -> str:
        taken = {*self.sketch.names(), *besides}
        return next(name for number in range(1, len(taken) + 2) if (name := f"P{number}") not in taken)

    def _point(self, spot: Spot) -> str:
        """The point that was hit; or a new one on the link that was, or on the ground."""
        if spot.point:
            return spot.point
        self.sketch.add_point(spot.link or GROUND, name := self._new_point(), spot.place)
        return name

    def _link(self, spot: Spot) -> str:
        """The link that was hit. At a pin, the one that was drawn last."""
        links = [body for body in self.sketch.holders(spot.point or "") if body != GROUND]
        if link := links[-1] if links else spot.link:
            return link
        raise KinetostatError("click on a link first")

    def _ends(self, *spots: Spot) -> tuple[list[Any], float]:
        sketch, points = self.sketch, [self._point(spot) for spot in spots]
        bodies = [GROUND if it in sketch.bodies[GROUND] else sketch.holders(it)[-1] for it in points]
        if bodies[0] == bodies[1]:
            raise KinetostatError(f"both ends are on {bodies[0]}; put one on another link")
        ends = [
            point if body == GROUND or len(sketch.holders(point)) == 1 else {"link": body, "point": point}
            for body, point in zip(bodies, points, strict=True)
        ]
        return ends, abs(sketch.points()[points[0]] - sketch.points()[points[1]])

    def _line(self, spot: Spot, along: Spot) -> tuple[str, dict[str, Any], float]:
        """A moving point, the keys of the line that guides it, and that line's angle."""
        sketch, (link, point) = self.sketch, (self._link(spot), self._point(spot))
        at, others = sketch.points()[point], [along.link, *sketch.holders(along.point or "")[::-1]]
        guide = next((it for it in others if it and it != link and point not in sketch.bodies[it]), GROUND)
        if along.place == spot.place:
            raise KinetostatError("show the direction by a second place")
        angle, frame = cmath.phase(along.place - spot.place), sketch.frames[guide]
        through = along.point if along.point in sketch.bodies[guide] else sketch.pair(frame.own(at))
        if guide != GROUND and not along.point and len(ends := sketch.places(guide)) == 2:
            # A bar guides along itself, and swings to meet the point.
            (through, first), (last, second) = ends.items()
            angle = cmath.phase(second - first)
            self.notes.append(f"{point} runs on the line {through}–{last}")
        turn = round(math.degrees(math.remainder(angle - frame.angle, math.tau)), 4) + 0.0
        line = {"through": through, "angle": turn}
        return point, ({} if guide == GROUND else {"guide": guide}) | line, angle

    def _turning_on(self, centre: str, carrier: str, name: str) -> str:
        if links := [body for body in self.sketch.holders(centre) if body != carrier]:
            return links[-1]
        link = self.sketch.add_link(name, {centre: self.sketch.points()[centre]}, 0.0, mass=0)
        self.notes.append(f"{link} has no mass yet")
        return link

    def _add(self, section: str, name: str | None, /, **table: Any) -> Keys:
        if name is None:
            self.document.setdefault(section, []).append(table)
            return section, len(self.document[section]) - 1
        name = self.sketch.new_name(name)
        self.document.setdefault(section, {})[name] = table
        return section, name

    def _drives(self) -> list[Keys]:
        return [keys for keys in self.sketch.parts() if keys[0] in ("drive", "drives")]

    def _first_drive(self, link: str) -> None:
        if not self._drives() and len(self.sketch.bodies[link].keys() & self.sketch.bodies[GROUND]) == 1:
            start = round(math.degrees(self.sketch.frames[link].angle), 4)
            self.document["drive"] = {"link": link, "rpm": _RPM, "start_angle": start}
            self.notes.append(f"{link} is driven at {_RPM} rpm")

    def _add_drive(self, name: str, **table: Any) -> Keys:
        """It takes the place of the only drive, if the linkage has no freedom to spare."""
        sketch, document, drives = self.sketch, self.document, self._drives()
        pins = sum(len(sketch.holders(point)) - 1 for point in sketch.points())
        held = sum({"sliders": 2, "slots": 1, "gears": 1, "cams": 1}.get(str(keys[0]), 0) for keys in sketch.parts())
        if len(drives) == 1 and 3 * (len(sketch.bodies) - 1) - 2 * pins - held <= 1:
            del document[str(drives.pop()[0])]
            self.notes.append("it replaces the other drive, since the linkage has one freedom")
        if not drives and "rpm" in table:
            document["drive"] = table
            return ("drive",)
        if "drive" in document:
            document["drives"] = {sketch.new_name("motor"): document.pop("drive")}
        return self._add("drives", name, **table)

    def _there_and_back(self, start: float, stroke: float) -> dict[str, Any]:
        start, far = (round(value, self.sketch.digits) for value in (start, start + _round(stroke)))
        return {"start": start, "motion": [{"to": to, "time": 1, "law": "cycloidal"} for to in (far, start)]}

    def _size(self) -> float:
        places = self.sketch.points().values()
        return max(abs(one - other) for one in places for other in places) or 1.0


def _round(value: float) -> float:
    return float(f"{value:.2g}")


# Each tool, and how many spots it takes.
TOOLS: dict[str, tuple[Callable[..., Keys], int]] = {
    tool.__name__: (tool, tool.__code__.co_argcount - 1)
    for name, tool in vars(Pen).items()
    if callable(tool) and not name.startswith("_")
}
