"""The tables that describe a linkage to the kernels, and the records that they fill.

Bodies are numbered in the order of solving: the ground is 0, the crank 1, and a group's links are adjacent.
Pair 0 is the crank's pivot. A "ratio" is a derivative by the crank angle, and a "ratio2" the second one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

PIN, SLIDER, SLOT = 0, 1, 2

STILL_RATIO = 1e-12  # m/rad; a point that moves less is on neither stroke


def _record(ints: str = "", vectors: str = "", reals: str = "") -> np.dtype[np.void]:
    kinds = ((ints, np.int64), (vectors, np.complex128), (reals, np.float64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()])


# The frame of a body. `turn` is exp(i angle).
STATE = _record(vectors="origin turn origin_ratio origin_ratio2", reals="angle ratio ratio2")
BODY = _record(vectors="com", reals="mass inertia")
# Joins point `at_on` of body `on` to point `at_by` of body `by`, or to the line through it along `line`.
# `row` is its first equation within its group. An "end" is one body's part in a joint.
PAIR = _record("kind on by row end_on end_by", "at_on at_by line", "line_angle")
# `branch` is the sign of the group's determinant, which cannot change without a singular position.
GROUP = _record("first_body bodies first_pair pairs is_pin_dyad", reals="branch")
# Friction between `body` and `other`, from the force at `end`. `pair` is -1 for a pin, whose `coefficient`
# is its friction radius. `couple` is 2 / length of a slider's block.
RUB = _record("body other end pair", reals="coefficient couple")
# It acts while the watched coordinate is between the bounds, and its ratio has the sign of `heading`, unless that is 0.
LOAD = _record("body first_row last_row watched_body", "at watched axis", "above below heading")
LOAD_ROW = _record(vectors="force", reals="angle torque")
STRUT = _record("body other", "at at_other", "stiffness free_length damping")
POINT = _record("body", "at")
# The sum of what acts on a body, with the moment about its origin.
WRENCH = _record(vectors="force", reals="moment")
# `gain` is how much of a change in friction comes back as friction; at 1 the linkage locks.
TOTALS = _record(vectors="shaking_force", reals="shaking_moment torque friction_power gain reduced_inertia")


class Program(NamedTuple):
    """One linkage. `size` (m) is its extent, against which residuals are judged."""

    bodies: Records
    pairs: Records
    groups: Records
    rubs: Records
    loads: Records
    load_rows: Records
    struts: Records
    gravity: complex
    size: float


class Scratch(NamedTuple):
    """Working memory. A group's factored Jacobian starts at row 3 × its first body."""

    factors: Records
    pivots: Records
    vector: Records
    determinants: Records
    applied: Records
    wrenches: Records
    pressing: Records


def scratch_for(program: Program) -> Scratch:
    """Fresh working memory."""
    bodies, widest = len(program.bodies), 3 * int(program.groups["bodies"].max(initial=1))
    return Scratch(
        np.empty((3 * bodies, widest)),
        np.empty(3 * bodies, np.int64),
        np.empty(widest),
        np.empty(len(program.groups)),
        np.empty(bodies, WRENCH),
        np.empty(bodies, WRENCH),
        np.empty(len(program.rubs)),
    )
