"""`view`: the pybullet viewer."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .. import terminal
from .options import ModelName, Rpm, StartAngle, open_model


def view(
    model: ModelName,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE.gif", help="Write one cycle as a GIF instead; needs no display."),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Close the viewer after this long.")] = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
) -> None:
    """Watch the simulation, slowed down, with reaction arrows and traced paths."""
    from ... import sim
    from ..results_folder import results_file

    linkage = open_model(model, rpm, start_angle)
    terminal.warn(linkage.warnings)
    if record is None:
        sim.view(linkage, seconds=seconds)
        return
    with results_file(record) as staged, terminal.progress("Recording") as advance:
        sim.view(linkage, record=staged, progress=advance)
    terminal.say(f"Wrote {record}.")
