"""The engines confirm drives, gears, cams and change points with forces of their own, or say what they leave out."""

import math

import numpy as np
import pytest
from cam_machines import cam_text, opened

from kinetostat.analysis import analyze
from kinetostat.sim import cross_check, frame_reactions, simulate
from kinetostat.sim.runs import single_steps
from kinetostat.sim.runs.limits import BeyondEngine
from support import bar, document_of, four_bar, model_of, slider_crank

pytestmark = pytest.mark.slow

RUBBING = {"pins": {"friction": 0.1, "diameter": 10}}
ECCENTRIC = "circle = { centre = [9, 0], radius = 40 }"


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(single_steps, "SEARCH", 60)  # for speed: only a table gives these machines a narrow peak


@pytest.fixture(params=["pybullet", "mujoco"])
def engine(request):
    pytest.importorskip(request.param)
    return request.param


def disc(centre, inertia=1e-3):
    return {"points": {centre: [0, 0]}, "mass": 1, "com": [3, 1], "inertia": inertia}


def driven(document, **drives):
    return {key: value for key, value in document.items() if key != "drive"} | {"drives": drives}


def move(start, to, law="cycloidal"):
    return {"start": start, "motion": [{"to": to, "time": 0.3, "law": law}, {"dwell": 0.1}]}


def wheels(distance=100, **gear):
    return {
        "format": 1,
        "name": "wheels",
        "drive": {"link": "a", "rpm": 300, "start_angle": 10},
        "ground": {"O": [0, 0], "C": [distance, 0]},
        "links": {"a": disc("O"), "b": disc("C")},
        "gears": {"g": {"links": ["a", "b"], "centres": ["O", "C"]} | gear},
        "loads": [{"link": "b", "torque": -2}],
    }


def planetary(planets):
    places = {f"P{k}": {"r": 45, "angle": 120 * k} for k in range(planets)}
    gears = {f"sun {n}": {"links": ["a", n], "centres": ["O", n], "teeth": [60, 30]} for n in places}
    for n in places:
        gears[f"ring {n}"] = {"links": [n, "ground"], "centres": [n, "O"], "teeth": [30, 120], "kind": "internal"}
    links = {"a": disc("O"), "b": disc("O") | {"points": {"O": [0, 0]} | places}} | {n: disc(n) for n in places}
    return wheels() | {"ground": {"O": [0, 0]}, "links": links, "gears": gears}


def rack():
    return wheels() | {
        "drive": {"link": "a", "rpm": 60, "start_angle": 0, "end_angle": 300, "law": "harmonic"},
        "links": {"a": disc("O"), "rack": {"points": {"R": [0, 0]}, "mass": 2}},
        "sliders": {"way": {"link": "rack", "point": "R", "through": [0, -25]}},
        "gears": {"g": {"kind": "rack", "links": ["a", "rack"], "centres": ["O", "R"], "radius": 25}},
        "loads": [{"link": "rack", "point": "R", "force": [-40, 0]}],
    }


def geneva():
    document = wheels(kind="geneva", pin="P", slots=4)
    document["links"]["a"]["points"]["P"] = [100 / math.sqrt(2), 0]
    document["drive"]["turns"] = 1
    return document


def two_cranks():
    left, right = {"link": "crank", "rpm": 300, "start_angle": 60}, {"link": "second", "rpm": -150, "start_angle": 0}
    document = driven(four_bar(), left=left, right=right)
    document["links"] |= {"second": bar("C", "D", 15), "rocker": bar("D", "B", 90)}
    return document


def cylinder():
    document = driven(four_bar(60, 100, 70, 100), ram={"between": ["C", "A"]} | move(80, 120, "harmonic"))
    return document | {"assembly": {"A": [36, 48], "B": [130, 65]}}


def pushed_piston():
    document = driven(slider_crank(), push={"slider": "bore"} | move(230, 170, "parabolic"))
    document["links"] |= {"crank": bar("O", "A", 50), "rod": bar("A", "B", 200)}
    return document | {"assembly": {"A": [33, 37]}}


def coupled_cranks():
    document = four_bar(40, 100, 40, 100)
    document["ground"]["M"] = [50, 0]
    document["links"]["coupler"]["points"]["N"] = [50, 0]
    document["links"]["idler"] = bar("M", "N", 40)
    return document


SPIKE = [[150, 0, 0], [200, 0, 0], [200.5, -5000, 0], [201, 0, 0], [250, 0, 0]]
MACHINES = {
    "gears": wheels(teeth=[20, 40]),
    "gears with friction in the bearings": wheels(teeth=[40, 20]) | RUBBING,
    "ring": wheels(teeth=[20, 40], kind="internal"),
    "taut belt": wheels(250, kind="belt", diameters=[200, 100], tension=200),
    "slack belt": wheels(250, kind="belt", diameters=[200, 100]),
    "planet": planetary(1),
    "rack": rack(),
    "Geneva wheel": geneva(),
    "two cranks": two_cranks(),
    "cylinder": cylinder(),
    "cylinder with friction": cylinder() | RUBBING,
    "driven slider": pushed_piston(),
    "servo": driven(four_bar(), servo={"link": "crank"} | move(60, 400, "trapezoidal")),
    "servo whose speed jumps": driven(four_bar(), servo={"link": "crank"} | move(60, 200, "uniform")),
    "servo between links": driven(four_bar(), servo={"link": "coupler", "against": "crank"} | move(-30, -100)),
    "torsion spring": four_bar()
    | {"torsion_springs": [{"link": "rocker", "against": "coupler", "stiffness": 0.02, "angle": 70}]},
    "load over a stroke": slider_crank()
    | {
        "outputs": {"stroke": {"point": "B", "axis": "x"}},
        "loads": [{"link": "piston", "point": "B", "table": SPIKE, "over": "stroke"}],
    },
}
CAMS = {
    "roller": {"offset": 8},
    "swinging roller": {"swings": True, "rpm": -300},
    "groove": {"touch": "roller = 10\ngroove = true", "side": -1, "preload": 0},
    "flat face": {"touch": "face = -90", "profile": ECCENTRIC},
    "swinging face": {"touch": "face = 0", "swings": True, "profile": ECCENTRIC},
}


def confirmed(model, engine):
    simulation = simulate(model, positions=24, engine=engine)
    check = cross_check(model, simulation, 1e-4)
    assert check.passed, check
    assert simulation.warnings == model.warnings
    assert set(check.drives) == set(model.drives)
    assert check.skipped <= 6
    return check


@pytest.mark.parametrize("name", MACHINES)
def test_every_joint_and_drive_agrees(name, engine):
    model = model_of(MACHINES[name])
    check = confirmed(model, engine)
    assert set(check.joints) == {*model.pins, *model.sliders, *model.gears}
    assert not check.unchecked


@pytest.mark.parametrize("name", CAMS)
def test_cams_agree(name, engine, tmp_path):
    check = confirmed(opened(tmp_path, cam_text(**CAMS[name])), engine)
    assert "lobe" in check.joints
    assert not check.unchecked


def test_a_tooth_force_is_the_closed_form_s(engine):
    model = model_of(wheels(teeth=[40, 40]), gravity=[0, 0])
    force = simulate(model, positions=4, engine=engine).joints["g"].force
    assert force == pytest.approx(np.tile([40 * math.tan(math.radians(20)), -40], (4, 1)), rel=1e-5)


@pytest.mark.parametrize("change", [{"pressure_angle": 21}, {"teeth": [40, 40]}], ids=str)
def test_another_mesh_does_not_pass(change, engine):
    simulation = simulate(model_of(wheels(**{"teeth": [40, 20]} | change)), positions=8, engine=engine)
    assert cross_check(model_of(wheels(teeth=[40, 20])), simulation).joints["g"] > 2e-3


def test_another_law_does_not_pass(engine):
    first, second = (
        model_of(driven(four_bar(), servo={"link": "crank"} | move(60, 200, law))) for law in ("cycloidal", "3-4-5")
    )
    assert cross_check(first, simulate(second, positions=8, engine=engine)).drives["servo"] > 1e-2


@pytest.mark.parametrize("gravity", [[0, 0], [0, -9.81]], ids=["finite", "without bound"])
def test_change_points_are_left_out_and_named(gravity, engine):
    model = model_of(four_bar(40, 100, 40, 100), gravity=gravity)
    (omission,) = confirmed(model, engine).unchecked
    assert "within 2.5° of a change point" in omission
    simulation = simulate(model, positions=6, engine=engine)
    assert np.degrees(simulation.crank_angle[simulation.unmeasured]) == pytest.approx([180, 360])


@pytest.mark.parametrize(("document", "joint"), [(coupled_cranks(), "N"), (planetary(2), "sun P0")], ids=["rod", "sun"])
def test_indeterminate_forces_are_left_out_and_named(document, joint, engine):
    check = confirmed(model_of(document), engine)
    assert joint not in check.joints
    assert joint in check.unchecked[0]
    assert "statically indeterminate" in check.unchecked[0]


def test_friction_in_a_redundant_linkage_is_beyond_an_engine():
    with pytest.raises(BeyondEngine, match="redundant"):
        simulate(model_of(planetary(2) | RUBBING))


@pytest.mark.parametrize(
    "document",
    [
        *(MACHINES[name] for name in ("taut belt", "two cranks", "cylinder", "driven slider", "servo between links")),
        document_of("geared-five-bar"),
    ],
    ids=["belt", "two cranks", "cylinder", "slider", "servo between links", "geared five-bar"],
)
def test_the_frame_takes_the_shaking(document):
    model = model_of(document, gravity=[0, 0], loads=[])
    simulation, shaking = simulate(model, positions=7), analyze(model, 7).shaking
    (force, moment), kept = frame_reactions(model, simulation), ~simulation.on_edge
    assert force[kept] == pytest.approx(shaking.force[kept], abs=1e-4 * shaking.peak_force)
    assert moment[kept] == pytest.approx(shaking.moment[kept], abs=1e-4 * shaking.peak_moment)


@pytest.mark.parametrize("off", [1e-14, 1e-9])
def test_a_follower_that_is_balanced_to_rounding_is_confirmed(off):
    document = document_of("cam-lever") | {"gravity": [0, 0], "springs": []}
    document["links"]["lever"]["com"] = [off, 0]
    model = model_of(document)
    assert cross_check(model, simulate(model, positions=24)).worst_error < 1e-5


def test_a_peak_of_friction_at_the_gentle_end_of_a_rise_is_found(engine):
    motion = [{"to": 5, "over": 90, "law": "cycloidal"}, {"dwell": 20}, {"to": 0, "over": 90, "law": "harmonic"}]
    lobe = {"link": "cam", "follower": "lever", "point": "R", "face": 0, "base": 30}
    document = RUBBING | {
        "format": 1,
        "name": "Valve rocker",
        "drive": {"link": "cam", "rpm": 2500, "start_angle": 10},
        "ground": {"O": [0, 0], "C": [-70, 30]},
        "links": {"cam": disc("O"), "lever": disc("C", 1e-4) | {"points": {"C": [0, 0], "R": [70, 0]}, "mass": 0.1}},
        "cams": {"lobe": lobe | {"motion": [*motion, {"dwell": 160}]}},
        "torsion_springs": [{"link": "lever", "stiffness": 0.3, "angle": -15}],
        "assembly": {"R": [0, 30]},
    }
    model = model_of(document)
    assert math.degrees(analyze(model).joints["lobe"].peak_angle) == pytest.approx(100, abs=0.01)
    assert cross_check(model, simulate(model, positions=24, engine=engine)).passed
