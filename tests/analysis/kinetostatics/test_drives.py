"""Cylinders, several drives, long cycles, and loads that follow a coordinate."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from kinetostat.analysis import MobilityError, MotionError, analyze
from kinetostat.analysis.kinetostatics.applied_loads import applied_load
from kinetostat.models import load
from support import DATA, assert_close, bar, document_of, energy_rate, four_bar, model_of, slider_crank


def without_drive(document, **drives):
    return {key: value for key, value in document.items() if key != "drive"} | {"drives": drives}


def crane(to=700):
    """The boom of the University of A Coruña's hydraulic crane benchmark, with its load fixed at the tip."""
    motion = [{"dwell": 0.5}, {"to": to, "time": 2, "law": "cycloidal"}, {"dwell": 0.5}]
    boom = {"points": {"O": [0, 0], "M": [500, 0], "Q": [1000, 0]}, "mass": 200, "com": "M", "inertia": 200 / 12}
    return {
        "format": 1,
        "name": "crane",
        "gravity": [0, -9.81],
        "drives": {
            "lift": {"between": ["C", "M"], "start": 500, "motion": [*motion, {"to": 500, "time": 1, "law": "3-4-5"}]}
        },
        "ground": {"O": [0, 0], "C": [500 * math.sqrt(3), 0]},
        "links": {"boom": boom},
        "loads": [{"link": "boom", "point": "Q", "force": [0, -3433.5]}],
        "assembly": {"Q": [866, 500]},
    }


def test_a_crane_s_cylinder():
    cycle = analyze(model_of(crane()), 40)
    assert cycle.time[[0, 10, 15, 33]] == pytest.approx([0, 1, 1.5, 3.3])
    # The first is published; the others are from an independent solver.
    assert cycle.drives["lift"].effort[[0, 10, 15, 33]] == pytest.approx([8829, 8435.05, 6703.27, 5399.17], abs=0.006)
    lift = cycle.drives["lift"]
    assert lift.stroke == pytest.approx(0.2)
    assert lift.peak_velocity == pytest.approx(1.875 * 0.2)
    dense = analyze(model_of(crane()), 4000).drives["lift"]
    assert lift.rms_effort == pytest.approx(math.sqrt(np.mean(dense.effort**2)), rel=1e-6)
    assert lift.peak_power == pytest.approx(np.abs(dense.power).max(), rel=1e-5)


def test_a_stroke_too_long_names_the_drive_the_time_and_the_cause():
    with pytest.raises(MotionError, match=r"lift cannot move as asked: at 2\.005 s \(lift at 1,?366.*dead point"):
        analyze(model_of(crane(to=1450)))


def test_a_scissor_lift_pulled_along_its_floor():
    """By virtual work, the pull is the load over the tangent of the arms' angle."""
    document = document_of("cylinder-lift")
    for link in document["links"].values():
        link.update(mass=0, inertia=0)
    motion = [{"to": 600, "time": 5, "law": "cycloidal"}]
    cycle = analyze(model_of(document, drives={"pull": {"slider": "floor", "start": 1080, "motion": motion}}), 20)
    angle = np.arccos(cycle.drives["pull"].position / 1.2)
    assert_close(cycle.drives["pull"].effort, -2943 / np.tan(angle), 1e-10)
    assert np.abs(cycle.joints["floor"].force[:, 0]).max() < 1e-9  # the drive's force is not the slot's


def test_an_arm_s_torques_are_lagrange_s():
    cycle = analyze(load("two-servo-arm"), 50)
    upper, fore = cycle.links["upper"], cycle.links["forearm"]
    bend, coupled = fore.angle - upper.angle, 1.3 * 0.3 * 0.165
    elbow = (0.011 + 1.3 * 0.165**2) * fore.angular_acceleration + 1.3 * 9.80665 * 0.165 * np.cos(fore.angle)
    elbow += coupled * (np.cos(bend) * upper.angular_acceleration + np.sin(bend) * upper.angular_velocity**2)
    shoulder = (0.028 + 2.4 * 0.17**2 + 1.3 * 0.3**2) * upper.angular_acceleration
    shoulder += coupled * (np.cos(bend) * fore.angular_acceleration - np.sin(bend) * fore.angular_velocity**2)
    shoulder += (2.4 * 0.17 + 1.3 * 0.3) * 9.80665 * np.cos(upper.angle) + elbow
    assert_close(cycle.drives["elbow"].effort, elbow, 1e-10)
    assert_close(cycle.drives["shoulder"].effort, shoulder, 1e-10)
    assert np.degrees(bend[[0, 20, 49]]) == pytest.approx([-80, -30, -80])


@pytest.mark.parametrize("name", ["cylinder-lift", "two-servo-arm", "geared-five-bar", "cam-lever", "four-stroke"])
def test_the_drives_power_is_the_rate_of_change_of_energy(name):
    model = load(name)
    cycle = analyze(model, 97)
    power = sum(drive.power for drive in cycle.drives.values())
    scan = cycle._scan
    batch = scan.mechanism.solve(cycle.crank_angle)
    for number, each in enumerate(model.loads):
        force = applied_load(scan.mechanism.chain, batch, number)[0]
        power = power + (force.conj() * (cycle.points[each.point].velocity @ [1, 1j])).real
    for spring in model.struts:
        near, far = (cycle.points[end.point] for end in spring.ends)
        span, rate = (far.position - near.position) @ [1, 1j], (far.velocity - near.velocity) @ [1, 1j]
        power = power - spring.stiffness * (np.abs(span) - spring.free_length) * (rate / span).real * np.abs(span)
    assert_close(power, energy_rate(model, cycle), 1e-8)
    assert not cycle.warnings


def test_two_steady_cranks_repeat_together():
    document = without_drive(
        four_bar(),
        left={"link": "crank", "rpm": 300, "start_angle": 60},
        right={"link": "second", "rpm": -200, "start_angle": 0},
    )
    document["links"] |= {"second": bar("C", "D", 15), "rocker": bar("D", "B", 90)}
    model = model_of(document)
    cycle = analyze(model, 90)
    assert model.drive.turns == 3
    assert cycle.time[-1] == pytest.approx(0.6 * 89 / 90)
    assert_close(cycle.links["second"].angle, -200 * math.tau / 60 * cycle.time, 1e-12)
    assert_close(cycle.drives["left"].power + cycle.drives["right"].power, energy_rate(model, cycle), 1e-10)


def test_as_many_drives_as_freedoms():
    steady = {"rpm": 60, "start_angle": 60}
    twice = without_drive(four_bar(40, 100, 40, 100), a={"link": "crank"} | steady, b={"link": "rocker"} | steady)
    with pytest.raises(MobilityError, match=r"mobility is 1, and must be 2.*work against each other"):
        analyze(model_of(twice))
    arm = document_of("two-servo-arm")
    del arm["drives"]["elbow"]
    with pytest.raises(MobilityError, match=r"mobility is 2, and must be 1: forearm can move"):
        analyze(model_of(arm))


def test_a_speed_that_jumps_is_announced():
    document = crane()
    document["drives"]["lift"]["motion"][1]["law"] = "uniform"
    assert "its speed jumps at 0.5 s, 2.5 s" in analyze(model_of(document)).warnings[0]


def test_a_short_move_in_a_long_cycle_keeps_its_peak():
    motion = [{"dwell": 50}, {"to": 30, "time": 0.1, "law": "cycloidal"}, {"dwell": 50}]
    document = without_drive(four_bar(), servo={"link": "crank", "start": 0, "motion": motion})
    document |= {"links": {"crank": bar("O", "A", 100)}, "gravity": [0, 0], "assembly": {}}
    peak = analyze(model_of(document), 3).drives["servo"].peak_effort
    assert peak == pytest.approx(0.5 * 0.1**2 / 3 * math.tau * math.radians(30) / 0.1**2, rel=1e-6)


def test_an_engine_s_mean_torque_is_that_of_both_turns():
    rows = [[0, -9000, 0], [180, 0, 0], [720, 0, 0]]
    document = slider_crank() | {"loads": [{"link": "piston", "point": "B", "table": rows, "period": 720}]}
    cycle = analyze(model_of(document), 8)

    def torque(angle):
        rate = -0.05 * math.sin(angle) * (1 + 0.25 * math.cos(angle) / math.sqrt(1 - (0.25 * math.sin(angle)) ** 2))
        return 9000 * (1 - angle / math.pi) * rate

    assert np.degrees(cycle.crank_angle) == pytest.approx(range(0, 720, 90))
    assert cycle.drive.mean_torque == pytest.approx(quad(torque, 0, math.pi)[0] / (2 * math.tau), rel=1e-8)


def test_a_load_follows_an_output_and_its_spike_is_found():
    rows = [[150, 0, 0], [200, 0, 0], [200.01, -5000, 0], [200.02, 0, 0], [250, 0, 0]]
    document = slider_crank(piston=0.0) | {
        "outputs": {"stroke": {"point": "B", "axis": "x"}},
        "loads": [{"link": "piston", "point": "B", "table": rows, "over": "stroke"}],
    }
    cycle = analyze(model_of(document), 4)
    cosine = (200**2 + 200.01**2 - 50**2) / (2 * 200 * 200.01)
    assert cycle.joints["B"].peak_force == pytest.approx(5000 / cosine, rel=1e-5)
    assert not cycle.warnings
    document["loads"][0]["table"] = rows[1:]
    assert "does not reach" in analyze(model_of(document), 4).warnings[0]


@pytest.mark.parametrize("free", [100, 100 - 360])
def test_a_torsion_spring_acts_on_both_of_its_links(free):
    spring = {"link": "rocker", "against": "coupler", "stiffness": 0.02, "angle": free - 30, "preload": 0.5}
    plain = analyze(model_of(four_bar()), 24)
    cycle = analyze(model_of(four_bar(), torsion_springs=[spring]), 24)
    rocker, coupler = plain.links["rocker"], plain.links["coupler"]
    torque = 0.5 - 0.02 * (np.degrees(rocker.angle - coupler.angle) - 70)
    added = -torque * (rocker.velocity_ratio - coupler.velocity_ratio)
    assert_close(cycle.drive.torque - plain.drive.torque, added, 1e-8)


def at_times(name, times):
    model = load(DATA / f"{name}.toml")
    return analyze(model, phases=np.array(times) * model.drive.speed)


def test_a_five_bar_robot_against_an_independent_solver():
    cycle = at_times("five-bar-robot", [0.05, 0.25])
    assert cycle.drives["left"].effort == pytest.approx([-14.098, 7.725], abs=6e-4)
    assert cycle.drives["right"].effort == pytest.approx([-15.073, 9.932], abs=6e-4)
    assert np.hypot(*cycle.joints["T"].force.T) == pytest.approx([71.67, 37.42], abs=6e-3)


def test_a_geared_five_bar_against_an_independent_solver():
    cycle = at_times("geared-five-bar", [0.03, 0.13])
    assert cycle.drive.torque == pytest.approx([-1.1662, -0.4067], abs=6e-5)
    assert np.hypot(*cycle.joints["mesh"].force.T) == pytest.approx([3.44, 5.16], abs=6e-3)
    assert np.hypot(*cycle.joints["C"].force.T) == pytest.approx([15.90, 82.18], abs=6e-3)


def test_a_geneva_wheel_in_mesh_against_an_independent_solver():
    cycle = analyze(load(DATA / "geneva.toml"), 91)
    assert np.abs(cycle.links["wheel"].velocity_ratio).max() == pytest.approx(1 + math.sqrt(2))
    assert cycle.joints["slot"].peak_force == pytest.approx(128.62, abs=6e-3)
    assert cycle.drives["drive"].rms_effort == pytest.approx(4.03, abs=6e-3)


def wound(to, *tables, **keys):
    motion = [{"to": to, "time": 2, "law": "cycloidal"}, {"to": 0, "time": 2, "law": "cycloidal"}]
    document = {
        "format": 1,
        "name": "winch",
        "drives": {"servo": {"link": "drum", "start": 0, "motion": motion}},
        "ground": {"O": [0, 0]},
        "links": {"drum": {"points": {"O": [0, 0]}}},
        "loads": [{"link": "drum", "over": "servo", "table": table, **keys} for table in tables],
    }
    return analyze(model_of(document), 90)


@pytest.mark.parametrize(
    ("to", "table"),
    [(270, [[0, 0], [30, -200]]), (720, [[630, 0], [720, -200]]), (500, [[0, 0], [360, -200]])],
)
def test_a_table_over_an_angle_holds_its_ends(to, table):
    cycle = wound(to, table)
    servo = cycle.drives["servo"]
    assert servo.effort == pytest.approx(-np.interp(np.degrees(servo.position), *np.transpose(table)), abs=1e-6)
    assert any("does not reach" in text and "`period`" in text for text in cycle.warnings)


@pytest.mark.parametrize(("period", "keys"), [(360, {}), (120, {"period": 120})])
def test_a_table_over_an_angle_repeats_if_it_comes_round(period, keys):
    table = [[0, 0], [40, -200], [period, 0]]
    servo = wound(700, table, **keys).drives["servo"]
    expected = -np.interp(np.degrees(servo.position) % period, *np.transpose(table))
    assert servo.effort == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("time", "advice"), [(0.4, "last 1 s"), (1.5, "last 2 s"), (2, None)])
def test_a_steady_crank_that_a_motion_cuts_short_is_reported(time, advice):
    motion = [{"to": to, "time": time / 2, "law": "cycloidal"} for to in (20, 0)]
    document = without_drive(
        slider_crank(), main={"link": "crank", "rpm": -60}, feed={"link": "roll", "start": 0, "motion": motion}
    )
    document["ground"]["F"], document["links"]["roll"] = [0, 300], {"points": {"F": [0, 0]}}
    said = [text for text in analyze(model_of(document), 4).warnings if "a peak that comes later is missed" in text]
    assert [advice in text for text in said] == ([True] if advice else [])
