"""The simulation converges, says when it has not, and the cross-check catches what it should."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sim.linkages import CRANK, build, four_bar, link, slider_crank

from kinetostat.models import KinetostatError, load
from kinetostat.sim import cross_check, simulate
from kinetostat.sim.runs import convergence

WEIGHTLESS = "gravity = [0, 0]"


def test_a_lone_crank_pulls_on_its_bearing_with_m_r_omega_squared(tmp_path):
    text = "[ground]\nO = [0, 0]\n" + link("crank", "O = [0, 0]", 2, "[10, 0]", 1e-4)
    model = build(tmp_path, text, "rpm = 3000", WEIGHTLESS)
    simulation = simulate(model, positions=4)
    force = 2 * 0.010 * (100 * math.pi) ** 2
    expected = force * np.array([[-1, 0], [0, -1], [1, 0], [0, 1]])
    assert simulation.joints["O"].force == pytest.approx(expected, abs=1e-8 * force)
    assert cross_check(model, simulation).passed  # though the torque is zero throughout


@pytest.mark.parametrize("drive", ["rpm = 600", "rpm = 600\nacceleration = 50"])
def test_the_error_is_proportional_to_the_time_step(drive, tmp_path):
    model = build(tmp_path, four_bar(), drive)
    coarse, fine = (cross_check(model, simulate(model, steps, positions=50)) for steps in (1021, 4084))
    assert coarse.worst_error / fine.worst_error == pytest.approx(4, rel=0.1)


def test_peaks_do_not_depend_on_the_positions():
    model = load("take-up")
    one, many = (simulate(model, 720, positions=positions) for positions in (1, 1000))
    for name, joint in many.joints.items():
        assert one.joints[name].peak_force == pytest.approx(joint.peak_force, rel=1e-5)
        assert joint.peak_force >= np.hypot(*joint.force.T).max() * (1 - 1e-12)


def test_a_load_narrower_than_any_step_sets_the_peak(tmp_path):
    spike = '[[loads]]\nlink = "crank"\ntable = [[0, 0], [33.31, 0], [33.32, 50], [33.33, 0], [360, 0]]\n'
    model = build(tmp_path, "[ground]\nO = [0, 0]\n" + CRANK + spike, top=WEIGHTLESS)
    drive = simulate(model, positions=4).drive
    assert (drive.peak_torque, math.degrees(drive.peak_angle)) == pytest.approx((50, 33.32))


def test_reversals_of_friction_are_left_out_and_counted(tmp_path):
    model = build(tmp_path, slider_crank("friction = 0.2", offset=0))
    simulation = simulate(model, positions=8)
    assert np.flatnonzero(simulation.on_edge).tolist() == [0, 4]
    assert cross_check(model, simulation).skipped == 2


def test_self_locking_is_refused(tmp_path):
    with pytest.raises(KinetostatError, match="locks itself"):
        simulate(build(tmp_path, slider_crank("friction = 4")), positions=4)


def _with_idle_dyad(mass):
    return (
        four_bar().replace("[ground]\n", "[ground]\nG = [40, 200]\n")
        + "F = [110, 150]\n"
        + link("tie", "E = [0, 0], F = [110, 0]", mass, "[50, 0]", 1e-3 * mass)
        + link("stay", "G = [0, 0], F = [90, 0]")
    )


def test_unloaded_joints_pass(tmp_path):
    model = build(tmp_path, _with_idle_dyad(0))
    simulation = simulate(model)
    assert simulation.joints["F"].peak_force < 1e-8 * simulation.joints["O"].peak_force
    assert cross_check(model, simulation).passed


def test_the_solver_never_stops_with_a_loop_unsolved(tmp_path):
    # On a fixed base it does at isolated angles, which the search for peaks finds.
    joints = simulate(build(tmp_path, _with_idle_dyad(0), "rpm = 600\nacceleration = 1"), positions=1).joints
    assert joints["F"].peak_force < 1e-8 * joints["O"].peak_force


def test_a_wholly_unloaded_linkage_passes(tmp_path):
    model = build(tmp_path, four_bar(), "rpm = 0", WEIGHTLESS)
    assert cross_check(model, simulate(model, positions=4)).passed


def test_an_error_in_a_lightly_loaded_joint_is_not_hidden(tmp_path):
    model, heavier = (build(tmp_path, _with_idle_dyad(mass)) for mass in (1e-4, 1.02e-4))
    simulation = simulate(heavier)
    assert simulation.joints["F"].peak_force < 1e-4 * simulation.joints["O"].peak_force
    assert cross_check(heavier, simulation).passed
    assert cross_check(model, simulation).joints["F"] > 1e-3


def test_nan_and_open_loops_never_pass(tmp_path):
    model = build(tmp_path, four_bar())
    good = simulate(model, positions=8)
    torque = good.drive.torque.copy()
    torque[3] = math.nan
    assert cross_check(model, good).passed
    assert not cross_check(model, replace(good, drive=replace(good.drive, torque=torque))).passed
    assert not cross_check(model, replace(good, loop_gap=1e-3)).passed
    assert not cross_check(model, replace(good, loop_gap=math.nan)).passed


@pytest.mark.slow
def test_a_sharp_peak_is_refined_and_a_failure_to_converge_is_reported(tmp_path, monkeypatch):
    model, done = build(tmp_path, four_bar(crank=69.9)), []
    simulation = simulate(model, positions=8, progress=done.append)
    assert simulation.steps > simulate(build(tmp_path, four_bar()), positions=8).steps
    assert cross_check(model, simulation).passed
    assert done == sorted(done) and done[0] >= 0 and done[-1] == 1
    monkeypatch.setattr(convergence, "RUNS", ((360, 0.2), (720, 0.4)))
    monkeypatch.setattr(convergence, "SINGLE_STEP_LEVELS", ((360, 0.5), (720, 1.0)))
    assert "has not converged" in simulate(model, positions=8).warnings[-1]


def test_the_fewest_steps_give_a_warning(tmp_path):
    model = build(tmp_path, four_bar())
    simulation = simulate(model, 36)
    assert "use more steps" in simulation.warnings[-1]
    assert not cross_check(model, simulation).passed


@pytest.mark.parametrize("steps", [0, 35, 1_000_001, 720.5])
def test_steps_beyond_the_limits_are_refused(steps):
    with pytest.raises(KinetostatError, match="limit of 1,000,000"):
        simulate(load("take-up"), steps)


def test_a_massless_linkage_without_loads_is_refused(tmp_path):
    with pytest.raises(KinetostatError, match="massless"):
        simulate(build(tmp_path, slider_crank(mass=0)))
