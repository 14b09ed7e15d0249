"""The URDF holds the machine, and it is what gets simulated."""

import xml.etree.ElementTree as xml

import pytest
from sim.linkages import build, four_bar, quick_return

from kinetostat.models import KinetostatError, load
from kinetostat.sim import cross_check, simulate, write_urdf

BALL = "{http://drake.mit.edu}ball_constraint"


@pytest.mark.parametrize(("element", "attribute"), [("mass", "value"), ("inertia", "izz")])
def test_a_mass_changed_in_the_urdf_alone_fails_the_cross_check(element, attribute, tmp_path):
    model = load("take-up")
    path = write_urdf(model, tmp_path, meshes=False)
    assert cross_check(model, simulate(model, urdf=path)).passed
    document = xml.parse(path)
    found = document.find(f"link[@name='rocker']/inertial/{element}")
    found.set(attribute, str(1.01 * float(found.get(attribute))))
    document.write(path)
    assert not cross_check(model, simulate(model, urdf=path)).passed


def test_the_loops_are_read_from_the_file(tmp_path):
    model = build(tmp_path, four_bar())
    path = write_urdf(model, tmp_path, meshes=False)
    document = xml.parse(path)
    end = document.find(f"{BALL}/{BALL}_p_AP")
    end.set("value", " ".join(str(1.01 * float(word)) for word in end.get("value").split()))
    document.write(path)
    assert not cross_check(model, simulate(model, urdf=path)).passed
    document.getroot().remove(document.find(BALL))
    document.write(path)
    with pytest.raises(KinetostatError, match="closes 0 loops"):
        simulate(model, urdf=path)


def test_a_file_of_another_machine_or_no_file_is_refused(tmp_path):
    with pytest.raises(KinetostatError, match="cannot be read"):
        simulate(load("take-up"), urdf=tmp_path / "none.urdf")
    with pytest.raises(KinetostatError, match="not a URDF of this model"):
        simulate(load("take-up"), urdf=write_urdf(load("guide-bar"), tmp_path, meshes=False))


@pytest.mark.parametrize(("rod", "rocker"), [("../шатун <1> & 'x'", '連桿/\\"'), ("Arm", "arm"), ("world", "world 2")])
@pytest.mark.slow
def test_names_stay_text(rod, rocker, tmp_path):
    text = four_bar().replace("links.rod", f'links."{rod}"').replace("links.rocker", f'links."{rocker}"')
    model, folder = build(tmp_path, text), tmp_path / "вихід 1"
    path = write_urdf(model, folder)
    robot = xml.parse(path).getroot()
    assert len({link.get("name") for link in robot.findall("link")} - {"world"}) == 4
    named = [mesh.get("filename") for mesh in robot.iter("mesh")]
    assert len({name.lower() for name in named}) == len(named) >= 4
    assert {folder / name for name in named} == set(tmp_path.rglob("*.stl")) == set(folder.glob("meshes/*"))
    assert cross_check(model, simulate(model, positions=8, urdf=path)).passed


def test_other_loaders_read_it(tmp_path):
    mujoco, yourdfpy = pytest.importorskip("mujoco"), pytest.importorskip("yourdfpy")
    model = build(tmp_path, quick_return())
    path = str(write_urdf(model, tmp_path))
    assert yourdfpy.URDF.load(path).validate()
    loaded = mujoco.MjModel.from_xml_path(path)
    for name, link in model.links.items():
        assert loaded.body(name).mass[0] == pytest.approx(link.mass, abs=1e-8)
