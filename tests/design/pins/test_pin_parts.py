"""A pin is one piece of steel, with all that bears on it; a pivot that passes torque may be a shaft."""

import copy
import json
import math

import numpy as np
import pytest
import tomlkit
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from kinetostat.analysis import analyze
from kinetostat.design import size_pins
from kinetostat.models import KinetostatError
from support import GROUPS, four_bar, model_of, random_linkage, seeds, slider_crank


def sized(document, **changes):
    model = model_of(document, **changes)
    return size_pins(model, analyze(model, 36))


def press(crank=20, rod=400, force=1500, **drive):
    """Massless, with a steady force on the ram."""
    loads = [{"link": "piston", "point": "B", "force": [-force, 0]}]
    return slider_crank(crank, rod, piston=0, **drive) | {"loads": loads}


def in_bending(moment, allowed):
    return math.cbrt(32 * moment / (math.pi * allowed))


def with_a_yoke(link, force=1500):
    document = press()
    document["links"]["yoke"] = {"points": {"Y": [0, 0]}}
    document["sliders"]["rail"] = {"link": "yoke", "point": "Y", "through": "O"}
    document["slots"] = {"slot": {"link": link, "point": "A", "guide": "yoke", "through": "Y", "angle": 90}}
    document["loads"].append({"link": "yoke", "point": "Y", "force": [-force, 0]})
    return document


@pytest.mark.parametrize("link", ["crank", "rod"])
def test_a_pin_that_drives_a_rod_and_a_slot_carries_both(link):
    pins = sized(with_a_yoke(link))
    assert pins["A"].force == pytest.approx(math.hypot(3000, 1500 * 20 / math.sqrt(400**2 - 20**2)))
    assert (pins["A"].diameter, pins["slot"].diameter, pins["slot"].joints) == (0.014, 0.014, ("A", "slot"))


def test_forces_that_cancel_in_the_carrier_still_load_the_pin():
    assert sized(with_a_yoke("crank", force=-1500))["A"].force == pytest.approx(1500, rel=2e-3)


def test_a_value_stated_for_the_slot_holds_for_the_whole_pin():
    assert "is 12 mm in the file" in sized(with_a_yoke("crank"), pins={"slot": {"diameter": 12}})["A"].failures[0]


def radial(pins, forces):
    """A long rod from the crank to a ram for each force, all along x."""
    document = press() | {"loads": [], "sliders": {}, "assembly": {}}
    document["links"] = {"crank": {"points": {"O": [0, 0]} | {pin: [1, 0] for pin in pins}}}
    for n, (pin, force) in enumerate(zip(pins, forces, strict=True)):
        document["links"] |= {f"rod{n}": {"points": {pin: [0, 0], f"B{n}": [900 + n, 0]}}}
        document["links"] |= {f"ram{n}": {"points": {f"B{n}": [0, 0]}}}
        document["sliders"][f"way{n}"] = {"link": f"ram{n}", "point": f"B{n}", "through": "O"}
        document["assembly"][f"B{n}"] = [900, 0]
        document["loads"].append({"link": f"ram{n}", "point": f"B{n}", "force": [force, 0]})
    return document


@pytest.mark.parametrize("names", ["AAA", "ACD", "AAD"])
def test_the_worst_order_of_the_bodies_counts_however_the_hole_is_named(names):
    assert sized(radial(names, [1000, -1200, 800]))["A"].force == pytest.approx(1800, rel=1e-5)


def test_a_crankshaft_turns_under_its_load():
    allowed = {"bending_stress": 200, "fatigue_stress": 60, "tensile_stress": 250, "length": 30}
    document, least = press(5, 200, 2000), in_bending(math.hypot(60, 0.75**0.5 * 10), 60e6)
    unsure = sized(document, pins=allowed)["O"]
    assert (unsure.diameter, unsure.shaft.diameter) == (0.016, 0.022)
    assert unsure.shaft.min_diameter == pytest.approx(least, rel=1e-3)
    assert "at least 21.75 mm against fatigue" in unsure.warnings[0]

    shaft = sized(document, pins=allowed | {"shaft": True})
    assert (shaft["O"].min_diameter, shaft["O"].warnings) == (pytest.approx(least, rel=1e-3), ())
    assert (shaft["O"].fatigue.fixed_in, shaft["A"].shaft) == ("crank", None)
    assert (
        "needs at least 21.8 mm"
        in sized(document, pins=allowed | {"O": {"shaft": True, "diameter": 20}})["O"].failures[0]
    )
    for stated in ({"shaft": False}, {"fixed_in": "ground"}):
        pin = sized(document, pins=allowed | {"O": stated})["O"]
        assert (pin.diameter, pin.shaft, pin.warnings) == (0.016, None, ())


@pytest.mark.parametrize("load", [{"torque": 60}, {"table": [[0, 60], [180, 60], [180, 0], [360, 0]]}])
def test_any_pivot_that_passes_a_torque_may_be_a_shaft(load):
    document = four_bar(20, 300, 200, 300, rpm=0) | {"gravity": [0, 0], "loads": [{"link": "rocker"} | load]}
    pin = sized(document, pins={"length": 12})["C"]
    assert pin.shaft.min_diameter == pytest.approx(
        in_bending(math.hypot(pin.force * 0.012, 0.75**0.5 * 60), 160e6), 1e-3
    )
    assert "the torque on 'rocker'" in pin.warnings[0]
    twisted = sized(document, pins={"length": 12, "shear_stress": 40})["C"].shaft
    assert (twisted.governed_by, twisted.min_diameter) == (
        "torsion",
        pytest.approx(math.cbrt(16 * 60 / (math.pi * 40e6))),
    )


@pytest.mark.parametrize(
    ("pins", "words"),
    [({"A": {"shaft": True}}, "only a pivot"), ({"O": {"shaft": True, "fixed_in": "ground"}}, "turns")],
)
def test_what_cannot_be_a_shaft_is_refused(pins, words):
    with pytest.raises(KinetostatError, match=words):
        model_of(press(), pins=pins)


@pytest.mark.parametrize("piston", ["piston", "slide"])  # before and after the rod in the alphabet
def test_a_bearing_is_no_wider_than_its_link_is_thick(piston):
    document = json.loads(json.dumps(press(20, 200, 2000, rpm=300)).replace("piston", piston))
    document["links"]["rod"] |= {"mass": 0, "thickness": 4}
    allowed = {"bearing_pressure": 12, "pv": 1.8, "length": 24, "support": "both ends"}
    pins = sized(document, pins=allowed)
    for name in "AB":
        assert pins[name].min_diameter == pytest.approx(pins[name].force / (12e6 * 0.004))
    assert pins["A"].pv == pytest.approx(2000 * 10 * math.pi * 1.1 / (2 * 0.004))
    assert "p·v in 'rod' is 8.64" in pins["A"].failures[0]
    assert sized(document, pins=allowed | {"width": 20})["A"].failures == ()


def test_the_link_that_holds_the_pin_bears_on_its_thickness_too():
    document = press()
    document["links"]["crank"] |= {"mass": 0, "thickness": 2}
    pin = sized(document, pins={"bearing_pressure": 30})["A"]
    assert pin.min_diameter == pytest.approx(pin.force / (30e6 * 0.002))


def test_a_meshs_bearing_is_as_long_as_its_bore(tmp_path):
    eye = trimesh.creation.annulus(4, 9, 5)
    shank = trimesh.creation.box(bounds=[(10, -4, -10), (380, 4, 10)])
    trimesh.util.concatenate([eye, shank]).export(tmp_path / "rod.stl")
    document = press()
    document["links"]["rod"] |= {"mesh": str(tmp_path / "rod.stl"), "mesh_unit": "mm", "density": 1, "axis": "+z"}
    document["links"]["rod"]["cad_points"] = {"A": [0, 0, 0], "B": [400, 0, 0]}
    pin = sized(document, pins={"bearing_pressure": 12, "length": 30})["A"]
    assert pin.criteria["bearing pressure"] == pytest.approx(pin.force / (12e6 * 0.005))


def test_a_pin_is_long_enough_for_the_links_on_it():
    document = press()
    document["links"]["rod"] |= {"mass": 0, "thickness": 50}
    assert sized(document)["A"].length == pytest.approx(0.025)
    assert sized(document, pins={"support": "both ends"})["A"].length == pytest.approx(0.05)
    assert "the links on it need 25 mm" in sized(document, pins={"length": 10})["A"].warnings[0]


def test_a_stroke_that_goes_one_way_tires_a_pin_from_no_load():
    pin = sized(press(end_angle=2), pins={"fatigue_stress": 60})["O"]
    assert (pin.fatigue.force_amplitude, pin.fatigue.force_mean) == pytest.approx((750, 750), rel=1e-4)


ALL_CHECKS = {"shear_stress": 60, "bearing_pressure": 15, "fatigue_stress": 70, "life": 1000, "length": 12}


def least(document):
    return {
        name: (pin.min_diameter, pin.shaft.min_diameter if pin.shaft else 0) for name, pin in sized(document).items()
    }


def mirrored(document):
    """In the x axis of the frame, and of every link."""
    flipped = copy.deepcopy(document)

    def flip(table, *keys):
        for key in keys & table.keys():
            table[key] = [table[key][0], -table[key][1]] if isinstance(table[key], list) else -table[key]

    flip(flipped, "gravity")
    flip(flipped["drive"], "rpm", "start_angle", "end_angle", "acceleration")
    for table in (flipped["ground"], flipped["assembly"], *(link["points"] for link in flipped["links"].values())):
        flip(table, *table)
    for table in (
        *flipped["links"].values(),
        *flipped["sliders"].values(),
        *flipped["slots"].values(),
        *flipped["loads"],
    ):
        flip(table, "com", "through", "angle", "force", "torque")
    return flipped


@given(st.sampled_from(list(GROUPS)), seeds)
def test_a_mirrored_machine_with_its_links_in_another_order_has_the_same_pins(kind, seed):
    document = random_linkage(kind, seed, loaded=True) | {"pins": ALL_CHECKS}
    other = mirrored(document)
    other["links"] = dict(reversed(other["links"].items()))
    expected, found = least(document), least(other)
    np.testing.assert_allclose([found[name] for name in expected], list(expected.values()), rtol=1e-5)


@given(st.sampled_from(list(GROUPS)), seeds)
def test_more_load_never_gives_a_thinner_pin(kind, seed):
    document = random_linkage(kind, seed) | {"pins": ALL_CHECKS, "gravity": [0, 0]}
    faster = document | {"drive": document["drive"] | {"rpm": 1.1 * document["drive"]["rpm"]}}
    before, after = (np.array(list(least(each).values())) for each in (document, faster))
    assert (after >= 1.21 ** (1 / 3) * (1 - 1e-6) * before).all()


def test_one_pin_has_one_hole_in_the_drawing(command, tmp_path):
    (tmp_path / "m.toml").write_text(tomlkit.dumps(with_a_yoke("crank")))
    pins = json.loads(command("export", "m.toml", "--to", "dxf", "--json").out)["pins"]
    assert pins["A"] == pins["slot"] == {"diameter": 0.014}


@pytest.mark.parametrize(("support", "length", "arm"), [("cantilever", 0.03, 0.03), ("both ends", 0.06, 0.015)])
def test_a_wide_bush_needs_a_long_pin(support, length, arm):
    pin = {"width": 60, "support": support, "bending_stress": 160}
    size = sized(press(), pins={"B": pin})["B"]
    assert size.length == pytest.approx(length)
    assert size.min_diameter == pytest.approx(in_bending(size.force * arm, 160e6))
    short = sized(press(), pins={"B": pin | {"length": 10}})["B"]
    assert any(f"need {1e3 * length:g} mm" in text for text in short.warnings)


@pytest.mark.parametrize(("fan", "is_hidden"), [([500, 0], True), ([-500, 300], False)])
def test_belts_that_cancel_on_a_shaft_are_reported(fan, is_hidden):
    belt = {"kind": "belt", "diameters": [100, 100], "tension": 1000}
    document = {
        "format": 1,
        "name": "jackshaft",
        "drive": {"link": "motor", "rpm": 1450},
        "ground": {"M": [-500, 0], "J": [0, 0], "F": fan},
        "links": {name: {"points": {name[0].upper(): [0, 0]}} for name in ("motor", "jack", "fan")},
        "gears": {
            "first": belt | {"links": ["motor", "jack"], "centres": ["M", "J"]},
            "second": belt | {"links": ["jack", "fan"], "centres": ["J", "F"]},
        },
        "loads": [{"link": "fan", "torque": -0.001}],
        "pins": {"shaft": True, "length": 80, "bending_stress": 120},
    }
    least = f"needs up to {1e3 * in_bending(2000 * 0.08, 120e6):.3g} mm"
    assert [least in text for text in sized(document)["J"].warnings if "planes" in text] == [True] * is_hidden


@pytest.mark.parametrize(("stiffness", "is_said"), [(20_000, True), (1, False)])
def test_a_spring_that_may_hang_on_a_pin_is_reported(stiffness, is_said):
    document = press(force=100)
    document["ground"]["S"] = [800, 0]
    springs = [{"between": ["S", {"link": "piston", "point": "B"}], "stiffness": stiffness, "free_length": 220}]
    pins = sized(document, springs=springs)
    assert ["adds up to 4000 N" in text for text in pins["B"].warnings if "spring" in text] == [True] * is_said
    assert not any("spring" in text for text in pins["A"].warnings)


def test_a_stroke_of_exactly_one_turn_counts_its_fatigue_from_no_load():
    def least(to):
        document = {key: value for key, value in press().items() if key != "drive"}
        document["ground"]["P"], document["links"]["pinion"] = [400, 1], {"points": {"P": [0, 0]}}
        rack = {"kind": "rack", "links": ["pinion", "piston"], "centres": ["P", "B"], "radius": 1, "side": "left"}
        document["gears"], document["assembly"] = {"rack": rack}, {"A": [0, 20], "B": [400, 0]}
        document["loads"] = [{"link": "crank", "torque": 30}]
        motion = [{"to": to, "time": 1, "law": "cycloidal"}]
        document["drives"] = {"servo": {"link": "pinion", "start": 0, "motion": motion}}
        return sized(document, pins={"fatigue_stress": 60, "tensile_stress": 300})["B"].criteria["fatigue"]

    assert least(360) == pytest.approx(least(359.9), rel=1e-4)
