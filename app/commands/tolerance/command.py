"""`tolerance`: the error that tolerances and pin clearance give, and the grades that keep it within a bound."""

from __future__ import annotations

import math
from typing import Annotated

import typer

from ....models import KinetostatError
from ...common.options import AsJson, ModelName, Out, Positions, Rpm, Scheduler, StartAngle, open_model, results_path
from ...common.registry import command
from ...showing import terminal


@command(70, "Position error from tolerances and clearance")
def tolerance(
    model: ModelName,
    point: Annotated[str | None, typer.Option(metavar="NAME", help="The point whose error is wanted.")] = None,
    output: Annotated[str | None, typer.Option(metavar="NAME", help="Or one of the model's [outputs].")] = None,
    grade: Annotated[
        str | None, typer.Option(metavar="ITn", help="One ISO 286 grade for every named length, such as IT7.")
    ] = None,
    clearance: Annotated[
        float | None, typer.Option(help="Every pin's diametral clearance, in the file's unit of length.")
    ] = None,
    bound: Annotated[
        float | None,
        typer.Option(help="Find the widest grades within this error, in the file's unit of length or in degrees."),
    ] = None,
    rss: Annotated[bool, typer.Option("--rss", help="Bound the root sum of squares, not the worst case.")] = False,
    component: Annotated[
        str | None, typer.Option(metavar="x|y|radial", help="Which error of a point to bound; radial by default.")
    ] = None,
    samples: Annotated[int, typer.Option(help="The number of random linkages; 0 for no Monte Carlo.")] = 1000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same random linkages.")] = 0,
    distribution: Annotated[
        str, typer.Option(metavar="normal|uniform", help="Of each dimension; a normal one has its limits at 3σ.")
    ] = "normal",
    positions: Positions = 360,
    scheduler: Scheduler = None,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """The error of a point or an output from tolerances and pin clearance, or the widest grades within a bound."""
    from .... import design
    from ...common.presenting import present
    from .view import tolerance_document, tolerance_section

    if bound is None and (rss or component):
        raise KinetostatError("--rss and --component say what --bound applies to; give --bound too")
    if bound is not None and grade is not None:
        raise KinetostatError("--bound chooses the grades, so it cannot go with --grade")
    machine = open_model(model, rpm, start_angle)
    length = machine.units.size("length")
    play, chosen = None if clearance is None else clearance * length, None
    if bound is not None:
        is_angle = output is not None and output in machine.outputs and machine.outputs[output].unit == "rad"
        try:
            chosen = design.widest_grades(
                machine,
                math.radians(bound) if is_angle else bound * length,
                point=point,
                output=output,
                method="rss" if rss else "worst_case",
                component=component,
                clearance=play,
            )
        except design.BoundError as error:
            if as_json:
                terminal.write_json({"least_error": error.value, "warnings": [], "failures": [str(error)]})
            terminal.complain("failed", str(error))
            raise typer.Exit(1) from None
    with terminal.progress("Monte Carlo") as advance:
        study = design.tolerance(
            machine,
            point=point,
            output=output,
            positions=positions,
            grade=grade,
            tolerances=chosen.grades if chosen else None,
            clearance=play,
            samples=samples,
            seed=seed,
            distribution=distribution,
            scheduler=scheduler,
            progress=advance,
        )
    document = tolerance_document(study, chosen) if as_json else None
    present(machine, "tolerance", tolerance_section(study, chosen), results_path(machine, out), document)
