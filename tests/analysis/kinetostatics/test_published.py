import csv
import math

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.design import size_pins
from kinetostat.models import load, vary
from support import DATA

AS_PRINTED = DATA / "guide-bar-as-printed.toml"


def computed(cycle, column):
    name, quantity, *axis = column.split(".")
    if quantity == "force":
        return np.hypot(*cycle.joints[name].force.T)
    if not axis:
        return getattr(cycle.links[name], quantity)
    return getattr(cycle.points[name], quantity)[:, "xy".index(axis[0])] * (1e3 if quantity == "position" else 1)


def test_all_printed_tables_are_reproduced():
    tables = {
        "guide-bar-as-printed": load(AS_PRINTED),
        "guide-bar-eight-link": load("guide-bar-eight-link"),
        "take-up": load("take-up"),
        "take-up-forces": vary(load("take-up"), start_angle=0),
        "take-up-one-eye": load("take-up-one-eye"),
    }
    compared = 0
    for name, model in tables.items():
        rows = list(csv.DictReader((DATA / f"{name}.csv").read_text().splitlines()))
        cycle = analyze(model, 12)
        turns = np.degrees(cycle.crank_angle - cycle.crank_angle[0])
        np.testing.assert_allclose(turns, [float(row["turn"]) for row in rows], atol=1e-9)
        for column in rows[0].keys() - {"turn"}:
            printed = np.array([float(row[column] or "nan") for row in rows])
            known = ~np.isnan(printed)
            allowed = 0.011 + 2e-4 * np.abs(printed[known]).max()  # the print has two decimals
            np.testing.assert_allclose(
                computed(cycle, column)[known], printed[known], rtol=0, atol=allowed, err_msg=f"{name}: {column}"
            )
            compared += known.sum()
    assert compared == 1702


@pytest.mark.parametrize("positions", [1, 12, 360])
@pytest.mark.parametrize(
    ("name", "peaks", "diameters", "torque"),
    [
        (
            "guide-bar",
            [1076.3, 857.6, 489.9, 434.7, 237.5, 370.7, 222.7],
            [8.18, 7.59, 6.30, 6.05, 4.95, 5.74, 4.84],
            15.42,
        ),
        (
            AS_PRINTED,
            [1020.66, 1039.52, 647.28, 299.37, 161.28, 286.49, 146.43],
            [8.04, 8.09, 6.91, 5.34, 4.35, 5.26, 4.21],
            18.15,
        ),
        ("take-up", [575.96, 564.73, 462.14, 395.03], [6.36, 5.24, 3.89, 5.73], 6.84),
    ],
)
def test_peaks_and_pins_do_not_depend_on_the_positions(name, peaks, diameters, torque, positions):
    model = load(name)
    cycle = analyze(model, positions)
    pins = size_pins(model, cycle)
    assert [joint.peak_force for joint in cycle.joints.values()] == pytest.approx(peaks, rel=2e-4)
    assert [pin.min_diameter * 1e3 for pin in pins.values()] == pytest.approx(diameters, abs=0.006)
    assert cycle.drive.peak_torque == pytest.approx(torque, abs=0.006)


def test_class_three_six_bar_starts_on_the_published_assembly():
    links = analyze(load("class3-six-bar"), 1).links
    angles = [math.degrees(links[name].angle[0]) for name in ("rod", "near_rocker", "far_rocker", "ternary")]
    assert angles == pytest.approx([38.54, 94.07, 110.06, 15.37], abs=0.006)
