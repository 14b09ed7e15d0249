"""A load that acts on one stroke only, as a cut does."""

import math

import numpy as np
import pytest

from kinetostat.analysis import analyze, dynamics
from kinetostat.design import stress
from kinetostat.models import KinetostatError
from kinetostat.sim import cross_check, simulate, simulate_motor
from support import model_of, slider_crank

CUT = 500.0
STROKE = (math.sqrt(250**2 - 30**2) - math.sqrt(150**2 - 30**2)) / 1e3


def shaper(moving="+", offset=30, **drive):
    document = slider_crank(offset=offset, **{"rpm": 300, "flywheel": 0.05} | drive)
    when = {"point": "B", "axis": "x", "moving": moving}
    force = [-CUT if moving == "+" else CUT, 0]
    return document | {"loads": [{"link": "piston", "point": "B", "force": force, "only_when": when}]}


@pytest.mark.parametrize("moving", "+-")
@pytest.mark.parametrize("rpm", [300, -300, 0])
def test_the_drive_does_the_work_of_one_stroke(moving, rpm):
    drive = analyze(model_of(shaper(moving, rpm=rpm)), 1).drive
    assert drive.mean_torque == pytest.approx(math.copysign(CUT * STROKE / math.tau, rpm), rel=1e-9)


@pytest.mark.parametrize(("offset", "rpm"), [(0, 300), (30, -300)])
def test_pybullet_agrees_also_where_a_sample_falls_on_a_dead_centre(offset, rpm):
    model = model_of(shaper(offset=offset, rpm=rpm))
    check = cross_check(model, simulate(model, positions=36))
    assert check.worst_error < 1e-4
    assert check.skipped == (0 if offset else 2)


@pytest.mark.slow
def test_a_start_up_against_the_cut_is_the_same_in_both():
    model = model_of(shaper(rpm=0, start_angle=270), motor={"torque": 30})
    ours, theirs = dynamics(model, 0.15), simulate_motor(model, 0.15)
    assert ours.crank_acceleration[0] < 0.2 * 30 / ours.reduced_inertia[0]
    assert theirs.crank_angle[-1] == pytest.approx(ours.crank_angle[-1], rel=1e-3)


@pytest.mark.slow
def test_a_link_is_stressed_on_that_stroke_only():
    document = shaper(rpm=0) | {"pins": {"diameter": 8}}
    document["links"]["rod"] |= {"material": "steel", "width": 16, "thickness": 4}
    document["loads"][0]["link"] = "rod"
    rod = stress(model_of(document), "rod")
    cutting = analyze(model_of(document, drive=document["drive"] | {"rpm": 1}), angles=rod.crank_angle)
    speed = cutting.points["B"].velocity[:, 0]
    assert rod.stress[speed < -1e-9].max() < 1e-6 * rod.stress[speed > 1e-9].min()
    assert np.isfinite(rod.yield_safety)


def test_what_has_no_one_stroke_is_refused():
    with pytest.raises(KinetostatError, match="goes one way"):
        model_of(shaper(end_angle=90, law="harmonic"))
    with pytest.raises(KinetostatError, match="give a small rpm"):
        simulate(model_of(shaper(rpm=0)))
    backwards = model_of(shaper(rpm=0), motor={"torque": [[-600, 0], [0, -40]]})
    with pytest.raises(KinetostatError, match="wrong stroke"):
        dynamics(backwards)
    assert "turns back" in " ".join(dynamics(backwards, 0.05).warnings)
