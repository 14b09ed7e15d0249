"""`outputs`: the laws of what a model names as its outputs."""

from __future__ import annotations

from typing import Annotated

import typer

from ....models import KinetostatError, load
from ...common.options import AsJson, ModelName, Out, Positions, Rpm, StartAngle, open_model, results_path
from ...common.registry import command


@command(60, "Stroke, dwell and cyclogram of named outputs")
def outputs(
    model: ModelName,
    against: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Overlay this model's outputs of the same names.")
    ] = None,
    positions: Positions = 360,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """Range, extremes, dwell and cyclogram of each named output, such as a travel or a thread's length."""
    from .... import analysis
    from ...common.presenting import present
    from .view import outputs_document, outputs_section

    machine = open_model(model, rpm, start_angle)
    laws = analysis.outputs(machine, positions)
    others = None if against is None else analysis.outputs(load(against), positions)
    if others is not None and not others.keys() & laws.keys():
        raise KinetostatError(f"has none of the outputs {', '.join(laws)}", file=str(against), key="outputs")
    document = outputs_document(laws, others) if as_json else None
    present(machine, "outputs", outputs_section(laws, others), results_path(machine, out), document)
