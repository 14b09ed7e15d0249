"""`dynamics` and `flywheel`: the crank's true speed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from .. import terminal
from .options import AsJson, ModelName, Out, Rpm, StartAngle, open_model, results_path

Check = Annotated[bool, typer.Option(help="Confirm the first turns in pybullet, driven by torque.")]


@contextmanager
def _a_stall_fails(as_json: bool) -> Iterator[None]:
    """A motor that is too weak is a result, not bad input."""
    from ...analysis import StallError

    try:
        yield
    except StallError as error:
        if as_json:
            terminal.write_json({"state": "stalled", "stalled": True, "failures": [str(error)]})
        terminal.complain("failed", str(error))
        raise typer.Exit(1) from None


def dynamics(
    model: ModelName,
    time: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Run this long from the file's speed; else steady running.")
    ] = None,
    coast: Annotated[bool, typer.Option("--coast", help="Switch the motor off; needs --time.")] = False,
    samples: Annotated[int | None, typer.Option(help="The number of instants in the results.")] = None,
    check: Check = True,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """Motion under the motor: start-up (--rpm 0), steady running or coasting, with the reactions at the true speed."""
    from dataclasses import replace

    from ... import analysis
    from ...models import KinetostatError
    from ..dynamics_view import dynamics_document, dynamics_section
    from ..motion_check import check_motion
    from ..studies import present

    if coast and time is None:
        raise KinetostatError("--coast needs --time")
    linkage = open_model(model, rpm, start_angle)
    driven = replace(linkage, motor=None) if coast else linkage
    with _a_stall_fails(as_json), terminal.progress("Integrating") as advance:
        run = analysis.dynamics(driven, time, samples=samples, progress=advance)
    remark = "" if driven.motor else "No motor acts."
    if run.model.motor and not driven.motor:
        remark = f"With no [motor], a constant torque of {run.model.motor.torques[0]:z.5g} N·m keeps the mean speed."
    agreement = check_motion(run) if check else None
    document = dynamics_document(run, agreement) if as_json else None
    present(linkage, "dynamics", dynamics_section(run, agreement, remark), results_path(linkage, out), document)


def flywheel(
    model: ModelName,
    fluctuation: Annotated[float, typer.Option(help="The allowed (most - least) / mean speed.")] = 0.02,
    check: Check = True,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """The flywheel that holds the speed within a coefficient of fluctuation, confirmed by running with it."""
    from ... import design
    from ..dynamics_view import flywheel_document, flywheel_section
    from ..motion_check import check_motion
    from ..studies import present

    linkage = open_model(model, rpm, start_angle)
    with _a_stall_fails(as_json), terminal.progress("Sizing") as advance:
        found = design.flywheel(linkage, fluctuation, progress=advance)
    agreement = check_motion(found.run) if check else None
    document = flywheel_document(found, agreement) if as_json else None
    present(linkage, "flywheel", flywheel_section(found, agreement), results_path(linkage, out), document)
