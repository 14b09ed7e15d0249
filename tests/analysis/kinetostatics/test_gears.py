"""Gears, belts, racks, Geneva wheels and eccentric cams, against closed forms."""

import math

import numpy as np
import pytest

from kinetostat.analysis import analyze
from support import assert_close, bar, energy_rate, four_bar, model_of

TAN = math.tan(math.radians(20))


def disc(centre, inertia=0.0):
    return {"points": {centre: [0, 0]}, "mass": 1, "com": [0, 0], "inertia": inertia}


def pair(gear, torque=-12.0, distance=100):
    return {
        "format": 1,
        "name": "gears",
        "gravity": [0, 0],
        "drive": {"link": "a", "rpm": 60, "start_angle": 0},
        "ground": {"O": [0, 0], "C": [distance, 0]},
        "links": {"a": disc("O"), "b": disc("C")},
        "gears": {"g": {"links": ["a", "b"], "centres": ["O", "C"]} | gear},
        "loads": [{"link": "b", "torque": torque}],
    }


def constant(force):
    assert np.ptp(force, axis=0).max() < 1e-7
    return force[0].tolist()


@pytest.mark.parametrize("torque", [12.0, -12.0])
def test_teeth_push_apart_whichever_flank_bears(torque):
    cycle = analyze(model_of(pair({"teeth": [20, 60]}, torque)), 12)
    assert cycle.model.drive.turns == 3
    assert cycle.drive.torque == pytest.approx(torque / 3)
    assert constant(cycle.joints["g"].force) == pytest.approx([160 * TAN, torque / 0.075])
    assert constant(cycle.joints["C"].force) == pytest.approx([-160 * TAN, -torque / 0.075])


def test_a_ring_is_pushed_outwards_where_its_pinion_meets_it():
    cycle = analyze(model_of(pair({"teeth": [20, 60], "kind": "internal"})), 12)
    assert cycle.links["b"].velocity_ratio == pytest.approx(1 / 3)
    assert constant(cycle.joints["g"].force) == pytest.approx([-80 * TAN, -80])


@pytest.mark.parametrize(("tension", "both"), [(0, 120), (200, 400)])
def test_a_belt_pulls_its_pulleys_together(tension, both):
    cycle = analyze(model_of(pair({"kind": "belt", "diameters": [100, 200], "tension": tension}, distance=250)), 12)
    sine = 50 / 250
    assert cycle.drive.torque == pytest.approx(6)
    # The tight span is the upper one, which slopes down towards the small pulley.
    assert constant(cycle.joints["g"].force) == pytest.approx([-both * math.sqrt(1 - sine**2), -120 * sine])


@pytest.mark.parametrize("planets", [1, 3])
def test_a_planetary_set_shares_its_load_among_its_planets(planets):
    names = [f"P{k}" for k in range(planets)]
    places = {name: {"r": 45, "angle": 120 * k} for k, name in enumerate(names)}
    document = pair({}) | {
        "ground": {"O": [0, 0]},
        "links": {"a": disc("O"), "b": {"points": {"O": [0, 0]} | places}}
        | {n: {"points": {n: [0, 0]}} for n in names},
        "gears": {f"sun {n}": {"links": ["a", n], "centres": ["O", n], "teeth": [30, 60]} for n in names}
        | {
            f"ring {n}": {"links": [n, "ground"], "centres": [n, "O"], "teeth": [60, 150], "kind": "internal"}
            for n in names
        },
    }
    cycle = analyze(model_of(document), 12)
    assert cycle.links["b"].velocity_ratio == pytest.approx(1 / 6)  # Willis
    assert cycle.drive.torque == pytest.approx(2)
    for name in names:
        assert cycle.joints[f"sun {name}"].peak_force == pytest.approx(2 / 0.015 / planets * math.hypot(1, TAN))
        assert cycle.joints[name].peak_force == pytest.approx(12 / 0.045 / planets)
    assert bool(cycle.warnings) == (planets > 1)
    document["gears"]["ring P0"]["teeth"] = [60, 120]
    assert "module of 1.5 mm here and of 1 mm in gears.sun P0" in model_of(document).warnings[0]


def test_a_rack_travels_the_pinion_s_arc():
    document = pair({}) | {
        "drive": {"link": "a", "rpm": 60, "start_angle": 0, "end_angle": 300},
        "ground": {"O": [0, 0]},
        "links": {"a": disc("O"), "rack": {"points": {"R": [0, 0]}, "mass": 2}},
        "sliders": {"way": {"link": "rack", "point": "R", "through": [0, -25]}},
        "gears": {"g": {"kind": "rack", "links": ["a", "rack"], "centres": ["O", "R"], "radius": 25}},
        "loads": [{"link": "rack", "point": "R", "force": [-400, 0]}],
    }
    cycle = analyze(model_of(document), 7)
    assert_close(cycle.points["R"].position[:, 0], 0.025 * cycle.crank_angle, 1e-12)
    assert cycle.drive.torque == pytest.approx(10)
    assert constant(cycle.joints["g"].force) == pytest.approx([-400, 400 * TAN])
    assert not cycle.warnings
    document["gears"]["g"]["side"] = "right"
    assert "to the left of the rack's pitch line" in analyze(model_of(document), 7).warnings[0]


def test_gears_within_a_loop_keep_their_ratio():
    """The wheel is fixed to the coupler, and drives a pinion on the rocker's pivot."""
    document = four_bar()
    document["links"]["pinion"] = disc("C", 1e-3)
    document["gears"] = {"g": {"links": ["coupler", "pinion"], "centres": ["B", "C"], "teeth": [30, 30]}}
    model = model_of(document)
    cycle = analyze(model, 36)
    coupler, rocker, pinion = (cycle.links[name].angle for name in ("coupler", "rocker", "pinion"))
    assert_close(pinion - rocker, rocker - coupler, 1e-12)
    assert_close(cycle.drive.power, energy_rate(model, cycle), 1e-10)


def test_a_geneva_wheel_is_a_slotted_link_and_then_dwells():
    side = 100 / math.sqrt(2)
    common = pair({}, torque=0.0) | {"links": {"a": {"points": {"O": [0, 0], "P": [side, 0]}}, "b": disc("C", 0.01)}}
    common["drive"] = {"link": "a", "rpm": 120, "start_angle": -45}
    geneva = {"kind": "geneva", "links": ["a", "b"], "centres": ["O", "C"], "pin": "P", "slots": 4}
    slotted = common | {
        "drive": common["drive"] | {"end_angle": 45},
        "gears": {},
        "slots": {"g": {"link": "a", "point": "P", "guide": "b", "through": "C"}},
        "assembly": {"b": 225},
    }
    angles = np.radians([-40, -10, 0, 25])
    whole, part = (analyze(model_of(each), angles=angles) for each in (common | {"gears": {"g": geneva}}, slotted))
    assert whole.links["b"].velocity_ratio[2] == pytest.approx(-(1 + math.sqrt(2)))
    assert_close(whole.joints["g"].force, -part.joints["g"].force, 1e-6)
    assert whole.joints["g"].peak_force == pytest.approx(part.joints["g"].peak_force, rel=1e-6)
    assert whole.drive.rms_torque == pytest.approx(part.drive.rms_torque / 2, rel=1e-6)
    assert not analyze(whole.model, angles=np.radians([50, 180, 310])).links["b"].velocity_ratio.round(9).any()


def test_a_roller_on_an_eccentric_is_a_four_bar():
    linkage = four_bar(10, 70, 80, 100)
    linkage["links"]["coupler"] = bar("A", "B", 70, mass=0)
    cam = {"link": "crank", "follower": "rocker", "point": "B", "roller": 15, "groove": True}
    document = linkage | {"cams": {"cam": cam | {"circle": {"centre": "A", "radius": 55}}}}
    document["links"] = {name: linkage["links"][name] for name in ("crank", "rocker")}
    linkage["assembly"] = document["assembly"] = {"B": [50, 60]}
    expected, cycle = analyze(model_of(linkage), 24), analyze(model_of(document), 24)
    assert_close(cycle.joints["cam"].force, expected.joints["B"].force, 1e-10)
    assert_close(cycle.joints["O"].force, expected.joints["O"].force, 1e-10)
    assert_close(cycle.drive.torque, expected.drive.torque, 1e-10)


def test_a_flat_follower_on_an_eccentric_is_harmonic():
    cam = {"link": "a", "follower": "b", "point": "F", "face": 90, "circle": {"centre": [8, 0], "radius": 30}}
    document = pair({}) | {
        "links": {"a": disc("O"), "b": {"points": {"F": [0, 0]}, "mass": 2}},
        "sliders": {"way": {"link": "b", "point": "F", "through": "O"}},
        "gears": {},
        "cams": {"cam": cam},
        "loads": [{"link": "b", "point": "F", "force": [-50, 0]}],
        "assembly": {"F": [38, 0]},
    }
    cycle = analyze(model_of(document), 24)
    normal = 50 - 2 * 0.008 * math.tau**2 * np.cos(cycle.crank_angle)
    assert_close(cycle.joints["cam"].normal_force, normal, 1e-10)
    assert_close(cycle.joints["way"].moment, normal * 0.008 * np.sin(cycle.crank_angle), 1e-10)
