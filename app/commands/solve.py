"""`analyze` and `simulate`: one of the two solutions alone."""

from __future__ import annotations

import typer

from .. import terminal
from .options import AsJson, ModelName, Positions, Rpm, StartAngle, Steps, open_model


def analyze(
    model: ModelName,
    positions: Positions = 360,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """The analytic solution: motion, joint reactions, drive torque and pin sizes."""
    from ... import analysis, design
    from .. import documents, summary

    linkage = open_model(model, rpm, start_angle)
    cycle = analysis.analyze(linkage, positions)
    pins = design.size_pins(linkage, cycle)
    if as_json:
        terminal.write_json(documents.cycle_document(cycle, pins))
    else:
        terminal.say(summary.heading(linkage))
        terminal.show(summary.peak_table(cycle, pins))
        for table in (*summary.own_unit_tables(cycle, pins), *summary.endurance_tables(pins)):
            terminal.show(table)
        terminal.say(*summary.drive_lines(cycle), *summary.default_lines(pins))
    terminal.warn(summary.all_warnings(cycle, pins))
    if failures := summary.pin_failures(pins):
        terminal.complain("failed", *failures)
        raise typer.Exit(1)


def simulate(
    model: ModelName,
    steps: Steps = None,
    positions: Positions = 360,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """pybullet alone: drive the crank and measure the reactions."""
    from ... import sim
    from .. import documents, summary

    linkage = open_model(model, rpm, start_angle)
    with terminal.progress("Simulating") as advance:
        simulation = sim.simulate(linkage, steps, positions=positions, progress=advance)
    if as_json:
        terminal.write_json(documents.simulation_document(linkage, simulation))
    else:
        terminal.say(summary.heading(linkage))
        terminal.show(summary.peak_table(simulation))
        terminal.say(f"{simulation.steps:,} steps a revolution; largest loop gap {simulation.loop_gap * 1e6:.3f} µm.")
    terminal.warn((*linkage.warnings, *simulation.warnings))
