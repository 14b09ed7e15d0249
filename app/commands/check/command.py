"""`check`: what a linkage is and can do."""

from __future__ import annotations

from ...common.options import AsJson, ModelName, Out, Rpm, StartAngle, open_model, results_path
from ...common.registry import command
from ...showing import terminal


@command(50, "Groups, assemblies, range and pressure angles")
def check(
    model: ModelName, out: Out = None, rpm: Rpm = None, start_angle: StartAngle = None, as_json: AsJson = False
) -> None:
    """Mobility, Assur groups, every assembly, the crank's range, dead points and pressure angles.

    The assemblies are drawn side by side in results/MODEL, unless --out says otherwise.
    """
    from .... import analysis
    from ....design.findings import findings_of
    from ....design.verdict import input_findings
    from ...report.results_folder import results_folder
    from ...showing.file_units import table_in
    from ...showing.verdicts import conclude
    from . import view as shown

    machine = open_model(model, rpm, start_angle)
    found = analysis.check(machine)
    folder = results_path(machine, out)
    if out or not as_json:
        from ...showing.drawing import save_figures

        with results_folder(folder, "check") as staged:
            save_figures(shown.inspection_figures(found), staged)
    if not as_json:
        terminal.say(machine.name, *shown.structure_lines(machine, found), *shown.assembly_lines(machine, found))
        if found.transmission:
            terminal.show(table_in(machine.units, shown.transmission_table(found)))
    of_cams = [
        f"cams.{name}: its pressure angle, undercut and lift-off; `kinetostat run` gives them" for name in machine.cams
    ]
    conclude(
        [*findings_of("warning", found.warnings), *findings_of("not checked", of_cams), *input_findings(machine)],
        shown.inspection_document(found) if as_json else None,
        f"The assemblies are drawn in {folder / 'assemblies.svg'}",
    )
