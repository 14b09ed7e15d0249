import math

import pytest

from kinetostat.meshes import plate_outline
from kinetostat.models import ModelError, load, shipped_models, vary
from kinetostat.models.base.units import unit_size
from support import four_bar, model_of


@pytest.mark.parametrize(
    ("unit", "kind", "size"),
    [
        ("in", "length", 0.0254),
        ("µm", "length", 1e-6),
        ("g*mm^2", "inertia", 1e-9),
        ("kg·m²", "inertia", 1),
        ("lb in2", "inertia", 2.926396534e-4),
        ("N/mm", "stiffness", 1e3),
        ("N/mm^2", "stress", 1e6),
        ("lbf*ft", "torque", 1.355817948),
        ("g/cm^3", "density", 1e3),
    ],
)
def test_units(unit, kind, size):
    assert unit_size(unit, kind) == pytest.approx(size)


def test_a_unit_of_another_kind_is_refused():
    with pytest.raises(ModelError, match="pound-force is 'lbf'"):
        unit_size("lb", "force")


def test_points_in_every_form_and_any_order():
    document = four_bar()
    document["dimensions"] = {"h": 30, "tilt": 90}
    document["links"]["coupler"]["points"] = {
        "E": {"from": "D", "r": 10, "angle": "tilt", "z": 2},
        "D": {"distances": {"A": 50, "B": 30}, "side": "right"},
        "A": [0, 0],
        "B": [40, 0],
        "F": [1, "-h", 3],
    }
    points = model_of(document).links["coupler"].points
    assert points["D"] == pytest.approx((0.04, -0.03, 0))
    assert points["E"] == pytest.approx((0.04, -0.02, 0.002))
    assert points["F"] == pytest.approx((0.001, -0.03, 0.003))


def test_a_grade_is_half_its_width_either_way():
    dimensions = {"a": {"value": 50, "tolerance": "IT7"}, "b": {"value": 50.1, "tolerance": "IT7"}}
    model = model_of(four_bar(), dimensions=dimensions)
    assert [each.tolerance for each in model.dimensions.values()] == pytest.approx([12.5e-6, 15e-6])


def test_varying_a_dimension_moves_what_depends_on_it():
    model = load("guide-bar")
    longer = vary(model, dimensions={"l45": 0.11, "u578": math.radians(-30)})
    ternary, bar = longer.links["ternary"].points, longer.links["bar"].points
    assert math.dist(ternary["P4"], ternary["P5"]) == pytest.approx(0.11)
    assert math.atan2(bar["P8"][1], bar["P8"][0]) == pytest.approx(math.radians(-30))
    assert model.dimensions["l45"].value == pytest.approx(0.1045)


def test_a_material_alone_weighs_the_generated_solid():
    document = four_bar()
    points = document["links"]["coupler"]["points"]
    document["links"]["coupler"] = {"points": points, "material": "Aluminum", "width": 12, "thickness": 5}
    link = model_of(document).links["coupler"]
    assert link.mass == pytest.approx(2700 * 0.005 * plate_outline(link.plate).area)
    assert link.com == pytest.approx((0.045, 0), abs=1e-9)


def test_shipped_machines_credit_their_source():
    assert {"guide-bar", "guide-bar-eight-link", "take-up", "take-up-one-eye", "class3-six-bar"} <= {*shipped_models()}
    assert all(load(name).source for name in shipped_models())
