"""Shows results in a notebook. Results find this module through the package's entry points."""

from __future__ import annotations

import math
import uuid

import numpy as np
from matplotlib.figure import Figure

from ..analysis import Cycle
from ..analysis.results import Solution
from ..design import Grades, LinkStress, Synthesis, size_pins
from ..design.verdict import judge
from ..models.base.errors import unknown
from ..models.base.units import Units
from .commands.stress.view import stress_figure
from .common.registry import import_each
from .cycle import summary
from .cycle.charts import cycle_charts
from .cycle.tables import named_forces
from .report.markup import section_html
from .showing.charts import Chart, Curve
from .showing.drawing import drawing_of
from .showing.figures import ShownFigure, draw, house_style
from .showing.sections import Block, Plots, Section, section_of, warning_notes
from .showing.tables import Column, Table

import_each("view")


@section_of.register
def _(cycle: Cycle) -> Section:
    pins = size_pins(cycle.model, cycle)
    blocks: list[Block] = [*judge(cycle, pins), *summary.main_tables(cycle, pins), Plots(cycle_charts(cycle, pins))]
    return Section("", [summary.heading(cycle.model), *blocks])


@section_of.register
def _(solution: Solution) -> Section:
    """An engine's solution does not know its model. With no crank it is shown over the share of the cycle."""
    drives, angles = solution.drives, solution.crank_angle
    has_crank = not drives or np.allclose(next(iter(drives.values())).position, angles)
    name, unit, scale = ("crank angle", "°", 180 / math.pi) if has_crank else ("share of the cycle", "%", 50 / math.pi)
    label, x = f"{name} ({unit})", scale * angles
    forces = [Curve(name, x, np.hypot(*force.T)) for name, force in named_forces(solution).items()]
    charts = {"reaction": Chart("Reactions", label, "force (N)", forces[:10])}
    peaks = {name: joint._peak() for name, joint in solution.joints.items()}
    if has_crank and len(drives) <= 1:
        charts["drive-torque"] = Chart("Drive torque", label, "torque (N·m)", [Curve("", x, solution.drive.torque)])
        peaks["drive, N·m"] = solution.drive._peak()
    else:
        for number, (name, drive) in enumerate(drives.items(), 1):
            charts[f"drive-effort-{number}"] = Chart(name, label, "effort (N or N·m)", [Curve("", x, drive.effort)])
            peaks[f"{name}, N or N·m"] = drive._peak()
    columns = Column("joint"), Column("peak", "N", "digits"), Column("at", unit, ".1f")
    table = Table("", columns, [(name, peak.value, scale * peak.angle) for name, peak in peaks.items()])
    return Section("", [*warning_notes(solution.warnings), table, Plots(charts)])


def _shown(result: object) -> Section:
    """In the units of its model's file, if the result knows its model."""
    holder = result.task if isinstance(result, Synthesis) else result.study if isinstance(result, Grades) else result
    model = getattr(holder, "model", None)
    return section_of(result).shown(model.units if model else Units())


def html(result: object) -> str:
    """The result's tables and plots."""
    section = _shown(result)
    drawings = {name: drawing_of(figure) for name, figure in section.figures()}
    style = "<style>.kinetostat figure { display: inline-block; margin: 4px }</style>"
    return f'{style}<div class="kinetostat">{section_html(section, drawings, f"k{uuid.uuid4().hex[:8]}")}</div>'


def plot(result: object, which: str = "") -> Figure:
    """One figure of the result's charts whose names start with `which`."""
    if isinstance(result, LinkStress) and not which:
        return stress_figure(result)
    charts = {name: chart for name, chart in _shown(result).figures() if isinstance(chart, Chart)}
    chosen = [chart for name, chart in charts.items() if f"{name}-".startswith(f"{which}-") or not which]
    if not chosen:
        raise unknown("plot", which, dict.fromkeys([*(name.split("-")[0] for name in charts), *charts]))
    across = min(len(chosen), 3)
    down = math.ceil(len(chosen) / across)
    with house_style():
        figure = ShownFigure(figsize=(4.4 * across, 3 * down), layout="constrained")
        for index, chart in enumerate(chosen, 1):
            axes = figure.add_subplot(down, across, index)
            draw(chart, axes)
            axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
            if chart.kind == "polar":
                axes.set_aspect("equal")
            if (
                len(named := [(line, c.label) for line, c in zip(axes.lines, chart.curves, strict=False) if c.label])
                > 1
            ):
                axes.legend(*zip(*named, strict=True), fontsize=8)
    return figure
