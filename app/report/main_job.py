"""The sections that `run` writes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...analysis import Cycle, analyze, check
from .. import summary
from ..cycle_charts import cycle_charts, smooth_cycle
from ..cycle_tables import cycle_tables
from ..inspection_view import pressure_chart, structure_lines, transmission_table
from ..sections import Block, Note, Plots, Section, warning_notes
from ..tables import Column, Table, fitting_style
from .machine import animation, twelve_positions
from .pin_calculation import pin_calculation

if TYPE_CHECKING:
    from ...sim import CrossCheck, Simulation


def main_sections(cycle: Cycle, pins: summary.Pins, simulation: Simulation, agreement: CrossCheck) -> list[Section]:
    """From the verdict to the twelve-position tables."""
    model, charts = cycle.model, cycle_charts(cycle, pins, simulation)
    twelve, found = analyze(model, 12), check(model)
    peaks = summary.peak_table(cycle, pins, simulation, agreement)

    def plots(*groups: str) -> Plots:
        return Plots({name: chart for name, chart in charts.items() if name.split("-")[0] in groups})

    hardest = max(cycle.joints, key=lambda name: cycle.joints[name].peak_force)
    verdict: list[Block] = [
        Note("passed" if agreement.passed else "failed", summary.agreement(agreement)),
        *(Note("failed", failure) for failure in summary.pin_failures(pins)),
        *warning_notes(summary.all_warnings(cycle, pins, simulation)),
        f"The largest reaction is {cycle.joints[hardest].peak_force:.5g} N, at {hardest}. Each peak is computed by "
        "analytic kinetostatics, and measured again in a pybullet simulation.",
        peaks,
        *summary.own_unit_tables(cycle, pins),
        *summary.default_lines(pins),
    ]
    positions: list[Block] = [
        "Positions are numbered from the start, in the sense of rotation. Dashed lines are the paths of the points.",
        Plots({"scheme": twelve_positions(twelve, smooth_cycle(cycle))}),
        " ".join(structure_lines(model, found)),
        *([transmission_table(found)] if found.transmission else []),
    ]
    motion = {**plots("motion").figures}
    if found.transmission:
        motion["motion-pressure-angle"] = pressure_chart(found)
    return [
        Section("Verdict", verdict, {"peaks": peaks, **cycle_tables(cycle, simulation)}),
        Section("Scheme and forces", [animation(cycle)]),
        Section("Twelve positions", positions),
        Section("Motion", [Plots(motion)]),
        Section("Reactions", ["Lines are the analytic solution, and dots are pybullet's.", plots("reaction")]),
        Section("Load diagrams", ["The tip of each force over a cycle, in the frame's axes.", plots("polar")]),
        Section("Torque and shaking", [" ".join(summary.drive_lines(cycle)), plots("drive")]),
        Section("Pins", [*pin_calculation(model, pins), plots("pins")]),
        Section("Tables", [_positions_across(table) for table in cycle_tables(twelve).values()]),
    ]


def _positions_across(table: Table) -> Table:
    """The table turned so that it fits a page: a column for each position."""
    columns = [Column("position"), *(Column(str(number), "", "s") for number in range(len(table.rows)))]
    rows = [
        [column.heading, *(format(cell, style) for cell in cells)]
        for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True)
        for style in [fitting_style(cells)]
    ]
    return Table(table.title, columns, rows)
