"""The tables that describe a linkage to the kernels, and the records that they fill.

Bodies are numbered in the order of solving, and a group's links are adjacent. The ground is 0. Body 1 is no link: its
angle is the input, of which every drive's motion is a function. A "ratio" is a derivative by the input, and a "ratio2"
the second one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

# Joints, then drives, then gears and cams. From SLOT on, a pair has one equation.
PIN, SLIDER, SLOT, TURN, TRAVEL, DISTANCE, MESH, RACK, ROLLER, FACE = range(10)

STILL_RATIO = 1e-12  # m/rad; a point that moves less is on neither stroke


def _record(ints: str = "", vectors: str = "", reals: str = "") -> np.dtype[np.void]:
    kinds = ((ints, np.int64), (vectors, np.complex128), (reals, np.float64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()])


# The frame of a body. `turn` is exp(i angle). The first body of a group also keeps the group's `determinant`.
STATE = _record(vectors="origin turn origin_ratio origin_ratio2", reals="angle ratio ratio2 determinant")
BODY = _record(vectors="com", reals="mass inertia")
# Joins point `at_on` of body `on` to point `at_by` of body `by`, or to the line through it along `line`.
# `row` is its first equation within its group. An "end" is one body's part in a joint.
# From TURN on, a pair follows its `curve`. Gears turn on their `carrier`; `spread` is the force that does no work for
# a unit of the reaction, `preload` its least value, and `slant` a Geneva wheel's curve for it.
PAIR = _record("kind on by row end_on end_by carrier curve slant", "at_on at_by line", "line_angle spread preload")
# offset + slope x + a quintic on each of its pieces, which repeat with the `period`. Curve 0 is zero.
CURVE = _record("first pieces", reals="offset slope period")
# It has `rows` equations, more than three for each body if it is redundant. Where it `winds`, whole turns count.
GROUP = _record("first_body bodies first_pair pairs first_row rows is_pin_dyad is_crank winds")
# Friction between `body` and `other`, from the force at `end`. `pair` is -1 for a pin, whose `coefficient`
# is its friction radius. `couple` is 2 / length of a slider's block. A gear has a row too, since its spreading force
# also follows from the reactions; its `coefficient` makes a force of its reaction.
RUB = _record("body other end pair", reals="coefficient couple")
# It acts while the watched coordinate is between the bounds, and its ratio has the sign of `heading`, unless that is 0.
# Its rows run over the input, or `over` one of the coordinates. With no `period` the end rows hold. The body `other`
# takes the opposite torque.
LOAD = _record("body first_row last_row watched_body other over", "at watched axis", "above below heading period")
LOAD_ROW = _record(vectors="force", reals="angle torque")
STRUT = _record("body other", "at at_other", "stiffness free_length damping")
POINT = _record("body", "at")
# The sum of what acts on a body, with the moment about its origin.
WRENCH = _record(vectors="force", reals="moment")
# `gain` is how much of a change in friction comes back as friction; at 1 the linkage locks.
TOTALS = _record(vectors="shaking_force", reals="shaking_moment torque friction_power gain reduced_inertia")
# A local maximum between `low` and `high`: its three best points so far, and the `trial` whose value will be in `row`.
SUMMIT = _record(
    "row done probes",
    reals="at value second second_value third third_value low low_value high high_value "
    "trial expected step earlier_step least_step width scale",
)
# One design of a family: its `count` of knots, its input's `end`, and what its drive does.
RUN = _record("count repeats", "pivot", "end speed acceleration geared")
GAUGE = _record("body end", "at axis", "turn lever twist")  # see `families.Gauge`


class Program(NamedTuple):
    """One linkage. `size` (m) is its extent, against which residuals are judged.

    `coordinates` are pairs that are only measured. `pieces` (n, 7) holds the start and the coefficients of each piece
    of a curve. `weights` make a length of each equation's gap, and a force of its reaction.
    """

    bodies: Records
    pairs: Records
    groups: Records
    rubs: Records
    loads: Records
    load_rows: Records
    struts: Records
    coordinates: Records
    curves: Records
    pieces: Records
    weights: Records
    gravity: complex
    size: float


class Scratch(NamedTuple):
    """Working memory. A group's factored Jacobian starts at row 3 × its first body.

    A redundant group's Jacobian is in `tall`, from its first row, and the factors are those of its normal equations.
    """

    factors: Records
    pivots: Records
    vector: Records
    applied: Records
    wrenches: Records
    pressing: Records
    tall: Records
    gaps: Records


def scratch_for(program: Program) -> Scratch:
    """Fresh working memory."""
    bodies, widest = len(program.bodies), 3 * int(program.groups["bodies"].max(initial=1))
    return Scratch(
        np.empty((3 * bodies, widest)),
        np.empty(3 * bodies, np.int64),
        np.empty(widest),
        np.empty(bodies, WRENCH),
        np.empty(bodies, WRENCH),
        np.empty(len(program.rubs)),
        np.empty((len(program.weights), widest)),
        np.empty(len(program.weights)),
    )


def copied(table: Records) -> Records:
    """A copy, made of its bytes: `copy` would go field by field, and take many times as long."""
    return table.repeat(1, axis=0)
