import math
import re

import ezdxf
import numpy as np
import pytest
from cam_machines import cam_text, opened

from kinetostat.analysis import analyze
from kinetostat.models import ModelError, load
from kinetostat.models.files.saving import save_model

ECCENTRIC = "circle = { centre = [13, -4], radius = 40 }"
FILE = 'profile = "lobe.csv"'
ROLLER, FACE = "roller = 10", "face = 90"


def turn(count, uneven=False):
    even = 0.1234 + np.arange(count) * math.tau / count
    jitter = np.random.default_rng(1).uniform(-0.3, 0.3, count) * math.tau / count
    return even + uneven * (0.3 * np.sin(even) + jitter)


def circle(angles):
    return 13 - 4j + 40 * np.exp(1j * angles)


def lobe(angles, touch=ROLLER):
    """The textbook's profile for the law of `cam_text`, in mm, at these turns of the cam from the start."""
    degrees = np.degrees(angles) % 360
    up, down = np.pi * degrees / 100, math.tau * (degrees - 150) / 130
    parts = [degrees < 100, degrees < 150, degrees < 280]
    rise = 12 * np.select(parts, [(1 - np.cos(up)) / 2, 1, 1 - (down - np.sin(down)) / math.tau])
    slope = 12 * np.select(parts, [0.9 * np.sin(up), 0, (np.cos(down) - 1) / math.radians(130)])
    normal = 50 + rise + 1j * slope
    contact = 40 + rise - 1j * slope if touch == FACE else 50 + rise - 10 * normal / np.abs(normal)
    return 3 - 4j + contact * np.exp(1j * (math.radians(65) - angles))


def measured(folder, points, decimals=6, touch=ROLLER, keys=""):
    rows = np.column_stack([points.real, points.imag])
    np.savetxt(folder / "lobe.csv", rows, f"%.{decimals}f", ",", header="x (mm),y (mm)", comments="")
    return opened(folder, cam_text(f"{FILE}\n{keys}", touch))


def assert_same_forces(model, true, share=1e-3):
    ours, theirs = analyze(model, 97), analyze(true, 97)
    for name in ("O", "lobe"):
        peak = theirs.joints[name].peak_force
        assert ours.joints[name].peak_force == pytest.approx(peak, rel=share)
        # The acceleration jumps at the start, where either side's is right.
        assert ours.joints[name].force[1:] == pytest.approx(theirs.joints[name].force[1:], abs=3 * share * peak)


def scattered(points, spread):
    return points + np.random.default_rng(2).normal(0, spread, (len(points), 2)) @ [1, 1j]


@pytest.mark.parametrize("touch", [ROLLER, FACE])
@pytest.mark.parametrize(
    "angles", [turn(360), turn(720)[::-1], turn(360, True), turn(360)[[*range(360), 0]]], ids=lambda it: len(it)
)
def test_points_on_a_circle_give_its_forces(tmp_path, angles, touch):
    model = measured(tmp_path, circle(angles), 4, touch)
    assert not model.warnings
    assert_same_forces(model, opened(tmp_path, cam_text(ECCENTRIC, touch)), 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("touch", [ROLLER, FACE])
@pytest.mark.parametrize(
    ("angles", "decimals"),
    [(turn(360), 4), (turn(720)[::-1], 4), (turn(360, True), 5), (turn(720)[[*range(720), 0]], 6)],
    ids=["even", "backwards", "uneven", "closed"],
)
def test_points_of_a_law_give_its_forces(tmp_path, angles, decimals, touch):
    model = measured(tmp_path, lobe(angles, touch), decimals, touch)
    assert_same_forces(model, opened(tmp_path, cam_text(touch=touch)))


@pytest.mark.slow
@pytest.mark.parametrize("touch", [ROLLER, FACE, ROLLER + "\ngroove = true"])
def test_an_exported_cam_reads_back(tmp_path, command, touch):
    true = opened(tmp_path, cam_text(touch=touch))
    assert command("export", "cam.toml", "--to", "dxf", "--out", "parts").status == 0
    model = opened(tmp_path, cam_text('profile = "parts/cam-1-lobe.dxf"', touch))
    assert model.warnings == ("cams.lobe.profile: left out of the outline: 1 point, 2 texts",)
    assert_same_forces(model, true, 1e-4)


@pytest.mark.slow
def test_a_groove_is_found_among_the_contours_of_its_plate(tmp_path):
    drawing, text = ezdxf.new(units=4), cam_text('profile = "lobe.dxf"', ROLLER + "\ngroove = true")
    for centre, radius in (((3, -4), 90), ((13, -4), 60), ((13, -4), 40), ((3, -4), 8)):
        drawing.modelspace().add_circle(centre, radius)
    drawing.saveas(tmp_path / "lobe.dxf")
    assert opened(tmp_path, text).cams["lobe"].curve.at(1.0)[0] == pytest.approx(0.05)
    assert "check `roller`" in opened(tmp_path, text.replace(ROLLER, "roller = 6")).warnings[0]
    drawing.modelspace().add_circle((300, 0), 50)
    drawing.saveas(tmp_path / "lobe.dxf")
    with pytest.raises(ModelError, match="draw one part only"):
        opened(tmp_path, text)


@pytest.mark.slow
def test_a_drawing_of_arcs_and_lines_is_a_tangent_cam(tmp_path):
    drawing = ezdxf.new(units=4)
    flank = math.acos((30 - 15) / 30)  # the normal to both circles' tangent
    base, nose, bulges = (
        30 * np.exp(1j * flank),
        30 + 15 * np.exp(1j * flank),
        np.tan([flank / 2, (math.pi - flank) / 2]),
    )
    corners = [(nose.conjugate(), bulges[0]), (nose, 0), (base, bulges[1]), (base.conjugate(), 0)]
    drawing.modelspace().add_lwpolyline([(at.real + 3, at.imag - 4, bulge) for at, bulge in corners], "xyb", close=True)
    drawing.modelspace().add_circle((3, -4), 8)
    drawing.saveas(tmp_path / "lobe.dxf")
    cycle = analyze(opened(tmp_path, cam_text('profile = "lobe.dxf"')), 360)
    for degrees in (5, 20, 25):  # along the flank, which begins when the cam has turned 5°
        secant = 1 / math.cos(math.radians(degrees))
        expected = 0.04 * (2 * secant**3 - secant) * (20 * math.pi) ** 2
        assert cycle.points["P"].acceleration[5 + degrees, 1] == pytest.approx(expected, rel=1e-3)
    with pytest.raises(ModelError, match="flat face cannot roll"):
        opened(tmp_path, cam_text('profile = "lobe.dxf"', FACE))


def test_noise_is_smoothed_and_told(tmp_path):
    model = measured(tmp_path, scattered(circle(turn(360)), 0.01))
    rms = re.search(r"360 points are smoothed .* by ([\d.]+) mm RMS", model.readings[-1])
    assert float(rms[1]) == pytest.approx(0.01, rel=0.15)
    assert_same_forces(model, opened(tmp_path, cam_text(ECCENTRIC)))


@pytest.mark.slow
def test_noise_that_hides_the_acceleration_is_warned_of(tmp_path):
    points = scattered(lobe(turn(360)), 0.002)
    points[50] *= 1.003
    doubt, stray = measured(tmp_path, points).warnings
    assert "acceleration, and the inertia forces, uncertain" in doubt
    assert f"({points[50].real:.4g}, {points[50].imag:.4g}) is far off" in stray


@pytest.mark.slow
@pytest.mark.parametrize("sharpness", [0.002, 0.01, 0.05])
def test_a_slight_corner_is_warned_of(tmp_path, sharpness):
    angles = np.radians(np.arange(360))
    radii = 40 + 5 * np.cos(angles) + sharpness * (angles - math.pi) ** 2
    assert "sharp corner" in measured(tmp_path, 3 - 4j + radii * np.exp(1j * angles)).warnings[0]


@pytest.mark.slow
def test_smoothing_bounds_the_miss(tmp_path):
    points = scattered(lobe(turn(360)), 0.002)
    said = (measured(tmp_path, points, keys=f"smoothing = {it}").readings[-1] for it in (0.005, 0.05))
    fine, coarse = (float(re.search(r"([\d.]+) mm RMS", it)[1]) for it in said)
    assert fine <= 0.005 < coarse <= 0.05


def test_a_copy_keeps_its_profile(tmp_path, command):
    model = measured(tmp_path, circle(turn(36)))
    (tmp_path / "saved").mkdir()
    save_model(model, tmp_path / "saved/cam.toml")
    assert command("new", "copied/cam", "--from", "cam.toml").status == 0
    (tmp_path / "lobe.csv").unlink()
    for folder in ("saved", "copied"):
        assert load(tmp_path / folder / "cam.toml").cams["lobe"].centre == pytest.approx((0.013, -0.004))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (circle(turn(8)), "12 or more points"),
        (circle(turn(72)[:50]), "all round"),
        (np.random.default_rng(3).permutation(circle(turn(72))), "in order"),
        (np.arange(20) * (1 + 1j), "once round"),
        (np.zeros(20, complex), "once round"),
        (np.tile(circle(turn(36)), 2), "once round"),
        (np.exp(1j * turn(60)) * (40 + 4 * np.cos(8 * turn(60))), "roller does not fit"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_points_that_are_no_cam_are_refused(tmp_path, points, cause):
    with pytest.raises(ModelError, match=cause):
        measured(tmp_path, points)
