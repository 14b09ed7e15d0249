"""What moves a linkage besides its pins and slides: drives, gears and cams. Every value is SI with radians."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .curves import Curve

XY = tuple[float, float]
GearKind = Literal["external", "internal", "belt", "rack", "geneva"]


class Coordinate(NamedTuple):
    """How body `on` stands to body `by`, whose points `at_on` and `at_by` are in their own frames.

    An "angle" is that between their x axes. A "distance" is that of the points, and a "travel" its part along
    the line at `angle` in the frame of `by`.
    """

    kind: Literal["angle", "travel", "distance"]
    on: str
    by: str
    at_on: XY = (0.0, 0.0)
    at_by: XY = (0.0, 0.0)
    angle: float = 0.0


@dataclass(frozen=True)
class Actuator:
    """A drive: it makes its `coordinate` follow `curve`, a function of the model's input angle.

    Its effort is positive in the sense in which the coordinate grows. `points` are a cylinder's ends, on `by` and
    on `on`, or a slider's point.
    """

    name: str
    coordinate: Coordinate
    curve: Curve
    points: tuple[str, ...] = ()

    @property
    def turns(self) -> bool:
        """Whether it gives an angle and a torque, and not a length and a force."""
        return self.coordinate.kind == "angle"


@dataclass(frozen=True)
class Gear:
    """Two `links` that turn on the pins `centres` of their `carrier`, and are coupled by teeth or a belt.

    `curve` gives the second link's angle from the first's, both measured from the carrier. `radii` are those of
    the pitch circles. The teeth push the wheels apart with tan(`pressure_angle`) times their tangential force. A
    belt pulls them together with the sum of its spans' tensions, which is at least 2 × `tension`.

    A rack is the second link, and has no carrier. Its centre is a point on its pitch line, which lies along its
    x axis, and `curve` gives how far along that the pinion's centre is, from the pinion's angle to the rack.
    `radii[0]` is negative if that centre is on the side of -y.

    A Geneva wheel is the second link. The first drives it by its `pin`, at `radii[0]`, through `teeth[1]` slots.
    `slant` gives, from the first link's angle, the contact force's part along the line of centres, over its part
    to the left of that line.
    """

    name: str
    kind: GearKind
    links: tuple[str, str]
    centres: tuple[str, str]
    carrier: str | None
    curve: Curve
    radii: tuple[float, float]
    teeth: tuple[int, int] | None = None
    pressure_angle: float = 0.0
    tension: float = 0.0
    pin: str | None = None
    slant: Curve | None = None
    first_angle: float = 0.0  # that of the first link at the stated moment of mesh, near which it is assembled


@dataclass(frozen=True)
class Cam:
    """`link` carries a profile, which `follower` touches by a massless `roller` of that radius at its `point`.

    Or by a flat face through that point, at the angle `face` in the follower's frame. `curve` is a function of a
    direction in the cam's frame. It gives how far from `centre` the roller's middle is in that direction, or how
    far from it the face is when that direction is its normal. A `groove` holds a roller both ways. `width` is
    that of the contact.
    """

    name: str
    link: str
    follower: str
    point: str
    centre: XY
    curve: Curve
    roller: float | None = None
    face: float | None = None
    groove: bool = False
    width: float | None = None
    contact_stress: float | None = None  # the allowable Hertz stress
