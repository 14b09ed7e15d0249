import json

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
