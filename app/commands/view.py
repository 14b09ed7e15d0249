"""`view`: the pybullet viewer, or without pybullet a page in the browser."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..common.options import EngineName, ModelName, Rpm, StartAngle, open_model, results_path
from ..common.registry import command
from ..showing import terminal


@command(40, "Watch the machine, or record a GIF")
def view(
    model: ModelName,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE.gif", help="Write a GIF instead, or with FILE.html a web page; needs no display."),
    ] = None,
    time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Show this much of the motion under the motor, or of coasting."),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Close the viewer after this long.")] = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
) -> None:
    """Watch the simulation, slowed down, with reaction arrows and traced paths."""
    from ... import sim
    from ...sim.viewer.watching import NO_WINDOW, has_window, open_page
    from ..report.results_folder import results_file

    machine = open_model(model, rpm, start_angle)
    terminal.warn(machine.warnings)
    terminal.complain("assumed", *machine.readings)
    page = None if record or has_window() else results_path(machine, None) / "view.html"
    record = record or page
    if record is None:
        if time is not None:
            terminal.say("Simulating the whole run first; then the window opens.")
        warnings = sim.view(machine, time=time, seconds=seconds, engine=engine)
    else:
        with results_file(record) as staged, terminal.progress("Recording") as advance:
            warnings = sim.view(machine, time=time, record=staged, progress=advance, engine=engine)
        terminal.say(f"Wrote {record}.")
    terminal.warn([warning for warning in warnings if warning not in machine.warnings])
    if page:
        terminal.say(NO_WINDOW)
        open_page(page)
