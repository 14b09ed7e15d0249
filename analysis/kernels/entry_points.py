"""The kernels that Python calls. Each fills the arrays that it is given."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, place, scaled
from .couplings import coupling
from .equilibrium import apply_inertia, apply_loads, apply_struts, find_reactions, load_value, virtual_work
from .jit import entry, inlined, inner
from .kinematics import close_by_newton, close_crank, close_groups, close_pin_dyad, fill_gaps, fill_jacobian, set_input
from .records import Program, Records, Scratch

Ends = tuple[Any, Any, Any]

_SHORTEST_STEP, _FIRST_STEP, _LONGEST_STEP = 1e-6, 1e-3, math.radians(2)


@inner
def _close(program: Program, group: Any, state: Records, branch: float, work: Scratch) -> float:
    if group.is_crank:
        return close_crank(program, group, state)
    if group.is_pin_dyad:
        return close_pin_dyad(group, program.pairs, state, branch, False)
    return close_by_newton(program, group, state, 50, work)


@entry
def close_from_starts(program: Program, index: int, states: Records, found: Records, work: Scratch) -> None:
    """Try to close one group from each of `states`. `found` gets the determinants, NaN for a failure.

    A pin dyad takes its two branches in turn.
    """
    for k in range(len(states)):
        set_input(states[k], states[k, 1].angle)
        found[k] = _close(program, program.groups[index], states[k], 1.0 - 2.0 * (k % 2), work)


@entry
def nudged(
    program: Program, index: int, states: Records, shifts: Records, spare: Records, squares: Records, work: Scratch
) -> None:
    """Fill `squares`, (shifts, the group's pairs, 2, states), with its squared determinants when one joint is shifted
    on its body `on` or `by`. `spare` is room for one state."""
    group = program.groups[index]
    for number in range(group.pairs):
        pair = program.pairs[group.first_pair + number]
        at_on, at_by = pair.at_on, pair.at_by
        for way in range(len(shifts)):
            for side in range(2):
                pair.at_on, pair.at_by = at_on + shifts[way] * (1 - side), at_by + shifts[way] * side
                for k in range(len(states)):
                    for body in range(len(spare)):
                        spare[body] = states[k, body]
                    squares[way, number, side, k] = _close(program, group, spare, 1.0, work) ** 2
        pair.at_on, pair.at_by = at_on, at_by


@entry
def follow(
    program: Program, branches: Records, end: float, scale: float, knots: Records, work: Scratch
) -> tuple[int, int]:
    """Move the input from `knots[0]` to `end` in steps that cannot skip a singular position.

    A step is a fraction of the distance at which any group's determinant would reach zero, so the steps
    shrink without bound before a dead point or a change point. Their limits are those for a crank, times `scale`.
    Returns the number of knots, and the group that stopped the input or -1.
    """
    count, step, critical = 0, 0.0, -1
    while count < len(knots):
        last, state = knots[max(count - 1, 0)], knots[count]
        remaining = end - last[1].angle
        if count > 0 and remaining == 0.0:
            return count, -1
        if count > 0 and step < _SHORTEST_STEP * scale:
            return count, critical
        arrives = count > 0 and abs(remaining) <= 1.2 * step
        turn = remaining if arrives else math.copysign(step, remaining)
        earlier = knots[max(count - 2, 0)]
        # The third derivative, from the last two knots, spares Newton's method a round.
        third = turn / (3 * (last[1].angle - earlier[1].angle)) if count > 1 else 0.0
        for k in range(2, len(state) if count > 0 else 0):
            known, bend = (
                last[k],
                last[k].origin_ratio2 + scaled(last[k].origin_ratio2 - earlier[k].origin_ratio2, third),
            )
            state[k].origin = known.origin + scaled(known.origin_ratio + scaled(bend, turn / 2), turn)
            spin = known.ratio2 + (known.ratio2 - earlier[k].ratio2) * third
            state[k].angle = known.angle + (known.ratio + spin * turn / 2) * turn
        set_input(state, end if arrives else last[1].angle + turn)
        failed = close_groups(program, branches, state, work, False)
        if count == 0 and failed >= 0:
            return 0, failed
        strain = 0.0  # the largest relative change of a determinant, or twice the largest turn of a link
        for index in range(len(branches) if count > 0 and failed < 0 else 0):
            group = program.groups[index]
            change = abs(state[group.first_body].determinant / last[group.first_body].determinant - 1)
            for k in range(group.first_body, group.first_body + group.bodies):
                change = max(change, 2 * abs(state[k].angle - last[k].angle))
            if change > strain:
                strain, critical = change, index
        if failed >= 0 or strain > 0.4:
            step, critical = abs(turn) / 2, failed if failed >= 0 else critical
            continue
        step = _FIRST_STEP * scale if count == 0 else abs(turn) * min(2.0, 0.15 / max(strain, 1e-9))
        step = min(step, _LONGEST_STEP * scale)
        count += 1
    return count, -1


@inlined
def _guess(program: Program, below: Records, above: Records, angle: float, state: Records) -> None:
    """Interpolate the pose between two knots by a quintic, which leaves Newton's method little to do."""
    span = above[1].angle - below[1].angle
    t = (angle - below[1].angle) / span
    s = 1 - t
    t3, s3 = t * t * t, s * s * s
    value = t3 * (1 + 3 * s + 6 * s * s)
    slope_below, slope_above = span * s3 * t * (1 + 3 * t), -span * t3 * s * (1 + 3 * s)
    bend_below, bend_above = span * span * s3 * t * t / 2, span * span * t3 * s * s / 2
    for index in range(len(program.groups)):
        group = program.groups[index]
        for k in range(group.first_body, group.first_body + group.bodies):
            a, b = below[k], above[k]
            state[k].angle, state[k].turn = a.angle, a.turn
            if not (group.is_pin_dyad or group.is_crank):
                state[k].angle += (b.angle - a.angle) * value + a.ratio * slope_below + b.ratio * slope_above
                state[k].angle += a.ratio2 * bend_below + b.ratio2 * bend_above
                origin = a.origin + scaled(b.origin - a.origin, value)
                origin += scaled(a.origin_ratio, slope_below) + scaled(b.origin_ratio, slope_above)
                state[k].origin = origin + scaled(a.origin_ratio2, bend_below) + scaled(b.origin_ratio2, bend_above)


@inlined
def _quintic(a: Ends, b: Ends, span: float, t: float) -> Ends:
    """A value and its two derivatives, `t` past the first of two places that are `span` apart and have these."""
    value, turn = b[0] - a[0] - span * (a[1] + span * a[2] / 2), span * (b[1] - a[1] - span * a[2])
    bend, s = span * span * (b[2] - a[2]), t / span
    c3, c4, c5 = 10 * value - 4 * turn + bend / 2, -15 * value + 7 * turn - bend, 6 * value - 3 * turn + bend / 2
    return (
        a[0] + t * (a[1] + t * a[2] / 2) + s * s * s * (c3 + s * (c4 + s * c5)),
        a[1] + t * a[2] + s * s * (3 * c3 + s * (4 * c4 + s * 5 * c5)) / span,
        a[2] + s * (6 * c3 + s * (12 * c4 + s * 20 * c5)) / (span * span),
    )


@inner
def _bridge(below: Records, above: Records, angle: float, state: Records) -> None:
    """Interpolate the whole motion over a change point, where the equations cannot tell it."""
    span, t = above[1].angle - below[1].angle, angle - below[1].angle
    for k in range(2, len(state)):
        a, b, body = below[k], above[k], state[k]
        near, far = (a.origin, a.origin_ratio, a.origin_ratio2), (b.origin, b.origin_ratio, b.origin_ratio2)
        body.origin, body.origin_ratio, body.origin_ratio2 = _quintic(near, far, span, t)
        body.angle, body.ratio, body.ratio2 = _quintic(
            (a.angle, a.ratio, a.ratio2), (b.angle, b.ratio, b.ratio2), span, t
        )
        body.turn = complex(math.cos(body.angle), math.sin(body.angle))


@inlined
def _knot_below(knots: Records, angle: float, previous: int) -> int:
    if knots[previous, 1].angle <= angle <= knots[previous + 1, 1].angle:
        return previous
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle, 1].angle <= angle else (low, middle)
    return low


@entry
def solve(
    program: Program,
    knots: Records,
    branches: Records,
    repeats: bool,
    crank: Records,
    states: Records,
    ends: Records,
    moments: Records,
    totals: Records,
    work: Scratch,
) -> int:
    """Motion and reactions for each column (angle, speed, acceleration) of `crank`.

    `knots` rise in the input, and cover one cycle if the motion `repeats`. `branches` (knots - 1, groups) hold between
    them. Returns the first position that could not be solved, or -1.
    """
    first, last, knot = knots[0], knots[len(knots) - 1], 0
    period = 2 * math.pi * round((last[1].angle - first[1].angle) / (2 * math.pi))
    for k in range(len(states)):
        state, angle, speed = states[k], crank[0, k], crank[1, k]
        turns = 0.0
        if repeats and not first[1].angle <= angle <= last[1].angle:
            turns = (angle - first[1].angle) // period
        within = angle - turns * period
        knot = _knot_below(knots, within, knot)
        bridged = False
        for index in range(len(program.groups)):
            bridged |= branches[knot, index] == 0.0
        if bridged:
            _bridge(knots[knot], knots[knot + 1], within, state)
        else:
            _guess(program, knots[knot], knots[knot + 1], within, state)
        set_input(state, within)
        if close_groups(program, branches[knot], state, work, True) >= 0:
            return k
        for body in range(2, len(state) if turns else 0):
            state[body].angle += turns * 2 * math.pi * round((last[body].angle - first[body].angle) / (2 * math.pi))
        state[1].angle = angle
        apply_inertia(program.bodies, program.gravity, state, speed, crank[2, k], work.applied, totals[k])
        if len(program.loads):
            apply_loads(program, state, work.applied)
        if len(program.struts):
            apply_struts(program.struts, state, speed, work.applied)
        find_reactions(program, state, speed, work, ends[k], moments[k], totals[k])
        if bridged and totals[k].friction_power == 0.0:
            totals[k].torque = virtual_work(state, work.applied)
    return -1


@entry
def trace(points: Records, states: Records, crank: Records, motion: Records) -> None:
    """Fill `motion`, (points, 3, n), with position, velocity and acceleration."""
    for index in range(len(points)):
        for k in range(len(states)):
            at, ratio, ratio2 = place(states[k, points[index].body], points[index].at)
            speed = crank[1, k]
            motion[index, 0, k] = at
            motion[index, 1, k] = scaled(ratio, speed)
            motion[index, 2, k] = scaled(ratio2, speed * speed) + scaled(ratio, crank[2, k])


@entry
def spin(states: Records, crank: Records, rates: Records) -> None:
    """Fill `rates`, (bodies, 2, n), with angular velocity and acceleration."""
    for body in range(len(rates)):
        for k in range(len(states)):
            state, speed = states[k, body], crank[1, k]
            rates[body, 0, k] = state.ratio * speed
            rates[body, 1, k] = state.ratio2 * speed * speed + state.ratio * crank[2, k]


@entry
def magnitudes(crank: Records, ends: Records, totals: Records, pivot: complex, geared: float, found: Records) -> None:
    """Fill `found`, (n, ends + 5), with the size of the force at each end, and of the signals that `scan` names."""
    count = ends.shape[1]
    for k in range(len(found)):
        total, row = totals[k], found[k]
        for end in range(count):
            row[end] = math.sqrt(dot(ends[k, end], ends[k, end]))
        row[count], row[count + 1] = abs(total.torque), math.sqrt(dot(total.shaking_force, total.shaking_force))
        row[count + 2] = abs(total.shaking_moment - cross(pivot, total.shaking_force) + geared * crank[2, k])
        row[count + 3], row[count + 4] = abs(total.torque * crank[1, k]), total.gain


@entry
def jacobians(program: Program, index: int, states: Records, matrices: Records) -> None:
    """Fill `matrices`, (n, rows, 3 links), with one group's Jacobian at each state."""
    for k in range(len(states)):
        fill_jacobian(program, program.groups[index], states[k], matrices[k], 0)


@entry
def gaps(program: Program, index: int, states: Records, found: Records) -> None:
    """Fill `found`, (n, rows), with what one group's equations miss at each state."""
    for k in range(len(states)):
        fill_gaps(program, program.groups[index], states[k], 0, found[k])


@entry
def couplings(program: Program, pairs: Records, index: int, states: Records, found: Records) -> None:
    """Fill `found`, (5, n), with what `coupling` gives for one of the `pairs`."""
    for k in range(len(states)):
        found[0, k], found[1, k], found[2, k], found[3, k], found[4, k] = coupling(program, pairs[index], states[k])


@entry
def load_values(program: Program, index: int, states: Records, forces: Records, torques: Records) -> None:
    """Fill `forces` and `torques`, each (n,), with one load."""
    for k in range(len(states)):
        forces[k], torques[k] = load_value(program, program.loads[index], states[k])
