import math

import numpy as np
import pytest
from cam_machines import LAW, cam_text, opened

from kinetostat.analysis import analyze
from kinetostat.models import ModelError

SPEED = 20 * math.pi


def law(degrees):
    """LAW for a rise of 1, and its acceleration at SPEED."""
    up, down = np.pi * degrees / 100, 2 * np.pi * (degrees - 150) / 130
    parts = [degrees < 100, degrees < 150, degrees < 280]
    bends = [1.8**2 / 2 * np.cos(up), 0, -((360 / 130) ** 2) * np.sin(down) / math.tau]
    return np.select(parts, [(1 - np.cos(up)) / 2, 1, 1 - (down - np.sin(down)) / math.tau]), np.select(
        parts, bends
    ) * SPEED**2


@pytest.mark.parametrize(("rpm", "side"), [(600, 1), (-600, 1), (600, -1)])
@pytest.mark.parametrize("touch", ["roller = 10", "face = 90", "face = 80", "roller = 10\ngroove = true"])
def test_a_sliding_follower_obeys_its_law(tmp_path, touch, rpm, side):
    cycle = analyze(opened(tmp_path, cam_text(touch=touch, rpm=rpm, offset=8, side=side)), 72)
    rise, acceleration = law(5.0 * np.arange(72))
    point = cycle.points["P"]
    assert side * (point.position[:, 1] - point.position[0, 1]) == pytest.approx(0.012 * rise, abs=1e-10)
    assert side * point.acceleration[:, 1] == pytest.approx(0.012 * acceleration, abs=1e-4)
    assert cycle.joints["lobe"].force[:, 1] == pytest.approx(300 + side * 0.006 * acceleration, abs=1e-4)
    if "face = 80" not in touch:
        assert side * point.position[0, 1] == pytest.approx(0.04 if "face" in touch else math.sqrt(0.05**2 - 0.008**2))


@pytest.mark.parametrize(("rpm", "side"), [(600, 1), (-600, 1), (600, -1)])
@pytest.mark.parametrize("touch", ["roller = 10", "face = 0"])
def test_a_swinging_follower_obeys_its_law_on_the_hinted_side(tmp_path, touch, rpm, side):
    cycle = analyze(opened(tmp_path, cam_text(touch=touch, swings=True, rpm=rpm, side=side)), 72)
    rise, acceleration = (math.radians(12) * it for it in law(5.0 * np.arange(72)))
    link = cycle.links["follower"]
    assert np.sign(cycle.points["P"].position[0, 1]) == side
    assert -side * (link.angle - link.angle[0]) == pytest.approx(rise, abs=1e-9)
    assert -side * link.angular_acceleration == pytest.approx(acceleration, abs=1e-3)


def test_the_peak_is_found_at_a_jump_of_the_acceleration(tmp_path):
    cycle = analyze(opened(tmp_path, cam_text(touch="face = 90")), 7)
    assert cycle.joints["lobe"].peak_force == pytest.approx(300 + 0.006 * 1.8**2 / 2 * SPEED**2, rel=1e-7)


@pytest.mark.slow
def test_a_geared_cam_counts_its_own_turn(tmp_path):
    text = cam_text(rpm=1200).replace('[drive]\nlink = "cam"', '[drive]\nlink = "pinion"')
    text += """
[links.pinion]
points = { Q = [0, 0] }
mass = 0
[gears.mesh]
links = ["pinion", "cam"]
centres = ["Q", "O"]
teeth = [20, 40]
angles = [10, 70]
"""
    point = analyze(opened(tmp_path, text), 72).points["P"]
    assert point.position[:, 1] == pytest.approx(0.05 + 0.012 * law(5.0 * np.arange(72))[0], abs=1e-10)


def test_a_jump_of_the_speed_is_warned_of(tmp_path):
    assert not opened(tmp_path, cam_text()).warnings
    (warning,) = opened(tmp_path, cam_text().replace("harmonic", "uniform")).warnings
    assert "speed jumps at 0°, 100°" in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cam_text().replace("dwell = 80", "dwell = 70"), "add up to 350°"),
        (cam_text().replace("to = 0", "to = 2"), "come back to 0"),
        (cam_text(LAW), "goes with `base`"),
        (cam_text(offset=60), "does not reach"),
        (cam_text(swings=True).replace("to = 12", "to = 170"), "shorten its travel|as fast as the cam"),
        (cam_text(swings=True).replace("P = [25, 50]", ""), r"one of: P = \["),
    ],
    ids=lambda it: it[:20],
)
def test_a_law_that_no_cam_can_give_is_refused(tmp_path, text, cause):
    with pytest.raises(ModelError, match=cause):
        opened(tmp_path, text)
