"""What a linkage is. Every value is SI with radians, and nothing can be changed in place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...meshes import Plate
from ...meshes.solids.integration import Array, Faces
from ..base.frozen import Frozen
from ..base.materials import STEEL, Material
from ..base.units import Units
from ..readers.attachments import Attachments
from .transmissions import Actuator, Cam, Coordinate, Gear

if TYPE_CHECKING:
    from shapely import Polygon

    from ..format.schema import ModelFile

GROUND = "ground"

XY = tuple[float, float]
XYZ = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class LinkMesh:
    """The user's own solid. Turned by `angle` about z and moved to `origin`, it is in its link's frame."""

    vertices: Array
    faces: Faces
    origin: XY = (0.0, 0.0)
    angle: float = 0.0
    is_shape: bool = False  # only drawn: it may hold the link's pins, and its z is that in the whole machine


@dataclass(frozen=True)
class Counterweight:
    """A mass (kg) `at` a place in its link's frame (m), with its own `inertia` (kg·m²) about that place."""

    mass: float
    at: XY
    inertia: float = 0.0

    @property
    def diameter(self) -> float:
        """That of the steel disc with this mass and inertia, in m; with no inertia, a quarter as thick as wide."""
        if self.inertia and self.mass:
            return math.sqrt(8 * self.inertia / self.mass)
        return math.cbrt(16 * self.mass / (math.pi * STEEL.density))

    @property
    def thickness(self) -> float:
        """Of that disc, in m."""
        return 4 * self.mass / (math.pi * STEEL.density * self.diameter**2) if self.mass else 0.0


@dataclass(frozen=True)
class Link:
    """A rigid link. `points` and `com` are in its own frame; `inertia` is about the centre of mass."""

    name: str
    points: Mapping[str, XYZ]
    mass: float
    com: XY
    inertia: float
    mass_source: str  # where the three came from, in words
    plate: Plate  # the generated solid
    material: Material | None = None
    mesh: LinkMesh | None = None  # shown instead of the plate
    counterweights: tuple[Counterweight, ...] = ()  # these are in `mass`, `com` and `inertia` already
    flywheel: Counterweight | None = None  # on the crank's pivot; in them too
    added_inertia: float = 0.0  # of a flywheel and the motor's rotor; in `inertia` already
    geared_inertia: float = 0.0  # of that, what has no angular momentum: a rotor resists with J i², and carries J i
    outline: Polygon | None = field(default=None, repr=False)  # the user's drawing, in the link's frame
    is_generated: bool = False  # whether its own mass is that of `plate`


@dataclass(frozen=True)
class Drive:
    """The law of the machine's one input angle, from `start_angle`; `speed` (rad/s) is counter-clockwise when positive.

    The input is the angle of the x axis of the crank, `link`, and the cycle is so many `turns` of it. In a machine
    that is `timed` there is no such link: the input goes evenly from 0 to 2π in the time of its drives' motions,
    and has an `end_angle` if they do not come back.

    `acceleration` (rad/s²) acts at every position at that speed. With `end_angle` the link swings there
    instead of turning fully: one way at `speed`, or, if `harmonic`, there and back as
    start + (end - start) (1 - cos |speed| t) / 2.
    """

    link: str
    speed: float
    start_angle: float
    acceleration: float = 0.0
    end_angle: float | None = None
    harmonic: bool = False
    turns: int = 1
    timed: bool = False

    @property
    def sense(self) -> float:
        """1 for counter-clockwise and -1 for clockwise, which a zero speed keeps as its sign."""
        return math.copysign(1, self.speed if self.end_angle is None else self.travel)

    @property
    def travel(self) -> float:
        """The signed angle from the start to the end of the motion: a swing, or whole turns in either sense."""
        if self.end_angle is not None:
            return self.end_angle - self.start_angle
        return self.turns * (-math.tau if self.speed < 0 else math.tau)


@dataclass(frozen=True)
class Slider:
    """`link` keeps its `point` on the line of `guide` that passes `through` at `angle`, in the guide's frame.

    A slider also keeps the link's x axis along the line; a slot (`turns`) leaves the link free to turn.
    Friction is `friction` × the normal force N, or, given the block's `length` l, × max(|N|, 2 |M| / l),
    where M is the guide's moment about `point`. It acts at `point`, along the line.
    """

    name: str
    link: str
    point: str
    guide: str
    through: XY
    angle: float
    turns: bool = False
    friction: float = 0.0
    length: float | None = None
    pin: Pin | None = None  # what runs in a slot


@dataclass(frozen=True)
class Pin:
    """The pin at a point that two or more `bodies` name (the ground first, then in the file's order).

    It is fixed in `carrier`. Each other body rubs on it with a moment of `friction_radius` × its force.
    Allowables are Pa (`pv`: Pa·m/s); None means that the criterion is not asked for.
    """

    name: str
    bodies: tuple[str, ...]
    carrier: str
    length: float | None = None
    bending_stress: float | None = None
    shear_stress: float | None = None
    bearing_pressure: float | None = None
    pv: float | None = None
    width: float | None = None
    support: Literal["cantilever", "both ends"] = "cantilever"
    diameter: float | None = None
    friction: float = 0.0
    diameters: tuple[float, ...] = ()  # those on hand, instead of the standard ones
    clearance: float | None = None  # of the diameter; only a tolerance study uses it
    fatigue_stress: float | None = None  # the allowable amplitude of fully reversed bending
    tensile_stress: float | None = None  # the allowable mean stress, at no amplitude
    life: float | None = None  # s, that a rolling bearing here must last
    bearing: Literal["ball", "roller"] = "ball"
    shaft: bool | None = None  # whether a pivot turns with its link and passes its torque; None if not stated
    carrier_is_a_guess: bool = False  # the file does not say, and neither the frame nor the crank is there

    @property
    def friction_radius(self) -> float:
        """The radius of the friction circle, μ d / 2, in m."""
        return self.friction * (self.diameter or 0.0) / 2


@dataclass(frozen=True)
class Anchor:
    """A named point on one body."""

    body: str
    point: str


@dataclass(frozen=True)
class Condition:
    """True while coordinate `axis` (0 for x, 1 for y) of `point` in the frame is between the bounds.

    With a `heading` of ±1, the coordinate must also rise or fall as the crank turns in the drive's `sense`.
    """

    point: Anchor
    axis: int
    above: float
    below: float
    heading: int = 0


@dataclass(frozen=True)
class Load:
    """A force at `point`, in the frame's axes, or a torque, on `link`.

    `values` holds (force x, force y, torque) at each of the rising `angles`, linear in between. These are the
    input's, or values of the coordinate that it runs `over`. The last is one `period` after the first, and the
    table repeats; with no period its ends hold. An angle given twice is a jump; at that very angle the later row
    holds. A torsion spring is such a load, whose opposite torque acts on the body that it is `against`.
    """

    link: str
    point: str | None
    angles: tuple[float, ...]
    values: tuple[XYZ, ...]
    only_when: Condition | None = None
    period: float | None = math.tau
    over: Coordinate | None = None
    against: str | None = None


@dataclass(frozen=True)
class Strut:
    """A spring or a damper between two points. Its tension is k (l - l₀) + c dl/dt."""

    ends: tuple[Anchor, Anchor]
    stiffness: float = 0.0
    free_length: float = 0.0
    damping: float = 0.0


@dataclass(frozen=True)
class Motor:
    """Torque (N·m) at the motor's shaft: one value, or one at each of the rising `speeds` (rad/s).

    It turns `ratio` times as fast as the crank.
    """

    torques: tuple[float, ...]
    speeds: tuple[float, ...] = ()
    ratio: float = 1.0

    def at_the_crank(self, drive: Drive) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Rising crank speeds (rad/s) and the torque (N·m, counter-clockwise) at each, to be interpolated linearly.

        A curve with no negative speed is a catalogue's, and acts in the drive's sense of rotation. Below its
        first row the torque stays as it is, and above its last it goes on falling as it did.
        """
        if not self.speeds:
            return (0.0,), (self.torques[0] * self.ratio,)
        rows = [
            (speed / self.ratio, torque * self.ratio) for speed, torque in zip(self.speeds, self.torques, strict=True)
        ]
        if self.speeds[-1] <= 0:
            rows = [(-speed, -torque) for speed, torque in reversed(rows)]
        (before, earlier), (last, latest) = rows[-2:]
        rows.append((last + 1e3 * (last - before), latest + 1e3 * min(latest - earlier, 0)))
        if self.speeds[-1] <= 0 or (self.speeds[0] >= 0 and math.copysign(1, drive.speed) < 0):
            rows = [(-speed, -torque) for speed, torque in reversed(rows)]
        return tuple(speed for speed, _ in rows), tuple(torque for _, torque in rows)


@dataclass(frozen=True)
class Dimension:
    """A named length (m) or angle (rad), with its ± `tolerance`. One that nothing uses counts as a length."""

    name: str
    value: float
    kind: Literal["length", "angle"]
    tolerance: float | None = None
    grade: str | None = None


OutputKind = Literal["travel", "x", "y", "angle", "thread"]


@dataclass(frozen=True)
class Output:
    """A point's travel along its path or one of its coordinates, a `link`'s angle, or a thread's length.

    Its value is `sense` × (that quantity - `zero`). It dwells while it stays within a `band` of that width.
    `level_over` names the output over whose middle `level_share` this one should stay level, on its upper pass,
    and `while_positive` the one during which this one's advance counts.
    """

    name: str
    kind: OutputKind
    points: tuple[str, ...]
    link: str | None = None
    zero: float = 0.0
    sense: float = 1.0
    band: float | None = None
    level_over: str | None = None
    level_share: float = 0.7
    while_positive: str | None = None

    @property
    def unit(self) -> Literal["m", "rad"]:
        """The unit of its values."""
        return "rad" if self.kind == "angle" else "m"


@dataclass(frozen=True)
class Assembly:
    """Rough positions of points, and angles of links, when the crank is at `crank_angle`."""

    crank_angle: float
    points: Mapping[str, XY]
    link_angles: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Model:
    """A planar linkage with its drive, masses and loads. `file` names it in messages."""

    name: str
    source: str
    gravity: XY
    drive: Drive
    ground: Mapping[str, XYZ]
    links: Mapping[str, Link]
    pins: Mapping[str, Pin]
    sliders: Mapping[str, Slider]  # slots too
    loads: tuple[Load, ...]
    struts: tuple[Strut, ...]
    motor: Motor | None
    assembly: Assembly
    dimensions: Mapping[str, Dimension]
    outputs: Mapping[str, Output]
    units: Units
    warnings: tuple[str, ...]
    file: str
    path: Path = field(repr=False)
    _spec: ModelFile = field(repr=False)
    _attachments: Attachments = field(repr=False)
    stress_links: tuple[str, ...] = ()  # those that the file lists for the check of strength
    drives: Mapping[str, Actuator] = field(default_factory=Frozen)  # [drive] is the one called "drive"
    gears: Mapping[str, Gear] = field(default_factory=Frozen)
    cams: Mapping[str, Cam] = field(default_factory=Frozen)
    readings: tuple[str, ...] = ()  # a sentence for each table that was read: its columns and units as taken

    @cached_property
    def bodies(self) -> Mapping[str, Mapping[str, XYZ]]:
        """The points of the ground and of each link, each in its own frame."""
        return Frozen({GROUND: self.ground} | {name: link.points for name, link in self.links.items()})

    @cached_property
    def anchors(self) -> Mapping[str, Anchor]:
        """Every point, on the body that carries it."""
        return Frozen(
            (point, Anchor(self.pins[point].carrier if point in self.pins else body, point))
            for body, points in self.bodies.items()
            for point in points
        )

    @property
    def has_friction(self) -> bool:
        """Whether any pin, slider or slot rubs."""
        return any(pin.friction for pin in self.pins.values()) or any(
            slider.friction for slider in self.sliders.values()
        )

    @property
    def has_one_way_loads(self) -> bool:
        """Whether any load acts on one stroke only."""
        return any(load.only_when and load.only_when.heading for load in self.loads)

    def point_on(self, body: str, point: str) -> XY:
        """Where `point` is in the frame of `body`, in m."""
        return self.bodies[body][point][:2]
