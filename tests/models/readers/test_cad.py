import pickle

import numpy as np
import pytest
import trimesh

from kinetostat.models import ModelError, load, mass_properties, vary
from kinetostat.models.readers.text import read_text
from kinetostat.sim.solids.shapes import body_meshes
from support import four_bar, model_of

REPORT = """Mass = 200.00 {g}
Centre: ( {mm} )
  X = 45.00
  Y = 10.00
  Z = 0.00
Inertia: ( {g} * {mm2} )
  Lxx = 20000.00 Lxy = 3000.00 Lxz = 0.00
  Lyx = 3000.00 Lyy = 150000.00 Lyz = 0.00
  Lzx = 0.00 Lzy = 0.00 Lzz = 165000.00
Inertia: ( {g} * {mm2} )
  Ixx = 40000.00 Ixy = 93000.00 Ixz = 0.00
  Iyx = 93000.00 Iyy = 555000.00 Iyz = 0.00
  Izx = 0.00 Izy = 0.00 Izz = 590000.00
"""
PLAIN = REPORT.format(g="grams", mm="millimeters", mm2="square millimeters")
TENSOR = np.array([[20, -3, 0], [-3, 150, 0], [0, 0, 165]]) * 1e-6
ENDS = {"A": [0, 0, 0], "B": [90, 0, 0]}


def coupler(**keys):
    document = four_bar()
    document["dimensions"] = {"l": 90}
    document["links"]["coupler"] = {"points": {"A": [0, 0], "B": ["l", 0]}, **keys}
    return model_of(document)


@pytest.mark.parametrize(
    ("g", "mm", "mm2", "encoding"),
    [
        ("grammes", "millimètres", "millimètres carrés", "cp1252"),
        ("Gramm", "Millimeter", "QuadratMillimeter", "utf-16"),
        ("gramos", "milímetros", "milímetros cuadrados", "utf-16-be"),
        ("граммов", "миллиметры", "квадратные миллиметры", "cp1251"),
        ("克", "毫米", "平方毫米", "gbk"),
        ("ｸﾞﾗﾑ", "ﾐﾘﾒｰﾄﾙ", "平方ﾐﾘﾒｰﾄﾙ", "cp932"),
        ("g", "mm", "mm²", "utf-32-le"),
    ],
)
def test_every_language_gives_the_same_tensor(tmp_path, g, mm, mm2, encoding):
    text = REPORT.format(g=g, mm=mm, mm2=mm2).replace(".", ",").replace("\n", "\r\n% ")
    (path := tmp_path / "part.txt").write_bytes(text.encode(encoding))
    found = mass_properties(path)
    assert (found.mass, *found.com) == pytest.approx((0.2, 0.045, 0.01, 0))
    assert found.inertia == pytest.approx(TENSOR) and not found.warnings


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("= 3000", "= -3000").replace("= 93000", "= -93000").replace("Inertia", "Negative notation"),
        "\n".join(line for line in PLAIN.replace("Inertia", "At origin").splitlines() if "  L" not in line),
        PLAIN.replace("000.00", ",000.00"),
        PLAIN.replace("200.00 grams", "2.000e-1 kilograms"),
    ],
)
def test_other_forms_give_the_same_tensor(tmp_path, text):
    (path := tmp_path / "part.txt").write_text(text)
    assert mass_properties(path).inertia == pytest.approx(TENSOR)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(PLAIN * 2, "ambiguous"), (PLAIN.replace("165000", "156000"), "parallel-axis"), (PLAIN[20:], "lacks the mass")],
)
def test_a_bad_report_is_refused(text, cause):
    with pytest.raises(ModelError, match=cause):
        coupler(report=text, axis="+z", cad_points=ENDS)


def test_the_other_side_mirrors_the_centre_of_mass():
    for axis, y in (("+z", 0.01), ("-z", -0.01)):
        model = pickle.loads(pickle.dumps(coupler(report=PLAIN, axis=axis, cad_points=ENDS)))
        assert vary(model, dimensions={"l": 0.1}).links["coupler"].com == pytest.approx((0.045, y))
    with pytest.raises(ModelError, match="faces the viewer"):
        coupler(report=PLAIN, axis="z", cad_points=ENDS)
    with pytest.raises(ModelError, match="apart in CAD"):
        coupler(report=PLAIN, axis="+x", cad_points=ENDS)


@pytest.mark.parametrize("suffix", ["stl", "obj", "3mf"])
def test_a_mesh_gives_mass_and_shape(tmp_path, suffix):
    box = trimesh.creation.box(bounds=[[0, -5, -10], [4, 95, 10]])
    box.invert()
    box.export(path := tmp_path / f"bar.{suffix}")
    ends = {"A": [0, 0, 0], "B": [0, 90, 0]}
    model = coupler(mesh=str(path), mesh_unit="mm", density=1000, axis="x", cad_points=ends)
    link = model.links["coupler"]
    assert (link.mass, *link.com, link.inertia) == pytest.approx((0.008, 0.045, 0, 0.008 * 0.0104 / 12))
    assert body_meshes(model)["coupler"][0].mesh.extents == pytest.approx([0.1, 0.02, 0.004])


def test_a_cavity_is_subtracted_and_a_hole_refused(tmp_path):
    outer, inner = trimesh.creation.box([20] * 3), trimesh.creation.box([10] * 3)
    inner.invert()
    (outer + inner).export(path := tmp_path / "part.stl")
    assert mass_properties(path, density=1000).mass == pytest.approx(0.007)
    trimesh.Trimesh(outer.vertices, outer.faces[1:]).export(path)
    with pytest.raises(ModelError, match="not closed"):
        mass_properties(path, density=1000)


def test_a_wrong_unit_is_warned_about():
    assert "check the units" in coupler(mass=0.2, com=[45, 0], inertia=165).warnings[0]
    assert not coupler(mass=40, com="A", inertia=2).warnings  # a flywheel
    assert not load("guide-bar").warnings


@pytest.mark.parametrize(("name", "page"), [("Кривошип", "cp1251"), ("Kurbel Länge", "cp1252")])
def test_a_guessed_code_page_is_warned_about(tmp_path, name, page):
    (path := tmp_path / "text").write_bytes(f"name = '{name}'\r".encode(page))
    warnings = []
    assert read_text(path, warnings) == f"name = '{name}'\n" and page in warnings[0]
