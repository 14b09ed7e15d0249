"""Laws that every linkage obeys, on seeded random linkages of each kind."""

import cmath
import copy
import math

import numpy as np
import pytest
from hypothesis import given

from kinetostat.analysis import analyze
from support import (
    GROUPS,
    as_complex,
    assert_close,
    centre_of_mass,
    energy_rate,
    four_bar,
    model_of,
    random_linkage,
    seeds,
    xy,
)

each_kind = pytest.mark.parametrize("kind", GROUPS)


def external_forces(model, cycle):
    """(body, point, force, torque) of every load, spring and damper, worked out from the motion alone."""
    for load in model.loads:
        x, y, torque = load.values[0]
        yield load.link, load.point or next(iter(model.links[load.link].points)), complex(x, y), torque
    for strut in model.struts:
        near, far = (cycle.points[end.point] for end in strut.ends)
        apart = as_complex(far.position - near.position)
        along = apart / abs(apart)
        stretching = (as_complex(far.velocity - near.velocity) / along).real
        pull = (strut.stiffness * (abs(apart) - strut.free_length) + strut.damping * stretching) * along
        yield strut.ends[0].body, strut.ends[0].point, pull, 0
        yield strut.ends[1].body, strut.ends[1].point, -pull, 0


def force_on(joint, body):
    if joint.forces_on_pin:
        return -as_complex(joint.forces_on_pin[body].force)
    return as_complex(joint.force) * (1 if body == joint.on else -1)


def joint_forces(model, cycle):
    for name, pin in model.pins.items():
        yield from ((body, name, force_on(cycle.joints[name], body), 0) for body in pin.bodies)
    for name, slider in model.sliders.items():
        joint = cycle.joints[name]
        moment = 0 if joint.moment is None else joint.moment
        yield slider.link, slider.point, as_complex(joint.force), moment
        yield slider.guide, slider.point, -as_complex(joint.force), -moment


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_drive_power_is_the_rate_of_change_of_energy(kind, seed):
    model = model_of(random_linkage(kind, seed))
    cycle = analyze(model, 48)
    assert_close(cycle.drive.torque * model.drive.speed, energy_rate(model, cycle), 1e-9)


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_power_balances_with_loads_and_friction(kind, seed):
    model = model_of(random_linkage(kind, seed, loaded=True, friction=0.05))
    cycle = analyze(model, 48)
    supplied = cycle.drive.power - cycle.drive.friction_power
    for body, point, force, torque in external_forces(model, cycle):
        supplied += (force * as_complex(cycle.points[point].velocity).conjugate()).real
        supplied += torque * cycle.links[body].angular_velocity if torque else 0
    assert cycle.drive.friction_power.min() > 0
    assert_close(supplied, energy_rate(model, cycle), 1e-8)


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_every_link_obeys_newton_and_euler(kind, seed):
    model = model_of(random_linkage(kind, seed, loaded=True))
    cycle = analyze(model, 24)
    acting = [*joint_forces(model, cycle), *external_forces(model, cycle), ("crank", "J0", 0j, cycle.drive.torque)]
    scale = max(joint.peak_force for joint in cycle.joints.values())
    shaking = 0
    for name, link in model.links.items():
        centre, _, acceleration = centre_of_mass(model, cycle, name)
        force = link.mass * (complex(*model.gravity) - acceleration)
        moment = -link.inertia * cycle.links[name].angular_acceleration
        for _, point, push, torque in (each for each in acting if each[0] == name):
            force += push
            moment += torque + ((as_complex(cycle.points[point].position) - centre).conjugate() * push).imag
        assert np.abs(force).max() < 1e-10 * scale
        assert np.abs(moment).max() < 1e-10 * scale
        shaking -= link.mass * acceleration
    assert_close(as_complex(cycle.shaking.force), shaking, 1e-10)


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_derivatives_match_finite_differences(kind, seed):
    model = model_of(random_linkage(kind, seed))
    step, speed = 1e-5, model.drive.speed
    angles = model.drive.start_angle + model.drive.travel * np.linspace(0.05, 0.95, 9)
    before, at, after = (analyze(model, angles=angles + shift) for shift in (-step, 0, step))
    for name, link in at.links.items():
        low, high = before.links[name], after.links[name]
        np.testing.assert_allclose(link.velocity_ratio, (high.angle - low.angle) / (2 * step), atol=1e-6)
        change = (high.velocity_ratio - low.velocity_ratio) / (2 * step)
        np.testing.assert_allclose(link.acceleration_ratio, change, atol=1e-5)
    for name, point in at.points.items():
        low, high = before.points[name], after.points[name]
        assert_close(point.velocity, (high.position - low.position) / (2 * step) * speed, 1e-5)
        assert_close(point.acceleration, (high.velocity - low.velocity) / (2 * step) * speed, 1e-5)


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_no_position_exceeds_the_peak_and_its_angle_reaches_it(kind, seed):
    model = model_of(random_linkage(kind, seed, loaded=True, friction=0.05))
    dense = analyze(model, 5000)
    for name, joint in analyze(model, 3).joints.items():
        assert np.hypot(*dense.joints[name].force.T).max() <= joint.peak_force * (1 + 1e-7)
        there = analyze(model, angles=[joint.peak_angle]).joints[name].force
        assert np.hypot(*there[0]) == pytest.approx(joint.peak_force, rel=1e-9)


def test_the_peak_is_found_where_a_springs_ends_pass_each_other():
    document = four_bar()
    document["ground"]["S"] = [0.001, 20.002]
    document["springs"] = [{"between": ["S", {"link": "crank", "point": "A"}], "stiffness": 5e4, "free_length": 30}]
    model = model_of(document)
    cycle, dense = analyze(model, 3), analyze(model, angles=np.radians(np.linspace(85, 95, 100001)))
    assert cycle.joints["O"].peak_force == pytest.approx(np.hypot(*dense.joints["O"].force.T).max(), rel=1e-6)
    assert "all but meet" in cycle.warnings[0]


def moved(document, turn, shift):
    """The machine turned by `turn` degrees and shifted, with its gravity and loads."""
    new, rotor = copy.deepcopy(document), cmath.rect(1, math.radians(turn))
    for table in (new["ground"], new["assembly"]):
        for name, at in table.items():
            table[name] = xy(complex(*at) * rotor + shift) if isinstance(at, list) else at + turn
    for line in (*new["sliders"].values(), *new["slots"].values()):
        if line["guide"] == "ground":
            line["through"], line["angle"] = xy(complex(*line["through"]) * rotor + shift), line["angle"] + turn
    new["gravity"] = xy(complex(*new["gravity"]) * rotor)
    new["loads"][0]["force"] = xy(complex(*new["loads"][0]["force"]) * rotor)
    for key in new["drive"].keys() & {"start_angle", "end_angle"}:
        new["drive"][key] += turn
    return new


def mirrored(value, key=None):
    if isinstance(value, dict):
        return {name: mirrored(item, "angle" if key == "assembly" else name) for name, item in value.items()}
    if isinstance(value, list):
        return [value[0], -value[1]] if isinstance(value[0], float) else [mirrored(item) for item in value]
    return -value if key in ("angle", "start_angle", "end_angle", "rpm", "acceleration", "torque") else value


def in_inches_and_pounds(document):
    inch, pound, pound_force = 25.4, 0.45359237, 4.4482216152605
    sizes = {"mass": pound, "inertia": pound * 0.0254**2, "force": pound_force, "torque": pound_force * 0.0254}
    sizes |= {"stiffness": pound_force / 0.0254, "damping": pound_force / 0.0254}
    sizes |= dict.fromkeys(("free_length", "length", "diameter"), inch)

    def converted(value, key=None):
        if isinstance(value, dict):
            return {name: converted(item, name) for name, item in value.items()}
        if isinstance(value, list) and isinstance(value[0], float):
            return value if key == "gravity" else [item / sizes.get(key, inch) for item in value]
        if isinstance(value, list):
            return [converted(item) for item in value]
        return value / sizes[key] if key in sizes else value

    units = {"length": "in", "mass": "lb", "inertia": "lb*in^2", "force": "lbf", "torque": "lbf·in"}
    return converted(document) | {"units": units | {"stiffness": "lbf/in", "damping": "lbf*s/in"}}


@each_kind
@given(seed=seeds)
@pytest.mark.slow
def test_forces_do_not_depend_on_how_the_machine_is_written(kind, seed):
    turn = (seed + 1) * 137.5 % 360 - 180
    document = random_linkage(kind, seed, loaded=True, friction=0.05)
    model = model_of(document)
    original = analyze(model, 12)
    rewritten = [
        (moved(document, turn, 5000 - 3000j), lambda force: force * cmath.rect(1, math.radians(turn)), 1),
        (mirrored(document), np.conjugate, -1),
        (in_inches_and_pounds(document), np.asarray, 1),
        (document | {"links": dict(reversed(document["links"].items()))}, np.asarray, 1),
    ]
    for other, expected, sense in rewritten:
        cycle = analyze(model_of(other), 12)
        assert_close(cycle.drive.torque, sense * original.drive.torque, 1e-8)
        assert_close(cycle.shaking.moment, sense * original.shaking.moment, 1e-8)
        for name, joint in original.joints.items():
            body = model.pins[name].bodies[0] if name in model.pins else joint.on
            assert_close(force_on(cycle.joints[name], body), expected(force_on(joint, body)), 1e-8)
            assert cycle.joints[name].peak_force == pytest.approx(joint.peak_force, rel=1e-7)
