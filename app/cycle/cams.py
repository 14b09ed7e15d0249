"""The cams' section of the report, and their part of the JSON."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...analysis import Cycle
from ...design.cams.study import CamCheck, check_cams
from ...models import Model
from ...models.linkage.cam_shapes import flank
from ...models.linkage.transmissions import Cam
from ..showing.charts import Chart, Curve
from ..showing.sections import Plots, Section
from ..showing.tables import Cell, Column, Table, rpm

_KEYS = (
    "pressure_angle least_radius hollow_radius undercut face_width face_span peak_force least_force hertz_stress "
    "lifts_off lift_off_share lift_off_speed"
)


def cams_document(cycle: Cycle) -> dict[str, Any]:
    """`cams.NAME`, in SI; nothing for a machine without cams. A figure that was not found is left out."""
    cams = {
        name: {key: value for key in _KEYS.split() if (value := getattr(check, key)) is not None}
        for name, check in check_cams(cycle).items()
    }
    return {"cams": cams} if cams else {}


def cam_sections(cycle: Cycle) -> list[Section]:
    """One section for all cams, if there are any."""
    if not (cams := cycle.model.cams):
        return []
    charts = {f"cam-{number}": _profile(cycle.model, cam) for number, cam in enumerate(cams.values(), 1)}
    text = "Each profile is drawn in its link's own frame. A negative contact force would have to pull the follower."
    return [Section("Cams", [text, table := cam_table(cycle), Plots(charts)], {"cams": table})]


def cam_table(cycle: Cycle) -> Table:
    """A column for each cam."""
    figures = {name: _figures(check, cycle.model.drive.timed) for name, check in check_cams(cycle).items()}
    rows: list[list[Cell]] = [[*key, *(each[key] for each in figures.values())] for key in next(iter(figures.values()))]
    columns = [Column("of the cam"), Column("unit"), *(Column(name, style="digits") for name in figures)]
    return Table("Cams", columns, [row for row in rows if any(cell is not None for cell in row[2:])])


def _figures(check: CamCheck, timed: bool) -> dict[tuple[str, str], float | None]:
    back, ahead = check.face_span or (None, None)
    speed = (check.lift_off_share, "% of the speed", 100) if timed else (check.lift_off_speed, "rpm", rpm(1))
    rows = {
        "largest pressure angle": (check.pressure_angle, "°", math.degrees(1)),
        "least convex radius": (check.least_radius, "mm", 1e3),
        "least hollow radius": (check.hollow_radius, "mm", 1e3),
        "width of face needed": (check.face_width, "mm", 1e3),
        "contact on the face, from": (back, "mm", 1e3),
        "contact on the face, to": (ahead, "mm", 1e3),
        "peak contact force": (check.peak_force, "N", 1),
        "least contact force": (check.least_force, "N", 1),
        "Hertz stress": (check.hertz_stress, "MPa", 1e-6),
        "lift-off begins at": speed,
    }
    return {(name, unit): None if value is None else value * factor for name, (value, unit, factor) in rows.items()}


def _profile(model: Model, cam: Cam) -> Chart:
    turn = np.linspace(0, math.tau, 721)
    sides = {"inner flank": -1, "outer flank": 1} if cam.groove else {"profile": -1}
    lines = {name: 1e3 * flank(cam, turn, side) for name, side in sides.items()}
    curves = [Curve(name, at.real, at.imag) for name, at in lines.items()]
    if cam.roller:
        path = 1e3 * flank(cam, turn, 0)
        curves.append(Curve("roller's path", path.real, path.imag, "dashed"))
    if pins := [at[:2] for name, at in model.bodies[cam.link].items() if name in model.pins]:
        x, y = 1e3 * np.transpose(pins)
        curves.append(Curve("pins", x, y, "dots"))
    return Chart(f"Profile of {cam.name}", "x (mm)", "y (mm)", curves, "equal")
