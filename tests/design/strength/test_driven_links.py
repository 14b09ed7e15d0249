"""The free body of a link under drives, gears, cams and torsion springs."""

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.app.commands.stress.view import stress_document, stress_section
from kinetostat.design.strength.loads import loading_of
from kinetostat.design.strength.plate import UncheckableLink
from kinetostat.design.strength.study import stress
from kinetostat.models import load
from support import bar, four_bar, model_of

STEEL = {"material": "steel", "thickness": 4, "width": 20}
SWING = {"start": 0, "motion": [{"to": 30, "time": 2, "law": "cycloidal"}, {"to": 0, "time": 2, "law": "cycloidal"}]}


def body(mass=1.0, **points):
    return {"points": points, "mass": mass, "com": [7, 3], "inertia": 1e-3}


def machine(links, ground, **tables):
    drive = {} if "drives" in tables else {"drive": {"link": next(iter(links)), "rpm": 300}}
    return {"format": 1, "name": "machine", "ground": ground, "links": links} | drive | tables


def wheels(**gear):
    links = {"first": body(O=[0, 0], P=[70.710678, 0]), "second": body(C=[0, 0])}
    gears = {"pair": {"links": ["first", "second"], "centres": ["O", "C"]} | gear}
    return machine(links, {"O": [0, 0], "C": [100, 0]}, gears=gears)


FLAT_FACE = machine(
    {"shaft": body(O=[0, 0]), "rod": body(R=[0, 0], T=[80, 0])},
    {"O": [0, 0]},
    sliders={"way": {"link": "rod", "point": "T", "through": "O"}},
    cams={
        "cam": {
            "link": "shaft",
            "follower": "rod",
            "point": "R",
            "face": 90,
            "circle": {"centre": [9, 0], "radius": 40},
        }
    },
    loads=[{"link": "rod", "point": "T", "force": [-50, 0]}],
    assembly={"R": [49, 0]},
)
MACHINES = {
    "belt": wheels(kind="belt", diameters=[30, 60], tension=40),
    "geneva": wheels(kind="geneva", pin="P", slots=4),
    "flat face": FLAT_FACE,
    "rack": machine(
        {"pinion": body(O=[0, 0]), "rack": body(R=[0, 0])},
        {"O": [0, 0]},
        drives={"turn": {"link": "pinion"} | SWING},
        sliders={"way": {"link": "rack", "point": "R", "through": [0, -20]}},
        gears={"pair": {"links": ["pinion", "rack"], "centres": ["O", "R"], "kind": "rack", "radius": 20}},
        assembly={"R": [0, -20]},
    ),
    "telescope": machine(
        {"boom": body(O=[0, 0], H=[50, 10]), "jib": body(J=[0, 0])},
        {"O": [0, 0]},
        drives={"slew": {"link": "boom"} | SWING, "reach": {"slider": "way"} | SWING},
        sliders={"way": {"link": "jib", "point": "J", "guide": "boom", "through": "H"}},
    ),
    "torsion spring": four_bar()
    | {"torsion_springs": [{"link": "coupler", "against": "rocker", "stiffness": 0.05, "angle": -40}]},
}


def loadings(model):
    scan = analyze(model, 1)._scan
    return {name: loading_of(scan.mechanism.chain, scan.batch, link) for name, link in model.links.items()}, scan


@pytest.mark.parametrize("name", [*MACHINES, "cylinder-lift", "two-servo-arm", "geared-five-bar", "cam-lever"])
def test_every_link_balances(name):
    for loading in loadings(model_of(MACHINES[name]) if name in MACHINES else load(name))[0].values():
        assert loading.unbalance(loading.body, 0.1) < 1e-8


def test_a_flat_face_is_touched_beside_the_eccentrics_centre():
    found, scan = loadings(model_of(FLAT_FACE))
    (touch,) = (action for action in found["rod"].actions if "cams" in action.what)
    assert touch.at == pytest.approx(0.009j * np.sin(scan.batch.crank[0]), abs=1e-12)


def test_a_geneva_wheel_is_driven_at_the_pin():
    found, _ = loadings(model_of(MACHINES["geneva"], gravity=[0, 0]))
    pin, disc = (it for it in found["first"].actions if "gears" in it.what)
    assert pin.point == "P" and np.abs(disc.force).max() < 1e-3 < 10 < np.abs(pin.force).max()


@pytest.mark.slow
def test_a_boom_on_a_cylinder_bends_as_a_beam():
    stroke = {"start": 300, "motion": [{"to": 301, "time": 2, "law": "cycloidal"}]}
    document = machine(
        {"boom": {"points": {"O": [0, 0], "M": [200, 0], "Q": [400, 0]}} | STEEL},
        {"O": [0, 0], "C": [200, -300]},
        gravity=[0, 0],
        drives={"lift": {"between": ["C", "M"]} | stroke},
        loads=[{"link": "boom", "point": "Q", "force": [0, -100]}],
        assembly={"Q": [400, 0]},
    )
    found = stress(model_of(document), "boom")
    assert found.peak_stress == pytest.approx(100 * 0.2 / (0.004 * 0.02**2 / 6), rel=0.05)
    assert any("pin at M" in text for text in found.warnings)
    assert stress_document([found])["links"]["boom"]["time"][-1] == pytest.approx(2)
    assert [column.name for column in stress_section([found]).blocks[0].columns][3] == "time"


@pytest.mark.slow
def test_an_elbows_motor_bends_the_upper_arm_too():
    """With a pure torque at the tip, nothing but the two drives' torques acts on the upper arm."""
    links = {"upper": {"points": {"O": [0, 0], "E": [200, 0]}} | STEEL, "fore": bar("E", "G", 100, 1e-6)}
    drives = {"shoulder": {"link": "upper"} | SWING, "elbow": {"link": "fore", "against": "upper"} | SWING}
    document = machine(links, {"O": [0, 0]}, gravity=[0, 0], drives=drives, loads=[{"link": "fore", "torque": 10}])
    found = stress(model_of(document), "upper")
    middle = np.abs(found.nodes[:, 0] - 0.1) < 0.02
    assert found.nodal_stress[middle].max() == pytest.approx(10 / (0.004 * 0.02**2 / 6), rel=0.01)


def test_no_stress_follows_from_a_reaction_without_bound():
    document = four_bar(30, 100, 30, 100) | {"assembly": {"B": [115, 26]}}
    document["links"]["coupler"] |= STEEL
    with pytest.raises(UncheckableLink, match="no bound"):
        stress(model_of(document), "coupler")
