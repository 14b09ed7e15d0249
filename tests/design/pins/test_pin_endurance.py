import json
import math

import numpy as np
import pytest
import tomlkit

from kinetostat.analysis import analyze
from kinetostat.app.commands.run.pin_calculation import pin_calculation
from kinetostat.app.cycle.charts import cycle_charts
from kinetostat.design import size_pins
from support import as_complex, document_of, four_bar, model_of

ALLOWED = {"bending_stress": 200, "length": 10, "fatigue_stress": 80, "tensile_stress": 400}


def sized(model, positions=3):
    return size_pins(model, analyze(model, positions))


def lone_crank(pins, whirl=0.0, **drive):
    """Its pin carries a steady 1000 N, and `whirl` N that turn with the crank."""
    crank = {"points": {"O": [0, 0], "A": [50, 0]}, "com": "A", "inertia": 0.0}
    crank["mass"] = whirl / (0.05 * (20 * math.pi) ** 2)
    loads = [{"link": "crank", "point": "A", "force": [600, 800]}]
    model = model_of(four_bar(**drive), links={"crank": crank}, assembly={}, gravity=[0, 0], loads=loads, pins=pins)
    return sized(model)["O"]


@pytest.mark.parametrize(("holder", "amplitude", "mean"), [("ground", 700, 1000), ("crank", 1000, 700)])
def test_what_turns_about_the_pin_is_amplitude_and_what_stands_is_mean(holder, amplitude, mean):
    pin = lone_crank(ALLOWED | {"O": {"fixed_in": holder}}, whirl=700)
    assert (pin.fatigue.force_amplitude, pin.fatigue.force_mean) == pytest.approx((amplitude, mean))
    assert pin.governed_by == "fatigue"
    assert pin.min_diameter == pytest.approx(math.cbrt(32 * 0.01 * (amplitude / 80e6 + mean / 400e6) / math.pi))
    assert pin.fatigue.usage == pytest.approx(pin.fatigue.amplitude / 80e6 + pin.fatigue.mean / 400e6)


def test_the_mean_is_held_to_the_bending_stress_by_default():
    pin = lone_crank({"bending_stress": 200, "length": 10, "fatigue_stress": 80, "support": "both ends"})
    assert pin.criteria["fatigue"] == pytest.approx(pin.criteria["bending"])
    assert (pin.governed_by, pin.defaults) == ("bending", ("tensile_stress",))


def test_nothing_is_added_unless_it_is_asked_for():
    pin = lone_crank({"tensile_stress": 400})
    assert (list(pin.criteria), pin.fatigue, dict(pin.bearings)) == (["bending"], None, {})
    assert "fatigue is not checked" in pin.warnings[0]


@pytest.mark.parametrize(("kind", "exponent"), [("ball", 3), ("roller", 10 / 3)])
def test_a_steady_load_needs_the_catalogue_rating(kind, exponent):
    bearing = lone_crank({"life": 5000, "bearing": kind}).bearings["crank"]
    assert bearing.dynamic_rating == pytest.approx(1000 * (60 * 600 * 5000 / 1e6) ** (1 / exponent))
    assert (bearing.peak_load, bearing.swing) == (pytest.approx(1000), None)


def test_a_small_swing_counts_its_travel_and_warns():
    pin = lone_crank({"life": 5000}, end_angle=70, law="harmonic")
    assert pin.bearings["crank"].revolutions == pytest.approx(60 * 600 * 5000 * 20 / 360)
    assert "swings only 10°" in pin.warnings[0]


def three_on_a_pin():
    document = four_bar()
    joint = next(point for point in document["links"]["coupler"]["points"] if point not in ("A", "O"))
    rod = {"mass": 0.4, "com": [30, 5], "inertia": 2e-4}
    document["ground"]["F"] = [170, 110]
    document["links"] |= {
        "rod": rod | {"points": {joint: [0, 0], "E": [90, 0]}},
        "lever": rod | {"points": {"F": [0, 0], "E": [80, 0]}},
    }
    document["assembly"]["E"] = [175, 30]
    return document


@pytest.mark.parametrize("document", [document_of("guide-bar"), three_on_a_pin()], ids=["guide-bar", "three bodies"])
@pytest.mark.slow
def test_both_match_brute_force_however_few_the_positions(document):
    model = model_of(document, pins=ALLOWED | {"life": 2000})
    fine, fibres = analyze(model, 3600), np.exp(1j * np.radians(np.arange(0, 360, 0.5)))
    angles = {"ground": np.zeros(3600)} | {name: link.angle for name, link in fine.links.items()}
    speeds = {"ground": 0} | {name: link.angular_velocity for name, link in fine.links.items()}
    for (name, size), dense in zip(sized(model).items(), size_pins(model, fine).values(), strict=True):
        pin, joint = model.pins[name], fine.joints[name]
        forces = {b: as_complex(f.force) for b, f in (joint.forces_on_pin or dict.fromkeys(pin.bodies, joint)).items()}
        usage = 0
        for force in forces.values():
            stress = np.outer(force * np.exp(-1j * angles[pin.carrier]), fibres).real
            high, low = stress.max(axis=0), stress.min(axis=0)
            usage = max(usage, ((high - low) / 2 / 80e6 + (high + low) / 2 / 400e6).max())
        assert size.criteria["fatigue"] == pytest.approx(math.cbrt(32 * 0.01 * usage / math.pi), rel=1e-4)
        assert dense.fatigue.stress.max() == pytest.approx(size.fatigue.mean + size.fatigue.amplitude, rel=1e-3)
        assert len(size.bearings) == len(pin.bodies) - 1
        for body, bearing in size.bearings.items():
            turns = np.abs(speeds[body] - speeds[pin.carrier]) / math.tau * 2000 * 3600 / 3600
            damage = turns / 1e6 * (np.abs(forces[body]) / bearing.dynamic_rating) ** 3
            assert damage.sum() == pytest.approx(1, rel=1e-4)  # Miner's sum


def test_they_are_printed_written_and_drawn(command, tmp_path):
    document = document_of("take-up") | {"pins": {"fatigue_stress": 80, "life": 2000}}
    (tmp_path / "m.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    text = command("analyze", "m.toml").out
    assert all(words in text for words in ("worst fibre", "Rolling bearings", "tensile_stress"))
    pin = json.loads(command("analyze", "m.toml", "--json").out)["pins"]["P2"]
    assert pin["fatigue"]["usage"] <= 1
    assert pin["bearings"]["coupler"]["dynamic_rating"] > 0
    cycle = analyze(model := model_of(document))
    pins = size_pins(model, cycle)
    assert {"pins-fatigue", "pins-bearings"} <= cycle_charts(cycle, pins).keys()
    assert "^(1/3)" in str(list(pin_calculation(model, pins)))
