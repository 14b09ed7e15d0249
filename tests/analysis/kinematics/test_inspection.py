import math
import tomllib

import numpy as np
import pytest

from kinetostat.analysis import AssemblyError, analyze, check
from kinetostat.models import load
from support import GROUPS, bar, document_of, four_bar, model_of, random_linkage, slider_crank


def test_class_three_six_bar_has_its_four_published_assemblies():
    found = check(load("class3-six-bar"))
    links = ("rod", "near_rocker", "far_rocker", "ternary")
    angles = [[math.degrees(each.link_angles[link]) for link in links] for each in found.assemblies]
    expected = [
        (38.54, 94.07, 110.06, 15.37),
        (25.65, 28.75, 89.91, 42.31),
        (8.27, 122.07, -173.07, -58.75),
        (-14.99, -112.00, -126.28, -28.70),
    ]
    np.testing.assert_allclose(angles, expected, atol=0.006)
    assert (found.mobility, found.chosen, [group.assur_class for group in found.groups]) == (1, 0, [3])


@pytest.mark.parametrize(("name", "count"), [("guide-bar", 2), ("take-up", 2), ("slider-crank", 2)])
def test_number_of_assemblies(name, count):
    assert len(check(load(name)).assemblies) == count


def test_a_triad_with_six_assemblies_shows_six():
    corner = {"distances": {"D": 20.84, "E": 16.54}, "side": "left"}
    links = {
        "crank": bar("O", "A", 1),
        "first": bar("A", "D", 14.98),
        "second": bar("B", "E", 15.38),
        "third": bar("C", "F", 12),
        "platform": {"points": {"D": [0, 0], "E": [17.04, 0], "F": corner}},
    }
    ground = {"O": [-1, 0], "B": [15.91, 0], "C": [0, 10]}
    found = check(model_of(four_bar(start_angle=0), links=links, ground=ground, assembly={}))
    assert (len(found.assemblies), found.chosen) == (6, None)
    for each in found.assemblies:
        lengths = [math.dist(each.points[a], each.points[b]) for a, b in ("AD", "BE", "CF")]
        assert lengths == pytest.approx([0.01498, 0.01538, 0.012], rel=1e-9)


@pytest.mark.parametrize("name", ["class3-six-bar", "guide-bar-eight-link", "quick-return"])
def test_the_printed_lines_choose_their_assembly(name):
    document = document_of(name)
    document = document | {"assembly": {}}
    found = check(model_of(document))
    assert found.chosen is None
    for index, each in enumerate(found.assemblies):
        assert check(model_of(document | tomllib.loads(each.lines))).chosen == index
    with pytest.raises(AssemblyError, match="does not say which"):
        analyze(model_of(document))


@pytest.mark.parametrize(
    ("lengths", "kind", "turns_fully"),
    [
        ((20, 90, 60, 100), "crank-rocker", True),
        ((80, 90, 100, 30), "double crank", True),
        ((80, 30, 90, 100), "double rocker", False),
        ((80, 90, 30, 100), "rocker-crank", False),
        ((60, 70, 60, 100), "triple rocker", False),
        ((40, 100, 40, 100), "change-point linkage", True),
    ],
)
def test_grashof_type(lengths, kind, turns_fully):
    found = check(model_of(four_bar(*lengths)))
    assert [each.kind for each in found.four_bars] == [kind]
    assert found.assemblies[found.chosen].turns_fully == turns_fully


def test_the_cranks_range_ends_at_its_dead_points():
    found = check(model_of(four_bar(60, 70, 60, 100)))
    limit = math.acos((60**2 + 100**2 - 130**2) / (2 * 60 * 100))
    chosen = found.assemblies[found.chosen]
    assert chosen.crank_range == pytest.approx((-limit, limit), abs=1e-4)
    assert [stop.kind for stop in chosen.dead_points] == ["dead point"] * 2
    assert math.degrees(found.transmission["rocker"].peak) > 89
    assert "cannot turn fully" in found.warnings[0]


def test_pressure_angle_of_a_four_bar_is_the_complement_of_its_transmission_angle():
    found = check(model_of(four_bar(20, 90, 60, 100)))
    diagonal = 20**2 + 100**2 - 2 * 20 * 100 * np.cos(found.crank_angle)
    expected = np.abs(math.pi / 2 - np.arccos((90**2 + 60**2 - diagonal) / (2 * 90 * 60)))
    rocker = found.transmission["rocker"]
    np.testing.assert_allclose(rocker.pressure_angle, expected, atol=1e-7)
    assert (rocker.joints, rocker.peak) == (("B",), pytest.approx(expected.max()))


@pytest.mark.parametrize("offset", [0, 30])
def test_slider_crank_stroke_and_pressure_angle(offset):
    piston = check(model_of(slider_crank(50, 200, offset))).transmission["piston"]
    stroke = math.sqrt(250**2 - offset**2) - math.sqrt(150**2 - offset**2)
    assert (piston.stroke, piston.peak) == pytest.approx((stroke / 1e3, math.asin((50 + offset) / 200)))
    assert len(piston.reversals) == 2


def test_quick_return_time_ratio():
    lever = check(load("quick-return")).transmission["lever"]
    half = math.asin(100 / 300)
    assert (lever.stroke, lever.time_ratio) == pytest.approx((2 * half, (math.pi + 2 * half) / (math.pi - 2 * half)))
    assert lever.peak < 1e-6


@pytest.mark.parametrize("offset", [0, 25])
@pytest.mark.parametrize("along", [0, 140, 300])
def test_an_oscillating_cylinders_pressure_angle_does_not_depend_on_the_sliders_point(offset, along):
    document = four_bar(40, base=150)
    document["links"] = {
        "crank": bar("O", "A", 40),
        "piston": {"points": {"A": [0, 0], "P": [along, 0]}},
        "cylinder": {"points": {"C": [0, 0]}},
    }
    slider = {"link": "piston", "point": "P", "guide": "cylinder", "through": [0, offset], "angle": 0}
    found = check(model_of(document, sliders={"bore": slider}, assembly={"cylinder": -15}))
    reach = np.abs(40 * np.exp(1j * found.crank_angle) - 150)
    np.testing.assert_allclose(found.transmission["cylinder"].pressure_angle, np.arcsin(offset / reach), atol=1e-6)


def test_pressure_angle_in_a_triad_follows_the_force_that_a_load_causes():
    document = document_of("class3-six-bar") | {"gravity": [0, 0], "loads": [{"link": "far_rocker", "torque": 1}]}
    document["drive"]["rpm"] = 0
    model = model_of(document)
    found = check(model)
    force = analyze(model, angles=found.crank_angle).joints["E"].force
    np.testing.assert_allclose(np.cos(found.transmission["far_rocker"].pressure_angle), 1 / (0.1 * np.hypot(*force.T)))


@pytest.mark.parametrize("kind", GROUPS)
def test_every_kind_of_group_is_inspected(kind):
    found = check(model_of(random_linkage(kind, 1)))
    assert found.chosen is not None
    assert found.transmission
    assert all(0 <= each.peak < math.pi / 2 for each in found.transmission.values())


def test_a_start_angle_that_does_not_close_is_answered_with_one_that_does():
    with pytest.raises(AssemblyError, match="does close at 105°"):
        check(model_of(four_bar(60, 70, 60, 100, start_angle=170)))
