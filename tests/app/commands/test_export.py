"""What `export` writes, read back by other programs."""

import json
import math
import xml.etree.ElementTree as xml
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import tomlkit
import trimesh

from kinetostat.analysis import analyze
from kinetostat.design import size_pins
from kinetostat.models import load
from support import four_bar, model_of, random_linkage

BALL = "{http://drake.mit.edu}ball_constraint"


@pytest.fixture
def export(command):
    """Exports a shipped machine or a document, and returns the JSON and the folder."""

    def run(model, to, *options, status=0):
        if isinstance(model, dict):
            Path("model.toml").write_text(tomlkit.dumps(model), encoding="utf-8")
            model = "model.toml"
        outcome = command("export", model, "--to", to, "--json", *options)
        assert outcome.status == status, outcome.err
        result = json.loads(outcome.out)
        assert all(warning in outcome.err for warning in result["warnings"])
        return result, Path(result["folder"])

    return run


def holes(path):
    circles = ezdxf.readfile(path).modelspace().query("CIRCLE[layer=='HOLES']")
    return np.array([(*circle.dxf.center.vec2, 2 * circle.dxf.radius) for circle in circles])


def test_yourdfpy_loads_the_moved_urdf_with_its_loops_closed_at_zero(export, tmp_path):
    yourdfpy = pytest.importorskip("yourdfpy")
    result, folder = export("guide-bar", "urdf")
    assert folder == Path("results/guide-bar/urdf")
    path = folder.rename(tmp_path / "moved") / "model.urdf"
    robot = yourdfpy.URDF.load(str(path))
    assert robot.validate()
    assert len(robot.scene.geometry) == len(result["files"]) - 1
    robot.update_cfg(np.zeros(robot.num_dofs))
    balls = xml.parse(path).findall(BALL)
    assert len(balls) == 2
    for ball in balls:
        first, second = (
            robot.get_transform(ball.find(f"{BALL}_body_{body}").get("name"))
            @ [*map(float, ball.find(f"{BALL}_p_{point}").get("value").split()), 1]
            for body, point in (("A", "AP"), ("B", "BQ"))
        )
        np.testing.assert_allclose(first, second, rtol=0, atol=1e-12)


def test_the_mjcf_has_the_masses_and_says_what_it_lacks(export):
    mujoco = pytest.importorskip("mujoco")
    loads = [{"link": "rocker", "torque": 1}, {"link": "rocker", "table": [[0, 1], [180, 2], [360, 1]]}]
    result, folder = export(four_bar() | {"loads": loads, "motor": {"torque": 2}}, "mjcf", "--rpm", -4000)
    engine = mujoco.MjModel.from_xml_path(str(folder / "model.xml"))
    assert engine.nmesh == len(result["files"]) - 2
    assert engine.actuator("load 1 torque").biasprm[0] == 1
    assert mujoco.MjModel.from_xml_path(str(folder / "motor.xml")).actuator("motor").biasprm[0] == 2
    assert engine.key("start").ctrl[0] == pytest.approx(-4000 * math.tau / 60)
    for name, link in load("model.toml").links.items():
        assert (engine.body(name).mass[0], engine.body(name).inertia[2]) == pytest.approx((link.mass, link.inertia))
    assert any("leaves out the model's load 2 (it varies" in warning for warning in result["warnings"])


def test_drawings_and_solids_are_in_mm_with_the_sized_holes(export):
    model = load("take-up")
    sizes = size_pins(model, analyze(model))
    (drawings, flat), (solids, solid) = export("take-up", "dxf"), export("take-up", "stl")
    for name, link in model.links.items():
        expected = 1e3 * np.array([(*at[:2], sizes[p].diameter) for p, at in link.points.items() if p in sizes])
        np.testing.assert_allclose(holes(flat / drawings["bodies"][name]), expected, atol=1e-9)
        document = ezdxf.readfile(flat / drawings["bodies"][name])
        assert document.units == ezdxf.units.MM
        assert not document.audit().has_errors
        (outline,) = document.modelspace().query("*[layer=='OUTLINE']")
        assert outline.closed
        area = abs(ezdxf.math.area(outline.vertices())) - (math.pi / 4 * expected[:, 2] ** 2).sum()
        mesh = trimesh.load_mesh(solid / solids["bodies"][name])
        assert mesh.is_volume
        assert mesh.euler_number == 2 - 2 * len(expected)
        assert mesh.volume == pytest.approx(area * link.plate.thickness * 1e3, rel=2e-3)
        np.testing.assert_allclose(mesh.bounds[0], [*np.min(list(outline.vertices()), axis=0), 0], atol=1e-4)
    assert any("will not have the mass" in warning for warning in drawings["warnings"])


def test_a_diameter_in_the_file_wins_and_fails_if_too_small(export):
    pins = {"A": {"diameter": 7.25}, "B": {"diameter": 0.5}}
    result, folder = export(four_bar() | {"pins": pins}, "dxf", status=1)
    np.testing.assert_allclose(holes(folder / result["bodies"]["coupler"])[:, 2], [7.25, 0.5])
    assert ["pin B" in failure for failure in result["failures"]] == [True]


def test_holes_that_meet_are_warned_of(export):
    document = four_bar() | {"pins": {"diameter": 22}}
    document["links"]["crank"] = {"points": document["links"]["crank"]["points"], "material": "steel"}
    assert "crank: the holes at O and A run into each other" in export(document, "stl")[0]["warnings"]


def test_a_plate_with_stated_pins_is_weighed_as_it_is_exported(export):
    document = four_bar(flywheel=0.5) | {"motor": {"torque": 1, "inertia": 0.1}}
    weights = [{"mass": 0.1, "at": [-15, 0], "inertia": 2.5e-5}]

    def unlike(result):
        return [line for line in result["warnings"] if line.startswith("crank: as made")]

    plate = {"points": document["links"]["crank"]["points"], "material": "steel", "width": 24}
    document["links"]["crank"] = plate | {"counterweights": weights}
    (warning,) = unlike(export(document, "stl")[0])
    assert f"against the model's {model_of(document).links['crank'].mass:.4g} kg" in warning
    assert warning.endswith("To weigh it with its real holes, give O, A a diameter under [pins]")

    document["pins"] = {"diameter": 8}
    result, folder = export(document, "stl")
    assert not unlike(result)
    link, solid = model_of(document).links["crank"], trimesh.load(folder / result["bodies"]["crank"])
    assert solid.volume * 1e-9 * link.material.density == pytest.approx(link.mass, rel=1e-5)


def test_a_link_with_its_own_mesh_is_exported_as_that(export):
    trimesh.creation.box((80, 10, 4)).export("rocker.stl")
    document, placed = four_bar(), {"axis": "+z", "cad_points": {"C": [-30, 0, 0], "B": [30, 0, 0]}}
    part = {"mesh": "rocker.stl", "mesh_unit": "mm", "material": "steel"}
    document["links"]["rocker"] = {"points": document["links"]["rocker"]["points"]} | part | placed
    result, folder = export(document, "stl")
    bounds = trimesh.load_mesh(folder / "03-rocker.stl").bounds
    np.testing.assert_allclose(bounds, [(-10, -5, 0), (70, 5, 4)], atol=1e-4)
    assert [warning.split()[0] for warning in result["warnings"] if "own shape" in warning] == ["rocker"]
    meshes = [trimesh.load_mesh(path) for path in (export(document, "urdf")[1] / "meshes").iterdir()]
    assert any(mesh.volume == pytest.approx(80 * 10 * 4e-9, rel=1e-4) for mesh in meshes)


def test_a_slot_spans_the_travel_of_its_pin(export):
    result, folder = export(random_linkage("slotted yoke", 1), "dxf")
    width, crank = 1e3 * result["pins"]["S1"]["diameter"], holes(folder / result["bodies"]["crank"])
    assert crank[1, 2] == pytest.approx(width)
    sliders = load("model.toml").sliders
    slant = math.sin(sliders["S1"].angle)  # to the yoke's x axis, along which it slides
    (line,) = ezdxf.readfile(folder / result["bodies"]["a"]).modelspace().query("LINE[layer=='GUIDES']")
    assert line.dxf.start.distance(line.dxf.end) == pytest.approx(2 * math.dist(*crank[:, :2]) / abs(slant), rel=1e-5)


@pytest.mark.parametrize("names", [('../../шатун <&"> --', "CON"), ("Arm", "arm"), ("%%c \\P ^J \\U+0041", "world")])
def test_names_stay_text_and_steer_no_path(names, export, tmp_path):
    mujoco = pytest.importorskip("mujoco")
    document = four_bar() | {"name": names[0]}
    for old, new in zip(("coupler", "rocker"), names, strict=True):
        document["links"][new] = document["links"].pop(old)
        document["links"][new]["points"][f"{new}."] = [10, 10]
    written = []
    for to in ("mjcf", "stl", "dxf"):
        result, folder = export(document, to, "--out", "out")
        written += result["files"]
    assert len({name.lower() for name in written}) == len(written)
    found = {path for path in tmp_path.rglob("*.*") if not path.name.startswith(".")}
    assert found == {tmp_path / "model.toml", *(tmp_path / "out" / name for name in written)}
    engine = mujoco.MjModel.from_xml_path("out/model.xml")
    for name in names:
        assert result["bodies"][name][:2].isdigit()
        assert engine.site(f"{name}.").bodyid[0] > 0
        texts = ezdxf.readfile(folder / result["bodies"][name]).modelspace().query("TEXT")
        assert f"{name}.".replace(" ", "") in [text.plain_text().replace(" ", "") for text in texts]
