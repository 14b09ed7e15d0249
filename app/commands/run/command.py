"""`run`: the main job."""

from __future__ import annotations

from ...common.options import (
    AsJson,
    EngineName,
    ModelName,
    Out,
    Positions,
    Rpm,
    StartAngle,
    Steps,
    open_model,
    results_path,
)
from ...common.registry import command, commands
from ...showing import terminal


@command(10, "Both solutions, pin sizes and the report")
def run(
    model: ModelName,
    out: Out = None,
    positions: Positions = 360,
    steps: Steps = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """Both solutions, their comparison and the pin sizes, with report.html, URDF, meshes, tables and plots.

    The files go to results/MODEL unless --out says otherwise.
    """
    from .... import analysis, design, sim
    from ....design.pins import built_diameters
    from ....design.verdict import is_unloaded, judge
    from ....sim.runs.cycle import require_simulable
    from ....sim.runs.limits import BeyondEngine
    from ...cycle import documents, summary
    from ...report.publish import MAIN_JOB, write_report
    from ...report.results_folder import results_folder
    from ...showing.file_units import table_in
    from ...showing.verdicts import conclude
    from .view import main_sections

    machine = open_model(model, rpm, start_angle, positions)
    require_simulable(machine, steps, engine)
    cycle = analysis.analyze(machine, positions)
    pins = design.size_pins(machine, cycle)
    folder = results_path(machine, out)
    simulation = check = opinion = None
    with results_folder(folder, MAIN_JOB) as staged:
        urdf = sim.write_urdf(machine, staged, pin_diameters=built_diameters(machine, pins))
        if not is_unloaded(machine):
            try:
                with terminal.progress("Simulating") as advance:
                    simulation = sim.simulate(
                        machine, steps, positions=positions, urdf=urdf, progress=advance, engine=engine
                    )
                opinion = summary.second_opinion(simulation, check := sim.cross_check(machine, simulation))
            except BeyondEngine as error:
                simulation, opinion = None, summary.no_second_opinion(error)
        findings = judge(cycle, pins, opinion)
        with terminal.progress("Drawing") as advance:
            sections = main_sections(cycle, pins, findings, simulation, check)
            report = write_report(machine, MAIN_JOB, sections, folder, staged, advance, commands())

    document = None
    if as_json:
        document = documents.cycle_document(cycle, pins) | {"out": str(folder)}
        if simulation and check:
            document |= documents.cross_check_document(machine, simulation, check)
    else:
        terminal.say(summary.heading(machine))
        terminal.show(*(table_in(machine.units, it) for it in summary.main_tables(cycle, pins, simulation, check)))
    conclude(findings, document, f"The report is {report}")
