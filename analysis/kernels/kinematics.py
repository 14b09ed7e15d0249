"""One position of the linkage: each group's pose and its two derivatives by the crank angle."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, factor, left, place, scaled, substitute
from .jit import inlined, inner
from .records import PIN, SLIDER, Records, Scratch

_CLOSED = 1e-13  # a gap this small a share of the linkage's size is rounding
_TAU = 2 * math.pi


@inlined
def nearest_turn(angle: float, reference: float) -> float:
    """`angle`, plus the whole turns that bring it nearest to `reference`."""
    return angle + _TAU * math.floor((reference - angle) * (1 / _TAU) + 0.5)


@inlined
def hang(body: Any, at: complex, point: tuple[complex, complex, complex]) -> None:
    """Set the origin of a body whose rotation is known, so that its point `at` moves as `point`."""
    arm = body.turn * at
    body.origin = point[0] - arm
    body.origin_ratio = point[1] - scaled(left(arm), body.ratio)
    body.origin_ratio2 = point[2] - complex(-body.ratio * body.ratio, body.ratio2) * arm


@inlined
def set_crank(pivot: Any, state: Records, angle: float) -> None:
    """Set the ground and the crank."""
    for index in range(2):
        body = state[index]
        body.angle, body.ratio, body.ratio2 = angle * index, float(index), 0.0
    state[0].turn = 1 + 0j
    state[1].turn = complex(math.cos(angle), math.sin(angle))
    hang(state[0], 0j, (0j, 0j, 0j))
    hang(state[1], pivot.at_on, (pivot.at_by, 0j, 0j))


@inlined
def close_pin_dyad(group: Any, pairs: Records, state: Records) -> float:
    """Solve two links with three pins in closed form. Returns the determinant, NaN if they cannot close."""
    first, second, middle = pairs[group.first_pair], pairs[group.first_pair + 1], pairs[group.first_pair + 2]
    one, two = state[first.on], state[second.on]
    a, b = place(state[first.by], first.at_by), place(state[second.by], second.at_by)
    arm_one, arm_two = middle.at_by - first.at_on, middle.at_on - second.at_on
    base = b[0] - a[0]
    square_one, square_two, square = dot(arm_one, arm_one), dot(arm_two, arm_two), dot(base, base)
    length_one, length_two = math.sqrt(square_one), math.sqrt(square_two)
    if square == 0.0:  # equal links, as in a folded kite, close at any angle; a trace of a base picks one
        base = complex(_CLOSED * length_one, 0.0)
        square = dot(base, base)
    # Heron's formula in factors, which keeps its digits when one link is tiny.
    reach, fold = length_one + length_two, length_one - length_two
    heron = (reach * reach - square) * (square - fold * fold)
    if not heron >= -_CLOSED * square_one * square_two or square * square_one * square_two == 0.0:
        return math.nan
    determinant: float = group.branch * math.sqrt(max(heron, 0.0)) / 2
    u = scaled(base * complex((square + square_one - square_two) / 2, determinant), 1 / square)
    v = u - base
    one.turn = scaled(u * arm_one.conjugate(), 1 / square_one)
    two.turn = scaled(v * arm_two.conjugate(), 1 / square_two)
    one.angle = nearest_turn(math.atan2(one.turn.imag, one.turn.real), one.angle)
    two.angle = nearest_turn(math.atan2(two.turn.imag, two.turn.real), two.angle)
    reciprocal = 1 / determinant
    rate = b[1] - a[1]
    one.ratio, two.ratio = dot(rate, v) * reciprocal, dot(rate, u) * reciprocal
    rate = b[2] - a[2] + scaled(u, one.ratio * one.ratio) - scaled(v, two.ratio * two.ratio)
    one.ratio2, two.ratio2 = dot(rate, v) * reciprocal, dot(rate, u) * reciprocal
    hang(one, first.at_on, a)
    hang(two, second.at_on, b)
    return determinant


@inlined
def _enter(matrix: Records, row: int, column: int, direction: complex, arm: complex) -> None:
    if column >= 0:  # an earlier body is no unknown
        matrix[row, column], matrix[row, column + 1] = direction.real, direction.imag
        matrix[row, column + 2] = cross(arm, direction)


@inlined
def fill_jacobian(group: Any, pairs: Records, state: Records, matrix: Records, top: int) -> None:
    """The derivatives of the group's gaps by x, y and the angle of each of its links, from row `top`."""
    for row in range(top, top + 3 * group.bodies):
        for column in range(3 * group.bodies):
            matrix[row, column] = 0.0
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = pairs[index]
        on, by, row = state[pair.on], state[pair.by], top + pair.row
        column_on, column_by = 3 * (pair.on - group.first_body), 3 * (pair.by - group.first_body)
        arm = on.turn * pair.at_on
        if pair.kind == PIN:
            arm_by = by.turn * pair.at_by
            _enter(matrix, row, column_on, 1 + 0j, arm)
            _enter(matrix, row, column_by, -1 + 0j, arm_by)
            _enter(matrix, row + 1, column_on, 1j, arm)
            _enter(matrix, row + 1, column_by, -1j, arm_by)
            continue
        normal = left(by.turn * pair.line)
        _enter(matrix, row, column_on, normal, arm)
        _enter(matrix, row, column_by, -normal, on.origin + arm - by.origin)
        if pair.kind == SLIDER and column_on >= 0:
            matrix[row + 1, column_on + 2] = 1.0
        if pair.kind == SLIDER and column_by >= 0:
            matrix[row + 1, column_by + 2] = -1.0


@inlined
def _fill_gaps(group: Any, pairs: Records, state: Records, order: int, size: float, gaps: Records) -> float:
    """The group's gaps, or their derivatives of the given `order`. Returns their sum as a length."""
    total = 0.0
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = pairs[index]
        on, by = state[pair.on], state[pair.by]
        p, q = place(on, pair.at_on), place(by, pair.at_by)
        apart, rate = p[0] - q[0], p[1] - q[1]
        gap = apart if order == 0 else rate if order == 1 else p[2] - q[2]
        if pair.kind == PIN:
            gaps[pair.row], gaps[pair.row + 1] = gap.real, gap.imag
            total += abs(gap.real) + abs(gap.imag)
            continue
        # The line turns with its guide, so the gap is differentiated as seen from there.
        if order == 0:
            twist = nearest_turn(on.angle - by.angle - pair.line_angle, 0.0)
        elif order == 1:
            gap -= scaled(left(apart), by.ratio)
            twist = on.ratio - by.ratio
        else:
            gap -= scaled(left(rate), 2 * by.ratio) + complex(by.ratio * by.ratio, by.ratio2) * apart
            twist = on.ratio2 - by.ratio2
        gaps[pair.row] = cross(by.turn * pair.line, gap)
        total += abs(gaps[pair.row])
        if pair.kind == SLIDER:
            gaps[pair.row + 1] = twist
            total += abs(twist) * size
    return total


@inner
def close_by_newton(group: Any, pairs: Records, state: Records, size: float, tries: int, work: Scratch) -> float:
    """Solve any group from the pose that it holds. Returns the determinant, NaN if it does not close."""
    first, order, step = group.first_body, 3 * group.bodies, work.vector
    while True:
        for index in range(first, first + group.bodies):
            body = state[index]
            body.turn = complex(math.cos(body.angle), math.sin(body.angle))
            body.origin_ratio = body.origin_ratio2 = 0j
            body.ratio = body.ratio2 = 0.0
        gap = _fill_gaps(group, pairs, state, 0, size, step)
        fill_jacobian(group, pairs, state, work.factors, 3 * first)
        determinant = factor(work.factors, work.pivots, 3 * first, order)
        if gap <= _CLOSED * size:
            break
        tries -= 1
        if tries < 0 or not gap < math.inf:
            return math.nan
        substitute(work.factors, work.pivots, 3 * first, order, step)
        largest = 1.0  # no link turns by more than a radian at once
        for k in range(2, order, 3):
            largest = max(largest, abs(step[k]))
        for k in range(group.bodies):
            state[first + k].origin -= complex(step[3 * k] / largest, step[3 * k + 1] / largest)
            state[first + k].angle -= step[3 * k + 2] / largest
    # With the group's own derivatives at zero, what is left of a gap's derivative is the right-hand side.
    for derivative in range(1, 3):
        _fill_gaps(group, pairs, state, derivative, size, step)
        substitute(work.factors, work.pivots, 3 * first, order, step)
        for k in range(group.bodies):
            body, shift, spin = state[first + k], -complex(step[3 * k], step[3 * k + 1]), -step[3 * k + 2]
            if derivative == 1:
                body.origin_ratio, body.ratio = shift, spin
            else:
                body.origin_ratio2, body.ratio2 = shift, spin
    return determinant


@inlined
def close_groups(pairs: Records, groups: Records, size: float, state: Records, work: Scratch) -> int:
    """Solve each group in turn. Returns the first that fails or leaves its branch, or -1."""
    for index in range(len(groups)):
        group = groups[index]
        if group.is_pin_dyad:
            determinant = close_pin_dyad(group, pairs, state)
        else:
            determinant = close_by_newton(group, pairs, state, size, 12, work)
        if not determinant * group.branch > 0.0:
            return index
        work.determinants[index] = determinant
    return -1
