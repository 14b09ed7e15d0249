"""One position of the linkage: each group's pose and its two derivatives by the input."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, factor, left, nearest_turn, place, scaled, substitute
from .couplings import coupling, evaluate
from .jit import inlined, inner
from .records import PIN, SLIDER, SLOT, Program, Records, Scratch

_CLOSED = 1e-13  # a gap this small a share of the linkage's size is rounding
_FREE_STEPS = 3  # gears may be many turns from where a search starts, and their equations are linear


@inlined
def hang(body: Any, at: complex, point: tuple[complex, complex, complex]) -> None:
    """Set the origin of a body whose rotation is known, so that its point `at` moves as `point`."""
    arm = body.turn * at
    body.origin = point[0] - arm
    body.origin_ratio = point[1] - scaled(left(arm), body.ratio)
    body.origin_ratio2 = point[2] - complex(-body.ratio * body.ratio, body.ratio2) * arm


@inlined
def set_input(state: Records, angle: float) -> None:
    """Set the ground and the input."""
    for index in range(2):
        body = state[index]
        body.angle, body.ratio, body.ratio2, body.turn = angle * index, float(index), 0.0, 1 + 0j
        body.origin = body.origin_ratio = body.origin_ratio2 = 0j


@inlined
def close_crank(program: Program, group: Any, state: Records) -> float:
    """Set a link that is driven about its pivot on the frame. Returns its determinant."""
    pivot, body = program.pairs[group.first_pair], state[group.first_body]
    body.angle, body.ratio, body.ratio2 = evaluate(program, program.pairs[group.first_pair + 1].curve, state[1].angle)
    body.turn = complex(math.cos(body.angle), math.sin(body.angle))
    hang(body, pivot.at_on, (pivot.at_by, 0j, 0j))
    return 1.0


@inlined
def _turn_to(body: Any, turn: complex, near: bool) -> None:
    """Set a body's rotation, and its angle to the nearest that has it. A small step needs no arc tangent."""
    sine = cross(body.turn, turn)
    if near and abs(sine) < 0.04 and dot(body.turn, turn) > 0:
        s = sine * sine
        body.angle += sine * (1 + s * (1 / 6 + s * (3 / 40 + s * (5 / 112 + s * (35 / 1152 + s * 63 / 2816)))))
    else:
        body.angle = nearest_turn(math.atan2(turn.imag, turn.real), body.angle)
    body.turn = turn


@inlined
def close_pin_dyad(group: Any, pairs: Records, state: Records, branch: float, near: bool) -> float:
    """Solve two links with three pins in closed form. Returns the determinant, NaN if they cannot close.

    If `near`, each link's `turn` comes in as that of its angle.
    """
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
    determinant = branch * math.sqrt(max(heron, 0.0)) / 2
    u = scaled(base * complex((square + square_one - square_two) / 2, determinant), 1 / square)
    v = u - base
    _turn_to(one, scaled(u * arm_one.conjugate(), 1 / square_one), near)
    _turn_to(two, scaled(v * arm_two.conjugate(), 1 / square_two), near)
    reciprocal = 1 / determinant
    rate = b[1] - a[1]
    one.ratio, two.ratio = dot(rate, v) * reciprocal, dot(rate, u) * reciprocal
    rate = b[2] - a[2] + scaled(u, one.ratio * one.ratio) - scaled(v, two.ratio * two.ratio)
    one.ratio2, two.ratio2 = dot(rate, v) * reciprocal, dot(rate, u) * reciprocal
    hang(one, first.at_on, a)
    hang(two, second.at_on, b)
    return determinant


@inlined
def _enter(matrix: Records, row: int, column: int, direction: complex, arm: complex, moment: float) -> None:
    if column >= 0:  # an earlier body is no unknown
        matrix[row, column], matrix[row, column + 1] = direction.real, direction.imag
        matrix[row, column + 2] = cross(arm, direction) + moment


@inlined
def fill_jacobian(program: Program, group: Any, state: Records, matrix: Records, top: int) -> None:
    """The derivatives of the group's gaps by x, y and the angle of each of its links, from row `top`."""
    for row in range(top, top + group.rows):
        for column in range(3 * group.bodies):
            matrix[row, column] = 0.0
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = program.pairs[index]
        on, by, row = state[pair.on], state[pair.by], top + pair.row
        column_on, column_by = 3 * (pair.on - group.first_body), 3 * (pair.by - group.first_body)
        arm = on.turn * pair.at_on
        if pair.kind == PIN:
            arm_by = by.turn * pair.at_by
            _enter(matrix, row, column_on, 1 + 0j, arm, 0.0)
            _enter(matrix, row, column_by, -1 + 0j, arm_by, 0.0)
            _enter(matrix, row + 1, column_on, 1j, arm, 0.0)
            _enter(matrix, row + 1, column_by, -1j, arm_by, 0.0)
            continue
        normal, moment = left(by.turn * pair.line), 0.0
        if pair.kind > SLOT:
            _, _, _, normal, moment = coupling(program, pair, state)
        _enter(matrix, row, column_on, normal, arm, moment)
        _enter(matrix, row, column_by, -normal, on.origin + arm - by.origin, -moment)
        if pair.kind == SLIDER:
            _enter(matrix, row + 1, column_on, 0j, 0j, 1.0)
            _enter(matrix, row + 1, column_by, 0j, 0j, -1.0)


@inlined
def fill_gaps(program: Program, group: Any, state: Records, order: int, gaps: Records) -> float:
    """The group's gaps, or their derivatives of the given `order`. Returns their sum as a length."""
    total = 0.0
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = program.pairs[index]
        on, by = state[pair.on], state[pair.by]
        if pair.kind > SLOT:
            found = coupling(program, pair, state)
            gaps[pair.row] = found[0] if order == 0 else found[1] if order == 1 else found[2]
            # An angle of many turns has lost digits.
            wound = 1 + 0.1 * (abs(on.angle) + abs(by.angle))
            total += abs(gaps[pair.row]) * program.weights[group.first_row + pair.row] / wound
            continue
        p, q = place(on, pair.at_on), place(by, pair.at_by)
        apart, rate = p[0] - q[0], p[1] - q[1]
        gap = apart if order == 0 else rate if order == 1 else p[2] - q[2]
        if pair.kind == PIN:
            gaps[pair.row], gaps[pair.row + 1] = gap.real, gap.imag
            total += abs(gap.real) + abs(gap.imag)
            continue
        # The line turns with its guide, so the gap is differentiated as seen from there.
        if order == 0:
            twist = on.angle - by.angle - pair.line_angle
            if not group.winds:
                twist = nearest_turn(twist, 0.0)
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
            total += abs(twist) * program.size
    return total


@inner
def factor_group(program: Program, group: Any, state: Records, work: Scratch) -> float:
    """Factor the group's Jacobian J and return its determinant; for a redundant group Jᵀ W² J and the root of it."""
    top, order = 3 * group.first_body, 3 * group.bodies
    redundant = group.rows > order
    fill_jacobian(
        program, group, state, work.tall if redundant else work.factors, group.first_row if redundant else top
    )
    for row in range(order if redundant else 0):
        for column in range(order):
            total = 0.0
            for k in range(group.first_row, group.first_row + group.rows):
                total += work.tall[k, row] * work.tall[k, column] * program.weights[k] ** 2
            work.factors[top + row, column] = total
    determinant = factor(work.factors, work.pivots, top, order)
    return math.sqrt(abs(determinant)) if redundant else determinant


@inlined
def _step(program: Program, group: Any, work: Scratch) -> None:
    """Put in `work.vector` the move of the group's links that makes `work.gaps`."""
    order = 3 * group.bodies
    for column in range(order):
        total = work.gaps[column] if group.rows == order else 0.0
        for k in range(0 if group.rows == order else group.rows):
            row = group.first_row + k
            total += work.tall[row, column] * work.gaps[k] * program.weights[row] ** 2
        work.vector[column] = total
    substitute(work.factors, work.pivots, 3 * group.first_body, order, work.vector)


@inner
def close_by_newton(program: Program, group: Any, state: Records, tries: int, work: Scratch) -> float:
    """Solve any group from the pose that it holds. Returns the determinant, NaN if it does not close."""
    first, done, size, step = group.first_body, 0, program.size, work.vector
    while True:
        for index in range(first, first + group.bodies):
            body = state[index]
            body.turn = complex(math.cos(body.angle), math.sin(body.angle))
            body.origin_ratio = body.origin_ratio2 = 0j
            body.ratio = body.ratio2 = 0.0
        gap = fill_gaps(program, group, state, 0, work.gaps)
        determinant = factor_group(program, group, state, work)
        if gap <= _CLOSED * size:
            break
        done += 1
        if done > tries or not gap < math.inf:
            return math.nan
        if group.winds and done > _FREE_STEPS:  # its links may have turned or travelled far, and lost digits
            for index in range(first, first + group.bodies):
                far = abs(state[index].origin) + 0.1 * program.size * abs(state[index].angle)
                size = max(size, min(far, 1e3 * program.size))
        _step(program, group, work)
        largest = 1.0  # no link turns by more than a radian at once
        for k in range(2, 0 if group.winds and done <= _FREE_STEPS else 3 * group.bodies, 3):
            largest = max(largest, abs(step[k]))
        for k in range(group.bodies):
            state[first + k].origin -= complex(step[3 * k] / largest, step[3 * k + 1] / largest)
            state[first + k].angle -= step[3 * k + 2] / largest
    # With the group's own derivatives at zero, what is left of a gap's derivative is the right-hand side.
    for derivative in range(1, 3):
        fill_gaps(program, group, state, derivative, work.gaps)
        _step(program, group, work)
        for k in range(group.bodies):
            body, shift, spin = state[first + k], -complex(step[3 * k], step[3 * k + 1]), -step[3 * k + 2]
            if derivative == 1:
                body.origin_ratio, body.ratio = shift, spin
            else:
                body.origin_ratio2, body.ratio2 = shift, spin
    return determinant


@inlined
def close_groups(program: Program, branches: Records, state: Records, work: Scratch, near: bool) -> int:
    """Solve each group in turn. Returns the first that fails or leaves its branch, or -1.

    A branch is the sign of the group's determinant, which cannot change without a singular position. It is 0 for a
    group that is passing a change point, whose state is given.
    """
    for index in range(len(program.groups)):
        group, branch = program.groups[index], branches[index]
        if branch == 0.0:
            factor_group(program, group, state, work)
            continue
        if group.is_crank:
            determinant = close_crank(program, group, state)
        elif group.is_pin_dyad:
            determinant = close_pin_dyad(group, program.pairs, state, branch, near)
        else:
            determinant = close_by_newton(program, group, state, 12, work)
        if not determinant * branch > 0.0:
            return index
        state[group.first_body].determinant = determinant
    return -1
