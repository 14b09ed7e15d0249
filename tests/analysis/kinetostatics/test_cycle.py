import dataclasses
import math
import pickle

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.models import KinetostatError, load, shipped_models, vary
from support import assert_close, bar, four_bar, model_of


@pytest.mark.parametrize("name", shipped_models())
def test_few_positions_stay_on_the_assembly(name):
    model = load(name)
    few, many = analyze(model, 3), analyze(model, 360)
    for link, motion in few.links.items():
        np.testing.assert_allclose(motion.angle, many.links[link].angle[::120], atol=1e-10)


@pytest.mark.parametrize("name", ["take-up", "class3-six-bar"])
@pytest.mark.parametrize("turn", [90, 180, 270, 270 + 720])
def test_another_start_angle_keeps_the_assembly(name, turn):
    model = load(name)
    start = model.drive.start_angle + math.copysign(math.radians(turn), model.drive.speed)
    later, original = analyze(vary(model, start_angle=start), 4), analyze(model, 4)
    for point, motion in later.points.items():
        assert_close(motion.position, np.roll(original.points[point].position, -turn // 90, axis=0), 1e-10)


def test_a_lone_crank_pulls_on_its_bearing():
    model = model_of(four_bar(), links={"crank": bar("O", "A", 100, mass=2)}, assembly={}, gravity=[0, 0])
    cycle = analyze(model, 8)
    inward = -np.column_stack([np.cos(cycle.crank_angle), np.sin(cycle.crank_angle)])
    assert (cycle.joints["O"].by, cycle.joints["O"].on) == ("ground", "crank")
    assert_close(cycle.joints["O"].force, 2 * 0.05 * (20 * math.pi) ** 2 * inward, 1e-12)
    assert cycle.drive.peak_torque < 1e-12


def test_angles_in_later_turns_count_the_turns_of_a_drag_link():
    model = model_of(four_bar(crank=80, coupler=90, rocker=100, base=30))
    rocker = analyze(model, angles=[1.5, 1.5 + 4 * math.pi, 1.5 - 2 * math.pi]).links["rocker"].angle
    assert rocker - rocker[0] == pytest.approx([0, 4 * math.pi, -2 * math.pi])


def test_models_and_results_cannot_be_changed():
    model = load("take-up")
    cycle = analyze(model, 4)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.name = "other"
    with pytest.raises(TypeError):
        model.links["crank"] = None
    for array in (cycle.crank_angle, cycle.joints["P2"].force, cycle.points["P2"].velocity, cycle.drive.torque):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_result_can_be_sent_to_another_process():
    cycle = analyze(load("guide-bar"), 4)
    assert pickle.loads(pickle.dumps(cycle)).joints["P2"].peak_force == cycle.joints["P2"].peak_force


@pytest.mark.parametrize("positions", [0, -3, 2.5, 10**9])
def test_an_impossible_number_of_positions_is_refused(positions):
    with pytest.raises(KinetostatError, match="number of positions"):
        analyze(load("take-up"), positions)
