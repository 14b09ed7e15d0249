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
    assert "`turns = 2`" in analyze(model_of(document)).warnings[0]
    document["drive"]["turns"] = 2
    model = model_of(document)
    cycle = analyze(model)
    assert not any("another assembly" in warning for warning in cycle.warnings)
    assert_close(cycle.drive.power, energy_rate(model, cycle), 1e-8)


def test_a_swing_that_ends_at_a_change_point_is_refused():
    with pytest.raises(MotionError, match=r"180\.00°.*change point"):
        analyze(model_of(parallelogram(end_angle=180)))


def by_a_servo(*motion):
    document = parallelogram()
    del document["drive"]
    return model_of(document, drives={"servo": {"link": "crank", "start": 60, "motion": list(motion)}})


@pytest.mark.parametrize(("to", "dwell"), [(300, 0.01), (300, 100), (1900, 0.01)])
def test_a_drive_in_time_passes_a_change_point_at_any_pace(to, dwell):
    model = by_a_servo({"dwell": dwell}, {"to": to, "time": 0.5, "law": "cycloidal"}, {"dwell": dwell})
    cycle = analyze(model, phases=(dwell + np.linspace(0, 0.5, 2001)) * model.drive.speed)
    assert_close(cycle.links["rocker"].angle, cycle.drives["servo"].position, 1e-9)
    assert_close(cycle.drives["servo"].power, energy_rate(model, cycle), 1e-8)
    assert "servo at 180.00°" in cycle.warnings[0]
    assert cycle.joints["B"].peak_force == math.inf


@pytest.mark.parametrize("law", ["cycloidal", "harmonic", "uniform"])
def test_a_move_that_turns_back_at_a_change_point_is_refused(law):
    with pytest.raises(MotionError, match=r"servo cannot move as asked: at .* s \(servo at 0.00°\).*change point"):
        analyze(by_a_servo({"to": 0, "time": 1, "law": law}, {"to": 60, "time": 1, "law": law}))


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


def test_the_driven_crank_s_bearing_takes_its_share_of_a_redundant_force():
    """Three equal cranks at the corners of a plate with its centre of mass between them each hold a third of it."""
    corners = {"O": [0, 0], "C": [120, 0], "M": [60, 90]}
    tips = dict(zip(corners, "ABN", strict=True))
    links = {f"crank{k}": bar(pivot, tips[pivot], 40) for k, pivot in enumerate(corners)}
    links["plate"] = {
        "points": {tips[it]: at for it, at in corners.items()},
        "mass": 3,
        "com": [60, 30],
        "inertia": 900,
    }
    drive, assembly = {"link": "crank0", "rpm": 600, "start_angle": 30}, {"B": [155, 20], "N": [95, 110]}
    document = parallelogram() | {"ground": corners, "links": links, "drive": drive, "assembly": assembly}
    cycle, pull = analyze(model_of(document, gravity=[0, 0])), 0.04 * (20 * math.pi) ** 2
    for pivot, tip in tips.items():
        assert cycle.joints[tip].peak_force == pytest.approx(pull, rel=1e-8)
        assert cycle.joints[pivot].peak_force == pytest.approx(1.25 * pull, rel=1e-8)


def test_drives_that_work_against_each_other_at_a_change_point_have_no_peak_effort():
    """Two cranks pull the five-bar's rods straight, and its weight hangs on them."""
    links = {"left": bar("O", "A", 40), "right": bar("C", "D", 40), "one": bar("A", "B", 50), "two": bar("D", "B", 50)}
    document = parallelogram() | {"ground": {"O": [0, 0], "C": [100, 0]}, "links": links, "assembly": {"B": [70, 40]}}
    del document["drive"]
    # Seen along the rods, the tips are as far apart as the rods are long where the cranks are parallel: at 70° alone.
    times = np.linspace(0, 1, 41)
    left = 40 + 60 * times
    angles = {"left": left, "right": left + (left - 70) ** 2 / 200}
    drives = {name: {"link": name, "table": np.column_stack([times, it]).tolist()} for name, it in angles.items()}
    cycle = analyze(model_of(document, drives=drives))
    for drive in cycle.drives.values():
        assert drive.peak_effort == drive.rms_effort == math.inf
