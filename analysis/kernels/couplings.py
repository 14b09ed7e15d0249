"""The pairs of one equation that follow a curve: drives, gears and cams."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, left, nearest_turn, place, scaled
from .jit import inlined, inner
from .records import DISTANCE, FACE, MESH, RACK, TRAVEL, TURN, Program, Records

AT_A_JUMP = 1e-11  # rad; rounding must not decide which row of a table, or piece of a curve, holds


@inlined
def evaluate(program: Program, index: int, x: float) -> tuple[float, float, float]:
    """A curve's value and its two derivatives."""
    curve = program.curves[index]
    if curve.pieces == 0:
        return curve.offset + curve.slope * x, curve.slope, 0.0
    return _on_a_piece(curve, program.pieces, x)


@inner
def _on_a_piece(curve: Any, pieces: Records, x: float) -> tuple[float, float, float]:
    low, high, first = curve.first, curve.first + curve.pieces, pieces[curve.first, 0]
    within = x - first + AT_A_JUMP
    if not 0.0 <= within <= curve.period + 2 * AT_A_JUMP:
        within %= curve.period
    within += first
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces[middle, 0] <= within else (low, middle)
    t = within - AT_A_JUMP - pieces[low, 0]
    value = slope = bend = 0.0
    for column in range(6, 0, -1):
        bend, slope, value = bend * t + 2 * slope, slope * t + value, value * t + pieces[low, column]
    return value + curve.offset + curve.slope * x, slope + curve.slope, bend


@inner
def coupling(program: Program, pair: Any, state: Records) -> tuple[float, float, float, complex, float]:
    """A pair's gap with its two derivatives, and what a unit of its reaction puts on `on`: a force, and a moment.

    The force acts at the point `at_on`. Both are the gap's gradient, so the reaction does no work.
    """
    on, by = state[pair.on], state[pair.by]
    twist, twist1, twist2 = on.angle - by.angle, on.ratio - by.ratio, on.ratio2 - by.ratio2
    if pair.kind == TURN:
        f = evaluate(program, pair.curve, state[1].angle)
        return twist - f[0], twist1 - f[1], twist2 - f[2], 0j, 1.0

    # The point of `on`, as `by` sees it from its own.
    p, q, back = place(on, pair.at_on), place(by, pair.at_by), by.turn.conjugate()
    apart, rate = p[0] - q[0], p[1] - q[1]
    r, r1 = apart * back, (rate - scaled(left(apart), by.ratio)) * back
    r2 = (p[2] - q[2] - scaled(left(rate), 2 * by.ratio) - complex(by.ratio * by.ratio, by.ratio2) * apart) * back
    line = pair.line
    if pair.kind == TRAVEL:
        f = evaluate(program, pair.curve, state[1].angle)
        return dot(line, r) - f[0], dot(line, r1) - f[1], dot(line, r2) - f[2], by.turn * line, 0.0
    if pair.kind == RACK:
        f = evaluate(program, pair.curve, twist)
        return dot(line, r) - f[0], dot(line, r1) - f[1] * twist1, dot(line, r2) - f[1] * twist2, by.turn * line, -f[1]
    if pair.kind == FACE:
        normal = left(line) * on.turn * back
        if dot(r, normal) < 0.0:  # the cam is on whichever side of the face its centre is
            normal = -normal
        f = evaluate(program, pair.curve, math.atan2(normal.imag, normal.real))
        height, arm = dot(r, normal), cross(normal, r) - f[1]
        bend = dot(r2, normal) + 2 * twist1 * cross(normal, r1) + arm * twist2 - (height + f[2]) * twist1 * twist1
        return height - f[0], dot(r1, normal) + arm * twist1, bend, by.turn * normal, arm

    # In polar form, by the derivatives of the logarithm.
    length = math.sqrt(dot(r, r))
    inverse = scaled(r.conjugate(), 1 / (length * length))
    w1 = r1 * inverse
    w2 = r2 * inverse - w1 * w1
    outward, length1, length2 = scaled(apart, 1 / length), length * w1.real, length * (w2.real + w1.real * w1.real)
    if pair.kind == DISTANCE:
        f = evaluate(program, pair.curve, state[1].angle)
        return length - f[0], length1 - f[1], length2 - f[2], outward, 0.0
    bearing = math.atan2(r.imag, r.real)
    if pair.kind == MESH:
        # The first wheel's angle from the carrier, whose own angle tells how many turns that has been.
        x = nearest_turn(pair.line_angle - bearing, by.angle - state[pair.carrier].angle)
        f = evaluate(program, pair.curve, x)
        bend = twist2 + (f[1] - 1) * w2.imag - f[2] * w1.imag * w1.imag
        return twist + x - f[0], twist1 + (f[1] - 1) * w1.imag, bend, scaled(left(outward), (f[1] - 1) / length), 1.0
    f = evaluate(program, pair.curve, bearing)
    bend = length2 - f[1] * w2.imag - f[2] * w1.imag * w1.imag
    return length - f[0], length1 - f[1] * w1.imag, bend, outward * complex(1.0, -f[1] / length), 0.0


@inner
def spread(program: Program, pair: Any, state: Records, reaction: float) -> complex:
    """The force on `on` that does no work: that of teeth which push apart, or of a belt which pulls together."""
    on, by = state[pair.on], state[pair.by]
    size = math.copysign(max(abs(pair.spread * reaction), pair.preload), pair.spread)
    if pair.kind == RACK:
        return scaled(left(by.turn * pair.line), size)
    apart = on.origin + on.turn * pair.at_on - by.origin - by.turn * pair.at_by
    outward = scaled(apart, 1 / math.sqrt(dot(apart, apart)))
    slant = evaluate(program, pair.slant, by.angle - state[pair.carrier].angle)[0]
    return scaled(outward, size + slant * reaction * cross(outward, coupling(program, pair, state)[3]))
