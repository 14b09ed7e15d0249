"""The kernels that Python calls. Each fills the arrays that it is given."""

from __future__ import annotations

import math

from .algebra import place, scaled
from .equilibrium import apply_inertia, apply_loads, apply_struts, find_reactions
from .jit import entry, inlined
from .kinematics import close_by_newton, close_groups, close_pin_dyad, fill_jacobian, set_crank
from .records import Program, Records, Scratch

_LONGEST_STEP = math.radians(2)
_SHORTEST_STEP = 1e-6


@entry
def close_from_starts(program: Program, index: int, states: Records, found: Records, work: Scratch) -> None:
    """Try to close one group from each of `states`. `found` gets the determinants, NaN for a failure."""
    group = program.groups[index]
    for k in range(len(states)):
        set_crank(program.pairs[0], states[k], states[k, 1].angle)
        if group.is_pin_dyad:
            group.branch = 1.0 - 2.0 * (k % 2)
            found[k] = close_pin_dyad(group, program.pairs, states[k])
        else:
            found[k] = close_by_newton(group, program.pairs, states[k], program.size, 50, work)


@entry
def follow(program: Program, end: float, knots: Records, before: Records, work: Scratch) -> tuple[int, int]:
    """Turn the crank from `knots[0]` to `end` in steps that cannot skip a singular position.

    A step is a fraction of the distance at which any group's determinant would reach zero, so the steps
    shrink without bound before a dead point or a change point. Returns the number of knots, and the group
    that stopped the crank or -1.
    """
    count, step, critical = 0, 0.0, -1
    while count < len(knots):
        last, state = knots[max(count - 1, 0)], knots[count]
        remaining = end - last[1].angle
        if count > 0 and remaining == 0.0:
            return count, -1
        if count > 0 and step < _SHORTEST_STEP:
            return count, critical
        arrives = count > 0 and abs(remaining) <= 1.2 * step
        turn = remaining if arrives else math.copysign(step, remaining)
        for k in range(2, len(state) if count > 0 else 0):
            known = last[k]
            state[k].origin = known.origin + scaled(known.origin_ratio + scaled(known.origin_ratio2, turn / 2), turn)
            state[k].angle = known.angle + (known.ratio + known.ratio2 * turn / 2) * turn
        set_crank(program.pairs[0], state, end if arrives else last[1].angle + turn)
        failed = close_groups(program.pairs, program.groups, program.size, state, work)
        if count == 0 and failed >= 0:
            return 0, failed
        strain = 0.0  # the largest relative change of a determinant, or twice the largest turn of a link
        for index in range(len(before) if count > 0 and failed < 0 else 0):
            group = program.groups[index]
            change = abs(work.determinants[index] / before[index] - 1)
            for k in range(group.first_body, group.first_body + group.bodies):
                change = max(change, 2 * abs(state[k].angle - last[k].angle))
            if change > strain:
                strain, critical = change, index
        if failed >= 0 or strain > 0.4:
            step, critical = abs(turn) / 2, failed if failed >= 0 else critical
            continue
        for index in range(len(before)):
            before[index] = work.determinants[index]
        step = 1e-3 if count == 0 else min(_LONGEST_STEP, abs(turn) * min(2.0, 0.15 / max(strain, 1e-9)))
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
            state[k].angle = a.angle
            if not group.is_pin_dyad:
                state[k].angle += (b.angle - a.angle) * value + a.ratio * slope_below + b.ratio * slope_above
                state[k].angle += a.ratio2 * bend_below + b.ratio2 * bend_above
                origin = a.origin + scaled(b.origin - a.origin, value)
                origin += scaled(a.origin_ratio, slope_below) + scaled(b.origin_ratio, slope_above)
                state[k].origin = origin + scaled(a.origin_ratio2, bend_below) + scaled(b.origin_ratio2, bend_above)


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
    repeats: bool,
    crank: Records,
    states: Records,
    ends: Records,
    moments: Records,
    totals: Records,
    work: Scratch,
) -> int:
    """Motion and reactions for each column (angle, speed, acceleration) of `crank`.

    `knots` rise in crank angle, and cover one turn if the motion `repeats`. Returns the first position that
    could not be solved, or -1.
    """
    first, last, knot = knots[0], knots[len(knots) - 1], 0
    for k in range(len(states)):
        state, angle, speed = states[k], crank[0, k], crank[1, k]
        turns = 0.0
        if repeats and not first[1].angle <= angle <= last[1].angle:
            turns = (angle - first[1].angle) // (2 * math.pi)
        within = angle - turns * 2 * math.pi
        knot = _knot_below(knots, within, knot)
        _guess(program, knots[knot], knots[knot + 1], within, state)
        set_crank(program.pairs[0], state, within)
        if close_groups(program.pairs, program.groups, program.size, state, work) >= 0:
            return k
        for body in range(2, len(state) if turns else 0):
            state[body].angle += turns * 2 * math.pi * round((last[body].angle - first[body].angle) / (2 * math.pi))
        state[1].angle = angle
        apply_inertia(program.bodies, program.gravity, state, speed, crank[2, k], work.applied, totals[k])
        if len(program.loads):
            apply_loads(program.loads, program.load_rows, state, work.applied)
        if len(program.struts):
            apply_struts(program.struts, state, speed, work.applied)
        find_reactions(program, state, speed, work, ends[k], moments[k], totals[k])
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
def jacobians(program: Program, index: int, states: Records, matrices: Records) -> None:
    """Fill `matrices`, (n, 3 links, 3 links), with one group's Jacobian at each state."""
    for k in range(len(states)):
        fill_jacobian(program.groups[index], program.pairs, states[k], matrices[k], 0)
