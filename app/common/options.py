"""The arguments that commands share."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from ...models import Model, load, vary
from ...models.base.limits import require_positions


def _installed(engine: str | None) -> str | None:
    """An engine that was asked for is looked for before any work is done."""
    if engine is None:
        return None
    from ...sim.engines import choose

    return choose(engine)


ModelName = Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or the name of a shipped machine.")]
Rpm = Annotated[float | None, typer.Option(help="The crank's speed instead of the file's; negative is clockwise.")]
StartAngle = Annotated[float | None, typer.Option(help="The start angle instead of the file's, in degrees.")]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON alone to standard output, in SI with radians.")]
Positions = Annotated[int, typer.Option(help="The number of positions, at equal steps over the cycle.")]
Steps = Annotated[
    int | None,
    typer.Option(help="The engine's time steps a revolution. By default it refines until it has converged."),
]
EngineName = Annotated[
    str | None,
    typer.Option(
        metavar="pybullet|mujoco",
        help="The engine of the second opinion. By default pybullet, or MuJoCo where pybullet is not installed.",
        callback=_installed,
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler whose cluster does the work instead of the local cores."),
]


def open_model(name: str, rpm: float | None = None, start_angle: float | None = None, positions: int = 1) -> Model:
    """The model, with what the command line overrides. It must be small enough for so many `positions`."""
    model = load(name)
    require_positions("the number of positions", positions, len(model.links) + len(model.anchors))
    return vary(
        model,
        speed=None if rpm is None else rpm * math.tau / 60,
        start_angle=None if start_angle is None else math.radians(start_angle),
    )


def results_path(model: Model, out: Path | None) -> Path:
    """The folder for a model's results."""
    return Path("results", model.path.stem) if out is None else out
