"""Tables over a time or a stroke, read from files."""

import numpy as np
import openpyxl
import pytest

from kinetostat.analysis import analyze
from kinetostat.models import ModelError, load
from kinetostat.models.files.saving import save_model

RAM = """
format = 1
name = "Ram"
gravity = [0, 0]
[units]
length = "mm"
[ground]
O = [0, 0]
[links.ram]
points = { P = [0, 0] }
mass = 2
com = [0, 0]
inertia = 0
[sliders.guide]
link = "ram"
point = "P"
through = [0, 0]
angle = 0
[drives.feed]
slider = "guide"
table = "motion.csv"
[outputs.reach]
point = "P"
axis = "x"
"""
ARM = """
format = 1
name = "Arm"
gravity = [0, 0]
[units]
length = "mm"
inertia = "kg*m^2"
[ground]
O = [0, 0]
[links.arm]
points = { O = [0, 0] }
mass = 1
com = [0, 0]
inertia = 3
[drives.feed]
link = "arm"
table = "motion.csv"
"""
TIMES = np.linspace(0, 2, 9)


def opened(folder, text, heading="time (s),stroke (mm)", columns=(TIMES, 50 * TIMES**2)):
    np.savetxt(folder / "motion.csv", np.transpose(columns), "%.9g", ",", header=heading, comments="")
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return load(folder / "model.toml")


def efforts(model):
    return analyze(model, 5).drives["feed"].effort


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("", (TIMES, 50 * TIMES**2)),
        ("time,position", (TIMES, 50 * TIMES**2)),
        ("t (ms),s (cm)", (1000 * TIMES, 5 * TIMES**2)),
        ("x (m),Zeit [s],speed", (0.05 * TIMES**2, TIMES, TIMES)),
    ],
)
def test_a_slide_follows_its_file(tmp_path, heading, columns):
    model = opened(tmp_path, RAM, heading, columns)
    assert not [it for it in model.warnings if "motion.csv" in it]
    assert efforts(model) == pytest.approx(2 * 0.1)


@pytest.mark.parametrize(("heading", "size"), [("time,angle", 180 / np.pi), ("time (s),position (rad)", 1)])
def test_a_servo_follows_its_file(tmp_path, heading, size):
    model = opened(tmp_path, ARM, heading, (TIMES, size * TIMES**2 / 4))
    assert not [it for it in model.warnings if "motion.csv" in it]
    assert efforts(model) == pytest.approx(3 * 0.5, rel=1e-5)


def test_a_unit_of_time_that_is_not_known_is_refused(tmp_path):
    with pytest.raises(ModelError, match="unknown unit 'min' for time"):
        opened(tmp_path, RAM, "time (min),stroke (mm)")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("over", "heading", "last", "power"),
    [("feed", "stroke (cm)", 20, 2), ("reach", "x (m)", 0.2, 2), ("time", "time (ms)", 2000, 1)],
)
def test_a_load_follows_its_workbook_also_in_a_saved_copy(tmp_path, over, heading, last, power):
    book = openpyxl.Workbook()
    for row in (["Fx (kN)", "Fy (kN)", heading], [0, 0, 0], [-0.5, 0, last / 2], [-1, 0, last]):
        book.active.append(row)
    book.save(tmp_path / "load.xlsx")
    model = opened(tmp_path, RAM + f'[[loads]]\nlink = "ram"\npoint = "P"\nover = "{over}"\ntable = "load.xlsx"')
    (tmp_path / "copy").mkdir()
    save_model(model, tmp_path / "copy/model.toml")
    for name in ("load.xlsx", "motion.csv"):
        (tmp_path / name).unlink()
    for each in (model, load(tmp_path / "copy/model.toml")):
        cycle = analyze(each, 5)
        assert cycle.drives["feed"].effort[:4] == pytest.approx(0.2 + 1000 * (cycle.time[:4] / 2) ** power)
