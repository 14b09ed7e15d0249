"""`analyze` and `simulate`: one of the two solutions alone."""

from __future__ import annotations

from ..common.options import AsJson, EngineName, ModelName, Positions, Rpm, StartAngle, Steps, open_model
from ..common.registry import command
from ..showing import terminal


@command(20, "The analytic solution alone")
def analyze(
    model: ModelName,
    positions: Positions = 360,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """The analytic solution: motion, joint reactions, the drives' efforts and pin sizes."""
    from ... import analysis, design
    from ...design.verdict import is_unloaded, judge
    from ..cycle import documents, summary
    from ..showing.file_units import table_in
    from ..showing.verdicts import conclude

    machine = open_model(model, rpm, start_angle, positions)
    cycle = analysis.analyze(machine, positions)
    pins = design.size_pins(machine, cycle)
    if not as_json:
        terminal.say(summary.heading(machine))
        terminal.show(*(table_in(machine.units, table) for table in summary.main_tables(cycle, pins)))
        terminal.say(*(() if is_unloaded(machine) else (*summary.drive_lines(cycle), "")))
    conclude(judge(cycle, pins), documents.cycle_document(cycle, pins) if as_json else None)


@command(30, "The engine alone")
def simulate(
    model: ModelName,
    steps: Steps = None,
    positions: Positions = 360,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """The engine alone: drive the machine and measure the reactions."""
    from ... import sim
    from ...design.findings import findings_of
    from ...design.verdict import input_findings
    from ...sim.engines import title
    from ..cycle import documents, summary
    from ..showing.verdicts import conclude

    machine = open_model(model, rpm, start_angle, positions)
    with terminal.progress("Simulating") as advance:
        simulation = sim.simulate(machine, steps, positions=positions, progress=advance, engine=engine)
    if not as_json:
        terminal.say(summary.heading(machine))
        terminal.show(summary.peak_table(machine, simulation))
        gap = f"largest loop gap {simulation.loop_gap * 1e6:.3f} µm"
        period = "cycle" if machine.drive.timed else "revolution"
        terminal.say(f"{title(simulation.engine)}, at {simulation.steps:,} steps a {period}; {gap}.")
    findings = [
        *input_findings(machine),
        *findings_of("warning", simulation.warnings),
        *findings_of("not checked", simulation.omissions),
    ]
    conclude(findings, documents.simulation_document(machine, simulation) if as_json else None)
