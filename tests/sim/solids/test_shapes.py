"""The generated machine is made of closed solids that clear each other."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import affinity

from kinetostat.analysis import analyze
from kinetostat.meshes import plate_mass, plate_outline
from kinetostat.models import Model, load, shipped_models
from kinetostat.sim.solids.arrangement import arrange
from kinetostat.sim.solids.shapes import body_meshes

HEAD = 'format = 1\nname = "test"\ndrive = { link = "crank", rpm = 600, start_angle = 30 }\n'

OWN = {
    "slider-crank": """
        ground = { O = [0, 0] }
        links.crank = { points = { O = [0, 0], A = [30, 0] }, material = "steel" }
        links.rod = { points = { A = [0, 0], B = [110, 0], M = [50, 25] }, material = "steel" }
        links.piston = { points = { B = [0, 0] }, material = "steel" }
        sliders.bore = { link = "piston", point = "B", guide = "ground", through = [0, 10], angle = 0 }
        assembly = { B = [135, 10] }
    """,
    "slotted lever": """
        ground = { O = [0, 0], C = [0, -80] }
        links.crank = { points = { O = [0, 0], A = [30, 0] }, material = "steel" }
        links.lever = { points = { C = [0, 0], T = [150, 0] }, material = "steel" }
        slots.slot = { link = "crank", point = "A", guide = "lever", through = "C", angle = 0 }
        assembly = { T = [40, 65] }
    """,
    "block on a lever": """
        ground = { O = [0, 0], C = [0, -80] }
        links.crank = { points = { O = [0, 0], A = [30, 0] }, material = "steel" }
        links.block = { points = { A = [0, 0] }, material = "steel" }
        links.lever = { points = { C = [0, 0], T = [150, 0] }, material = "steel" }
        sliders.way = { link = "block", point = "A", guide = "lever", through = "C", angle = 0 }
        assembly = { T = [40, 65] }
    """,
    "eccentric": """
        ground = { O = [0, 0], C = [70, 70] }
        links.crank = { points = { O = [0, 0], A = [1, 0] }, material = "steel" }
        links.rod = { points = { A = [0, 0], B = [70, 0], same = [70, 0] }, material = "steel" }
        links.rocker = { points = { C = [0, 0], B = [70, 0] }, material = "steel" }
        assembly = { B = [70, 0] }
    """,
}


@pytest.fixture(params=[*shipped_models(), *OWN])
def model(request: pytest.FixtureRequest, tmp_path: Path) -> Model:
    if request.param not in OWN:
        return load(request.param)
    (tmp_path / "own.toml").write_text(HEAD + OWN[request.param])
    return load(tmp_path / "own.toml")


def test_every_body_is_a_few_closed_solids_with_its_plate_first(model: Model) -> None:
    shapes = body_meshes(model)
    assert shapes.keys() == model.bodies.keys()
    for own in shapes.values():
        assert 1 <= len(own) <= 5
        assert all(shape.mesh.is_volume for shape in own)
    for name, link in model.links.items():
        volume, com, _ = plate_mass(plate_outline(link.plate), link.plate.thickness, 1.0)
        assert shapes[name][0].mesh.volume == pytest.approx(volume, rel=1e-9)
        assert shapes[name][0].mesh.center_mass[:2] == pytest.approx(com, abs=1e-9)


def test_links_never_collide(model: Model) -> None:
    depth = {name: shapes[0].mesh.bounds[:, 2] for name, shapes in body_meshes(model).items()}
    cycle = analyze(model, positions=100)

    def outlines(name: str) -> list[shapely.Polygon]:
        link = model.links[name]
        point, at = next(iter(link.points.items()))
        outline = affinity.translate(plate_outline(link.plate), -at[0], -at[1])
        return [
            affinity.translate(affinity.rotate(outline, angle, (0, 0), use_radians=True), *position)
            for angle, position in zip(cycle.links[name].angle, cycle.points[point].position, strict=True)
        ]

    for one, other in combinations(model.links, 2):
        if depth[one][0] < depth[other][1] and depth[other][0] < depth[one][1]:
            assert not shapely.intersects(outlines(one), outlines(other)).any(), (one, other)
    assert all(depth[name][0] > depth["ground"][1] for name in model.links)
    # An engine's cylinders stand one behind the other, and each takes two more layers.
    assert len({back for back, _ in (depth[name] for name in model.links)}) <= max(4, 1 + 2 * len(model.sliders))


def test_a_pin_has_its_given_diameter_and_runs_through_its_links() -> None:
    model = load("guide-bar")
    shapes = body_meshes(model, {"P2": 0.04})

    def near_pin(body: str, shape: int) -> tuple[np.ndarray, np.ndarray]:
        vertices = shapes[body][shape].mesh.vertices
        return np.linalg.norm(vertices[:, :2] - model.point_on(body, "P2"), axis=1), vertices[:, 2]

    radius, z = near_pin(model.pins["P2"].carrier, 1)
    along_pin = z[np.isclose(radius, 0.02)]
    for link in ("crank", "rod"):
        radius, z = near_pin(link, 0)
        assert radius.min() == pytest.approx(0.02)
        assert along_pin.min() < z.mean() < along_pin.max()


def test_a_guide_is_as_long_as_the_stroke_and_the_block(tmp_path: Path) -> None:
    (tmp_path / "own.toml").write_text(HEAD + OWN["slider-crank"])
    way = arrange(load(tmp_path / "own.toml")).ways["bore"]
    (first, y), (last, _) = way.ends
    assert y == pytest.approx(0.01)
    assert 0 < math.sqrt(0.08**2 - y**2) - way.runner / 2 - first < 0.01
    assert 0 < last - math.sqrt(0.14**2 - y**2) - way.runner / 2 < 0.01
