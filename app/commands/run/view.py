"""The sections that `run` writes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ....analysis import Cycle, analyze, check
from ....design.findings import listed
from ....design.verdict import is_unloaded
from ....sim.engines import title
from ...cycle import summary
from ...cycle.cams import cam_sections
from ...cycle.charts import cycle_charts, smooth_cycle
from ...cycle.drives import duty_tables, has_one_crank
from ...cycle.tables import cycle_tables
from ...showing.file_units import table_in
from ...showing.sections import Block, Note, Plots, Section
from ...showing.tables import Column, Table, fitting_style, shown_cell
from ..check.view import pressure_chart, structure_lines, transmission_table
from .pictures import animation, twelve_positions
from .pin_calculation import pin_calculation

if TYPE_CHECKING:
    from ....sim import CrossCheck, Simulation


def main_sections(
    cycle: Cycle, pins: summary.Pins, findings: list[Note], simulation: Simulation | None, agreement: CrossCheck | None
) -> list[Section]:
    """From the verdict to the twelve-position tables."""
    model, charts = cycle.model, cycle_charts(cycle, pins, simulation)
    twelve, found = analyze(model, 12), check(model)
    peaks, *others = summary.main_tables(cycle, pins, simulation, agreement)

    def plots(*groups: str) -> Plots:
        return Plots({name: chart for name, chart in charts.items() if name.split("-")[0] in groups})

    order = f"{math.tau / model.drive.speed / 12:.4g} s apart" if model.drive.timed else "in the sense of rotation"
    if model.drive.turns > 1:
        order += f" and {30 * model.drive.turns}° apart"
    positions: list[Block] = [
        f"Positions are numbered from the start, {order}. Dashed lines are the paths of the points.",
        Plots({"scheme": twelve_positions(twelve, smooth_cycle(cycle))}),
        " ".join(structure_lines(model, found)),
        *([transmission_table(found)] if found.transmission else []),
    ]
    motion = {**plots("motion").figures}
    if found.transmission:
        motion["motion-pressure-angle"] = pressure_chart(found)
    duties = duty_tables(cycle)
    data = {"peaks": peaks, **duties, **cycle_tables(cycle, simulation)}
    tables = [_positions_across(table_in(model.units, table)) for table in cycle_tables(twelve).values()]
    kinematics = [Section("Twelve positions", positions), Section("Motion", [Plots(motion)]), *cam_sections(cycle)]
    if is_unloaded(model):
        return [Section("Verdict", [*findings, peaks, *others], data), *kinematics, Section("Tables", tables[:2])]
    driving = "Torque" if has_one_crank(model) else "Drives"
    dots = f", and dots are {title(simulation.engine)}'s" if simulation else ""
    return [
        Section("Verdict", [*findings, _largest(cycle), peaks, *duties.values()], data),
        Section("Scheme and forces", [animation(cycle)]),
        *kinematics,
        Section("Reactions", [f"Lines are the analytic solution{dots}.", plots("reaction")]),
        Section("Load diagrams", ["The tip of each force over a cycle, in the frame's axes.", plots("polar")]),
        Section(f"{driving} and shaking", [" ".join(summary.drive_lines(cycle)), plots("drive")]),
        Section("Pins", [*pin_calculation(model, pins), plots("pins")] if pins else ["No pin is sized."]),
        Section("Tables", tables),
    ]


def _largest(cycle: Cycle) -> str:
    peaks = {name: joint.peak_force for name, joint in cycle.joints.items()}
    if unbounded := [name for name, peak in peaks.items() if math.isinf(peak)]:
        return f"The reaction has no bound at {listed(unbounded)}."
    hardest = max(peaks, key=peaks.__getitem__)
    return f"The largest reaction is {cycle.model.units.show(peaks[hardest], 'force', 5)}, at {hardest}."


def _positions_across(table: Table) -> Table:
    """The table turned so that it fits a page: a column for each position."""
    columns = [Column("position"), *(Column(str(number), "", "s") for number in range(len(table.rows)))]
    rows = [
        [column.heading, *(shown_cell(cell, style) for cell in cells)]
        for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True)
        for style in [fitting_style(cells)]
    ]
    return Table(table.title, columns, rows)
