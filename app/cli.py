"""The command line: its commands, and what becomes of an error."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ..models import KinetostatError
from . import terminal
from .commands import (
    balance,
    catalogue,
    check,
    drive,
    export,
    mass,
    outputs,
    run,
    schema,
    solve,
    stress,
    sweep,
    synthesize,
    tolerance,
    view,
)

cli = typer.Typer(
    help="Joint reactions and pin sizes of fast planar linkages, computed two independent ways.",
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS: dict[Callable[..., None], str] = {
    run.run: "Both solutions, pin sizes and the report",
    solve.analyze: "The analytic solution alone",
    solve.simulate: "pybullet alone",
    view.view: "Watch the machine, or record a GIF",
    check.check: "Groups, assemblies, range and pressure angles",
    outputs.outputs: "Stroke, dwell and cyclogram of named outputs",
    tolerance.tolerance: "Position error from tolerances and clearance",
    synthesize.synthesize: "Dimensions that meet a task's goals",
    sweep.sweep: "Peaks and pins over a grid of designs",
    drive.dynamics: "Motion under a motor",
    drive.flywheel: "The flywheel for a steady speed",
    balance.balance: "Counterweights against shaking",
    stress.stress: "Strength of links, by finite elements",
    export.export: "URDF, MJCF, STL or DXF",
    mass.mass: "What a CAD report or a mesh holds",
    catalogue.models: "List the shipped machines and tasks",
    catalogue.new: "Copy a model to edit",
    schema.schema: "The JSON Schema of the model file",
}
for command, summary in _COMMANDS.items():
    cli.command(short_help=summary)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.say(f"kinetostat {version('kinetostat')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def run_command_line(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks most scripts
    terminal.show_notices()
    try:
        cli(arguments, prog_name="kinetostat")
    except KinetostatError as error:
        terminal.complain("error", str(error))
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        terminal.complain("error", f"{os.fsdecode(error.filename)}: {error.strerror}")
        sys.exit(2)
