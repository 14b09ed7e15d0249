"""One position of the linkage: d'Alembert's equilibrium, group by group from the last to the first."""

from __future__ import annotations

import math
from typing import Any

from .algebra import cross, dot, left, place, scaled, substitute_transposed
from .couplings import AT_A_JUMP, coupling, evaluate, spread
from .jit import inlined, inner
from .records import DISTANCE, PIN, SLIDER, SLOT, STILL_RATIO, Program, Records, Scratch

_STILL = 1e-12  # a joint that slides less than this for each radian of the input does not rub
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
    for index in range(2):
        applied[index].force, applied[index].moment = 0j, 0.0
    for index in range(2, len(bodies)):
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


@inlined
def load_value(program: Program, load: Any, state: Records) -> tuple[complex, float]:
    """A load's force and torque."""
    watched, rows = place(state[load.watched_body], load.watched), program.load_rows
    if not load.above < dot(watched[0], load.axis) < load.below:
        return 0j, 0.0
    if load.heading != 0.0 and dot(watched[1], load.axis) * load.heading <= STILL_RATIO:
        return 0j, 0.0
    low, high = load.first_row, load.last_row
    x = state[1].angle if load.over < 0 else coupling(program, program.coordinates[load.over], state)[0]
    x += AT_A_JUMP
    if load.period > 0.0:
        x = rows[low].angle + (x - rows[low].angle) % load.period
    elif x >= rows[high].angle:
        return rows[high].force, rows[high].torque
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle].angle <= x else (low, middle)
    before, after = rows[low], rows[high]
    share = max(x - AT_A_JUMP - before.angle, 0.0) / max(after.angle - before.angle, AT_A_JUMP)
    force = before.force + scaled(after.force - before.force, share)
    return force, before.torque + (after.torque - before.torque) * share


@inner
def apply_loads(program: Program, state: Records, applied: Records) -> None:
    """Add each load at this position."""
    for index in range(len(program.loads)):
        load = program.loads[index]
        force, torque = load_value(program, load, state)
        _push(applied, state, load.body, place(state[load.body], load.at)[0], force, torque)
        applied[load.other].moment -= torque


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
    if pair.end_on >= 0:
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
def _balance_group(
    program: Program, group: Any, state: Records, work: Scratch, ends: Records, moments: Records
) -> float:
    """Returns what the group's drives add to the input's torque."""
    unknown, order, torque = work.vector, 3 * group.bodies, 0.0
    for k in range(group.bodies):
        wrench = work.wrenches[group.first_body + k]
        unknown[3 * k], unknown[3 * k + 1] = -wrench.force.real, -wrench.force.imag
        unknown[3 * k + 2] = -wrench.moment
    substitute_transposed(work.factors, work.pivots, 3 * group.first_body, order, unknown)
    if group.rows > order:  # of all the reactions that hold it, those with the least sum of squares
        for k in range(group.rows):
            row, total = group.first_row + k, 0.0
            for column in range(order):
                total += work.tall[row, column] * unknown[column]
            work.gaps[k] = total * program.weights[row] ** 2
        unknown = work.gaps
    for index in range(group.first_pair, group.first_pair + group.pairs):
        pair = program.pairs[index]
        reaction, moment = unknown[pair.row], 0.0
        if pair.kind == PIN:
            force = complex(reaction, unknown[pair.row + 1])
        elif pair.kind <= SLOT:
            force = scaled(left(state[pair.by].turn * pair.line), reaction)
            moments[index] = moment = unknown[pair.row + 1] if pair.kind == SLIDER else 0.0
        else:
            _, _, _, force, moment = coupling(program, pair, state)
            force, moment, moments[index] = scaled(force, reaction), moment * reaction, reaction
            if pair.kind <= DISTANCE:
                torque += reaction * evaluate(program, pair.curve, state[1].angle)[1]
        _react(pair, state, force, moment, work.wrenches, ends)
    return torque


@inlined
def _balance(program: Program, state: Records, work: Scratch, ends: Records, moments: Records) -> float:
    """Add to `ends` the reactions that hold `work.wrenches`. Returns the drives' torque at the input."""
    torque = 0.0
    for index in range(len(program.groups) - 1, -1, -1):
        group = program.groups[index]
        if group.is_pin_dyad:
            _balance_pin_dyad(group, program.pairs, state, work.wrenches, ends)
        elif group.is_crank:
            wrench = work.wrenches[group.first_body]
            _react(program.pairs[group.first_pair], state, -wrench.force, 0.0, work.wrenches, ends)
            moments[group.first_pair + 1] = -wrench.moment
            torque -= wrench.moment * state[group.first_body].ratio
        else:
            torque += _balance_group(program, group, state, work, ends, moments)
    return torque


@inner
def virtual_work(state: Records, applied: Records) -> float:
    """The input's torque without friction, which this way keeps its digits where the reactions have no bound."""
    torque = 0.0
    for index in range(2, len(state)):
        torque -= dot(applied[index].force, state[index].origin_ratio) + applied[index].moment * state[index].ratio
    return torque


@inner
def _apply_friction(program: Program, state: Records, speed: float, work: Scratch, ends: Records) -> float:
    """Add the friction and the gears' spreading forces that `work.pressing` causes. Returns the power lost."""
    power = 0.0
    for index in range(len(program.rubs)):
        rub = program.rubs[index]
        body, other, drag = state[rub.body], state[rub.other], rub.coefficient * work.pressing[index]
        if rub.pair >= 0 and program.pairs[rub.pair].kind > SLOT:
            mesh = program.pairs[rub.pair]
            force = spread(program, mesh, state, work.pressing[index] / rub.coefficient)
            _react(mesh, state, force, 0.0, work.wrenches, ends)
            continue
        if speed == 0.0:
            continue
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
        elif program.pairs[rub.pair].kind > SLOT:
            pressing = moments[rub.pair] * rub.coefficient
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
    rubbing = len(program.rubs) > 0
    totals.friction_power = totals.gain = 0.0
    for index in range(len(work.pressing)):
        work.pressing[index] = 0.0
    first_change = scale = 0.0
    for attempt in range(_FRICTION_ROUNDS):
        for index in range(len(state)):
            work.wrenches[index] = work.applied[index]
        for index in range(len(ends)):
            ends[index] = 0j
        if rubbing:  # a belt's tension is there from the first round
            totals.friction_power = _apply_friction(program, state, speed, work, ends)
        totals.torque = _balance(program, state, work, ends, moments)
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
