"""`run`: the main job."""

from __future__ import annotations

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
    from ...design.verdict import is_unloaded, judge
    from ...sim.simulation import require_simulable
    from .. import documents, summary
    from ..report.main_job import main_sections
    from ..report.publish import MAIN_JOB, write_report
    from ..results_folder import results_folder
    from ..shown_units import table_in
    from ..verdicts import conclude

    linkage = open_model(model, rpm, start_angle, positions)
    require_simulable(linkage, steps)
    cycle = analysis.analyze(linkage, positions)
    pins = design.size_pins(linkage, cycle)
    folder = results_path(linkage, out)
    simulation = check = None
    with results_folder(folder, MAIN_JOB) as staged:
        urdf = sim.write_urdf(linkage, staged, pin_diameters=built_diameters(linkage, pins))
        if not is_unloaded(linkage):
            with terminal.progress("Simulating") as advance:
                simulation = sim.simulate(linkage, steps, positions=positions, urdf=urdf, progress=advance)
            check = sim.cross_check(linkage, simulation)
        findings = judge(cycle, pins, summary.second_opinion(simulation, check) if simulation and check else None)
        with terminal.progress("Drawing") as advance:
            sections = main_sections(cycle, pins, findings, simulation, check)
            report = write_report(linkage, MAIN_JOB, sections, folder, staged, advance)

    document = None
    if as_json:
        document = documents.cycle_document(cycle, pins) | {"out": str(folder)}
        if simulation and check:
            document |= documents.cross_check_document(linkage, simulation, check)
    else:
        terminal.say(summary.heading(linkage))
        terminal.show(*(table_in(linkage.units, it) for it in summary.main_tables(cycle, pins, simulation, check)))
    conclude(findings, document, f"The report is {report}")
