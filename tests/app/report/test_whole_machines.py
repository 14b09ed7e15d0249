"""Machines in time, of several turns, with several drives or with poles, as they are shown."""

import csv
import json
import math
import re

import numpy as np
import openpyxl
import pytest
import tomlkit

from kinetostat.analysis import analyze
from kinetostat.app.cycle.charts import cycle_charts
from kinetostat.app.cycle.drives import duty_tables
from kinetostat.app.showing.file_units import table_in
from kinetostat.app.showing.scales import scales_of
from kinetostat.app.showing.symbols import Poses, acts_at, outlines
from kinetostat.models import load
from support import bar, four_bar, model_of

# A mass of 2 kg is lifted by 100 mm in 0.5 s, on a cycloidal law.
HOIST = {
    "format": 1,
    "name": "Hoist",
    "gravity": [0, -10],
    "drives": {"ram": {"slider": "way", "start": 0, "motion": [{"to": 100, "time": 0.5, "law": "cycloidal"}]}},
    "ground": {"O": [0, 0]},
    "links": {"cage": {"points": {"P": [0, 0]}, "mass": 2, "com": [0, 10], "inertia": 0.01}},
    "sliders": {"way": {"link": "cage", "point": "P", "guide": "ground", "through": "O", "angle": 90}},
}
THROW = 2 * math.tau * 0.1 / 0.5**2  # N, the peak of its inertia force


def parallelogram():
    links = {"crank": bar("O", "A", 40), "coupler": bar("A", "B", 100), "rocker": bar("C", "B", 40)}
    changes = {"ground": {"O": [0, 0], "C": [100, 0]}, "links": links, "assembly": {"B": [100, 40]}}
    return four_bar(start_angle=90) | changes | {"gravity": [0, -9.81]}


def written(folder, document):
    (folder / "m.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    return "m.toml"


def test_json_gives_time_and_each_drive_and_no_crank(command, tmp_path):
    result = json.loads(command("analyze", written(tmp_path, HOIST), "--json", "--positions", 4).out)
    ram = result["drives"]["ram"]
    assert result["time"] == pytest.approx([0, 0.125, 0.25, 0.375])
    assert ram["effort"] == pytest.approx([20, 20 + THROW, 20, 20 - THROW])
    assert (ram["position"][2], ram["velocity"][2], ram["stroke"]) == pytest.approx((0.05, 0.4, 0.1))
    assert (ram["peak_effort"], ram["rms_effort"]) == pytest.approx((20 + THROW, math.hypot(20, THROW / 2**0.5)))
    assert (ram["peak_time"], ram["mean_power"]) == pytest.approx((0.125, 4), rel=1e-4)
    assert not re.search('crank_angle|peak_angle|torque"|_ratio', json.dumps(result))


def test_the_table_of_drives_is_in_the_units_of_the_file():
    model = model_of(HOIST, units={"length": "in", "force": "lbf"})
    rows = {row[0]: row[1:] for row in table_in(model.units, duty_tables(analyze(model, 4))["linear-drives"]).rows}
    assert rows["stroke"] == ["in", pytest.approx(100)]
    assert rows["peak speed"] == ["in/s", pytest.approx(400)]
    assert rows["greatest force"] == ["lbf", pytest.approx((20 + 25.4 * THROW) / 4.4482216)]


@pytest.mark.slow
def test_a_machine_in_time_is_shown_without_a_crank(command, tmp_path):
    run, check = (command(job, "two-servo-arm", "--out", "out") for job in ("run", "check"))
    assert (run.status, check.status) == (0, 0)
    assert "Mobility 2, driven by 'shoulder', 'elbow'" in check.out
    files = [path for path in (tmp_path / "out").rglob("*") if path.suffix in (".svg", ".csv")]
    page = re.sub(r"<[^>]*>", " ", (tmp_path / "out/report.html").read_text("utf-8"))
    for text in (run.out, check.out, page, *(path.read_text("utf-8") for path in files)):
        assert not re.search(r"crank|rpm|drive torque", text, re.IGNORECASE)
    assert "elbow: torque" in page
    assert (tmp_path / "out/drives.csv").read_text("utf-8-sig").startswith("time (s),shoulder: angle (°)")


def test_check_gives_the_time_at_which_a_cylinder_stops(command, tmp_path):
    """The boom and the frame are 500 mm each, so the cylinder is in line with them at 1000 mm: half way."""
    boom = {key: HOIST[key] for key in ("format", "name", "gravity")} | {
        "drives": {
            "ram": {"between": ["C", "M"], "start": 800, "motion": [{"to": 1200, "time": 2, "law": "harmonic"}]}
        },
        "ground": {"O": [0, 0], "C": [500, 0]},
        "links": {"boom": bar("O", "M", 500)},
        "assembly": {"M": [-140, 480]},
    }
    result = json.loads(command("check", written(tmp_path, boom), "--json").out)
    assert result["completes"] is False
    assert result["dead_points"][0]["time"] == pytest.approx(1, abs=1e-3)
    assert "the motion stops at 1.000 s" in command("check", "m.toml").out


def test_a_cycle_of_two_turns_is_not_folded_into_one(command):
    cycle = analyze(load("four-stroke"), 4)
    rows = re.findall(r"^B\d +[\d.]+ +([\d.]+)", command("analyze", "four-stroke").out, re.MULTILINE)
    assert np.diff(sorted(map(float, rows))) == pytest.approx([180] * 3)
    x, _ = scales_of(cycle_charts(cycle, {})["drive-torque"], 2)
    assert abs(x.last - x.first) == pytest.approx(720)
    assert x.ticks[540] == "540"


@pytest.mark.slow
def test_a_pole_is_said_in_words_and_flattens_no_chart(command, tmp_path):
    result = json.loads(command("run", written(tmp_path, parallelogram()), "--json", "--positions", 4).out)
    assert result["joints"]["B"]["peak_force"] is None
    rows = list(csv.reader((tmp_path / "results/m/reactions.csv").read_text("utf-8-sig").splitlines()))
    assert [row[1] == "no bound" for row in rows[1:]] == [False, True, False, True]
    assert openpyxl.load_workbook(tmp_path / "results/m/results.xlsx")["peaks"]["B2"].value == "no bound"
    force = cycle_charts(analyze(load(tmp_path / "m.toml"), 4), {})["reaction-3"].curves[0].y
    assert np.nanmax(force) < 10 * np.nanmedian(force)
    passed = json.loads(command("check", "m.toml", "--json").out)["change_points"]
    assert [each["crank_angle"] for each in passed] == pytest.approx([math.pi, math.tau])


def poses_of(cycle):
    points = {name: point.position @ [1, 1j] for name, point in cycle.points.items()}
    angles = {name: link.angle for name, link in cycle.links.items()}
    return Poses(cycle.model, points, angles | {"ground": 0 * cycle.crank_angle})


def test_the_drawn_roller_touches_the_drawn_cam():
    poses = poses_of(analyze(load("cam-lever"), 7))
    (cam,), (profile, _) = poses.model.cams.values(), outlines(poses)
    distances = np.abs(poses.place(cam.link, profile.points[:, None]) - poses.points[cam.point])
    assert distances.min(axis=0) == pytest.approx([cam.roller] * 7, rel=5e-3)


def test_a_tooth_force_is_drawn_where_the_pitch_circles_touch():
    poses = poses_of(analyze(load("geared-five-bar"), 5))
    (gear,) = poses.model.gears.values()
    first, second = (np.abs(acts_at(poses, gear.name) - poses.points[centre]) for centre in gear.centres)
    assert first / second == pytest.approx([gear.teeth[0] / gear.teeth[1]] * 5)
    assert first + second == pytest.approx(np.abs(np.subtract(*(poses.points[centre] for centre in gear.centres))))


def test_check_says_that_it_has_not_judged_a_cam(command):
    assert "not checked: cams.cam: its pressure angle, undercut and lift-off" in command("check", "cam-lever").out
