"""The command line: its commands, and what becomes of an error."""

from __future__ import annotations

import io
import os
import sys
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
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    run.run,
    solve.analyze,
    solve.simulate,
    view.view,
    check.check,
    outputs.outputs,
    tolerance.tolerance,
    synthesize.synthesize,
    sweep.sweep,
    drive.dynamics,
    drive.flywheel,
    balance.balance,
    stress.stress,
    export.export,
    mass.mass,
    catalogue.models,
    catalogue.new,
    schema.schema,
):
    cli.command()(command)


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
