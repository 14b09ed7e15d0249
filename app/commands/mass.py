"""`mass`: what a CAD report or a mesh holds."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...models import mass_properties
from .. import terminal
from ..tables import Column, Table
from .options import AsJson


def mass(
    file: Annotated[Path, typer.Argument(help="A SolidWorks or Fusion mass report, or an STL, OBJ or 3MF mesh.")],
    material: Annotated[str | None, typer.Option(help="A mesh's material, such as steel.")] = None,
    density: Annotated[float | None, typer.Option(help="A mesh's density in kg/m³.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of an STL or OBJ file; mm unless given.")] = None,
    as_json: AsJson = False,
) -> None:
    """The mass, centre of mass and inertia in a CAD report or a mesh."""
    found = mass_properties(file, material=material, density=density, unit=unit)
    if as_json:
        terminal.write_json({name: getattr(found, name) for name in ("mass", "com", "inertia", "source", "warnings")})
    else:
        terminal.say(
            found.source,
            f"Mass: {found.mass:.7g} kg",
            f"Centre of mass: {', '.join(f'{x * 1e3:.7g}' for x in found.com)} mm",
            f"Principal moments: {', '.join(f'{x:.7g}' for x in np.linalg.eigvalsh(found.inertia))} kg·m²",
        )
        columns = (Column("axis"), *(Column(axis, "kg·m²", ".6e") for axis in "xyz"))
        rows = [(axis, *row) for axis, row in zip("xyz", found.inertia.tolist(), strict=True)]
        terminal.show(Table("Inertia tensor about the centre of mass", columns, rows))
    terminal.warn(f"{file}: {warning}" for warning in found.warnings)
