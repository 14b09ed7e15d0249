"""`mass`: what a CAD report, a mesh or a drawing holds."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...models import mass_properties
from ..common.options import AsJson
from ..common.registry import command
from ..showing import terminal
from ..showing.tables import Column, Table


@command(150, "What a CAD report or a mesh holds")
def mass(
    file: Annotated[
        Path,
        typer.Argument(help="A SolidWorks, Fusion or Creo mass report, or an STL, OBJ, 3MF, STEP or DXF file."),
    ],
    material: Annotated[str | None, typer.Option(help="The material of a mesh or a drawing, such as steel.")] = None,
    density: Annotated[float | None, typer.Option(help="Their density in kg/m³.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of an STL, OBJ or DXF file; else its own, or mm.")] = None,
    as_json: AsJson = False,
    thickness: Annotated[float | None, typer.Option(help="The thickness of a drawn plate in mm.")] = None,
) -> None:
    """The mass, centre of mass and inertia in a CAD report, a mesh or a drawing."""
    found = mass_properties(
        file, material=material, density=density, unit=unit, thickness=thickness and thickness / 1e3
    )
    if as_json:
        terminal.write_json({name: getattr(found, name) for name in ("mass", "com", "inertia", "source", "warnings")})
    else:
        # What integration leaves of a zero is not a result.
        com = np.where(abs(found.com) > 1e-9 * np.sqrt(abs(found.inertia.trace()) / found.mass), found.com, 0.0)
        inertia = np.where(abs(found.inertia) > 1e-12 * found.inertia.trace(), found.inertia, 0.0)
        terminal.say(
            found.source,
            f"Mass: {found.mass:.7g} kg",
            f"Centre of mass: {', '.join(f'{x * 1e3:.7g}' for x in com)} mm",
            f"Principal moments: {', '.join(f'{x:.7g}' for x in np.linalg.eigvalsh(found.inertia))} kg·m²",
        )
        columns = (Column("axis"), *(Column(axis, "kg·m²", ".6e") for axis in "xyz"))
        rows = [(axis, *row) for axis, row in zip("xyz", inertia.tolist(), strict=True)]
        terminal.show(Table("Inertia tensor about the centre of mass", columns, rows))
    terminal.warn(f"{file}: {warning}" for warning in found.warnings)
