"""`dynamics` and `flywheel`: the crank's true speed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ...common.options import AsJson, EngineName, ModelName, Out, StartAngle, open_model, results_path
from ...common.registry import command
from ...showing import terminal

if TYPE_CHECKING:
    from ....analysis import Dynamics
    from ....sim.motion_check import MotionCheck

Check = Annotated[bool, typer.Option(help="Confirm the first turns in an engine, driven by torque.")]
_MEAN_SPEED = "The mean speed to keep by a constant torque, instead of the motor's curve; negative is clockwise."


@contextmanager
def _a_stall_fails(as_json: bool) -> Iterator[None]:
    """A motor that is too weak is a result, not bad input."""
    from ....analysis import StallError

    try:
        yield
    except StallError as error:
        if as_json:
            terminal.write_json({"state": "stalled", "stalled": True, "failures": [str(error)]})
        terminal.complain("failed", str(error))
        raise typer.Exit(1) from None


def _checked(run: Dynamics, engine: str | None) -> tuple[MotionCheck | None, str]:
    """The engine's check, or why there is none."""
    from ....sim.motion_check import check_motion
    from ....sim.runs.limits import BeyondEngine

    try:
        with terminal.progress("Simulating") as advance:
            return check_motion(run, advance, engine), ""
    except BeyondEngine as error:
        return None, error.cause


@command(100, "Motion under a motor")
def dynamics(
    model: ModelName,
    time: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Run this long from the file's speed; else steady running.")
    ] = None,
    coast: Annotated[bool, typer.Option("--coast", help="Switch the motor off; needs --time.")] = False,
    samples: Annotated[int | None, typer.Option(help="The number of instants in the results.")] = None,
    check: Check = True,
    out: Out = None,
    rpm: Annotated[float | None, typer.Option(help=f"{_MEAN_SPEED} With --time, the speed at the start.")] = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """Motion under the motor: start-up (--rpm 0), steady running or coasting, with the reactions at the true speed."""
    from dataclasses import replace

    from .... import analysis
    from ....analysis.dynamics.scope import require_one_crank
    from ....design.motors.duty import starting_findings
    from ....design.motors.true_speed import true_speed_findings
    from ....design.verdict import premises
    from ....models import KinetostatError
    from ...common.presenting import present
    from .conditions import steady_condition, steady_remarks, timed_condition, timed_remarks
    from .view import dynamics_document, dynamics_section

    if coast and time is None:
        raise KinetostatError("--coast needs --time")
    require_one_crank(in_the_file := open_model(model), "motion under a motor")
    machine = open_model(model, rpm, start_angle)
    by_motor = machine.motor is not None and not coast and not (rpm and time is None)
    with _a_stall_fails(as_json), terminal.progress("Integrating") as advance:
        driven = machine if by_motor else replace(machine, motor=None)
        run = analysis.dynamics(driven, time, samples=samples, progress=advance)
    if time is None:
        condition = steady_condition(run, by_motor)
        remarks = list(steady_remarks(machine, run, by_motor, start_angle is not None))
        remarks += starting_findings(analysis.analyze(machine, 1)) if by_motor else []
    else:
        condition, remarks = timed_condition(run), list(timed_remarks(machine))
    remarks += [*true_speed_findings(run, in_the_file), *premises(in_the_file)]
    agreement, why_not = _checked(run, engine) if check else (None, "")
    document = dynamics_document(run, agreement) | {"condition": condition} if as_json else None
    section = dynamics_section(run, agreement, remarks, why_not)
    present(machine, "dynamics", section, results_path(machine, out), document, condition=condition)


@command(110, "The flywheel for a steady speed")
def flywheel(
    model: ModelName,
    fluctuation: Annotated[float, typer.Option(help="The allowed (most - least) / mean speed.")] = 0.02,
    check: Check = True,
    out: Out = None,
    rpm: Annotated[float | None, typer.Option(help=_MEAN_SPEED)] = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """The flywheel that holds the speed within a coefficient of fluctuation, confirmed by running with it.

    The model with it goes to results/MODEL/flywheel unless --out says otherwise.
    """
    from .... import analysis, design
    from ....analysis.dynamics.scope import require_one_crank
    from ....design.flywheels.study import rim_findings
    from ....design.motors.duty import starting_findings
    from ....design.motors.true_speed import true_speed_findings
    from ....design.verdict import premises
    from ...common.new_model import NewModel
    from ...common.presenting import present
    from .conditions import steady_condition, steady_remarks
    from .view import flywheel_document, flywheel_section

    require_one_crank(open_model(model), "a flywheel")
    machine = open_model(model, rpm, start_angle)
    by_motor, folder = machine.motor is not None and not rpm, results_path(machine, out)
    with _a_stall_fails(as_json), terminal.progress("Sizing") as advance:
        found = design.flywheel(machine, fluctuation, speed=None if by_motor else machine.drive.speed, progress=advance)
    agreement, why_not = _checked(found.run, engine) if check else (None, "")
    condition = steady_condition(found.run, by_motor)
    remarks = [*steady_remarks(machine, found.run, by_motor, start_angle is not None), *rim_findings(found)]
    remarks += true_speed_findings(found.run, found.model)
    document, new = flywheel_document(found, agreement) | {"condition": condition}, None
    if found.inertia:
        new = NewModel(found.model, folder / "flywheel", engine, check)
        remarks += new.blocks
        # `cross_check` is that of the motion.
        document |= {"model_cross_check" if key == "cross_check" else key: it for key, it in new.document.items()}
    else:
        remarks += premises(found.model)
    if by_motor:
        remarks += [it for it in starting_findings(analysis.analyze(found.model, 1)) if it not in remarks]
    section = flywheel_section(found, agreement, remarks, machine, why_not)
    present(machine, "flywheel", section, folder, document if as_json else None, new.save if new else None, condition)
