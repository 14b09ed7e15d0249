"""One position of the linkage: d'Alembert's equilibrium, group by group from the last to the crank."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, left, place, scaled, substitute_transposed
from .jit import inlined, inner
from .records import PIN, SLIDER, STILL_RATIO, Program, Records, Scratch

_AT_A_JUMP = 1e-11  # rad; rounding must not decide which row of a table holds
_STILL = 1e-12  # a joint that slides less than this for each radian of the crank does not rub
_FRICTION_ROUNDS = 3000


@inlined
def _push(wrenches: Records, state: Records, body: int, at: complex, force: complex, moment: float) -> None:
    wrenches[body].force += force
    wrenches[body].moment += cross(at - state[body].origin, force) + moment


@inlined
def apply_inertia(
    bodies: Records,
    gravity: complex,
    state: Records,
    speed: float,
    acceleration: float,
    applied: Records,
    totals: Any,
) -> None:
    """Start each wrench with weight and inertia. The shaking moment is about the frame's origin."""
    shaking, shaking_moment, reduced = 0j, 0.0, 0.0
    for index in range(len(bodies)):
        body, motion = bodies[index], state[index]
        com = place(motion, body.com)
        force = scaled(scaled(com[2], speed * speed) + scaled(com[1], acceleration), -body.mass)
        moment = -body.inertia * (motion.ratio2 * speed * speed + motion.ratio * acceleration)
        shaking += force
        shaking_moment += moment + cross(com[0], force)
        reduced += body.mass * dot(com[1], com[1]) + body.inertia * motion.ratio * motion.ratio
        force += scaled(gravity, body.mass)
        applied[index].force = force
        applied[index].moment = moment + cross(com[0] - motion.origin, force)
    totals.shaking_force, totals.shaking_moment, totals.reduced_inertia = shaking, shaking_moment, reduced


@inner
def apply_loads(loads: Records, rows: Records, state: Records, applied: Records) -> None:
    """Add each load at this crank angle."""
    for index in range(len(loads)):
        load = loads[index]
        watched = place(state[load.watched_body], load.watched)
        if not load.above < dot(watched[0], load.axis) < load.below:
            continue
        if load.heading != 0.0 and dot(watched[1], load.axis) * load.heading <= STILL_RATIO:
            continue
        low, high = load.first_row, load.last_row
        angle = rows[low].angle + (state[1].angle - rows[low].angle + _AT_A_JUMP) % (2 * math.pi)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if rows[middle].angle <= angle else (low, middle)
        before, after = rows[low], rows[high]
        share = max(angle - _AT_A_JUMP - before.angle, 0.0) / max(after.angle - before.angle, _AT_A_JUMP)
        force = before.force + scaled(after.force - before.force, share)
        torque = before.torque + (after.torque - before.torque) * share
        _push(applied, state, load.body, place(state[load.body], load.at)[0], force, torque)


@inner
def apply_struts(struts: Records, state: Records, speed: float, applied: Records) -> None:
    """Add the pull of each spring and damper."""
    for index in range(len(struts)):
        strut = struts[index]
        near, far = place(state[strut.body], strut.at), place(state[strut.other], strut.at_other)
        length = abs(far[0] - near[0])
        if length > 0.0:
            along = scaled(far[0] - near[0], 1 / length)
            tension = strut.stiffness * (length - strut.free_length)
            tension += strut.damping * speed * dot(along, far[1] - near[1])
            _push(applied, state, strut.body, near[0], scaled(along, tension), 0.0)
            _push(applied, state, strut.other, far[0], scaled(along, -tension), 0.0)


@inlined
def _react(pair: Any, state: Records, force: complex, moment: float, wrenches: Records, ends: Records) -> None:
    """Record a pair's reaction on its body `on`, and pass it on to both bodies."""
    at = state[pair.on].origin + state[pair.on].turn * pair.at_on
    _push(wrenches, state, pair.on, at, force, moment)
    _push(wrenches, state, pair.by, at, -force, -moment)
    ends[pair.end_on] += force
    ends[pair.end_by] -= force


@inlined
def _balance_pin_dyad(group: Any, pairs: Records, state: Records, wrenches: Records, ends: Records) -> None:
    first, second, middle = pairs[group.first_pair], pairs[group.first_pair + 1], pairs[group.first_pair + 2]
    one, two = wrenches[first.on], wrenches[second.on]
    turn_one, turn_two = state[first.on].turn, state[second.on].turn
    u, v = turn_one * (middle.at_by - first.at_on), turn_two * (middle.at_on - second.at_on)
    # Moments about each link's outer pin leave the middle pin's force as the only unknown.
    moment_one = one.moment - cross(turn_one * first.at_on, one.force)
    moment_two = two.moment - cross(turn_two * second.at_on, two.force)
    force = scaled(scaled(u, moment_two) + scaled(v, moment_one), 1 / cross(u, v))
    _react(middle, state, force, 0.0, wrenches, ends)
    _react(first, state, -one.force, 0.0, wrenches, ends)
    _react(second, state, -two.force, 0.0, wrenches, ends)


@inner
def _balance_group(group: Any, pairs: Records, state: Records, work: Scratch, ends: Records, moments: Records) -> None:
    unknown = work.vector
    for k in range(group.bodies):
        wrench = work.wrenches[group.first_body + k]
        unknown[3 * k], unknown[3 * k + 1] = -wrench.force.real, -wrench.force.imag
        unknown[3 * k + 2] = -wrench.moment
    substitute_transposed(work.factors, work.pivots, 3 * group.first_body, 3 * group.bodies, unknown)
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = pairs[index]
        if pair.kind == PIN:
            force = complex(unknown[pair.row], unknown[pair.row + 1])
        else:
            force = scaled(left(state[pair.by].turn * pair.line), unknown[pair.row])
        moments[index] = unknown[pair.row + 1] if pair.kind == SLIDER else 0.0
        _react(pair, state, force, moments[index], work.wrenches, ends)


@inlined
def _balance(pairs: Records, groups: Records, state: Records, work: Scratch, ends: Records, moments: Records) -> float:
    """Add to `ends` the reactions that hold `work.wrenches`. Returns the drive's torque."""
    for index in range(len(groups) - 1, -1, -1):
        if groups[index].is_pin_dyad:
            _balance_pin_dyad(groups[index], pairs, state, work.wrenches, ends)
        else:
            _balance_group(groups[index], pairs, state, work, ends, moments)
    _react(pairs[0], state, -work.wrenches[1].force, 0.0, work.wrenches, ends)
    return float(-work.wrenches[1].moment)


@inner
def _apply_friction(program: Program, state: Records, speed: float, work: Scratch, ends: Records) -> float:
    """Add the friction that `work.pressing` causes. Returns the power that it takes."""
    power = 0.0
    for index in range(len(program.rubs)):
        rub = program.rubs[index]
        body, other, drag = state[rub.body], state[rub.other], rub.coefficient * work.pressing[index]
        if rub.pair < 0:
            slip = body.ratio - other.ratio
            if abs(slip) > _STILL:
                drag = math.copysign(drag, slip * speed)
                work.wrenches[rub.body].moment -= drag
                work.wrenches[rub.other].moment += drag
                power += drag * slip * speed
            continue
        pair = program.pairs[rub.pair]
        along, point = other.turn * pair.line, place(body, pair.at_on)
        slip = dot(along, point[1] - other.origin_ratio - scaled(left(point[0] - other.origin), other.ratio))
        if abs(slip) > _STILL * program.size:
            drag = math.copysign(drag, slip * speed)
            _react(pair, state, scaled(along, -drag), 0.0, work.wrenches, ends)
            power += drag * slip * speed
    return power


@inner
def _measure_pressing(
    program: Program, state: Records, work: Scratch, ends: Records, moments: Records
) -> tuple[float, float]:
    """Update the force that presses each rubbing joint. Returns the largest change and the largest force."""
    change = largest = 0.0
    for index in range(len(program.rubs)):
        rub = program.rubs[index]
        if rub.pair < 0:
            pressing = math.sqrt(dot(ends[rub.end], ends[rub.end]))
        else:
            normal = cross(state[rub.other].turn * program.pairs[rub.pair].line, ends[rub.end])
            pressing = max(abs(normal), rub.couple * abs(moments[rub.pair]))
        change, largest = max(change, abs(pressing - work.pressing[index])), max(largest, pressing)
        work.pressing[index] = pressing
    return change, largest


@inner
def _largest_force(applied: Records, ends: Records, size: float) -> float:
    """The largest force in the balance, which sets its rounding. The force on one joint may be passing zero."""
    square = 0.0
    for index in range(len(ends)):
        square = max(square, dot(ends[index], ends[index]))
    for index in range(1, len(applied)):
        wrench = applied[index]
        square = max(square, dot(wrench.force, wrench.force), (wrench.moment / size) ** 2)
    return math.sqrt(square)


@inlined
def find_reactions(
    program: Program,
    state: Records,
    speed: float,
    work: Scratch,
    ends: Records,
    moments: Records,
    totals: Any,
) -> None:
    """Balance `work.applied`. Friction depends on the reactions, so they are repeated until they settle."""
    rubbing = len(program.rubs) > 0 and speed != 0.0
    totals.friction_power = totals.gain = 0.0
    for index in range(len(work.pressing)):
        work.pressing[index] = 0.0
    first_change = scale = 0.0
    for attempt in range(_FRICTION_ROUNDS):
        for index in range(len(state)):
            work.wrenches[index] = work.applied[index]
        for index in range(len(ends)):
            ends[index] = 0j
        if attempt > 0:
            totals.friction_power = _apply_friction(program, state, speed, work, ends)
        totals.torque = _balance(program.pairs, program.groups, state, work, ends, moments)
        if not rubbing:
            return
        change, largest = _measure_pressing(program, state, work, ends, moments)
        if attempt == 0:
            first_change, scale = change, _largest_force(work.applied, ends, program.size)
        if change <= 1e-12 * max(largest, scale):
            if first_change > 1e-7 * scale:  # less has too few digits to show how fast it dies away
                totals.gain = (change / first_change) ** (1 / max(attempt, 1))
            return
        if change > 1e9 * first_change:
            break
    totals.gain = 1.0
