import json
import math

import numpy as np
import pytest
import tomlkit

from kinetostat.analysis import StallError, analyze, dynamics
from kinetostat.design import flywheel
from kinetostat.models import KinetostatError, load, vary
from support import (
    DATA,
    as_complex,
    assert_close,
    bar,
    centre_of_mass,
    cutter,
    document_of,
    four_bar,
    model_of,
    slider_crank,
)

CURVE = [[0, 2], [3000, 0]]  # a straight line


def rotor(rpm=0, inertia=0.01, **more):
    """A balanced crank alone."""
    crank = {"points": {"O": [0, 0]}, "mass": 2, "inertia": inertia}
    return four_bar(rpm=rpm, start_angle=0) | {"links": {"crank": crank}, "assembly": {}} | more


def test_andrews_squeezer_reaches_the_published_state():
    run = dynamics(load(DATA / "andrews-squeezer.toml"), 0.03)
    assert run.crank_acceleration[0] == pytest.approx(14222.44392, rel=1e-8)
    assert (run.crank_angle[-1], run.crank_speed[-1]) == pytest.approx((15.8107712, 1139.92030), rel=1e-8)
    assert -run.joints["E"].forces_on_pin["lever"].force[-1] == pytest.approx([199.1753, -29.7553], rel=1e-5)


@pytest.mark.slow
def test_energy_holds_over_many_turns():
    spring = {"between": ["C", {"link": "coupler", "point": "A"}], "stiffness": 300, "free_length": 90}
    model = model_of(four_bar(), springs=[spring])
    run = dynamics(model, 2.6)
    energy = 150 * (np.abs(as_complex(run.points["A"].position - run.points["C"].position)) - 0.09) ** 2
    for name, link in model.links.items():
        at, velocity, _ = centre_of_mass(model, run, name)
        energy += link.mass * (9.80665 * at.imag + abs(velocity) ** 2 / 2)
        energy += link.inertia * run.links[name].angular_velocity ** 2 / 2
    assert np.ptp(run.crank_angle) > 20 * math.tau
    assert np.ptp(energy) < 2e-9 * energy[0]


@pytest.mark.parametrize(("rpm", "inertia"), [(0, 0.01), (-50, 0.01), (0, 1e-9)])
def test_start_up_through_a_gear_is_exponential(rpm, inertia):
    model = model_of(rotor(rpm, inertia, motor={"torque": CURVE, "ratio": 5, "inertia": inertia / 25}))
    run = dynamics(vary(model, speed=0), 0.5)
    top = math.copysign(20 * math.pi, rpm)
    assert_close(run.crank_speed, top * (1 - np.exp(-run.time * 10 / abs(top) / (2 * inertia))), 1e-7)


def test_coasting_against_friction_ends_at_rest():
    run = dynamics(model_of(rotor(300, pins={"friction": 0.2, "diameter": 40})), 6)
    braking = 0.2 * 0.02 * 2 * 9.80665 / 0.01
    assert (run.state, run.stop_time) == ("at rest", pytest.approx(10 * math.pi / braking))
    assert (run.crank_angle[-1], run.crank_speed[-1]) == pytest.approx(((10 * math.pi) ** 2 / 2 / braking, 0))


def test_a_pendulum_swings_with_the_peak_force_at_the_bottom():
    run = dynamics(model_of(rotor(links={"crank": bar("O", "A", 300, mass=2)})), 0.9, samples=3)
    assert (run.state, run.last_turn) == ("swinging", None)
    assert (run.swing.amplitude, run.swing.period) == (pytest.approx(math.pi / 2), None)
    assert run.joints["O"].peak_force == pytest.approx(2.5 * 2 * 9.80665)


@pytest.mark.parametrize(
    "document",
    [
        rotor(motor={"torque": 0.05}, pins={"friction": 0.2, "diameter": 40}),
        rotor(300, motor={"torque": CURVE}, loads=[{"link": "crank", "torque": -3}]),
        rotor(motor={"torque": 2}, links={"crank": bar("O", "A", 300, mass=2)}),
    ],
)
def test_a_weak_motor_stalls(document):
    assert dynamics(model_of(document), 1).state == "stalled"


def test_no_steady_running_with_a_weak_motor_or_without_a_load():
    with pytest.raises(StallError):
        dynamics(model_of(rotor(motor={"torque": CURVE}, loads=[{"link": "crank", "torque": -3}])))
    with pytest.raises(KinetostatError, match="without end"):
        dynamics(model_of(rotor(motor={"torque": 1})))


@pytest.mark.slow
def test_steady_running_is_where_a_start_up_ends():
    model = model_of(four_bar(rpm=0), motor={"torque": CURVE, "ratio": 4}, loads=[{"link": "crank", "torque": -3}])
    started, steady = dynamics(model, 1).last_turn, dynamics(model).last_turn
    assert (started.mean_speed, started.fluctuation) == pytest.approx((steady.mean_speed, steady.fluctuation), rel=1e-4)
    assert steady.mean_power == pytest.approx(3 * steady.mean_speed, rel=1e-6)


def test_with_friction_the_motion_needs_just_the_motors_torque():
    model = model_of(document_of("slider-crank"), motor={"torque": 4})
    run = dynamics(model, 0.05, samples=20)
    assert run.drive.torque == pytest.approx(4, abs=1e-6)


def test_a_huge_flywheel_gives_the_reactions_at_constant_speed():
    run, cycle = dynamics(model_of(four_bar(flywheel=100))), analyze(model_of(four_bar()))
    assert run.state == "steady"
    assert all(run.joints[n].peak_force == pytest.approx(j.peak_force, rel=1e-4) for n, j in cycle.joints.items())


def test_a_swing_ends_at_its_end():
    run = dynamics(model_of(rotor(motor={"torque": 1}), drive={"link": "crank", "rpm": 0, "end_angle": 90}), 5)
    assert (run.state, run.time[-1]) == ("end of swing", pytest.approx(math.sqrt(math.pi * 0.01)))


@pytest.mark.parametrize(("time", "words"), [(-1, "positive"), (math.nan, "positive"), (1e6, "limited to 2,000")])
def test_an_impossible_time_is_refused(time, words):
    with pytest.raises(KinetostatError, match=words):
        dynamics(load("take-up"), time)


def test_a_crank_that_moves_no_mass_is_refused():
    with pytest.raises(KinetostatError, match="no mass moves"):
        dynamics(model_of(slider_crank()), 0.1)


def test_only_a_stated_motor_is_warned_of_for_braking():
    engine = rotor(600, loads=[{"link": "crank", "torque": 3}])
    assert dynamics(model_of(engine)).warnings == ()
    assert "against the drive's sense" in dynamics(model_of(engine, motor={"torque": -3}), 0.1).warnings[0]


def test_the_flywheel_of_a_triangular_load():
    table = [[0, 0], [180, -8], [360, 0]]
    model = model_of(rotor(600, 0.001, loads=[{"link": "crank", "table": table}]))
    found = flywheel(model, 0.01)
    assert found.inertia + 0.001 == pytest.approx(2 * math.pi / (0.01 * (20 * math.pi) ** 2), rel=2e-3)
    assert 0.00998 < found.fluctuation <= 0.01


@pytest.mark.slow
def test_a_flywheel_holds_under_a_motor_and_none_is_asked_for_in_vain():
    model = model_of(four_bar(), motor={"torque": CURVE, "ratio": 4}, loads=[{"link": "crank", "torque": -3}])
    found = flywheel(model, 0.03)
    assert dynamics(vary(found.model, speed=0.9 * found.model.drive.speed), 1).last_turn.fluctuation == pytest.approx(
        0.03, rel=2e-3
    )
    assert flywheel(model, 0.9).inertia == 0


@pytest.mark.slow
def test_the_command_gives_its_keys_and_pybullet_agrees(command):
    status, out, _ = command("dynamics", DATA / "andrews-squeezer.toml", "--time", 0.03, "--json")
    result = json.loads(out)
    assert (status, result["time"][-1], result["crank_angle"][-1]) == (0, 0.03, pytest.approx(15.8107712))
    assert len(result["crank_speed"]) == len(result["time"])
    assert 0 < result["cross_check"]["angle_error"] < 1e-3


def test_the_commands_report_a_stall(command, tmp_path):
    weak = rotor(300, motor={"torque": CURVE}, loads=[{"link": "crank", "torque": -3}])
    (tmp_path / "weak.toml").write_text(tomlkit.dumps(weak))
    for arguments in (["dynamics", "weak", "--time", 1, "--no-check"], ["dynamics", "weak"], ["flywheel", "weak"]):
        status, _, err = command(*arguments)
        assert (status, "motor stalls" in err) == (1, True)


@pytest.mark.parametrize(("above", "below", "rpm"), [(230, 230.2, 120), (230, 230.01, -120), (249.999, 251, 120)])
def test_a_short_cut_takes_its_work_from_the_flywheel(above, below, rpm):
    model = model_of(cutter(above, below, rpm=rpm, start_angle=101.3))
    work, speed = 40 * (min(below, 250) - above), 4 * math.pi
    assert analyze(model, 4).drive.mean_power == pytest.approx(2 * work, rel=1e-4)
    run = dynamics(model, 0.95)
    assert 7.5 * (speed**2 - run.crank_speed[-1] ** 2) == pytest.approx(2 * work, rel=1e-2)
    assert run.joints["B"].peak_force == pytest.approx(analyze(model, 4).joints["B"].peak_force, rel=1e-6)


def test_the_fluctuation_of_a_short_cut_is_its_work_over_twice_the_energy():
    turn = dynamics(model_of(cutter(230, 230.2))).last_turn
    assert turn.mean_power == pytest.approx(16, rel=1e-3)
    assert turn.fluctuation == pytest.approx(8 / (15 * (4 * math.pi) ** 2), rel=2e-3)


@pytest.mark.parametrize("filler", [0, 3000])
def test_a_spike_of_a_table_slows_the_crank_and_loads_its_pin(filler):
    def table(*peak):
        rest = [[angle, *(0 * it for it in peak)] for angle in {0, 100.01, 100.03, 360, *np.linspace(0, 90, filler)}]
        return sorted([*rest, [100.02, *peak]])

    brake = {"link": "crank", "table": table(-2000)}
    run = dynamics(model_of(rotor(600), loads=[brake]), 0.05)
    assert 0.005 * ((20 * math.pi) ** 2 - run.crank_speed[-1] ** 2) == pytest.approx(math.radians(20), rel=1e-3)
    blow = {"link": "crank", "point": "O", "table": table(5000, 0)}
    run = dynamics(model_of(rotor(600), loads=[blow], gravity=[0, 0]), 0.05)
    assert run.joints["O"].peak_force == pytest.approx(5000, rel=1e-5)


def test_a_run_has_the_warnings_of_a_cycle():
    load = {"link": "piston", "point": "B", "over": "stroke", "table": [[200, 0, 0], [220, -50, 0]]}
    model = model_of(slider_crank(flywheel=1), loads=[load], outputs={"stroke": {"point": "B", "axis": "x"}})
    (warning,) = analyze(model, 4).warnings
    assert "does not reach" in warning and warning in dynamics(model, 0.02).warnings
