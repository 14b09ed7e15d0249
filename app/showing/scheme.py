"""The kinematic scheme of a linkage, as SVG. Every moving part is drawn once and placed by a transform."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

import numpy as np
import shapely

from ...analysis.results import Array, Solution
from ...models import Model
from ...models.linkage.colours import link_colours
from ...models.linkage.model import GROUND, XY, Slider
from ...models.linkage.transmissions import Actuator
from .symbols import Poses, Vectors, acts_at, outlines

Part = tuple[str, str, list[str]]  # a shape, its label, and its transform in each pose

_INK = "#2b333b"
_PIVOT = "M0 0L-9 16H9Z M-14 16H14 M-9 16l-5 6 M-2 16l-5 6 M5 16l-5 6 M12 16l-5 6"
_SPRING: list[list[complex]] = [[0, 0.2, *(0.23 + 0.06 * k + 5j * (-1) ** k for k in range(10)), 0.8, 1]]
_DAMPER: list[list[complex]] = [[0, 0.4], [0.62 - 5j, 0.4 - 5j, 0.4 + 5j, 0.62 + 5j], [0.52 - 3j, 0.52 + 3j], [0.52, 1]]
_ARC = "M-19 3A19 19 0 0 1-3-19"
_ARC_HEADS = {1: "M-24-3l5 7l4-8", -1: "M-10-23l8 4l-7 6"}  # counter-clockwise and clockwise
_BOTH_WAYS = "M-16-15H16M-11-19l-5 4l5 4M11-19l5 4l-5 4"
_LOOKS = {
    "solid": 'stroke-width="1.8"',
    "line": 'stroke-width="2" fill="none"',
    "pitch": 'stroke-width="1.3" fill="none" stroke-dasharray="10 3 1 3"',
    "belt": f'stroke-width="1.6" fill="none" stroke="{_INK}"',
}


def _xy(at: complex) -> str:
    return f"{at.real:z.1f},{at.imag:z.1f}"


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is not above `value`."""
    decade = 10.0 ** math.floor(math.log10(value))
    return max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= value)


def svg_document(width: float, height: float, content: Iterable[str]) -> str:
    """An SVG document of that size in pixels."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}" '
        f'height="{height:.0f}" font-family="sans-serif" font-size="13" stroke-linejoin="round" '
        f'stroke-linecap="round"><rect width="100%" height="100%" fill="#fff"/>{"".join(content)}</svg>'
    )


def label(at: complex, text: str, attributes: str = "") -> str:
    """Text that stays legible over lines."""
    return (
        f'<text x="{at.real:z.1f}" y="{at.imag:z.1f}" fill="{_INK}" stroke="#fff" stroke-width="3" '
        f'fill-opacity="1" paint-order="stroke" {attributes}>{escape(text)}</text>'
    )


def _stretched(lines: Sequence[Sequence[complex]], near: Vectors, far: Vectors, width: float = 1) -> Part:
    """Lines between two moving points. Their x is a share of the distance, and their y is in pixels."""
    length = max(float(np.abs(far - near).mean()), 1.0)  # a browser blurs what it has to stretch much
    shape = "".join("M" + " ".join(_xy(complex(at.real * length, at.imag)) for at in line) for line in lines)
    columns = zip((far - near) / length, 1j * np.exp(1j * np.angle(far - near)), near, strict=True)
    return (
        f'<path fill="none" stroke="{_INK}" stroke-width="{width}" vector-effect="non-scaling-stroke" d="{shape}"/>',
        "",
        [f"matrix({a.real:.4f},{a.imag:.4f},{b.real:.3f},{b.imag:.3f},{_xy(c)})" for a, b, c in columns],
    )


class Scheme:
    """A model in n poses, fitted into `room` (pixels).

    `points` (x + iy in m) and the links' `angles` (rad) are each (n,). `pixels` holds the points on the page.
    """

    def __init__(
        self,
        model: Model,
        points: Mapping[str, Vectors],
        angles: Mapping[str, Array],
        room: XY,
        margin: float,
    ) -> None:
        self.model, self._points = model, points
        self._angles = {GROUND: np.zeros_like(next(iter(angles.values()))), **angles}
        self._poses = Poses(model, points, self._angles)
        self._outlines = list(outlines(self._poses))
        self._ways = {name: self._way(slider) for name, slider in model.sliders.items()}
        ends = [self._poses.place(model.sliders[name].guide, end) for name, way in self._ways.items() for end in way]
        ends += [
            self._poses.place(name, complex(*weight.at))
            for name, link in model.links.items()
            for weight in link.counterweights
        ]
        ends += [
            self._poses.place(it.body, at) for it in self._outlines for at in it.points[:: len(it.points) // 30 + 1]
        ]
        everything = np.concatenate([*points.values(), *ends])
        extent = np.array([np.ptp(everything.real), np.ptp(everything.imag)])
        self.scale = float(((np.array(room) - 2 * margin) / np.maximum(extent, 1e-3 * extent.max() + 1e-12)).min())
        self.width, self.height = (extent * self.scale + 2 * margin).tolist()
        self._corner = complex(everything.real.min(), everything.imag.max()) - margin * (1 - 1j) / self.scale
        self.pixels = {name: self._on_page(at) for name, at in points.items()}
        self.colours = link_colours(model)
        self._parts = list(self._moving_parts())

    @classmethod
    def of(cls, model: Model, solution: Solution, room: XY = (660, 660), margin: float = 48) -> Scheme:
        """The scheme at the positions of a solution."""
        points = {name: point.position @ np.array([1, 1j]) for name, point in solution.points.items()}
        return cls(model, points, {name: link.angle for name, link in solution.links.items()}, room, margin)

    def frame(self) -> str:
        """The pivots, the fixed guides and the fixed points."""
        drawn = []
        held = {*self.model.pins, *(slider.point for slider in self.model.sliders.values() if slider.link == GROUND)}
        held.update(point for drive in self.model.drives.values() for point in drive.points)
        for name in self.model.ground:
            shape = _PIVOT if name in held else "M-4 0H4M0-4V4"
            drawn.append(f'<path transform="translate({_xy(self.pixels[name][0])})" d="{shape}"/>')
        drawn.append(f'<g transform="{self._body_transforms(GROUND)[0]}">{self._fixed_in(GROUND)}</g>')
        return f'<g fill="none" stroke="{_INK}" stroke-width="1.2">{"".join(drawn)}</g>'

    def pose(self, index: int, faint: bool = False) -> str:
        """The moving parts in one pose, each a child of one group. A `faint` pose has no labels."""
        parts = (
            f'<g transform="{places[index]}">{shape}{"" if faint else name}</g>' for shape, name, places in self._parts
        )
        look = 'opacity=".25" fill-opacity="0"' if faint else 'fill-opacity=".16"'
        return f'<g class="pose" {look}>{"".join(parts)}</g>'

    def transforms(self) -> list[Sequence[str]]:
        """For each child of a pose, its transform in every pose."""
        return [places for _, _, places in self._parts]

    def acts_at(self, joint: str) -> Vectors:
        """Where on the page a joint's force is drawn from."""
        return self._on_page(acts_at(self._poses, joint))

    def paths(self, first: int = 0) -> str:
        """The path of each moving point, through the poses from `first` on."""
        lines = (
            f'<polyline points="{" ".join(map(_xy, at[first:]))}"/>'
            for name, at in self.pixels.items()
            if name not in self.model.ground
        )
        return f'<g fill="none" stroke="#8d97a1" stroke-width="1" stroke-dasharray="3 3">{"".join(lines)}</g>'

    def key(self, corner: complex) -> str:
        """The links' colours and a scale bar, downwards from `corner`."""
        lines = [(colour, 22.0, name[:22]) for name in self.model.links for colour in [self.colours[name]]][:20]
        unit, size = self.model.units.shown_in("length")
        bar = round_below(70 / self.scale / size)
        lines.append((_INK, bar * size * self.scale, f"{bar:g} {unit}"))
        return "".join(
            f'<path stroke="{colour}" stroke-width="3" stroke-linecap="butt" d="M{_xy(at)}h{length:.1f}"/>'
            + label(at + length + 6 + 4j, text)
            for row, (colour, length, text) in enumerate(lines)
            for at in [corner + 20j * row]
        )

    def _on_page(self, at: Vectors) -> Vectors:
        return np.asarray(np.conj(at - self._corner) * self.scale, complex)

    def _local(self, body: str, at: XY | complex) -> complex:
        """Pixels from a body's first point, in its own frame."""
        first = next(iter(self.model.bodies[body].values()))
        return ((at if isinstance(at, complex) else complex(*at[:2])) - complex(*first[:2])).conjugate() * self.scale

    def _way(self, slider: Slider) -> tuple[complex, complex]:
        """The ends of a slider's travel, in its guide's frame."""
        through, along = complex(*slider.through), cmath.rect(1, slider.angle)
        apart = self._points[slider.point] - self._poses.place(slider.guide, through)
        travel = (apart / np.exp(1j * self._angles[slider.guide]) / along).real
        return through + along * float(travel.min()), through + along * float(travel.max())

    def _body_transforms(self, body: str) -> list[str]:
        origins, angles = self.pixels[next(iter(self.model.bodies[body]))], np.degrees(self._angles[body])
        return [f"translate({_xy(at)})rotate({-angle:z.2f})" for at, angle in zip(origins, angles, strict=True)]

    def _fixed_in(self, body: str) -> str:
        """A body's guides, wheels and profiles."""
        return self._guides(body) + "".join(
            f'<polyline {_LOOKS[look]} points="{" ".join(_xy(self._local(body, at)) for at in points.tolist())}"/>'
            for on, points, look in self._outlines
            if on == body
        )

    def _guides(self, body: str) -> str:
        drawn = []
        for name, slider in self.model.sliders.items():
            if slider.guide != body:
                continue
            along = cmath.rect(1, -slider.angle)
            start, end = (self._local(body, at) for at in self._ways[name])
            start, end = start - 22 * along, end + 22 * along
            offsets = (-9j, 9j) if body == GROUND else (-6j, 6j) if slider.turns else (0j,)
            drawn += [f"M{_xy(start + along * side)}L{_xy(end + along * side)}" for side in offsets]
            if body == GROUND:
                marks = start + along * (np.arange(4, abs(end - start), 8) + 9j)
                drawn += [f"M{_xy(mark)}l{_xy(along * (-4 + 6j))}" for mark in marks]
            else:  # an arm from the link's nearest point
                points = [self._local(body, at[:2]) for at in self.model.bodies[body].values()]
                root, tip = min(((a, b) for a in points for b in (start, end)), key=lambda ab: abs(ab[0] - ab[1]))
                drawn.append(f"M{_xy(root)}L{_xy(tip)}")
        return f'<path fill="none" d="{"".join(drawn)}"/>' if drawn else ""

    def _link(self, name: str) -> str:
        corners = [self._local(name, at[:2]) for at in self.model.links[name].points.values()]
        hull = shapely.get_coordinates(shapely.MultiPoint([(at.real, at.imag) for at in corners]).convex_hull)
        drawn = [f'<polygon points="{" ".join(_xy(complex(*at)) for at in hull)}"/>']
        for slider in self.model.sliders.values():
            if slider.link == name and not slider.turns:
                at = self._local(name, self.model.point_on(name, slider.point)) - (14 + 7.5j)
                drawn.append(f'<path fill="#fff" fill-opacity=".9" stroke-width="2" d="M{_xy(at)}h28v15h-28z"/>')
        for weight in self.model.links[name].counterweights:  # a symbol, not to scale
            at = self._local(name, weight.at)
            root = min(corners, key=lambda corner: abs(corner - at))
            drawn.append(f'<path d="M{_xy(root)}L{_xy(at)}"/>')
            drawn.append(f'<circle class="counterweight" transform="translate({_xy(at)})" r="11" stroke-width="2"/>')
        colour, shapes = self.colours[name], self._fixed_in(name) + "".join(drawn)
        return f'<g fill="{colour}" stroke="{colour}" stroke-width="3"><title>{escape(name)}</title>{shapes}</g>'

    def _drive(self, drive: Actuator) -> Iterator[Part]:
        """A cylinder, or an arrow at the joint that is driven; and the drive's name."""
        model, (kind, on, by, *_) = self.model, drive.coordinate
        if kind == "distance":
            near, far = (self.pixels[point] for point in drive.points)
            length = float(np.abs(far - near).min())
            shape = f"M{0.15 * length:.1f}-7h{0.65 * length:.1f}v14h{-0.65 * length:.1f}z"
            yield _stretched([[0, 1]], near, far, 3)
            at, turn = near, np.angle(far - near)
            named = near + 0.47 * length * np.exp(1j * turn) + 4j
            named += 36 * np.exp(1j * turn) * (1j if (far - near).real.mean() > 0 else -1j)
        elif kind == "travel":
            shape, at, turn = _BOTH_WAYS, self.pixels[drive.points[0]], -self._angles[by] - drive.coordinate.angle
            named = at - 30j * np.exp(1j * turn) + 4j
        else:
            shared = [point for point in model.bodies[on] if point in model.bodies[by]]
            at, turn = self.pixels[next(iter(shared or model.bodies[on]))], self._angles[GROUND]
            senses = (1, -1) if len(drive.curve.knots) else (1 if drive.curve.slope * model.drive.sense > 0 else -1,)
            shape = _ARC + "".join(_ARC_HEADS[sense] for sense in ((1, -1) if model.drive.harmonic else senses))
            named = at - 20 - 26j
        fill = 'fill="#e6eaed" fill-opacity="1"' if kind == "distance" else 'fill="none"'
        places = [f"translate({_xy(a)})rotate({b:z.2f})" for a, b in zip(at, np.degrees(turn), strict=True)]
        yield f'<path class="drive" {fill} stroke="{_INK}" stroke-width="1.5" d="{shape}"/>', "", places
        if model.drive.timed or len(model.drives) > 1:
            name = label(0j, drive.name[:24], 'text-anchor="middle" font-style="italic"')
            yield "", name, [f"translate({_xy(each)})" for each in named]

    def _moving_parts(self) -> Iterator[Part]:
        model = self.model
        for strut in model.struts:
            near, far = (self.pixels[end.point] for end in strut.ends)
            yield _stretched(_DAMPER if strut.damping else _SPRING, near, far)
        for name in sorted(model.links, key=lambda name: any(s.link == name for s in model.sliders.values())):
            yield self._link(name), "", self._body_transforms(name)
        for drive in model.drives.values():
            yield from self._drive(drive)
        hinged = {*model.pins, *(slider.point for slider in model.sliders.values() if slider.turns)}
        hinged.update(at for it in model.drives.values() if it.coordinate.kind == "distance" for at in it.points)
        together: dict[bytes, list[str]] = {}  # points that hide each other, as in an in-line engine, share a label
        for name, at in self.pixels.items():
            together.setdefault((at.round(1) + 0j).tobytes(), []).append(name)
        labels = {names[-1]: ", ".join(name[:24] for name in names) for names in together.values()}
        for name, at in self.pixels.items():
            is_pin = name in hinged
            dot = f'<circle r="4" fill="#fff" fill-opacity="1" stroke="{_INK}" stroke-width="1.5"/>'
            yield (
                dot if is_pin else "" if name in model.ground else f'<circle r="2.5" fill="{_INK}" fill-opacity="1"/>',
                label(7 - 8j, labels[name]) if name in labels else "",
                [f"translate({_xy(each)})" for each in at],
            )
