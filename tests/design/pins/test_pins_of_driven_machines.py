"""Pins under cylinders, servos, gears and cams, and where statics gives no force. Values are worked by hand."""

import math

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.app.cycle.summary import peak_table
from kinetostat.design import size_pins
from kinetostat.design.pins import built_diameters
from kinetostat.design.verdict import judge
from kinetostat.models import ModelError
from support import bar, four_bar, model_of

BARE = {"format": 1, "name": "machine", "gravity": [0, 0]}


def solved(document, **changes):
    cycle = analyze(model_of(document, **changes), 8)
    pins = size_pins(cycle.model, cycle)
    return cycle, pins, [f"{kind}: {text}" for kind, text in judge(cycle, pins)]


def there_and_back(start, to, rest=0.0):
    moves = [{"to": to, "time": 1, "law": "cycloidal"}, {"to": start, "time": 1, "law": "cycloidal"}]
    return {"start": start, "motion": moves + ([{"dwell": rest}] if rest else [])}


def boom(base="C"):
    """Level at the start, where the cylinder is a 3-4-5 triangle's hypotenuse, and lifted until it is at 30°."""
    return BARE | {
        "drives": {"lift": {"between": [base, "M"]} | there_and_back(500, math.sqrt(370_000))},
        "ground": {"O": [0, 0], "C": [0, -300]},
        "links": {"boom": {"points": {"O": [0, 0], "M": [400, 0], "Q": [800, 0]}}},
        "loads": [{"link": "boom", "point": "Q", "force": [0, -600]}],
        "assembly": {"Q": [800, 0]},
    }


def test_a_cylinders_end_pins_carry_its_force():
    # The cylinder's arm is 300 × 400 cos φ / l, and the load's 800 cos φ, so F = 4 l / mm.
    _, pins, verdict = solved(boom(), pins={"length": 20, "bearing_pressure": 10, "life": 1000})
    force = 4 * math.sqrt(370_000)
    for name in "CM":
        assert pins[name].force == pytest.approx(force)
        assert pins[name].criteria["bending"] == pytest.approx(math.cbrt(32 * force * 0.02 / (math.pi * 160e6)))
        assert pins[name].criteria["bearing pressure"] == pytest.approx(force / (10e6 * 0.02))
    swing = math.atan2(500, 400 * math.cos(math.pi / 6)) - math.atan2(300, 400)
    assert pins["C"].bearings["the eye of lift"].swing == pytest.approx(swing, rel=1e-4)
    assert pins["M"].bearings["the eye of lift"].swing == pytest.approx(math.pi / 6 - swing, rel=1e-4)
    assert pins["C"].required[0] == pytest.approx(math.cbrt(32 * 2000 * 0.02 / (math.pi * 160e6)))
    assert not any("crank" in line for line in verdict)


def test_a_cylinders_end_pin_may_have_values_of_its_own():
    cycle, pins, _ = solved(boom(), pins={"length": 20, "M": {"length": 160}})
    assert pins["M"].min_diameter == pytest.approx(2 * pins["C"].min_diameter)
    assert [row[0] for row in peak_table(cycle.model, cycle, pins).rows][-2:] == ["C", "M"]
    with pytest.raises(ModelError, match=r"pins\.M\.friction: has no effect"):
        solved(boom(), pins={"M": {"friction": 0.1, "diameter": 8}})


@pytest.mark.parametrize("link", ["lower", "upper"])
def test_a_cylinder_at_a_knee_loads_that_pin_whichever_link_it_names(link):
    """A toggle with its links at 60° to the ram's line: each carries 2 P, and the cylinder 2 √3 P."""
    height = 100 * math.sqrt(3)
    document = BARE | {
        "drives": {"jack": {"between": ["C", {"link": link, "point": "K"}]} | there_and_back(300, 300.0001)},
        "ground": {"O": [0, 0], "C": [100, height + 300]},
        "links": {
            "lower": {"points": {"O": [0, 0], "K": [200, 0]}},
            "upper": {"points": {"K": [0, 0], "B": [200, 0]}},
            "ram": {"points": {"B": [0, 0]}},
        },
        "sliders": {"way": {"link": "ram", "point": "B", "through": "O"}},
        "loads": [{"link": "ram", "point": "B", "force": [-100, 0]}],
        "assembly": {"K": [100, height], "B": [200, 0]},
    }
    cycle, pins, _ = solved(document)
    assert cycle.joints["K"].peak_force == pytest.approx(200, rel=1e-5)
    assert pins["K"].force == pytest.approx(200 * math.sqrt(3), rel=1e-5)


def arm(rest=0.0):
    """Straight and level at the start, with 10 N at its tip."""
    return BARE | {
        "drives": {
            "shoulder": {"link": "upper"} | there_and_back(0, 60, rest),
            "elbow": {"link": "fore", "against": "upper"} | there_and_back(0, 20),
        },
        "ground": {"O": [0, 0]},
        "links": {"upper": {"points": {"O": [0, 0], "E": [300, 0]}}, "fore": {"points": {"E": [0, 0], "G": [200, 0]}}},
        "loads": [{"link": "fore", "point": "G", "force": [0, -10]}],
    }


def test_each_driven_pivot_passes_its_own_drives_effort():
    _, pins, verdict = solved(arm())
    assert (pins["O"].shaft.torque, pins["E"].shaft.torque) == pytest.approx((5, 2))
    assert any(line.startswith("warning: pin E") and "drive 'elbow'" in line for line in verdict)
    _, pins, _ = solved(arm(), pins={"O": {"shaft": True}, "E": {"shaft": False}})
    assert pins["O"].min_diameter == pytest.approx(math.cbrt(32 * math.hypot(0.1, 5 * 0.75**0.5) / (math.pi * 160e6)))
    assert pins["E"].shaft is None


def test_a_timed_cycle_counts_its_dwell_and_its_own_speed():
    _, pins, _ = solved(arm(rest=2), pins={"life": 1000, "pv": 1, "width": 10})
    bearing = pins["O"].bearings["upper"]
    assert bearing.revolutions == pytest.approx(1000 * 3600 / 4 * 120 / 360)
    assert (bearing.swing, bearing.equivalent_load) == pytest.approx((math.pi / 3, 10))
    assert pins["O"].pv == pytest.approx(10 * (2 * math.pi / 3) / (2 * 0.01))  # a cycloid peaks at twice its mean


def test_gears_pass_their_torque_and_turn_at_their_own_speed():
    document = BARE | {
        "drive": {"link": "pinion", "rpm": 600},
        "ground": {"O": [0, 0], "C": [80, 0]},
        "links": {"pinion": {"points": {"O": [0, 0]}}, "wheel": {"points": {"C": [0, 0], "B": [50, 0]}}},
        "gears": {"mesh": {"links": ["pinion", "wheel"], "centres": ["O", "C"], "teeth": [20, 60]}},
        "loads": [{"link": "wheel", "point": "B", "force": [0, -120]}],
    }
    _, pins, verdict = solved(document, pins={"life": 100})
    assert (pins["O"].shaft.torque, pins["C"].shaft.torque) == pytest.approx((2, 6))
    assert pins["O"].force == pytest.approx(100 / math.cos(math.radians(20)))
    turns = [pins[pin].bearings[link].revolutions for pin, link in (("O", "pinion"), ("C", "wheel"))]
    assert turns == pytest.approx([600 * 60 * 100, 200 * 60 * 100])
    assert any(line.startswith("not checked") and "teeth" in line for line in verdict)


def test_a_load_that_comes_every_second_turn_counts_for_half_the_life():
    table = [[0, 0, 100], [360, 0, 100], [360, 0, 0], [720, 0, 0]]
    document = BARE | {
        "drive": {"link": "crank", "rpm": 600},
        "ground": {"O": [0, 0]},
        "links": {"crank": {"points": {"O": [0, 0], "A": [20, 0]}}},
        "loads": [{"link": "crank", "point": "A", "table": table, "period": 720}],
    }
    pin = solved(document, pins={"life": 100, "fatigue_stress": 70})[1]["O"]
    assert pin.bearings["crank"].equivalent_load == pytest.approx(100 / math.cbrt(2))
    assert pin.bearings["crank"].revolutions == pytest.approx(600 * 60 * 100)
    assert (pin.fatigue.force_amplitude, pin.fatigue.force_mean) == pytest.approx((50, 50))


def test_a_roller_has_its_own_pin_and_rolls_on_the_cam():
    cam = {"link": "shaft", "follower": "rod", "point": "R", "roller": 10, "circle": {"centre": [14, 0], "radius": 40}}
    document = BARE | {
        "drive": {"link": "shaft", "rpm": 60},
        "ground": {"O": [0, 0]},
        "links": {"shaft": {"points": {"O": [0, 0]}}, "rod": {"points": {"R": [0, 0]}}},
        "sliders": {"way": {"link": "rod", "point": "R", "through": "O"}},
        "cams": {"cam": cam},
        "loads": [{"link": "rod", "point": "R", "force": [-96, 0]}],
        "assembly": {"R": [64, 0]},
    }
    cycle, pins, _ = solved(document, pins={"life": 1})
    assert pins["R"].force == pytest.approx(100)  # the pressure angle's sine is at most 14 / 50
    assert pins["R"].bearings["the roller of cam"].revolutions == pytest.approx(3600 * 40 / 10)
    assert pins["O"].shaft.torque == pytest.approx(cycle.drive.peak_torque)


def test_no_pin_is_sized_from_a_force_without_bound():
    document = four_bar(30, 100, 30, 100) | {"assembly": {"B": [115, 26]}, "pins": {"A": {"diameter": 8}}}
    cycle, pins, verdict = solved(document)
    assert not pins
    assert any(line.startswith("not checked: pins O, A, B, C") and "no bound" in line for line in verdict)
    assert not any(line.startswith("passed") for line in verdict)
    diameters = built_diameters(cycle.model, pins)
    assert diameters["A"] == 0.008 and np.isfinite([diameters[name] for name in "OBC"]).all()


def test_shared_forces_are_an_assumption():
    cranks = {f"w{n}": bar(f"A{n}", f"B{n}", 100) for n in range(3)}
    document = BARE | {
        "drive": {"link": "w0", "rpm": 60, "start_angle": 60, "end_angle": 120},
        "ground": {f"A{n}": [300 * n, 0] for n in range(3)},
        "links": cranks | {"rod": {"points": {f"B{n}": [300 * n, 0] for n in range(3)}}},
        "assembly": {"B2": [650, 87]},
    }
    _, pins, verdict = solved(document)
    assert len(pins) == 6
    assert any(line.startswith("assumed: pins A0") and "indeterminate" in line for line in verdict)
