import json

import ezdxf
import pytest

from kinetostat.models import load


def test_a_copied_machine_brings_its_reports(command):
    assert command("new", "mine", "--from", "guide-bar").status == 0
    assert load("mine").links["crank"].mass == pytest.approx(0.91216)
    found = json.loads(command("mass", "guide-bar-crank.txt", "--json").out)
    assert found["inertia"][1][2] == pytest.approx(169724.48e-9)
    assert "0.91216 kg" in command("mass", "guide-bar-crank.txt").out


@pytest.mark.parametrize(("data", "cause"), [(b"Mass = 5.00 grams", "lacks the centre"), (bytes(range(99)), "binary")])
def test_an_unusable_file_names_the_cause(command, tmp_path, data, cause):
    (tmp_path / "part.txt").write_bytes(data)
    outcome = command("mass", "part.txt")
    assert outcome.status == 2 and cause in outcome.err


def test_a_drawing_is_weighed_and_says_what_it_left_out(command, tmp_path):
    space = (document := ezdxf.new(units=0)).modelspace()
    space.add_lwpolyline([(0, -5), (100, -5), (100, 5), (0, 5)], close=True)
    space.add_circle((50, 0), 2, dxfattribs={"linetype": "HIDDEN"})
    document.saveas(tmp_path / "bar.dxf")
    outcome = command("mass", "bar.dxf", "--density", "1000", "--thickness", "4")
    assert "100 × 10 × 4 mm with 0 holes" in outcome.out and "0.004 kg" in outcome.out and "50, 0, 2 mm" in outcome.out
    assert "taken as mm" in outcome.err and "1 circle of line type HIDDEN" in outcome.err
    assert "--thickness" in command("mass", "bar.dxf", "--density", "1000").err
