"""`view`: the pybullet viewer."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..common.options import ModelName, Rpm, StartAngle, open_model
from ..common.registry import command
from ..showing import terminal


@command(40, "Watch the machine, or record a GIF")
def view(
    model: ModelName,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE.gif", help="Write a GIF instead; needs no display."),
    ] = None,
    time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Show this much of the motion under the motor, or of coasting."),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Close the viewer after this long.")] = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
) -> None:
    """Watch the simulation, slowed down, with reaction arrows and traced paths."""
    from ... import sim
    from ..report.results_folder import results_file

    machine = open_model(model, rpm, start_angle)
    terminal.warn(machine.warnings)
    terminal.complain("assumed", *machine.readings)
    if record is None:
        if time is not None:
            terminal.say("Simulating the whole run first; then the window opens.")
        warnings = sim.view(machine, time=time, seconds=seconds)
    else:
        with results_file(record) as staged, terminal.progress("Recording") as advance:
            warnings = sim.view(machine, time=time, record=staged, progress=advance)
        terminal.say(f"Wrote {record}.")
    terminal.warn([warning for warning in warnings if warning not in machine.warnings])
