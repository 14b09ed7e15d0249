"""`export`: files for other programs."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.options import AsJson, ModelName, Out, Rpm, StartAngle, open_model, results_path
from ..common.registry import command
from ..showing import terminal

if TYPE_CHECKING:
    from collections.abc import Mapping
    from pathlib import Path

    from ...analysis import Cycle
    from ...design.findings import Finding
    from ...models import Model

_POSITIONS = 3600  # the ends of a slot are the extremes among these


class Format(StrEnum):
    """What can be exported."""

    URDF = "urdf"
    MJCF = "mjcf"
    STL = "stl"
    DXF = "dxf"


@command(140, "URDF, MJCF, STL or DXF")
def export(
    model: ModelName,
    to: Annotated[Format, typer.Option(case_sensitive=False, help="The format.")],
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    as_json: AsJson = False,
) -> None:
    """URDF or MJCF for simulators, STL or DXF of each link, DXF of each cam, with pins and holes as sized.

    The files go to results/MODEL/FORMAT unless --out says otherwise.
    """
    from ... import analysis, design
    from ...design.pins import built_diameters
    from ...design.verdict import judge
    from ..cycle import summary
    from ..report.results_folder import results_folder
    from ..showing.verdicts import conclude

    machine = open_model(model, rpm, start_angle)
    cycle = analysis.analyze(machine, _POSITIONS)
    pins = design.size_pins(machine, cycle)
    diameters = built_diameters(machine, pins)
    folder = out or results_path(machine, None) / to.value
    with results_folder(folder, f"export {to.value}") as staged:
        named, left_out = _write(to, machine, cycle, diameters, staged)
        files = sorted(path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file())
    document = {
        "format": to.value,
        "folder": str(folder),
        "files": files,
        "bodies": named,
        "pins": {name: {"diameter": size} for name, size in diameters.items()},
    }
    if not as_json:
        sizes = ", ".join(f"{name} {machine.units.show(size, 'length')}" for name, size in diameters.items())
        terminal.say(summary.heading(machine), f"Pins and holes: {sizes}.")
    written = (f"Wrote {folder / file}" for file in files if "/" not in file)
    conclude([*judge(cycle, pins), *left_out], document if as_json else None, *written)


def _write(
    to: Format, model: Model, cycle: Cycle, diameters: Mapping[str, float], folder: Path
) -> tuple[dict[str, str], list[Finding]]:
    """Write one format. Returns the file of each body that has its own, and what the files leave out."""
    if to in (Format.URDF, Format.MJCF):
        from ...design.findings import findings_of
        from ...sim.description import mjcf, urdf

        write, omissions = (
            (urdf.write_urdf, urdf.urdf_omissions) if to is Format.URDF else (mjcf.write_mjcf, mjcf.mjcf_omissions)
        )
        write(model, folder, pin_diameters=diameters)
        return {}, findings_of("warning", omissions(model))
    from ...design.parts.export import part_findings, write_dxfs, write_stls

    files = write_dxfs(model, cycle, diameters, folder) if to is Format.DXF else write_stls(model, diameters, folder)
    return files, list(part_findings(model, diameters, as_solids=to is Format.STL))
