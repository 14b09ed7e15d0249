"""`stress`: the strength of links, by finite elements."""

from __future__ import annotations

from typing import Annotated

import typer

from ....models import KinetostatError
from ...common.options import AsJson, ModelName, Out, Rpm, StartAngle, open_model, results_path
from ...common.registry import command


@command(130, "Strength of links, by finite elements")
def stress(
    model: ModelName,
    link: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A link to check; repeat for more. By default those that the model lists, or all."
        ),
    ] = None,
    refine: Annotated[int, typer.Option(help="Halve the elements this many more times, up to 3.")] = 0,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """Stress and deflection of links over the cycle, with safety factors against yield, fatigue and buckling."""
    from ....design.strength import study as stress_study
    from ....design.strength.plate import UncheckableLink
    from ...common.presenting import present
    from .view import stress_document, stress_section

    machine = open_model(model, rpm, start_angle)
    chosen = link or machine.stress_links
    results, skipped = [], {}
    for name in dict.fromkeys(chosen or machine.links):
        try:
            results.append(stress_study.stress(machine, name, refine=refine))
        except UncheckableLink as error:
            if chosen:
                raise
            skipped[name] = error.cause
    if not results:
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in skipped.items())
        raise KinetostatError(f"no link can be checked:{reasons}", file=machine.file)
    document = stress_document(results, skipped) if as_json else None
    present(machine, "stress", stress_section(results, skipped), results_path(machine, out), document)
