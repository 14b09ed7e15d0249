"""The other kernels, run over many designs of one structure without the interpreter's lock.

`tables` is a `Program` whose every member has one more axis in front, for the design. Each call needs working memory
of its own. A design that meets anything unusual gets a `count` of 0, and is passed over from then on.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from .algebra import dot
from .entry_points import close_from_starts, follow, magnitudes, solve
from .jit import inlined, threaded
from .records import Program, Records, Scratch
from .summits import climb, find_summits

_MOST_ROUNDS = 100
_FEWEST_SAMPLES, _MOST_SAMPLES = 48, 3072
_SETTLED = 1e-10  # of a mean square


class Room(NamedTuple):
    """Working memory: a batch with its signals' `values`, and the `places` at which they are wanted."""

    crank: Records
    states: Records
    ends: Records
    moments: Records
    totals: Records
    values: Records
    places: Records


@inlined
def _design(tables: Any, k: int) -> Program:
    return Program(
        tables.bodies[k],
        tables.pairs[k],
        tables.groups[k],
        tables.rubs[k],
        tables.loads[k],
        tables.load_rows[k],
        tables.struts[k],
        tables.coordinates[k],
        tables.curves[k],
        tables.pieces[k],
        tables.weights[k],
        tables.gravity[k],
        tables.size[k],
    )


@inlined
def _copy(source: Records, target: Records) -> None:
    for body in range(len(source)):
        target[body] = source[body]


@threaded
def follow_all(
    first: int, last: int, tables: Any, runs: Records, knots: Records, branches: Records, found: Records, work: Scratch
) -> None:
    """Close each design from the pose in its first knot, and follow it to its end. The knots are left rising."""
    for k in range(first, last):
        program, run, own = _design(tables, k), runs[k], knots[k]
        for index in range(len(program.groups) if run.count else 0):
            row = 1 if program.groups[index].is_pin_dyad and branches[0, index] < 0 else 0
            _copy(own[0], own[1])
            close_from_starts(program, index, own[: row + 1], found, work)
            if not found[row] * branches[0, index] > 0:
                run.count = 0
                break
            _copy(own[row], own[0])
        if not run.count:
            continue
        count, stopped = follow(program, branches[0], run.end, 1.0, own, work)
        run.count = count if stopped < 0 and 1 < count < len(own) else 0
        for low in range(run.count // 2 if run.end < own[0, 1].angle else 0):
            _copy(own[low], own[count])
            _copy(own[count - 1 - low], own[low])
            _copy(own[count], own[count - 1 - low])


@inlined
def _solve(
    program: Program, run: Any, knots: Records, branches: Records, count: int, room: Room, work: Scratch
) -> None:
    """Fill the room's batch at its first `count` places."""
    for k in range(count):
        room.crank[0, k], room.crank[1, k], room.crank[2, k] = room.places[k], run.speed, run.acceleration
    batch = room.crank, room.states[:count], room.ends, room.moments, room.totals
    if run.count and solve(program, knots[: run.count], branches, run.repeats != 0, *batch, work) >= 0:
        run.count = 0


@threaded
def pose_all(
    first: int,
    last: int,
    tables: Any,
    runs: Records,
    knots: Records,
    branches: Records,
    angles: Records,
    states: Records,
    room: Room,
    work: Scratch,
) -> None:
    """Fill `states`, (designs, n, bodies), at each design's own row of `angles`. The room's crank is at rest."""
    for k in range(first, last):
        run = runs[k]
        for place in range(angles.shape[1]):
            room.crank[0, place] = angles[k, place]
        batch = room.crank, states[k], room.ends, room.moments, room.totals
        if (
            run.count
            and solve(_design(tables, k), knots[k][: run.count], branches, run.repeats != 0, *batch, work) >= 0
        ):
            run.count = 0


@inlined
def _moved(gauge: Any, state: Records) -> float:
    body = state[gauge.body]
    return float(dot(gauge.axis, body.origin + body.turn * gauge.at) + gauge.turn * body.angle)


@inlined
def _read(run: Any, gauges: Records, zero: Records, count: int, room: Room) -> None:
    magnitudes(room.crank, room.ends, room.totals, run.pivot, run.geared, room.values[:count])
    for index in range(len(gauges)):
        gauge, column = gauges[index], room.ends.shape[1] + 5 + index
        for k in range(count):
            bending, twisting = gauge.lever * room.values[k, gauge.end], gauge.twist * room.totals[k].torque
            moved = _moved(gauge, room.states[k]) - _moved(gauge, zero)
            room.values[k, column] = moved + math.sqrt(bending * bending + twisting * twisting)


@inlined
def _mean_square(program: Program, run: Any, knots: Records, branches: Records, room: Room, work: Scratch) -> float:
    """The torque's, or NaN. On a smooth cycle, each doubling of equal steps doubles the digits of their mean."""
    start, period = knots[0, 1].angle, knots[run.count - 1, 1].angle - knots[0, 1].angle
    samples, shift, mean = _FEWEST_SAMPLES, 0.0, 0.0
    while samples <= _MOST_SAMPLES and run.count:
        between = 0.0
        for done in range(0, samples, _FEWEST_SAMPLES):
            for k in range(_FEWEST_SAMPLES):
                room.places[k] = start + period * (done + k + shift) / samples
            _solve(program, run, knots, branches, _FEWEST_SAMPLES, room, work)
            for k in range(_FEWEST_SAMPLES):
                between += room.totals[k].torque ** 2 / samples
        if not shift:
            mean, shift = between, 0.5
        elif abs(between - mean) <= _SETTLED * mean:
            return (mean + between) / 2
        else:
            mean, samples = (mean + between) / 2, 2 * samples
    return math.nan


@threaded
def survey_all(
    first: int,
    last: int,
    tables: Any,
    runs: Records,
    knots: Records,
    branches: Records,
    gauges: Records,
    summits: Records,
    squares: Records,
    room: Room,
    work: Scratch,
) -> None:
    """Climb the `summits`, (designs, signals, CONTENDERS), of what `magnitudes` gives and then of the `gauges`.

    `squares` gets the mean square of the torque, for the designs in which it is not NaN already.
    """
    for k in range(first, last):
        program, run, own = _design(tables, k), runs[k], knots[k]
        count = run.count
        for place in range(count):
            room.places[place] = own[place, 1].angle
        for attempt in range(_MOST_ROUNDS):
            if not (count and run.count):
                break
            _solve(program, run, own, branches, count, room, work)
            _read(run, gauges[k], own[0], count, room)
            if attempt == 0:
                find_summits(room.places[:count], room.values, summits[k])
            count = climb(summits[k], room.values, room.places)
        if run.count and not math.isnan(squares[k]):
            squares[k] = _mean_square(program, run, own, branches, room, work)
