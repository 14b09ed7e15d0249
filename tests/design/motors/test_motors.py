"""The checks of a motor, the flywheel as a real part, and the conditions that `dynamics` and `flywheel` print."""

import copy
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import tomlkit
from scipy.special import ellipk

from kinetostat.analysis import analyze, dynamics
from kinetostat.design import flywheel
from kinetostat.design.flywheels.study import rim_findings
from kinetostat.design.motors.duty import motor_findings
from kinetostat.design.motors.true_speed import true_speed_findings
from kinetostat.models import KinetostatError, load, vary
from support import DATA, bar, four_bar, model_of, slider_crank

G = 9.80665
DIPPING = [[0, 5], [600, 4], [1200, 14], [1500, 0]]
ARM = {"crank": bar("O", "A", 300, mass=2)}  # takes up to 0.3 G = 2.94 N·m to lift


def rotor(motor=None, load=0, rpm=1400, inertia=0.01, **more):
    crank = {"points": {"O": [0, 0]}, "mass": 2, "inertia": inertia}
    document = four_bar(rpm=rpm, start_angle=0) | {"links": {"crank": crank}, "assembly": {}}
    document["loads"] = [{"link": "crank", "table" if isinstance(load, list) else "torque": load}]
    return document | ({} if motor is None else {"motor": {"torque": motor}}) | more


def triangle(peak):
    """Its swing of energy is π peak / 4."""
    return [[0, 0], [180, -peak], [360, 0]]


def objections(document):
    return [f"{kind}: {text}" for kind, text in motor_findings(analyze(model_of(document))) if kind != "passed"]


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (rotor(DIPPING, -8), "failed: the motor cannot start the machine: at rest it gives 5 N·m"),
        (rotor(0.07, pins={"friction": 0.2, "diameter": 40}), "the load takes 0.0785 N·m"),
        (rotor(DIPPING, -4.5), "failed: the motor cannot bring the machine up to speed: the crank hangs at 300 rpm"),
        (rotor(DIPPING, -3.5, rpm=700), "warning: the motor would run the crank at about 1425 rpm, not at the 700"),
        (rotor(DIPPING, 3.5, rpm=-700), "about 1425 rpm"),
        (rotor([[0, 10], [100, 9.9]], -5), "about 5000 rpm"),
        (rotor(3, -3), "warning: the motor's torque just meets the mean load"),
        (rotor(5, -3), "runs away"),
        (rotor(-3, 3), "not checked"),
        (rotor(4, triangle(8), rpm=600, inertia=0.008), "fluctuates by about 20 %"),
        (rotor(1, drive={"link": "crank", "rpm": 600, "end_angle": 90, "law": "harmonic"}), "that takes 31 N·m"),
        (rotor(2, links=ARM, drive={"link": "crank", "rpm": 10, "end_angle": 90}), "failed: the motor cannot start"),
    ],
)
def test_a_motor_that_does_not_suit_is_named(document, words):
    assert words in " ".join(objections(document))


def test_a_motor_that_suits_gets_no_objection():
    assert objections(rotor(DIPPING, -3.5)) == objections(rotor()) == []


@pytest.mark.parametrize("name", ["slider-crank", DATA / "format-1.toml", DATA / "andrews-squeezer.toml"])
def test_machines_that_start_do_not_fail(name):
    assert {kind for kind, _ in motor_findings(analyze(load(name)))} <= {"passed", "warning"}


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("angle", [-100, -30, 20, 65, 150])
def test_the_start_is_judged_as_the_motion_shows(angle, sense):
    drive = {"link": "crank", "rpm": sense * 100, "start_angle": angle if sense > 0 else 180 - angle}
    document = rotor([[0, 2.1], [300, 0]], links=ARM, drive=drive)
    (text,) = [text for text in objections(document) if "every position" in text]
    run = dynamics(vary(model_of(document), speed=0), 2.5, samples=2, tolerance=1e-7)
    assert ("among them the start angle" in text) == (run.state == "stalled")
    assert (run.state == "stalled") == (angle < 45)


@pytest.mark.slow
def test_a_given_speed_sets_the_motors_curve_aside(command, tmp_path):
    (tmp_path / "press.toml").write_text(tomlkit.dumps(rotor([[0, 30], [1500, 0]], triangle(8))))
    status, out, _ = command("flywheel", "press", "--rpm", 300, "--json")
    result = json.loads(out)
    assert (status, result["cross_check"]["passed"], result["model_cross_check"]["passed"]) == (0, True, True)
    assert result["inertia"] + 0.01 == pytest.approx(2 * math.pi / (0.02 * (10 * math.pi) ** 2), rel=2e-3)
    assert "300 rpm counter-clockwise, under a constant torque" in result["condition"]
    written = load(tmp_path / result["model"]).links["crank"]
    assert (written.mass, written.inertia) == pytest.approx((2 + result["mass"], 0.01 + result["inertia"]))


def test_the_heading_has_the_speed_that_was_run_and_a_motor_must_start(command, tmp_path):
    document = rotor(DIPPING, -7)
    document["drive"]["acceleration"] = 5
    (tmp_path / "weak.toml").write_text(tomlkit.dumps(document))
    for study in ("dynamics", "flywheel"):
        status, out, err = command(study, "weak", "--no-check", "--start-angle", 10)
        assert (status, "cannot start" in err, "not at the stated 1400 rpm" in err) == (1, True, True)
        assert "1350 rpm" in out.splitlines()[0]
        assert (out.count("plays no part"), "not checked" in out + err) == (2, True)


@pytest.mark.slow
def test_a_flywheel_weighs_on_its_pivot_and_rubs():
    found = flywheel(model_of(rotor(None, triangle(20), rpm=100, pins={"friction": 0.1, "diameter": 20})), 0.02)
    diameter = math.sqrt(8 * found.inertia / found.mass)
    assert found.mass == pytest.approx(7850 * math.pi / 4 * diameter**2 * diameter / 5, rel=3e-3)
    assert analyze(found.model).joints["O"].peak_force == pytest.approx((2 + found.mass) * G)
    assert found.run.last_turn.rms_torque == pytest.approx(10 + 0.001 * (2 + found.mass) * G, rel=1e-4)
    assert rim_findings(found) == []


def test_a_fast_disc_is_warned_of_and_fitted_at_the_motors_speed():
    found = flywheel(model_of(rotor([[0, 4000], [12000, 0]], triangle(4000))), 0.002)
    assert found.model.drive.speed == pytest.approx(200 * math.pi, rel=1e-3)
    assert "rim runs at" in rim_findings(found)[0].text


def test_a_harmonic_swing_starts_from_rest_towards_its_end():
    drive = {"link": "crank", "rpm": 600, "start_angle": 40, "end_angle": -40, "law": "harmonic"}
    run = dynamics(model_of(rotor([[0, 1], [100, 1]], drive=drive)), 0.05)
    assert run.crank_speed == pytest.approx(-100 * run.time)


def test_a_pendulum_has_an_amplitude_and_a_period(command, tmp_path):
    (tmp_path / "arm.toml").write_text(tomlkit.dumps(rotor(rpm=0, links=ARM)))
    out = command("dynamics", "arm", "--time", 3, "--samples", 2, "--no-check").out
    assert f"an amplitude of 90°, and a period of {4 * ellipk(0.5) * math.sqrt(0.2 / G):.5g} s" in out
    assert "turns" not in out


@pytest.mark.parametrize(
    ("pins", "kinds"), [({"diameter": 3}, ["failed"]), ({}, ["warning"]), ({"diameter": 8}, ["passed"])]
)
def test_pins_must_bear_the_forces_of_the_true_speed(pins, kinds):
    model = model_of(rotor(rpm=0, links=ARM, pins=pins | {"shaft": False}))  # 19.6 N at rest, 49 N below
    assert [kind for kind, _ in true_speed_findings(dynamics(model, 0.5), model)] == kinds


def test_a_shaft_must_bear_the_starting_torque_and_a_pin_the_fatigue_of_the_true_speed():
    starting = model_of(rotor([[0, 500], [600, 0]], rpm=0, pins={"shaft": True, "diameter": 22}))
    (finding,) = true_speed_findings(dynamics(starting, 0.01), starting)
    assert finding.kind == "failed"
    assert f"needs {1e3 * math.cbrt(32 * 0.75**0.5 * 500 / (math.pi * 160e6)):.3g} mm" in finding.text

    pins = {"diameter": 8, "fatigue_stress": 20, "pv": 0.5, "shaft": False}
    fast = model_of(rotor([[0, 5], [600, 0]], rpm=30, links=ARM, gravity=[0, 0], pins=pins))
    failures = [text for kind, text in true_speed_findings(dynamics(fast), fast) if kind == "failed"]
    assert ["(fatigue)" in failures[0], "p·v" in failures[1]] == [True, True]


@pytest.mark.parametrize(("stated", "reached"), [(0, 500), (500, 500), (720, 500), (900, 1300), (1450, 1300)])
def test_a_curve_with_a_dip_settles_where_the_stated_speed_takes_it(stated, reached):
    curve, loads = [[0, 14], [700, 8.4], [1100, 20], [1500, 0]], [{"link": "crank", "torque": -10}]
    run = dynamics(model_of(rotor(curve, rpm=stated, loads=loads)))
    assert run.last_turn.mean_speed == pytest.approx(reached * math.tau / 60)


def test_a_motor_too_weak_for_the_drives_acceleration_is_warned_of():
    model = model_of(rotor([[0, 10], [1200, 0]], rpm=600, loads=[{"link": "crank", "torque": -5}]))
    for acceleration, count in ((0, 0), (3000, 1)):
        findings = motor_findings(analyze(replace(model, drive=replace(model.drive, acceleration=acceleration))))
        assert len([text for _, text in findings if "acceleration" in text]) == count


def test_more_samples_than_can_be_written_are_refused():
    with pytest.raises(KinetostatError, match="limit of 100,000"):
        dynamics(model_of(rotor()), 0.1, samples=100_001)


def drawn(seed):
    random = np.random.default_rng(seed)
    document = four_bar(*(np.array([20, 90, 60, 100]) * random.uniform(0.95, 1.05, 4)).tolist())
    motor = {"torque": [[0, random.uniform(2, 3)], [3000, 0]], "ratio": 4, "inertia": 1e-5}
    return document | {"motor": motor, "loads": [{"link": "crank", "torque": -random.uniform(1, 3)}]}


def respelled(document):
    """In inches, pounds and lbf·in; mirrored; its links backwards, in moved frames; the gear folded into the curve."""
    new, torque, inertia = copy.deepcopy(document), 0.45359237 * G * 0.0254, 0.45359237 * 0.0254**2
    new["units"] = {"length": "in", "mass": "lb", "inertia": "lb*in^2", "torque": "lbf*in"}
    new["drive"] |= {"rpm": -600, "start_angle": 120}
    for places in (new["ground"], new["assembly"]):
        places.update({name: [(30 - x) / 25.4, (y + 70) / 25.4] for name, (x, y) in places.items()})
    for link in new["links"].values():
        link["points"] = {name: [x / 25.4 + 1, y - 2] for name, (x, y) in link["points"].items()}
        link |= {"com": [link["com"][0] / 25.4 + 1, -2], "mass": link["mass"] / 0.45359237}
        link["inertia"] /= inertia
    new["links"] = dict(reversed(new["links"].items()))
    new["loads"][0]["torque"] /= -torque
    curve = [[speed / 4, 4 * value / torque] for speed, value in new["motor"]["torque"]]
    return new | {"motor": {"torque": curve, "inertia": 16e-5 / inertia}}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_one_machine_in_other_words_runs_the_same(seed):
    models = [model_of(document) for document in (drawn(seed), respelled(drawn(seed)))]
    first, second = (flywheel(model, 0.05) for model in models)
    assert first.inertia > 0
    assert (second.inertia, second.mass) == pytest.approx((first.inertia, first.mass), rel=2e-3)

    def figures(turn):
        return [abs(turn.mean_speed), turn.fluctuation, *(turn.joints[name].peak_force for name in "OABC")]

    assert figures(second.without.last_turn) == pytest.approx(figures(first.without.last_turn), rel=1e-5)
    kinds = [[kind for kind, _ in motor_findings(analyze(model))] for model in models]
    assert kinds[0] == kinds[1]


@pytest.mark.slow
def test_more_load_or_a_steadier_speed_never_needs_a_smaller_flywheel():
    random = np.random.default_rng(3)
    blows, (more, steadier) = random.uniform(0, 8, 4), random.uniform(1.02, 1.3, 2)

    def needed(scale, fluctuation):
        table = [[90 * n, -scale * blows[n % 4]] for n in range(5)]
        return flywheel(model_of(rotor(None, table, rpm=600, inertia=0.002)), fluctuation).inertia

    assert 0 < needed(1, 0.03) < min(needed(more, 0.03), needed(1, 0.03 / steadier))


def test_a_peak_beyond_the_knee_of_the_curve_slows_the_motor():
    when = {"point": "B", "axis": "x", "above": 230, "moving": "+"}
    document = slider_crank(50, 250, piston=8, rpm=147) | {
        "motor": {"torque": [[0, 40], [900, 30], [1440, 20], [1500, 0]], "ratio": 10, "inertia": 0.0085},
        "loads": [{"link": "piston", "point": "B", "force": [-7000, 0], "only_when": when}],
    }
    findings = motor_findings(analyze(model_of(document)))
    warnings = " ".join(text for kind, text in findings if kind == "warning")
    # An independent integration gives 132.29 rpm, and a fluctuation of 0.527.
    assert "at about 132.3 rpm" in warnings and "fluctuates by half or more" in warnings
    assert not any("holds" in text for _, text in findings)
