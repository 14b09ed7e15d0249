"""`check`: what a linkage is and can do."""

from __future__ import annotations

from .. import terminal
from .options import AsJson, ModelName, Out, Rpm, StartAngle, open_model, results_path


def check(
    model: ModelName, out: Out = None, rpm: Rpm = None, start_angle: StartAngle = None, as_json: AsJson = False
) -> None:
    """Mobility, Assur groups, every assembly, the crank's range, dead points and pressure angles.

    The assemblies are drawn side by side in results/MODEL, unless --out says otherwise.
    """
    from ... import analysis
    from ...design.findings import findings_of
    from ...design.verdict import input_findings
    from .. import inspection_view as shown
    from ..results_folder import results_folder
    from ..shown_units import table_in
    from ..verdicts import conclude

    linkage = open_model(model, rpm, start_angle)
    found = analysis.check(linkage)
    folder = results_path(linkage, out)
    if out or not as_json:
        from ..drawing import save_figures

        with results_folder(folder, "check") as staged:
            save_figures(shown.inspection_figures(found), staged)
    if not as_json:
        terminal.say(linkage.name, *shown.structure_lines(linkage, found), *shown.assembly_lines(linkage, found))
        if found.transmission:
            terminal.show(table_in(linkage.units, shown.transmission_table(found)))
    conclude(
        [*findings_of("warning", found.warnings), *input_findings(linkage)],
        shown.inspection_document(found) if as_json else None,
        f"The assemblies are drawn in {folder / 'assemblies.svg'}",
    )
