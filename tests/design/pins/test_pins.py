import math

import pytest

from kinetostat.analysis import analyze
from kinetostat.design import size_pins
from support import four_bar, model_of

SPEED = 20 * math.pi
FORCE = 1000.0


def sized(**pins):
    """The bearing of a lone, massless crank that carries a constant 1000 N."""
    model = model_of(
        four_bar(),
        links={"crank": {"points": {"O": [0, 0], "A": [50, 0]}}},
        assembly={},
        loads=[{"link": "crank", "point": "A", "force": [600, 800]}],
        pins=pins,
    )
    return size_pins(model, analyze(model, 4))["O"]


def test_a_cantilever_is_sized_in_bending_and_rounded_up():
    pin = sized(bending_stress=200, length=10)
    assert pin.min_diameter == pytest.approx((32 * FORCE * 0.01 / (math.pi * 200e6)) ** (1 / 3))
    assert (pin.diameter, pin.governed_by, pin.defaults) == (0.008, "bending", ())
    assert pin.required == pytest.approx([pin.min_diameter] * 4)


def test_a_pivot_too_thin_to_be_the_drive_shaft_is_warned_of():
    least = (32 * math.hypot(FORCE * 0.01, 0.75**0.5 * FORCE * 0.05) / (math.pi * 200e6)) ** (1 / 3)
    (warning,) = sized(bending_stress=200, length=10).warnings
    assert warning.endswith(f"the drive's torque, it needs at least {least * 1e3:.4g} mm")
    assert sized(bending_stress=200, length=10, diameter=14).warnings == ()


def test_two_supports_quarter_the_moment_and_halve_the_shear():
    one, two = (sized(length=10, shear_stress=60, support=support) for support in ("cantilever", "both ends"))
    assert two.criteria["bending"] == pytest.approx(one.criteria["bending"] / 4 ** (1 / 3))
    assert two.criteria["shear"] == pytest.approx(math.sqrt(2 * FORCE / (math.pi * 60e6)))


@pytest.mark.parametrize(
    ("values", "criterion", "least"),
    [
        ({"shear_stress": 5}, "shear", math.sqrt(4 * FORCE / (math.pi * 5e6))),
        ({"bearing_pressure": 8, "width": 6}, "bearing pressure", FORCE / (8e6 * 0.006)),
    ],
)
def test_the_largest_criterion_governs(values, criterion, least):
    pin = sized(bending_stress=200, length=10, **values)
    assert (pin.governed_by, pin.min_diameter) == (criterion, pytest.approx(least))
    assert least <= pin.diameter < 1.2 * least


def test_pv_depends_on_the_width_alone():
    narrow = sized(length=10, pv=2)
    assert narrow.pv == pytest.approx(FORCE * SPEED / (2 * 0.01))
    assert "at least 15.7 mm wide" in narrow.failures[0]
    assert sized(length=10, pv=2, width=16).failures == ()


def test_defaults_are_named_and_a_pin_overrides_the_common_values():
    assert sized().defaults == ("bending_stress", "length")
    assert sized(length=10, O={"length": 4}).length == 0.004


def test_a_stated_diameter_that_is_too_small_fails():
    assert "needs at least 7.99 mm" in sized(bending_stress=200, length=10, diameter=6).failures[0]


def test_the_users_own_diameters_come_first():
    assert sized(bending_stress=200, length=10, diameters=[9.525, 6.35]).diameter == pytest.approx(0.009525)


def test_a_very_short_pin_warns_of_shear():
    assert "shear may govern" in sized(length=0.2).warnings[0]
