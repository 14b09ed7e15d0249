"""In a dwell a speed is zero but for rounding, whose sign must decide nothing."""

import numpy as np
import pytest

from kinetostat.analysis import analyze, check
from support import bar, model_of


def grooved_cam(rise="harmonic", back="parabolic", rpm=400):
    """A cam drives a slide that rubs, and through a rod a rocker."""
    motion = [{"to": 20, "over": 100, "law": rise}, {"dwell": 80}, {"to": 0, "over": 120, "law": back}, {"dwell": 60}]
    track = {"link": "cam", "follower": "slide", "point": "R", "roller": 8, "groove": True}
    return model_of(
        {
            "format": 1,
            "name": "Grooved cam",
            "drive": {"link": "cam", "rpm": rpm, "start_angle": 0},
            "ground": {"O": [0, 0], "C": [150, 70]},
            "links": {
                "cam": {"points": {"O": [0, 0]}},
                "slide": {"points": {"R": [0, 0]}, "mass": 1.2},
                "rod": bar("R", "B", 100, 0.05),
                "rocker": bar("C", "B", 60, 0.03),
            },
            "sliders": {"guide": {"link": "slide", "point": "R", "through": [0, 8], "friction": 0.1}},
            "cams": {"track": track | {"base": 40, "motion": motion}},
            "assembly": {"R": [48, 8], "B": [148, 10]},
        }
    )


@pytest.mark.parametrize("rpm", [400, -400])
@pytest.mark.parametrize("laws", [("harmonic", "parabolic"), ("parabolic", "harmonic"), ("2-3", "trapezoidal")])
def test_no_peak_comes_from_friction_that_pushes_at_the_end_of_a_move(laws, rpm):
    cycle = analyze(grooved_cam(*laws, rpm), 36001)
    for name in ("track", "guide", "O"):
        joint = cycle.joints[name]
        assert joint.peak_force == pytest.approx(np.hypot(*joint.force.T).max(), rel=1e-3)


@pytest.mark.parametrize("laws", [("harmonic", "parabolic"), ("cycloidal", "4-5-6-7")])
def test_the_dead_centres_of_a_link_that_dwells_are_the_ends_of_its_dwells(laws):
    rocker = check(grooved_cam(*laws)).transmission["rocker"]
    assert np.degrees(rocker.reversals) == pytest.approx([0, 100, 180, 300], abs=0.05)
    assert rocker.time_ratio is None
