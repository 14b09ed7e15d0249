"""`sweep`: peaks and pins over a grid of designs."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ....models import KinetostatError, Model
from ....models.base.errors import unknown
from ...common.options import AsJson, EngineName, ModelName, Out, Rpm, Scheduler, StartAngle, open_model, results_path
from ...common.registry import command
from ...showing import terminal

if TYPE_CHECKING:
    from ....design.sweeps.designs import Verdict

_FORMS = "NAME=FIRST:LAST:COUNT or NAME=A,B,C"
_SPEED = "drive.rpm"  # plain `rpm` too, unless a dimension has that name

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="NAME=VALUES",
        help="A dimension in the file's units, or rpm, with FIRST:LAST:COUNT or a list A,B,C. May be repeated.",
    ),
]


@command(90, "Peaks and pins over a grid of designs")
def sweep(
    model: ModelName,
    vary: Vary,
    check: Annotated[bool, typer.Option("--check", help="Check every design in an engine.")] = False,
    scheduler: Scheduler = None,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """Peak forces, drive torque and pins of every design on a grid of dimensions and speeds.

    The files go to results/MODEL unless --out says otherwise. After an interruption the same command resumes.
    """
    from .... import design
    from ....sim.engines import choose
    from ...common.presenting import present
    from . import view as sweep_view

    machine = open_model(model, rpm, start_angle)
    dimensions = _grid(machine, vary)
    speeds = dimensions.pop(_SPEED, None)
    if speeds is not None and rpm is not None:
        raise KinetostatError("give either --rpm or --vary rpm=...")
    engine = choose(engine) if check else None
    folder = results_path(machine, out)
    with terminal.progress("Sweeping") as advance:
        found = design.sweep(
            machine,
            dimensions,
            speeds,
            check=partial(engine_check, engine=engine) if engine else None,
            keep_in=folder,
            scheduler=scheduler,
            progress=advance,
        )
    document = sweep_view.sweep_document(found) | {"engine": engine} if as_json else None
    present(machine, "sweep", sweep_view.sweep_section(found, engine), folder, document)


def pybullet_check(model: Model) -> Verdict:
    """The cross-check of one design in pybullet."""
    return engine_check(model, "pybullet")


def engine_check(model: Model, engine: str | None = None) -> Verdict:
    """The cross-check of one design."""
    from .... import sim
    from ....design.sweeps.designs import Verdict

    simulation = sim.simulate(model, engine=engine)
    check = sim.cross_check(model, simulation)
    left_out = (f"not checked: {omission}" for omission in check.unchecked)
    return Verdict(check.passed, check.worst_error, (*simulation.warnings, *left_out))


def _grid(model: Model, entries: list[str]) -> dict[str, list[float]]:
    """The values of each --vary, in SI."""
    from ....design.sweeps.study import require_size
    from .view import file_unit

    grid: dict[str, list[float]] = {}
    for entry in entries:
        name, _, text = (part.strip() for part in entry.rpartition("="))
        if not name:
            raise KinetostatError(f"expected {_FORMS}", key=f"--vary {entry}")
        if name in model.dimensions:
            size = file_unit(model, model.dimensions[name].kind)[1]
        elif name in ("rpm", _SPEED):
            name, size = _SPEED, math.tau / 60
        else:
            raise unknown("dimension", name, [*model.dimensions, "rpm"], key="--vary", file=model.file)
        if name in grid:
            raise KinetostatError("is varied twice", key=f"--vary {entry}")
        try:
            grid[name] = [size * value for value in _values(text)]
        except ValueError:
            raise KinetostatError(
                f"expected {_FORMS}, with finite numbers and a whole COUNT of 2 or more", key=f"--vary {entry}"
            ) from None
        require_size(map(len, grid.values()))
    return grid


def _values(text: str) -> list[float]:
    from ....design.sweeps.study import require_size

    if ":" in text:
        first, last, steps = text.split(":")
        if (count := int(steps)) < 2:
            raise ValueError(text)
        require_size([count])
        values = [(float(first) * (count - 1 - k) + float(last) * k) / (count - 1) for k in range(count)]
    else:
        values = [float(part) for part in text.split(",")]
    if not all(map(math.isfinite, values)):
        raise ValueError(text)
    return values
