import json
import math

import ezdxf
import numpy as np
import pytest
from cam_machines import LAW, cam_text, opened

from kinetostat.analysis import analyze, dynamics
from kinetostat.design import size_pins
from kinetostat.design.cams.study import check_cams
from kinetostat.design.motors.true_speed import true_speed_findings
from kinetostat.models import ModelError, vary
from kinetostat.models.files.saving import save_model

SPEED = 20 * math.pi
ECCENTRIC = "circle = { centre = [13, -4], radius = 40 }"  # 10 mm from the pivot
STEELS = 205e9 / 2 / (1 - 0.29**2)


def checked(folder, text):
    return check_cams(analyze(opened(folder, text), 4))["lobe"]


def said(check, kind):
    return " ".join(finding.text for finding in check.findings if finding.kind == kind)


def test_a_flat_follower_on_an_eccentric_is_harmonic(tmp_path):
    check = checked(tmp_path, cam_text(ECCENTRIC, "face = 90\nwidth = 8\ncontact_stress = 150", offset=3))
    swing = 0.5 * 0.01 * SPEED**2
    assert (check.peak_force, check.least_force) == pytest.approx((300 + swing, 300 - swing))
    assert check.lift_off_speed == pytest.approx(math.sqrt(300 / (0.5 * 0.01)))
    assert check.face_span == pytest.approx((-0.007, 0.013))
    assert (check.pressure_angle, check.least_radius) == pytest.approx((0, 0.04), abs=1e-9)
    assert check.hertz_stress == pytest.approx(math.sqrt((300 + swing) * STEELS / (math.pi * 0.008 * 0.04)))
    assert "is above the allowable 150 MPa" in said(check, "failed")
    assert "would lift off at 2339.1 rpm" in said(check, "passed")


def test_a_roller_on_an_eccentric_is_a_slider_crank(tmp_path):
    check = checked(tmp_path, cam_text(ECCENTRIC, "roller = 10\nwidth = 8", offset=20))
    assert check.pressure_angle == pytest.approx(math.asin(30 / 50))
    assert (check.least_radius, check.hollow_radius) == (pytest.approx(0.04), None)
    assert check.hertz_stress == pytest.approx(math.sqrt(check.peak_force * STEELS * (100 + 25) / (math.pi * 0.008)))
    assert "pressure angle reaches 36.9°" in said(check, "warning")
    assert "give the allowable" in said(check, "not checked")


def test_a_swinging_roller_on_an_eccentric_has_the_pressure_angle_of_a_four_bar(tmp_path):
    rocker = math.hypot(80, 10)
    transmission = (math.acos((50**2 + rocker**2 - span**2) / (100 * rocker)) for span in (90, 110))
    check = checked(tmp_path, cam_text(ECCENTRIC, swings=True))
    assert check.pressure_angle == pytest.approx(max(abs(it - math.pi / 2) for it in transmission))


def test_a_follower_that_lifts_off_fails_unless_it_runs_in_a_groove(tmp_path):
    check = checked(tmp_path, cam_text(touch="face = 90", preload=20))
    assert check.lift_off_speed == pytest.approx(math.sqrt(20 / (0.006 * 1.8**2 / 2)), rel=1e-6)
    assert "It begins to at 433.1" in said(check, "failed")
    assert "give its `width`" in said(check, "not checked")
    assert "at any speed" in said(checked(tmp_path, cam_text(preload=-5)), "failed")
    grooved = checked(tmp_path, cam_text(ECCENTRIC, "roller = 10\ngroove = true\nwidth = 8", preload=-300, rpm=1e-3))
    assert not said(grooved, "failed")
    assert grooved.hertz_stress == pytest.approx(
        math.sqrt(grooved.peak_force * STEELS * (100 - 1 / 0.06) / (math.pi * 0.008))
    )


@pytest.mark.slow
def test_the_shipped_lever_lifts_off_just_above_the_speed_that_is_stated(command):
    def run(*flags):
        outcome = command("analyze", "cam-lever", "--json", *flags)
        return outcome.status, json.loads(outcome.out)["cams"]["cam"]

    rpm = run()[1]["lift_off_speed"] * 60 / math.tau
    (holds, below), (fails, above) = (run("--rpm", share * rpm) for share in (0.9999, 1.0001))
    assert (holds, below["lifts_off"], fails, above["lifts_off"]) == (0, False, 1, True)
    assert below["least_force"] == pytest.approx(-above["least_force"], rel=0.01)


def test_a_timed_machine_lifts_off_at_a_share_of_its_speed(tmp_path):
    motion = '[drives.servo]\nlink = "cam"\nstart = 0\nmotion = [{ to = 360, time = 0.1, law = "uniform" }]'
    text = cam_text(ECCENTRIC, "face = 90", preload=10).replace(
        '[drive]\nlink = "cam"\nrpm = 600\nstart_angle = 25', motion
    )
    check = checked(tmp_path, text)
    assert (check.lift_off_share, check.lift_off_speed) == (pytest.approx(math.sqrt(2000) / SPEED), None)
    assert "71.18 % of the drives' speed" in said(check, "failed")


def test_undercut_is_found_at_the_end_of_a_harmonic_rise(tmp_path):
    bend = -0.006 * 4.5**2
    steep = LAW.replace("over = 100", "over = 40").replace("dwell = 50", "dwell = 110")
    flat = checked(tmp_path, cam_text(f"base = 40\n{steep}", "face = 90", rpm=10))
    assert flat.least_radius == pytest.approx(0.052 + bend)
    assert "cusp" in said(flat, "failed")
    round_ = checked(tmp_path, cam_text(f"base = 20\n{steep}", "roller = 30", rpm=10))
    assert round_.least_radius == pytest.approx(0.062**2 / (0.062 - bend) - 0.03)
    assert "undercut" in said(round_, "failed")


def test_a_jump_of_the_speed_passes_neither_undercut_nor_lift_off(tmp_path):
    check = checked(tmp_path, cam_text().replace("harmonic", "uniform"))
    assert check.undercut
    assert "lift-off" in said(check, "not checked")
    assert not said(check, "passed")


@pytest.mark.slow
def test_lift_off_fails_the_command(tmp_path, command):
    opened(tmp_path, cam_text(ECCENTRIC, "face = 90"))
    assert command("analyze", "cam.toml").status == 0
    outcome = command("analyze", "cam.toml", "--rpm", 2400, "--json")
    cam = json.loads(outcome.out)["cams"]["lobe"]
    assert (outcome.status, cam["lifts_off"], cam["face_width"]) == (1, True, pytest.approx(0.02))


@pytest.mark.slow
def test_a_groove_is_exported_with_both_flanks(tmp_path, command):
    opened(tmp_path, cam_text(ECCENTRIC, "roller = 10\ngroove = true"))
    assert command("export", "cam.toml", "--to", "dxf", "--out", "parts").status == 0
    outer, inner = ezdxf.readfile(tmp_path / "parts/cam-1-lobe.dxf").modelspace().query("LWPOLYLINE")
    for edge, radius in ((outer, 60), (inner, 40)):
        assert np.hypot(*(np.array(edge.get_points("xy")) - [13, -4]).T) == pytest.approx(radius)


def test_the_library_s_cycle_warns_of_lift_off_too(tmp_path):
    model, lifts_at = opened(tmp_path, cam_text(ECCENTRIC, "face = 90")), math.sqrt(300 / (0.5 * 0.01))
    for share, warned in ((0.99, False), (1.01, True)):
        assert any("lifts off" in text for text in analyze(vary(model, speed=share * lifts_at)).warnings) == warned


@pytest.mark.parametrize(("torque", "kind"), [(0.5, "passed"), (20, "failed")])
def test_lift_off_is_checked_at_the_true_speed(tmp_path, torque, kind):
    model = opened(tmp_path, cam_text(ECCENTRIC, "face = 90") + f"[motor]\ntorque = {torque}\n")
    run = dynamics(model, 0.04)
    assert not check_cams(analyze(model, 4))["lobe"].lifts_off
    assert (run.joints["lobe"].force[:, 1].min() < 0) == (kind == "failed")
    assert [it.kind for it in true_speed_findings(run, model) if "true speed: 'follower'" in it.text] == [kind]


@pytest.mark.parametrize(("roller", "fits"), [(1, False), (10, True)])
def test_a_pin_must_fit_in_its_roller(tmp_path, roller, fits):
    model = opened(tmp_path, cam_text(ECCENTRIC, f"roller = {roller}") + "[pins]\nbending_stress = 160\n")
    said = " ".join(size_pins(model, analyze(model, 4))["P"].warnings)
    assert ("does not fit in the roller of lobe" not in said) == fits


def test_a_model_is_never_written_with_another_cam(tmp_path):
    model = opened(tmp_path, cam_text(offset=8))
    save_model(vary(model, speed=2 * SPEED), tmp_path / "faster.toml")
    with pytest.raises(ModelError, match="would read back as another cam"):
        save_model(vary(model, speed=-SPEED), tmp_path / "reversed.toml")
    assert [path.name for path in sorted(tmp_path.iterdir())] == ["cam.toml", "faster.toml"]
