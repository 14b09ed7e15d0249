"""`run`: the main job."""

from __future__ import annotations

import typer

from .. import terminal
from .options import AsJson, ModelName, Out, Positions, Rpm, StartAngle, Steps, open_model, results_path


def run(
    model: ModelName,
    out: Out = None,
    positions: Positions = 360,
    steps: Steps = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """Both solutions, their comparison and the pin sizes, with report.html, URDF, meshes, tables and plots.

    The files go to results/MODEL unless --out says otherwise.
    """
    from ... import analysis, design, sim
    from ...design.pins import built_diameters
    from .. import documents, summary
    from ..report.main_job import main_sections
    from ..report.publish import MAIN_JOB, write_report
    from ..results_folder import results_folder

    linkage = open_model(model, rpm, start_angle)
    cycle = analysis.analyze(linkage, positions)
    pins = design.size_pins(linkage, cycle)
    folder = results_path(linkage, out)
    with results_folder(folder, MAIN_JOB) as staged:
        urdf = sim.write_urdf(linkage, staged, pin_diameters=built_diameters(linkage, pins))
        with terminal.progress("Simulating") as advance:
            simulation = sim.simulate(linkage, steps, positions=positions, urdf=urdf, progress=advance)
        check = sim.cross_check(linkage, simulation)
        with terminal.progress("Drawing") as advance:
            sections = main_sections(cycle, pins, simulation, check)
            report = write_report(linkage, MAIN_JOB, sections, folder, staged, advance)
    if as_json:
        terminal.write_json(documents.run_document(cycle, pins, simulation, check, folder))
    else:
        terminal.say(summary.heading(linkage))
        terminal.show(summary.peak_table(cycle, pins, simulation, check))
        for table in (*summary.own_unit_tables(cycle, pins), *summary.endurance_tables(pins)):
            terminal.show(table)
        terminal.say(summary.agreement(check), *summary.default_lines(pins), f"The report is {report}")
    terminal.warn(summary.all_warnings(cycle, pins, simulation))
    if failures := [*summary.pin_failures(pins), *([] if check.passed else [summary.agreement(check)])]:
        terminal.complain("failed", *failures)
        raise typer.Exit(1)
