import itertools
import random

import numpy as np
import pytest
import trimesh

from kinetostat.meshes.solids.integration import closed_solid, solid_integrals
from kinetostat.models import ModelError, mass_properties


def box(low, high, inward=False):
    triangles = np.array(trimesh.creation.box(bounds=np.broadcast_arrays(low, high, [0] * 3)[:2]).triangles)
    return triangles[:, ::-1] if inward else triangles


def stl(*bodies):
    triangles = np.concatenate(bodies)
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    return trimesh.Trimesh(triangles.reshape(-1, 3), faces, process=False).export(file_type="stl")


HOLLOW = [box(0, 10), box(2, 8, inward=True)]
CASES = {
    "an L that shares an edge": ([box(0, [10, 2, 1]), box(0, [2, 6, 1])], 28, "united"),
    "repeated": ([box(0, 2), box(0, 2)], 8, "more than once"),
    "one of two repeated": ([box(0, 2), box(5, 6), box(0, 2)], 9, "more than once"),
    "nested": ([box(0, 10), box(2, 8)], 1000, "unless it faces inward"),
    "touching at a face": ([box(0, 2), box([2, 0, 0], [5, 2, 2])], 20, ""),
    "touching at an edge": ([box(0, 2), box([2, 2, 0], [4, 4, 2])], 16, ""),
    "apart, one inside out": ([box(0, 2), box(3, 4, inward=True)], 9, ""),
    "a cavity": (HOLLOW, 784, ""),
    "all inside out": ([each[:, ::-1] for each in HOLLOW], 784, ""),
    "a ball in the cavity": ([*HOLLOW, box(4, 6)], 792, ""),
    "a pin through the cavity": ([*HOLLOW, box([4, 4, -1], [5, 5, 11])], 792, "united"),
    "hollow, twice": (HOLLOW * 2, 784, "more than once"),
    "hollow, twice and shifted": ([*HOLLOW, *(each + np.array([1, 0, 0]) for each in HOLLOW)], 920, "united"),
    "inside out and jutting": ([box(0, 4), box(3, 5, inward=True)], 71, "not as a cavity"),
}


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_bodies_are_counted_once_and_cavities_not_at_all(tmp_path, case, is_shuffled):
    bodies, volume, words = CASES[case]
    triangles = np.concatenate(bodies)
    if is_shuffled:
        triangles = np.random.default_rng(0).permutation(triangles)
    turn = trimesh.transformations.euler_matrix(0.3, 0.5, 0.7)[:3, :3]
    (path := tmp_path / "part.stl").write_bytes(stl(triangles @ turn + 20))
    found = mass_properties(path, density=1e9, unit="mm")
    assert found.mass == pytest.approx(volume, rel=1e-5)
    assert words in " ".join(found.warnings) and bool(words) == bool(found.warnings)


def test_any_heap_of_boxes_has_the_inertia_of_the_cells_that_it_fills():
    rng = np.random.default_rng(2)
    for _ in range(40):
        lows = rng.integers(0, 3, (4, 3))
        highs = lows + rng.integers(1, 3, (4, 3))
        cells = {cell for a, b in zip(lows, highs, strict=True) for cell in itertools.product(*map(range, a, b))}
        arms = np.array(list(cells)) - np.mean(list(cells), axis=0)
        tensor = ((arms**2).sum() + len(cells) / 6) * np.eye(3) - arms.T @ arms
        solid = closed_solid(np.concatenate([box(a, b) for a, b in zip(lows, highs, strict=True)]), 9)
        volume, _, inertia = solid_integrals(solid.vertices, solid.faces)
        assert volume == pytest.approx(len(cells)) and inertia == pytest.approx(tensor, abs=1e-9)
        assert "twice" not in " ".join(solid.warnings)


def test_triangles_that_face_inward_are_turned():
    triangles = np.concatenate(HOLLOW)
    triangles[::5] = triangles[::5, ::-1]
    solid = closed_solid(triangles, 9)
    assert solid_integrals(solid.vertices, solid.faces)[0] == pytest.approx(784) and "turned" in solid.warnings[0]


def test_a_surface_that_passes_through_itself_is_warned_about():
    assert not closed_solid(np.array(trimesh.creation.torus(3, 1).triangles), 9).warnings
    coil = np.linspace(0, 3 * np.pi, 40)
    rings = [np.c_[r * np.cos(coil), r * np.sin(coil), z + coil / 40] for r, z in ((4, 0), (5, 0), (4.5, 1))]
    points, at = np.stack(rings, axis=1).reshape(-1, 3), np.arange(117)
    beside = at - at % 3 + (at + 1) % 3
    faces = [*np.c_[at, beside, at + 3], *np.c_[beside, beside + 3, at + 3], (2, 1, 0), (117, 118, 119)]
    assert "passes through itself" in closed_solid(points[np.array(faces)], 9).warnings[0]


def test_bytes_after_an_stl_are_passed_over_and_a_cut_is_refused(tmp_path):
    data, path = b"solid" + stl(box(0, 2))[5:], tmp_path / "part.stl"
    for extra, is_said in ((b"\r\n", False), (bytes(512), False), (data, True)):
        path.write_bytes(data + extra)
        found = mass_properties(path, density=1e9, unit="mm")
        assert found.mass == pytest.approx(8) and bool(found.warnings) == is_said
    path.write_bytes(data[:-60])
    with pytest.raises(ModelError, match="announces 12 triangles and has room for 10"):
        mass_properties(path, density=1e9)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "3mf"])
@pytest.mark.slow
def test_a_mangled_mesh_is_read_or_refused(tmp_path, kind):
    mesh = trimesh.creation.box([4, 4, 4]) + trimesh.creation.box([9, 1, 1])
    clean, rng, refused = mesh.export(file_type=kind), random.Random(3), 0
    clean, path = clean if isinstance(clean, bytes) else clean.encode(), tmp_path / f"part.{kind[:3]}"
    path.write_bytes(clean)
    assert mass_properties(path, density=1e9).mass == pytest.approx(69)
    for _ in range(80):
        data, at = bytearray(clean), rng.randrange(len(clean))
        data[at : at + rng.choice([0, 1, 4, 50, 9999])] = rng.choice([b"", b"7", b"-", b"nan ", rng.randbytes(4)])
        path.write_bytes(data)
        try:
            found = mass_properties(path, density=1e9)
        except ModelError as error:
            refused += bool(error.cause)
        else:
            assert found.mass > 0 and np.isfinite(found.inertia).all()
    assert refused > 10
