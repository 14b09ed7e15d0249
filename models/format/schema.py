"""The model file as it is written: its keys and their types, in the file's own units."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Strict,
    Tag,
    WithJsonSchema,
)

from ..base.limits import MAX_MAGNITUDE
from ..base.units import Units

FORMAT = 1

# Marks the names of a union's branches, so that they can be left out of the key in a message.
BRANCH = "\0"


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number, not {value!r}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"expected a finite number, not {value}")
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"numbers are limited to ±{MAX_MAGNITUDE:g}")
    return float(value)


def _not_negative(value: object) -> float:
    if (number := _number(value)) < 0:
        raise ValueError(f"must not be negative, and is {value}")
    return number


def _positive(value: object) -> float:
    if (number := _number(value)) <= 0:
        raise ValueError(f"must be positive, and is {value}")
    return number


def _quantity(value: object) -> float | str:
    return value if isinstance(value, str) else _number(value)


def _tolerance(value: object) -> float | str:
    return value if isinstance(value, str) else _not_negative(value)


def _by_shape(expected: str, *shapes: str) -> Discriminator:
    """Choose a union's branch by what was written, so that only that branch's complaint is reported."""

    def branch(value: Any) -> str | None:
        if isinstance(value, dict):
            shape = "distances" if "distances" in value and "distances" in shapes else "table"
        else:
            shape = "list" if isinstance(value, list) else "text" if isinstance(value, str) else "number"
        return BRANCH + shape if shape in shapes else None

    return Discriminator(branch, custom_error_type="shape", custom_error_message=f"expected {expected}")


_LIST, _TABLE, _DISTANCES, _TEXT, _NUMBER = (
    Tag(BRANCH + shape) for shape in ("list", "table", "distances", "text", "number")
)
_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})

Text = Annotated[str, Strict()]
Number = Annotated[float, PlainValidator(_number), WithJsonSchema({"type": "number"})]
NotNegative = Annotated[float, PlainValidator(_not_negative), WithJsonSchema({"type": "number", "minimum": 0})]
Positive = Annotated[float, PlainValidator(_positive), WithJsonSchema({"type": "number", "exclusiveMinimum": 0})]
Quantity = Annotated[float | str, PlainValidator(_quantity), _NUMBER_OR_TEXT]  # or a dimension's name
Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]
Triple = Annotated[list[Number], Field(min_length=3, max_length=3)]
Count = Annotated[int, Strict(), Field(ge=1, le=10_000)]
Turns = Annotated[int, Strict(), Field(ge=1, le=120)]
Names = Annotated[list[Text], Field(min_length=2, max_length=2)]
Quantities = Annotated[list[Quantity], Field(min_length=2, max_length=2)]
Axis = Literal["x", "+x", "-x", "y", "+y", "-y", "z", "+z", "-z", "principal", "+principal", "-principal"]
Coordinates = Annotated[list[Quantity], Field(min_length=2, max_length=3)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class PolarPoint(Table):
    """A point at distance `r` and `angle` from the frame's origin, or `from` another point."""

    r: Quantity
    angle: Quantity
    origin: Text | None = Field(None, alias="from")
    z: Quantity = 0.0


class TrianglePoint(Table):
    """A point at given distances from two others, left or right of the ray from the first to the second."""

    distances: dict[str, Quantity] = Field(min_length=2, max_length=2)
    side: Literal["left", "right"]
    z: Quantity = 0.0


_POINT_FORMS = "[x, y], { r, angle } or { distances, side }"
Point = Annotated[
    Annotated[Coordinates, _LIST] | Annotated[PolarPoint, _TABLE] | Annotated[TrianglePoint, _DISTANCES],
    _by_shape(_POINT_FORMS, "list", "table", "distances"),
]
PointOrName = Annotated[
    Annotated[Coordinates, _LIST]
    | Annotated[PolarPoint, _TABLE]
    | Annotated[TrianglePoint, _DISTANCES]
    | Annotated[Text, _TEXT],
    _by_shape(f"a point's name, {_POINT_FORMS}", "list", "table", "distances", "text"),
]


class UnitsTable(Table):
    """The units of the file's numbers. Angles are always degrees."""

    length: Text = Units.length
    mass: Text = Units.mass
    inertia: Text = Units.inertia
    force: Text = Units.force
    torque: Text = Units.torque
    stiffness: Text = Units.stiffness
    damping: Text = Units.damping
    stress: Text = Units.stress
    density: Text = Units.density


class DimensionTable(Table):
    """A length or an angle with its tolerance: ± a number, or an ISO 286 grade such as "IT7"."""

    value: Number
    tolerance: Annotated[float | str, PlainValidator(_tolerance), _NUMBER_OR_TEXT] | None = None


DimensionEntry = Annotated[
    Annotated[Number, _NUMBER] | Annotated[DimensionTable, _TABLE],
    _by_shape("a number or { value, tolerance }", "number", "table"),
]


class DriveTable(Table):
    """The driven link, its speed (negative is clockwise) and the angle of its x axis at the start."""

    link: Text
    rpm: Number
    start_angle: Quantity = 0.0
    acceleration: Number = 0.0
    end_angle: Quantity | None = None
    law: Literal["uniform", "harmonic"] = "uniform"
    flywheel: NotNegative = 0.0
    flywheel_mass: NotNegative | None = None
    turns: Turns | None = None


class CounterweightTable(Table):
    """A mass added to a link, with its inertia about its own centre."""

    mass: Positive
    at: PointOrName
    inertia: NotNegative = 0.0


class LinkTable(Table):
    """A link: its points in a frame of its own choice, and its mass."""

    points: dict[str, Point] = Field(min_length=1)
    mass: NotNegative | None = None
    com: PointOrName | None = None
    inertia: NotNegative | None = None
    report: Text | None = None  # a file's name, or the pasted text
    mesh: Text | None = None
    mesh_unit: Text | None = None
    shape: Text | None = None  # a mesh in mm and in the link's frame, which is only drawn
    counterweights: list[CounterweightTable] = Field(default_factory=list)
    axis: Axis | None = None
    cad_points: Annotated[dict[str, Triple], Field(min_length=2)] | None = None
    material: Text | None = None
    density: Positive | None = None
    width: Quantity | None = None
    thickness: Quantity | None = None
    fillet: Quantity | None = None
    outline: Text | None = None
    outline_unit: Text | None = None
    outline_points: Annotated[dict[str, Pair], Field(min_length=2, max_length=2)] | None = None
    modulus: Positive | None = None
    poisson: NotNegative | None = None
    yield_strength: Positive | None = None
    tensile_strength: Positive | None = None
    fatigue_strength: Positive | None = None


class SlotTable(Table):
    """`link` keeps its `point` on the line of `guide` that passes `through` a point at `angle`."""

    link: Text
    point: Text
    guide: Text = "ground"
    through: PointOrName
    angle: Quantity = 0.0
    friction: NotNegative = 0.0


class SliderTable(SlotTable):
    """A slot that also keeps the link's x axis along the line."""

    length: Quantity | None = None


class ConditionTable(Table):
    """While a coordinate of a point is above or below a value, or on the stroke on which it rises or falls."""

    point: Text
    axis: Literal["x", "y"] = "y"
    above: Quantity | None = None
    below: Quantity | None = None
    moving: Literal["+", "-"] | None = None


Rows = Annotated[
    Annotated[list[list[Number]], _LIST] | Annotated[Text, _TEXT],
    _by_shape("rows of numbers or the name of a CSV or .xlsx file", "list", "text"),
]
Column = Annotated[
    Annotated[Text, _TEXT] | Annotated[int, Strict(), _NUMBER],
    _by_shape("a column's heading or its number", "text", "number"),
]


class ReadingTable(Table):
    """How to read a table's file, where its headings do not tell."""

    columns: list[Column] | None = None
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None


class LoadTable(ReadingTable):
    """A torque on a link, or a force at one of its points: constant, or a table over the crank angle."""

    link: Text
    point: Text | None = None
    force: Pair | None = None
    torque: Number | None = None
    table: Rows | None = None
    only_when: ConditionTable | None = None
    period: Positive | None = None
    over: Text | None = None


class EndTable(Table):
    """One link's end of a pin."""

    link: Text
    point: Text


End = Annotated[
    Annotated[Text, _TEXT] | Annotated[EndTable, _TABLE],
    _by_shape("a point's name or { link, point }", "text", "table"),
]


class SpringTable(Table):
    """A linear spring between two points."""

    between: list[End] = Field(min_length=2, max_length=2)
    stiffness: NotNegative
    free_length: Quantity


class DamperTable(Table):
    """A viscous damper between two points."""

    between: list[End] = Field(min_length=2, max_length=2)
    damping: NotNegative


class TorsionSpringTable(Table):
    """A torque on `link`: `preload` at `angle` to the body `against`, less `stiffness` for each degree more."""

    link: Text
    against: Text = "ground"
    stiffness: NotNegative
    angle: Quantity
    preload: Number = 0.0


class MoveTable(Table):
    """A part of a motion: to a value by a law, in a `time` (s) or `over` a cam's turn (°); or a dwell."""

    to: Quantity | None = None
    time: Positive | None = None
    over: Positive | None = None
    law: Text | None = None
    dwell: Positive | None = None


Motion = Annotated[list[MoveTable], Field(min_length=1, max_length=500)]


class ActuatorTable(ReadingTable):
    """A drive on a link, along a slider or between two points: steady, by a motion, or by a table of time and value."""

    link: Text | None = None
    against: Text | None = None
    slider: Text | None = None
    between: Annotated[list[End], Field(min_length=2, max_length=2)] | None = None
    rpm: Number | None = None
    start_angle: Quantity | None = None
    start: Quantity | None = None
    motion: Motion | None = None
    table: Rows | None = None
    flywheel: NotNegative = 0.0
    flywheel_mass: NotNegative | None = None
    turns: Turns | None = None


class GearTable(Table):
    """Two links that teeth, a belt or a chain, a rack, or a Geneva wheel's pin couple."""

    links: Names
    centres: Names
    kind: Literal["external", "internal", "belt", "rack", "geneva"] = "external"
    teeth: Annotated[list[Count], Field(min_length=2, max_length=2)] | None = None
    pressure_angle: Quantity = 20.0
    angles: Quantities = [0.0, 0.0]
    diameters: Quantities | None = None
    tension: NotNegative = 0.0
    radius: Quantity | None = None
    side: Literal["left", "right"] = "left"
    pin: Text | None = None
    slots: Annotated[int, Strict(), Field(ge=3, le=100)] | None = None
    slot_angle: Quantity = 0.0


class CircleTable(Table):
    """An eccentric, in its link's frame."""

    centre: PointOrName
    radius: Quantity


class CamTable(ReadingTable):
    """A profile on `link`, which `follower` touches by a roller or a flat face at its `point`."""

    link: Text
    follower: Text
    point: Text
    roller: Quantity | None = None
    face: Quantity | None = None
    groove: Annotated[bool, Strict()] = False
    circle: CircleTable | None = None
    profile: Rows | None = None
    smoothing: NotNegative | None = None
    base: Quantity | None = None
    motion: Motion | None = None
    width: Quantity | None = None
    contact_stress: Positive | None = None


class MotorTable(Table):
    """The motor: a constant torque, or rows of [rpm, torque]; its speed over the crank's; its rotor's inertia."""

    ratio: Positive = 1.0
    inertia: NotNegative = 0.0
    torque: Annotated[
        Annotated[Number, _NUMBER] | Annotated[list[Pair], Field(min_length=2), _LIST],
        _by_shape("a number or rows of [rpm, torque]", "number", "list"),
    ]


class OutputTable(Table):
    """A quantity for the studies: a point's travel or coordinate, a link's angle, or the length of a thread."""

    point: Text | None = None
    axis: Literal["x", "y"] | None = None
    link: Text | None = None
    thread: Annotated[list[Text], Field(min_length=2)] | None = None
    zero: Quantity = 0.0
    reverse: Annotated[bool, Strict()] = False
    band: Quantity | None = None
    level_over: Text | None = None
    level_share: Positive = 0.7
    while_positive: Text | None = None


class PinTable(Table):
    """How a pin is held, what it may bear, and its friction."""

    length: Quantity | None = None
    bending_stress: Positive | None = None
    shear_stress: Positive | None = None
    bearing_pressure: Positive | None = None
    pv: Positive | None = None
    width: Quantity | None = None
    support: Literal["cantilever", "both ends"] | None = None
    diameter: Quantity | None = None
    friction: NotNegative | None = None
    fixed_in: Text | None = None
    shaft: Annotated[bool, Strict()] | None = None
    diameters: list[Positive] | None = None
    clearance: Quantity | None = None
    fatigue_stress: Positive | None = None
    tensile_stress: Positive | None = None
    life: Positive | None = None
    bearing: Literal["ball", "roller"] | None = None


class PinsTable(PinTable):
    """Values for all pins; a pin's name leads to a table of its own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, PinTable]


AssemblyHint = Annotated[
    Annotated[Coordinates, _LIST] | Annotated[Number, _NUMBER],
    _by_shape("a point's [x, y] or a link's angle", "list", "number"),
]


class StressTable(Table):
    """The links whose strength is checked unless others are asked for."""

    links: list[Text] = Field(min_length=1)


class ModelFile(Table):
    """A planar linkage for Kinetostat."""

    format: Literal[1]
    name: Text
    source: Text = ""
    gravity: Pair = [0.0, -9.80665]
    units: UnitsTable | None = None
    dimensions: dict[str, DimensionEntry] = Field(default_factory=dict)
    drive: DriveTable | None = None
    drives: dict[str, ActuatorTable] = Field(default_factory=dict)
    ground: dict[str, Point] = Field(min_length=1)
    links: dict[str, LinkTable] = Field(min_length=1)
    assembly: dict[str, AssemblyHint] = Field(default_factory=dict)
    sliders: dict[str, SliderTable] = Field(default_factory=dict)
    slots: dict[str, SlotTable] = Field(default_factory=dict)
    gears: dict[str, GearTable] = Field(default_factory=dict)
    cams: dict[str, CamTable] = Field(default_factory=dict)
    loads: list[LoadTable] = Field(default_factory=list)
    springs: list[SpringTable] = Field(default_factory=list)
    torsion_springs: list[TorsionSpringTable] = Field(default_factory=list)
    dampers: list[DamperTable] = Field(default_factory=list)
    motor: MotorTable | None = None
    pins: PinsTable | None = None
    stress: StressTable | None = None
    outputs: dict[str, OutputTable] = Field(default_factory=dict)

    @property
    def crank(self) -> DriveTable | ActuatorTable | None:
        """[drive]; or the first of [drives], if it turns a link on a pivot of the frame and all turn steadily."""
        first = next(iter(self.drives.values()), None)
        if first is None or any(it.rpm is None for it in self.drives.values()) or first.against not in (None, "ground"):
            return self.drive
        return first if (link := self.links.get(first.link or "")) and link.points.keys() & self.ground else None

    @property
    def crank_link(self) -> str:
        """The name of its link; empty if there is none."""
        return (self.crank and self.crank.link) or ""

    def with_crank(self, **values: Any) -> ModelFile:
        """A copy in which the crank's table has these values."""
        assert self.crank is not None
        table = self.crank.model_copy(update=values)
        return self.model_copy(
            update={"drive": table} if self.drive else {"drives": self.drives | {next(iter(self.drives)): table}}
        )
