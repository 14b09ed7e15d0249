"""Parallelograms, kites and redundant links."""

import math

import numpy as np
import pytest

from kinetostat.analysis import MobilityError, MotionError, analyze, check
from support import assert_close, bar, energy_rate, four_bar, model_of, slider_crank


def parallelogram(**drive):
    return four_bar(40, 100, 40, 100, **drive)


def coupled_cranks(idler=40):
    document = parallelogram()
    document["ground"]["M"] = [50, 0]
    document["links"]["coupler"]["points"]["N"] = [50, 0]
    document["links"]["idler"] = bar("M", "N", idler)
    return document


@pytest.mark.parametrize("rpm", [600, -600])
@pytest.mark.parametrize("document", [parallelogram(), coupled_cranks()], ids=["plain", "redundant"])
def test_a_parallelogram_turns_fully_and_stays_one(document, rpm):
    model = model_of(document, drive=document["drive"] | {"rpm": rpm})
    cycle = analyze(model, 720)
    assert_close(cycle.links["rocker"].angle, cycle.crank_angle, 1e-10)
    assert np.abs(cycle.links["coupler"].angle).max() < 1e-10
    assert_close(cycle.drive.power, energy_rate(model, cycle), 1e-8)
    assert "passes a change point" in cycle.warnings[0]
    assert "180.00°" in cycle.warnings[0]


def test_reactions_without_bound_have_no_peak():
    cycle = analyze(model_of(parallelogram()))
    assert all(joint.peak_force == math.inf for joint in cycle.joints.values())
    assert all(np.isfinite(joint.force).all() for joint in cycle.joints.values())
    assert "without bound at O, " in cycle.warnings[1]
    assert cycle.drive.peak_torque == pytest.approx(9.80665 * (2 * 0.5 * 0.02 + 0.5 * 0.04), rel=1e-8)


def test_finite_reactions_at_a_change_point_are_given():
    """Without gravity each crank holds half of the coupler, by a force along itself."""
    cycle = analyze(model_of(parallelogram(), gravity=[0, 0]), 720)
    pull = 0.25 * 0.04 * (20 * math.pi) ** 2
    assert_close(np.hypot(*cycle.joints["B"].force.T), np.full(720, pull), 2e-6)
    assert cycle.joints["B"].peak_force == pytest.approx(pull, rel=2e-6)
    assert not any("without bound" in warning for warning in cycle.warnings)


def test_a_slider_crank_with_equal_links_passes_through_its_pivot():
    cycle = analyze(model_of(slider_crank(50, 50)), 72)
    assert_close(cycle.points["B"].position[:, 0], 0.1 * np.cos(cycle.crank_angle), 1e-10)
    assert_close(cycle.points["B"].acceleration[:, 0], -0.1 * (40 * math.pi) ** 2 * np.cos(cycle.crank_angle), 1e-7)


def test_a_kite_takes_two_turns_to_come_back():
    document = four_bar(40, 100, 100, 40) | {"assembly": {"B": [110, 70]}}
    assert "another assembly" in analyze(model_of(document)).warnings[0]
    document["drive"]["turns"] = 2
    model = model_of(document)
    cycle = analyze(model)
    assert not any("another assembly" in warning for warning in cycle.warnings)
    assert_close(cycle.drive.power, energy_rate(model, cycle), 1e-8)


def test_a_swing_that_ends_at_a_change_point_is_refused():
    with pytest.raises(MotionError, match=r"180\.00°.*change point"):
        analyze(model_of(parallelogram(end_angle=180)))


def test_a_drive_in_time_passes_a_change_point():
    document = parallelogram()
    del document["drive"]
    motion = [{"to": 300, "time": 0.5, "law": "cycloidal"}]
    model = model_of(document, drives={"servo": {"link": "crank", "start": 60, "motion": motion}})
    cycle = analyze(model, 200)
    assert_close(cycle.links["rocker"].angle, cycle.drives["servo"].position, 1e-9)
    assert_close(cycle.drives["servo"].power, energy_rate(model, cycle), 1e-8)


def test_redundant_reactions_are_shared_by_a_stated_rule_and_still_balance():
    cycle = analyze(model_of(coupled_cranks(), gravity=[0, 0]), 36)
    assert any("statically indeterminate" in each and "sum of their squares" in each for each in cycle.warnings)
    on_coupler = sum(
        joint.force * (1 if joint.on == "coupler" else -1) for name, joint in cycle.joints.items() if name in "ABN"
    )
    assert_close(on_coupler, 0.5 * cycle.points["N"].acceleration, 1e-6)


def test_a_redundant_link_of_another_length_locks_the_linkage():
    with pytest.raises(MobilityError, match=r"lock it.*agree exactly"):
        analyze(model_of(coupled_cranks(40.01)))


def test_check_lets_a_parallelogram_turn():
    found = check(model_of(parallelogram()))
    assert found.assemblies[found.chosen].turns_fully
    assert math.degrees(found.transmission["rocker"].peak) == pytest.approx(90, abs=0.01)
