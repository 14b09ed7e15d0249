"""One machine, written in other ways, gives the same answers in every study, or a warning."""

import math
from dataclasses import replace

import numpy as np
import pytest
import tomlkit
import trimesh

from kinetostat.analysis import analyze, check, dynamics, outputs
from kinetostat.design import size_pins, stress, tolerance
from kinetostat.models import KinetostatError, load, vary
from kinetostat.models.files.saving import save_model
from kinetostat.sim import cross_check, frame_reactions, simulate, write_urdf
from support import assert_close, bar, four_bar, model_of, slider_crank


def slotted(**changes):
    """The slider-crank with its rod's pin straight in a slot of the frame."""
    document = slider_crank(50, 200, 30)
    del document["links"]["piston"]
    slot = document.pop("sliders")["bore"] | {"link": "rod"}
    return document | {"slots": {"bore": slot}} | changes


def test_a_rocker_that_swings_through_180_degrees_has_one_law_from_any_start():
    document = four_bar(20, 100, 60, start_angle=90) | {"assembly": {"B": [0, 100]}}
    document["ground"]["C"] = [60, 100]
    model = model_of(document, outputs={"lift": {"link": "rocker", "zero": 180}})
    for start in (0, 90, 180, 270):
        lift = outputs(vary(model, start_angle=math.radians(start)))["lift"]
        assert np.degrees([lift.minimum, lift.maximum]) == pytest.approx([-19.4, 19.5], abs=0.06)


def test_a_pin_in_a_slot_has_the_stroke_and_pressure_angle_of_a_piston():
    rod, piston = check(model_of(slotted())).transmission["rod"], check(model_of(slider_crank(50, 200, 30)))
    piston = piston.transmission["piston"]
    assert (rod.stroke, rod.time_ratio, rod.peak) == pytest.approx((piston.stroke, piston.time_ratio, piston.peak))


def test_a_slots_pin_turns_with_its_link_and_says_what_it_cannot_check():
    loads = [{"link": "rod", "point": "B", "force": [0, -2000]}]
    model = model_of(slotted(loads=loads, pins={"fatigue_stress": 70, "pv": 2}))
    pin = size_pins(model, analyze(model))["bore"]
    assert (pin.fatigue.fixed_in, pin.fatigue.force_amplitude > 0) == ("rod", True)
    assert "pv cannot be checked" in " ".join(pin.warnings)
    with pytest.raises(KinetostatError, match="fixed in its link"):
        model_of(slotted(pins={"bore": {"fixed_in": "ground"}}))


@pytest.mark.parametrize("kind", ["slots", "sliders"])
def test_the_frame_may_hold_the_pin_or_the_block(kind, tmp_path):
    document = slider_crank(50, 200, 30) | {"sliders": {}}
    document["ground"]["G"] = [150, 30]
    document["links"]["rod"] = bar("A", "B", 200)
    guide, through = ("rod", "A") if kind == "slots" else ("piston", "B")
    if kind == "slots":
        del document["links"]["piston"]
    document[kind] = {"way": {"link": "ground", "point": "G", "guide": guide, "through": through}}
    model = model_of(document)
    if kind == "slots":
        assert check(model).transmission["rod"].stroke == pytest.approx(2 * math.asin(50 / math.hypot(150, 30)))
    simulation = simulate(model, urdf=write_urdf(model, tmp_path))
    assert cross_check(model, simulation).passed
    force, moment = frame_reactions(model, simulation)
    assert_close(force, analyze(model).shaking.force, 1e-3)
    assert_close(moment, analyze(model).shaking.moment, 1e-3)


def test_a_guide_that_looks_like_the_block_is_warned_of():
    document = four_bar(40, base=150) | {"assembly": {"rod": -15}}
    document["links"] = {"crank": bar("O", "A", 40), "rod": bar("A", "P", 250), "sleeve": {"points": {"C": [0, 0]}}}
    rubbing = {"friction": 0.01, "length": 40}
    swapped = {"link": "rod", "point": "P", "guide": "sleeve", "through": "C"} | rubbing
    assert "swap `link` and `guide`" in " ".join(analyze(model_of(document, sliders={"s": swapped})).warnings)
    meant = {"link": "sleeve", "point": "C", "guide": "rod", "through": "A"} | rubbing
    assert analyze(model_of(document, sliders={"s": meant})).warnings == ()


def test_a_geared_rotor_shakes_the_frame_by_its_angular_momentum():
    document = four_bar(acceleration=100) | {"gravity": [0, 0], "assembly": {}}
    document["links"] = {"crank": {"points": {"O": [0, 0]}, "mass": 1, "inertia": 0.002}}
    model = model_of(document, ground={"O": [0, 0]}, motor={"torque": 1, "ratio": 50, "inertia": 1e-4})
    cycle, moment = analyze(model, 4), -(0.002 + 50 * 1e-4) * 100
    assert cycle.drive.torque == pytest.approx((0.002 + 50**2 * 1e-4) * 100)
    assert cycle.shaking.moment == pytest.approx(moment)
    assert frame_reactions(model, simulate(model, positions=4))[1] == pytest.approx(moment, rel=1e-4)


@pytest.mark.slow
def test_a_third_hole_does_not_hide_that_a_rod_buckles():
    def rod(**points):
        document = slider_crank(rpm=0) | {"pins": {"diameter": 6}}
        document["links"]["rod"] = {"points": {"A": [0, 0], "B": [200, 0]} | points}
        document["links"]["rod"] |= {"material": "steel", "width": 16, "thickness": 1}
        if points:
            document["ground"]["G"] = [100, 150]
            document["links"] |= {"a": {"points": {"M": [0, 0], "N": [120, 0]}}}
            document["links"] |= {"b": {"points": {"G": [0, 0], "N": [120, 0]}}}
            document["assembly"]["N"] = [220, 100]
        loads = [{"link": "piston", "point": "B", "force": [-500, 0]}]
        return stress(model_of(document, loads=loads), "rod")

    assert rod(M=[100, 0]).buckling["out_of_plane"].safety == pytest.approx(
        rod().buckling["out_of_plane"].safety,
        rel=0.05,  # the hole and its boss change the stiffness a little
    )
    assert rod(M=[100, 12]).buckling["out_of_plane"].safety < 0.3


@pytest.mark.parametrize("axis", [{}, {"axis": "x"}])
def test_the_tolerance_of_an_outputs_zero_counts(axis):
    datum = {"dimensions": {"datum": {"value": 10, "tolerance": 0.1}}}
    model = model_of(slider_crank() | datum, outputs={"it": {"point": "B", "zero": "datum"} | axis})
    assert tolerance(model, output="it", samples=0).sensitivities["datum"] == pytest.approx(-1)


def test_a_resized_cad_part_is_written_with_its_counterweight_once(tmp_path):
    trimesh.creation.box((80, 10, 4)).export(tmp_path / "rocker.stl")
    document = four_bar() | {"dimensions": {"k": 60}}
    document["links"]["rocker"] = {
        "points": {"C": [0, 0], "B": ["k", 0]},
        **{"mesh": "rocker.stl", "mesh_unit": "mm", "material": "steel", "axis": "+z"},
        "cad_points": {"C": [-30, 0, 0], "B": [30, 0, 0]},
        "counterweights": [{"mass": 0.1, "at": [-20, 0]}],
    }
    (tmp_path / "old.toml").write_text(tomlkit.dumps(document))
    longer = vary(load(tmp_path / "old.toml"), dimensions={"k": 0.07})
    save_model(longer, tmp_path / "new.toml")
    assert_close(analyze(load(tmp_path / "new.toml")).drive.torque, analyze(longer).drive.torque, 1e-9)

    heavier = {**longer.links, "crank": replace(longer.links["crank"], mass=9)}
    with pytest.raises(KinetostatError, match="reads back the same"):
        save_model(replace(longer, links=heavier), tmp_path / "unlike.toml")


def test_one_links_length_leaves_the_mass_of_the_others_also_in_the_written_file(tmp_path):
    document = four_bar() | {"dimensions": {"k": 60}}
    document["links"]["rocker"]["points"]["B"] = ["k", 0]
    document["links"]["crank"] = {"points": document["links"]["crank"]["points"], "material": "steel"}
    (tmp_path / "old.toml").write_text(tomlkit.dumps(document))
    model = load(tmp_path / "old.toml")
    save_model(longer := vary(model, dimensions={"k": 0.07}), tmp_path / "new.toml")
    for changed in (longer, load(tmp_path / "new.toml")):
        assert changed.links["crank"].mass == pytest.approx(model.links["crank"].mass)


def test_a_crank_that_rocks_about_the_jump_of_a_load_comes_to_rest_there():
    document = four_bar(rpm=0, start_angle=170) | {"assembly": {}, "ground": {"O": [0, 0]}}
    document["links"] = {"crank": {"points": {"O": [0, 0]}, "mass": 10, "inertia": 0.001}}
    detent = [{"link": "crank", "table": [[0, 1], [180, 1], [180, -1], [360, -1]]}]
    run = dynamics(model_of(document, loads=detent, pins={"friction": 0.2, "diameter": 20}), 1)
    assert (run.state, run.crank_angle[-1]) == ("at rest", pytest.approx(math.pi, abs=1e-4))
