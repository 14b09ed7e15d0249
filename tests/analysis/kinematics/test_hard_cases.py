"""Each gives the right answer or names its cause."""

import numpy as np
import pytest

from kinetostat.analysis import MotionError, analyze
from kinetostat.models import KinetostatError, load
from kinetostat.models.base.limits import MAX_LINKS, MAX_TEXT_BYTES
from support import assert_close, bar, energy_rate, four_bar, model_of


def test_a_parallelogram_swings_between_its_change_points():
    cycle = analyze(model_of(four_bar(40, 100, 40, 100, start_angle=20, end_angle=160)), 15)
    assert_close(cycle.links["rocker"].angle, cycle.crank_angle, 1e-11)


def test_a_start_at_a_toggle_is_named():
    with pytest.raises(MotionError, match="toggle"):
        analyze(model_of(four_bar(50, 90, 60, 100, start_angle=180)))


def test_a_near_miss_of_a_change_point_keeps_its_branch_and_warns():
    cycle = analyze(model_of(four_bar(40, 100.001, 40.002, 100)), 720)
    assert np.all(np.sin(cycle.links["rocker"].angle - cycle.links["coupler"].angle) > 0)
    assert "close to a dead point or a change point" in cycle.warnings[0]


@pytest.mark.parametrize("rpm", [60, 20000])
def test_a_tiny_crank_among_long_links_keeps_its_power_balance(rpm):
    document = four_bar(0.5, 500, 400, 500, rpm=rpm)
    document["links"]["crank"]["inertia"] = 1e-4  # an eccentric on its shaft
    model = model_of(document)
    cycle = analyze(model, 90)
    assert not cycle.warnings
    assert_close(cycle.drive.power, energy_rate(model, cycle), 1e-9)


def test_too_many_links_are_refused():
    links = {f"link {n}": bar("O", f"A{n}", 10) for n in range(MAX_LINKS + 1)}
    with pytest.raises(KinetostatError, match="201 links are more than the limit"):
        model_of(four_bar(), links=links)


def test_too_large_a_file_is_refused(tmp_path):
    (tmp_path / "huge.toml").write_bytes(b"#" * (MAX_TEXT_BYTES + 1))
    with pytest.raises(KinetostatError, match="larger than the limit"):
        load(tmp_path / "huge.toml")
