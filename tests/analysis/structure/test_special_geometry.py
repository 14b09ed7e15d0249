"""Equal links, points in line, forces through zero: as quick and as right as general geometry."""

import cmath
import math
import re

import numpy as np
import pytest

from kinetostat.analysis import AssemblyError, MotionError, analyze, check
from kinetostat.analysis.structure import closures
from support import (
    GROUPS,
    assert_close,
    bar,
    document_of,
    energy_rate,
    four_bar,
    model_of,
    random_linkage,
    scotch_yoke,
    slider_crank,
    xy,
)


@pytest.fixture
def starts(monkeypatch):
    """The number of starts of each search for a group's closures."""
    counts, kernel = [], closures.close_from_starts

    def counted(program, index, states, *rest):
        if not program.groups[index]["is_crank"]:
            counts.append(len(states))
        kernel(program, index, states, *rest)

    monkeypatch.setattr(closures, "close_from_starts", counted)
    return counts


def scissor_lift(stages=1, arm=1000.0, start=15.0, cylinder=False, turned=0.0):
    """Massless, with 5 kN on its table; the whole machine is `turned` by that many degrees."""
    turn, reach = cmath.rect(1, math.radians(turned)), cmath.rect(arm, math.radians(start))
    links, hints = {}, {"table": turned, "R0": xy(reach.real * turn)}
    for k in range(stages):
        for name, low, high in ((f"up {k}", "L", "R"), (f"back {k}", "R", "L")):
            links[name] = {"points": {f"{low}{k}": [0, 0], f"M{k}": [arm / 2, 0], f"{high}{k + 1}": [arm, 0]}}
        hints[f"L{k + 1}"] = xy(1.02j * (k + 1) * reach.imag * turn)
    links["table"] = {"points": {f"L{stages}": [0, 0], "W": [0.4 * arm, 0]}}
    floor = {"link": "back 0", "point": "R0", "guide": "ground", "through": "L0", "angle": turned}
    top = {"link": f"up {stages - 1}", "point": f"R{stages}", "guide": "table", "through": f"L{stages}", "angle": 0}
    document = {
        "format": 1,
        "name": "lift",
        "drive": {"link": "up 0", "rpm": 1, "start_angle": start + turned, "end_angle": 60 + turned},
        "ground": {"L0": [0, 0]},
        "links": links,
        "slots": {"floor": floor, "top": top},
        "assembly": hints,
        "loads": [{"link": "table", "point": "W", "force": xy(-5000j * turn)}],
    }
    if cylinder:
        links |= {"barrel": {"points": {"L0": [0, 0]}}, "ram": {"points": {"R0": [0, 0]}}}
        document["sliders"] = {"bore": {"link": "ram", "point": "R0", "guide": "barrel", "through": "L0", "angle": 0}}
        hints["barrel"] = turned
    return document


@pytest.mark.parametrize("seed", range(8))
def test_a_scissor_lift_needs_no_long_search(seed, starts):
    random = np.random.default_rng(seed)
    stages, arm, start = 1 + seed // 2, float(random.choice([80, 1000, 2400])), float(random.integers(10, 46))
    model = model_of(scissor_lift(stages, arm, start, bool(seed % 2), float(random.choice([0, 90, 180, 37]))))
    cycle = analyze(model, 9)
    assert_close(cycle.drive.torque, 5 * stages * arm * np.cos(np.radians(np.linspace(start, 60, 9))), 1e-9)
    assert not cycle.warnings
    assert sum(starts) < 300
    found = check(model)
    assert found.chosen is not None
    assert not found.warnings
    assert sum(starts) < 600 * 2**stages


def test_a_continuum_is_no_choice_but_a_real_ambiguity_is():
    assert analyze(model_of(scissor_lift(), assembly={"table": 0})).drive.peak_torque == pytest.approx(4829.629)
    with pytest.raises(AssemblyError, match="in 2 ways"):  # the table may point either way
        analyze(model_of(scissor_lift(), assembly={"R0": [966, 0]}))
    with pytest.raises(MotionError, match="singular position"):
        analyze(model_of(scissor_lift(), assembly={"R0": [0, 0], "table": 0}))


@pytest.mark.parametrize("kind", GROUPS)
def test_exact_hints_need_no_search_and_rough_ones_choose_the_nearest(kind, starts):
    document = random_linkage(kind, 1)
    starts.clear()
    analyze(model_of(document), 1)
    assert max(starts) <= 2
    random = np.random.default_rng(2)
    points = [name for name in document["assembly"] if name.startswith("on ")]
    for spread in (1, 20, 150):
        hints = {name: (document["assembly"][name] + random.normal(0, spread, 2)).tolist() for name in points}
        found = check(model_of(document, assembly=hints))
        gaps = [
            sum(math.dist(np.multiply(each.points[p], 1e3), hints[p]) ** 2 for p in points) for each in found.assemblies
        ]
        assert gaps[found.chosen] == pytest.approx(min(gaps))


@pytest.mark.parametrize("start", [0, 360])
def test_a_kite_that_starts_folded_is_singular(start):
    with pytest.raises(MotionError, match="singular position"):
        analyze(model_of(four_bar(40, 100, 100, 40, start_angle=start)))


def special_linkages():
    yield four_bar(20, 60, 60, 60, start_angle=0)
    yield four_bar(20, 80, 80, 100, start_angle=180)
    yield four_bar(30, 50, 60, 100, start_angle=math.degrees(math.atan2(3, 4)), end_angle=80)  # from a dead centre
    yield four_bar(40, 100, 100, 40, start_angle=30, end_angle=330)  # a kite
    yield four_bar(50, 50, 50, 50, start_angle=90, end_angle=160) | {"assembly": {"B": [50, 50]}}
    yield scotch_yoke()
    for angle in (0, 90, 180, 270):
        for start in (0, 90, 180):
            document = slider_crank(start_angle=angle + start)
            document["sliders"]["bore"]["angle"] = angle
            yield document | {"assembly": {"B": xy(cmath.rect(200, math.radians(angle)))}}


@pytest.mark.parametrize("friction", [0, 0.08])
def test_special_geometry_keeps_its_power_balance(friction, starts):
    for document in special_linkages():
        starts.clear()
        for slider in document.get("sliders", {}).values():
            slider |= {"friction": friction, "length": 200}
        model = model_of(document, pins={"friction": friction, "diameter": 8})
        cycle = analyze(model, 72)
        assert not cycle.warnings
        assert_close(cycle.drive.power - cycle.drive.friction_power, energy_rate(model, cycle), 1e-9)
        assert sum(starts) <= 1 + 128  # the hints, and one round of the search


@pytest.mark.parametrize("rpm", [2680, 700, 4100])
@pytest.mark.slow
def test_a_rubbing_force_through_zero_does_not_lock(rpm):
    document = document_of("slider-crank")
    document["drive"]["rpm"] = rpm
    model = model_of(document)
    (name,) = model.sliders
    cycle = analyze(model, 720)
    assert not cycle.warnings
    crossings = np.flatnonzero(np.diff(np.sign(cycle.joints[name].normal_force)))
    assert len(crossings) > 1
    for low, high in zip(cycle.crank_angle[crossings], cycle.crank_angle[crossings + 1], strict=True):
        for _ in range(7):
            angles = np.linspace(low, high, 101)
            normal = analyze(model, angles=angles).joints[name].normal_force
            row = int(np.argmax(np.sign(normal) != np.sign(normal[0])))
            low, high = angles[max(row - 1, 0)], angles[row]
        assert not analyze(model, angles=[low, high]).warnings


def margin_of(warnings):
    (length,) = re.findall(r"only ([\d.e-]+) mm from", " ".join(warnings))
    return float(length)


@pytest.mark.parametrize(("crank", "base"), [(1000, 3000), (40, 100), (25, 25.5), (300, 120)])
@pytest.mark.parametrize(("start", "rpm"), [(90, 60), (133, -900)])
def test_a_nudged_parallelogram_says_how_near_it_is_and_that_it_crosses(crank, base, start, rpm):
    nudge = (0, 0.1) if crank < base else (0.1, 0)
    document = four_bar(crank, base + nudge[0], crank + nudge[1], base, start_angle=start, rpm=rpm)
    model = model_of(document, assembly={"rocker": start})
    (warning,) = analyze(model, 7).warnings
    assert margin_of([warning]) == 0.1
    assert "crossed" in warning
    assert analyze(model, 360).warnings == check(model).warnings == (warning,)


@pytest.mark.parametrize("scale", [0.01, 1, 30])
def test_the_margin_is_a_length_of_any_kind_of_group(scale):
    lever = slider_crank() | {
        "ground": {"O": [0, 0], "C": [0, -50.1 * scale]},
        "links": {
            "crank": bar("O", "A", 50 * scale),
            "block": {"points": {"A": [0, 0]}},
            "lever": bar("C", "T", 150 * scale),
        },
        "sliders": {"way": {"link": "block", "point": "A", "guide": "lever", "through": "C", "angle": 0}},
        "assembly": {"lever": 45},
    }
    short_of_a_toggle = math.degrees(math.acos((50**2 + 100**2 - 129.9**2) / (2 * 50 * 100)))
    swing = four_bar(*(scale * length for length in (50, 70, 60, 100)), end_angle=short_of_a_toggle)
    for document in (slider_crank(50 * scale, 50.1 * scale), lever, swing):
        assert margin_of(analyze(model_of(document), 3).warnings) == pytest.approx(0.1 * scale, rel=0.06)
    assert not analyze(model_of(slider_crank(50 * scale, 55 * scale, piston=0))).warnings


def test_a_linkage_without_masses_has_its_motion():
    document = slider_crank(piston=0)
    cycle = analyze(model_of(document), 36)
    angle = cycle.crank_angle
    assert_close(
        cycle.points["B"].position[:, 0], 0.05 * np.cos(angle) + np.sqrt(0.04 - (0.05 * np.sin(angle)) ** 2), 1e-12
    )


@pytest.mark.parametrize(("way", "slot"), [(0, 0), (0, 180), (90, -90), (30, 210)])
def test_parallel_guides_are_refused_however_their_angles_round(way, slot):
    document = scotch_yoke()
    document["drive"] |= {"start_angle": 20, "end_angle": 50}
    document["sliders"]["way"]["angle"], document["slots"]["slot"]["angle"] = way, slot - way
    with pytest.raises((AssemblyError, MotionError), match="guides are not parallel"):
        analyze(model_of(document))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shaft", [0, 900])
@pytest.mark.parametrize("throw", [10, 0.05])
@pytest.mark.parametrize(("touch", "reach"), [({"roller": 20}, 70), ({"face": 90}, 50)])
def test_a_tappet_lies_on_the_side_of_its_cam_that_the_file_says(side, shaft, throw, touch, reach):
    at = shaft + throw + side * reach
    circle = {"centre": [throw, 0], "radius": 50}
    document = {
        "format": 1,
        "name": "tappet",
        "drive": {"link": "shaft", "rpm": 100},
        "ground": {"O": [shaft, 0]},
        "links": {"shaft": {"points": {"O": [0, 0]}}, "tappet": {"points": {"R": [0, 0]}}},
        "sliders": {"way": {"link": "tappet", "point": "R", "through": "O"}},
        "cams": {"cam": {"link": "shaft", "follower": "tappet", "point": "R", "circle": circle, **touch}},
        "assembly": {"R": [at, 0]},
    }
    assert analyze(model_of(document), 4).points["R"].position[0] == pytest.approx([at / 1e3, 0], abs=1e-8)


@pytest.mark.parametrize("side", [1, -1])
def test_a_ram_lies_on_the_side_of_its_cylinder_that_the_file_says(side):
    motion = [{"to": 600, "time": 1, "law": "cycloidal"}]
    document = {
        "format": 1,
        "name": "ram",
        "drives": {"push": {"between": ["C", "R"], "start": 500, "motion": motion}},
        "ground": {"C": [40, 0]},
        "links": {"ram": {"points": {"R": [0, 0]}, "mass": 1}},
        "sliders": {"way": {"link": "ram", "point": "R", "through": [0, 0]}},
        "assembly": {"R": [side * 500, 0]},
    }
    assert analyze(model_of(document), 4).points["R"].position[0] == pytest.approx([0.04 + side * 0.5, 0], abs=1e-9)
