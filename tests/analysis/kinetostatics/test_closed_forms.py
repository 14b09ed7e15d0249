"""Sliders, loads and drives against textbook formulas."""

import math

import numpy as np
import pytest

from kinetostat.analysis import MotionError, analyze
from support import assert_close, bar, document_of, four_bar, model_of, slider_crank


def piston_motion(angle, crank=0.05, rod=0.2):
    """The piston's position, its two derivatives by the crank angle, and the rod's slope."""
    root = np.sqrt(rod**2 - (crank * np.sin(angle)) ** 2)
    half = crank**2 * np.sin(2 * angle) / 2
    first = -crank * np.sin(angle) - half / root
    second = -crank * np.cos(angle) - crank**2 * np.cos(2 * angle) / root - half**2 / root**3
    return crank * np.cos(angle) + root, first, second, crank * np.sin(angle) / root


@pytest.mark.parametrize(("rpm", "acceleration"), [(1200, 0), (20000, 0), (-300, 500), (0, 0)])
def test_in_line_slider_crank(rpm, acceleration):
    push = [{"link": "piston", "point": "B", "force": [-700, 0]}]
    cycle = analyze(model_of(slider_crank(rpm=rpm, acceleration=acceleration), loads=push), 24)
    x, first, second, slope = piston_motion(cycle.crank_angle)
    along = 2.0 * (second * (rpm * math.pi / 30) ** 2 + first * acceleration) + 700
    assert_close(cycle.points["B"].position[:, 0], x, 1e-12)
    assert_close(cycle.joints["B"].force, np.column_stack([along, -along * slope]), 1e-11)
    assert_close(cycle.joints["bore"].normal_force, along * slope, 1e-11)
    assert_close(cycle.drive.torque, along * first, 1e-11)
    assert_close(cycle.shaking.force[:, 0], 700 - along, 1e-11)


def test_slider_friction():
    document = slider_crank(piston=0) | {"loads": [{"link": "piston", "point": "B", "force": [-700, 0]}]}
    document["sliders"]["bore"]["friction"] = 0.3
    cycle = analyze(model_of(document), angles=np.radians(np.arange(7, 360, 15)))
    _, first, _, slope = piston_motion(cycle.crank_angle)
    along = 700 / (1 - 0.3 * np.abs(slope) * np.sign(first))
    assert_close(cycle.drive.torque, along * first, 1e-10)
    assert_close(cycle.drive.friction_power, 0.3 * np.abs(along * slope * first) * 40 * math.pi, 1e-10)
    assert cycle.drive.mean_power == pytest.approx(cycle.drive.mean_friction_power, rel=1e-7)


@pytest.mark.parametrize(("friction", "locks"), [(0.5, False), (0.8, True)])
def test_a_slider_locks_when_its_pressure_angle_leaves_the_friction_cone(friction, locks):
    document = slider_crank(50, 60) | {"loads": [{"link": "piston", "point": "B", "force": [-700, 0]}]}
    document["sliders"]["bore"]["friction"] = friction  # the rod's slope reaches 1.508, so 0.663 locks it
    if locks:
        with pytest.raises(MotionError, match="self-locking"):
            analyze(model_of(document))
    else:
        assert "close to self-locking" in analyze(model_of(document)).warnings[0]


def test_pin_friction_is_a_moment_on_the_friction_circle():
    links = {"crank": bar("O", "A", 100, mass=2)}
    model = model_of(four_bar(), links=links, assembly={}, gravity=[0, 0], pins={"friction": 0.1, "diameter": 20})
    assert analyze(model, 4).drive.torque == pytest.approx(0.1 * 0.01 * 2 * 0.05 * (20 * math.pi) ** 2)


def test_quick_return():
    document = document_of("quick-return") | {"gravity": [0, 0], "loads": [{"link": "lever", "torque": -40}]}
    document["links"] = {name: {"points": link["points"]} for name, link in document["links"].items()}
    document["links"]["lever"] |= {"mass": 3, "com": "C", "inertia": 0.5}
    cycle = analyze(model_of(document), 36)
    crank, centres, angle = 0.1, 0.3, cycle.crank_angle
    square = crank**2 + centres**2 + 2 * crank * centres * np.sin(angle)
    first = crank * (crank + centres * np.sin(angle)) / square
    second = crank * centres * (centres**2 - crank**2) * np.cos(angle) / square**2
    lever, moment = cycle.links["lever"], 0.5 * second * (3 * math.pi) ** 2 + 40
    assert_close(lever.angle, np.arctan2(centres + crank * np.sin(angle), crank * np.cos(angle)), 1e-12)
    assert_close(lever.velocity_ratio, first, 1e-11)
    assert_close(lever.acceleration_ratio, second, 1e-11)
    assert_close(cycle.joints["way"].normal_force, -moment / np.sqrt(square), 1e-11)
    assert_close(cycle.drive.torque, moment * first, 1e-11)
    tip = 0.52 * np.exp(1j * lever.angle) - 0.3j
    assert_close(cycle.points["E"].position[:, 0], tip.real + np.sqrt(0.15**2 - (0.205 - tip.imag) ** 2), 1e-12)


@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_load_table_gives_mean_and_rms_torque(in_a_file, tmp_path):
    rows = [[0, 0], [90, -6], [180, -6], [180, 0], [360, 0]]
    (tmp_path / "load.csv").write_text("angle,torque\n" + "\n".join(f"{a},{t}" for a, t in rows))
    load = {"link": "crank", "table": str(tmp_path / "load.csv") if in_a_file else rows}
    links = {"crank": {"points": {"O": [0, 0]}}}
    drive = analyze(model_of(four_bar(start_angle=45), links=links, assembly={}, loads=[load]), 4).drive
    assert drive.torque == pytest.approx([3, 6, 0, 0])
    assert (drive.mean_torque, drive.rms_torque, drive.peak_torque) == pytest.approx((2.25, math.sqrt(12), 6))
    assert drive.mean_power == pytest.approx(2.25 * 20 * math.pi)


def test_a_harmonic_swing_accelerates_its_link():
    document = four_bar(start_angle=10, end_angle=70, law="harmonic", rpm=120)
    cycle = analyze(model_of(document, links={"crank": bar("O", "A", 300, mass=2)}, assembly={}, gravity=[0, 0]), 4)
    peak = 2 * 0.3**2 / 3 * math.radians(30) * (4 * math.pi) ** 2
    assert np.degrees(cycle.crank_angle) == pytest.approx([10, 40, 70, 40])
    assert cycle.drive.torque == pytest.approx([peak, 0, -peak, 0], abs=1e-12)


def test_a_uniform_swing_includes_both_ends():
    cycle = analyze(model_of(four_bar(60, 70, 60, 100, start_angle=-90, end_angle=90)), 3)
    assert np.degrees(cycle.crank_angle) == pytest.approx([-90, 0, 90])
