"""Every command ends with one verdict, in the units of the model's file."""

import json
import re
from pathlib import Path

import pytest
import tomlkit
import trimesh

from kinetostat.models import load
from kinetostat.sim.solids.shapes import body_meshes
from support import four_bar, model_of, slider_crank

KINDS = ["failed", "warning", "not_checked", "assumed", "passed"]


def written(document):
    Path("m.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    return "m.toml"


def plates(**changes):
    document = four_bar() | {"pins": {"diameter": 6, "length": 8}} | changes
    for name, link in document["links"].items():
        document["links"][name] = {"points": link["points"], "material": "steel", "width": 12, "thickness": 5}
    return document


def test_what_was_not_checked_is_not_among_what_passed(command):
    verdict = json.loads(command("analyze", written(four_bar() | {"pins": {"shear_stress": 80}}), "--json").out)[
        "verdict"
    ]
    assert list(verdict) == KINDS
    assert verdict["passed"] == ["all pins, as sized, in bending, shear"]
    skipped = " ".join(verdict["not_checked"])
    assert all(words in skipped for words in ("second solution", "fatigue", "bearing pressure", "buckling"))
    assert "length = 10 mm, bending_stress = 160 MPa" in verdict["assumed"][0]


@pytest.mark.slow
def test_the_most_harmful_comes_first_and_each_thing_once(command):
    document = four_bar() | {"pins": {"tensile_stress": 300, "B": {"diameter": 0.5}}}
    outcome = command("run", written(document), "--steps", 3600)
    assert outcome.status == 1
    assert outcome.err.count("fatigue is not checked") == 1
    notes = re.findall(r'<p class="note ([\w-]+)">', Path("results/m/report.html").read_text("utf-8"))
    assert list(dict.fromkeys(notes)) == [kind.replace("_", "-") for kind in KINDS]
    assert notes == sorted(notes, key=notes.index)


@pytest.mark.slow
def test_a_proposed_model_fails_where_run_would_fail_it(command):
    document = four_bar(rpm=3000) | {"pins": {"diameter": 3}}
    proposed = json.loads((outcome := command("balance", written(document), "--json")).out)
    assert outcome.status == 1
    assert proposed["failures"] == json.loads(command("analyze", proposed["model"], "--json").out)["failures"]


@pytest.mark.parametrize("name", ["analyze", "run"])
def test_a_model_with_no_masses_gives_its_motion_and_no_pins(command, name):
    outcome = command(name, written(slider_crank(piston=0)))
    assert (outcome.status, "no masses and no loads" in outcome.err) == (0, True)
    assert re.search(r"^B +100\.00 ", outcome.out, re.MULTILINE)
    assert "least d" not in outcome.out


def test_a_flywheel_without_its_mass_is_warned_of_and_with_it_loads_the_pivot(command):
    document = slider_crank(rpm=1, flywheel=3) | {"gravity": [0, -10]}
    assert "flywheel has no mass" in command("analyze", written(document)).err
    document["drive"]["flywheel_mass"] = 100
    found = json.loads(command("analyze", written(document), "--json").out)
    assert "flywheel" not in " ".join(found["warnings"])
    assert found["joints"]["O"]["peak_force"] == pytest.approx(1000, rel=0.01)


def test_holes_that_change_a_plates_forces_are_warned_of(command):
    document = plates(pins={"bearing_pressure": 0.04})
    assert "coupler: as made it has" in command("analyze", written(document)).err
    assert "as made" not in command("analyze", written(plates())).err


def test_an_exported_link_is_the_one_that_was_analysed(command):
    document = plates()
    document["drive"] |= {"flywheel": 0.01, "flywheel_mass": 4}
    document["links"]["crank"]["counterweights"] = [{"mass": 0.032, "at": [-19, 3]}]
    crank = model_of(document).links["crank"]
    solids = json.loads(command("export", written(document), "--to", "stl", "--json").out)
    parts = [trimesh.load_mesh(Path(solids["folder"], file)) for file in ("01-crank.stl", "flywheel.stl")]
    assert all(part.is_volume and part.body_count == 1 for part in parts)
    masses = [part.volume * 7850e-9 for part in parts]
    assert masses == pytest.approx([crank.mass - 4, 4], rel=1e-4)
    assert parts[0].center_mass[:2] * masses[0] / 1e3 == pytest.approx([crank.mass * at for at in crank.com], rel=1e-3)
    assert parts[1].moment_inertia[2, 2] * 7850e-15 == pytest.approx(0.01, rel=1e-3)
    drawings = json.loads(command("export", "m.toml", "--to", "dxf", "--json").out)["files"]
    assert {"01-crank-weight-1.dxf", "flywheel.dxf"} <= set(drawings)
    assert min(shape.mesh.bounds[0, 0] for shape in body_meshes(load("m.toml"))["crank"]) < -0.06


def test_a_counterweights_long_arm_is_said_to_add_inertia(command):
    document = plates()
    document["links"]["rocker"]["counterweights"] = [{"mass": 0.05, "at": [-90, 0], "inertia": 6e-6}]
    assert "rocker: as made with its counterweights and their arms" in command("analyze", written(document)).err


@pytest.mark.slow
def test_a_file_in_inches_has_no_metric_results_and_one_colour_for_each_link(command):
    units = {"length": "in", "force": "lbf", "torque": "lbf*in", "mass": "lb", "inertia": "lb*in^2", "stress": "psi"}
    document = slider_crank(2, 8) | {"units": units, "pins": {"fatigue_stress": 9000, "life": 100, "pv": 1e6}}
    outcome = command("run", written(document), "--steps", 7200)
    files = [path for path in Path("results/m").rglob("*") if path.suffix in (".html", ".csv", ".svg")]
    pages = [re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL) for path in files]
    for text in (outcome.out, outcome.err, *pages):
        assert not re.findall(r"[\d(>] ?(?:mm|N|N·m|MPa|kg|m/s)(?:[).,;<]| [a-z]|$)", text, re.MULTILINE)

    peak = json.loads(command("analyze", "m.toml", "--json").out)["joints"]["A"]["peak_force"] / 4.4482216152605
    assert float(re.search(r"^A +(\S+)", outcome.out, re.MULTILINE)[1]) == pytest.approx(peak, rel=1e-4)
    assert f"{peak:.10g}" in Path("results/m/reactions.csv").read_text("utf-8")

    red, green, blue, _ = body_meshes(load("m.toml"))["rod"][0].colour
    colour = "#" + bytes(round(255 * part) for part in (red, green, blue)).hex()
    for picture in ("scheme", "motion-angle"):
        assert colour in Path(f"results/m/plots/{picture}.svg").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("study", [["dynamics"], ["flywheel", "--fluctuation", 0.5]])
def test_pins_pass_at_the_true_speed_on_the_same_premises(command, study):
    name = written(four_bar(flywheel=2))
    even, true = (
        json.loads(command(*words, name, "--json").out)["verdict"] for words in (["analyze"], [*study, "--no-check"])
    )
    premises = [text for text in even["assumed"] + even["not_checked"] if "second solution" not in text]
    assert len(premises) >= 4 and set(premises) <= {*true["assumed"], *true["not_checked"]}
    if study == ["dynamics"]:
        assert any("the flywheel has no mass" in text for text in true["warning"])
