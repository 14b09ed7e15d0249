"""Reads the solids of a STEP file: their names, exact integrals, triangles and plain faces."""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import ModelError
from ...base.limits import MAX_MAGNITUDE, MAX_MESH_BYTES, MAX_STEP_SECONDS, MAX_STEP_SOLIDS, MAX_TRIANGLES
from ..text import read_bytes
from .properties import Array, point_inertia

STEP_SUFFIXES = (".step", ".stp")
_UNNAMED = re.compile(r"^(Open CASCADE STEP translator.*|SOLID|COMPOUND)$")  # what Open CASCADE calls such a part


class Face(NamedTuple):
    """A "plane", "cylinder" or "sphere" through or about `point`, with its unit `axis`, and its triangles."""

    kind: str
    point: Array
    axis: Array
    radius: float
    triangles: Array

    @property
    def normals(self) -> Array:
        """Of each triangle, outward, and as long as twice its area."""
        return np.cross(self.triangles[:, 1] - self.triangles[:, 0], self.triangles[:, 2] - self.triangles[:, 0])

    @property
    def area(self) -> float:
        return float(np.linalg.norm(self.normals, axis=1).sum() / 2)


@dataclass(frozen=True, eq=False)
class Solid:
    """One solid where the assembly has it, in m. `inertia` is the tensor about `centre` at a density of 1.

    `path` has the name and the index of each assembly that holds it, and last of its part.
    """

    path: tuple[tuple[str, int], ...]
    volume: float
    centre: Array
    inertia: Array
    triangles: Array  # n × 3 × 3, facing outward
    faces: tuple[Face, ...]


class StepFile(NamedTuple):
    """The solids, and what was left out, in words."""

    solids: tuple[Solid, ...]
    in_inches: bool
    warnings: tuple[str, ...]


def read_step(path: Path) -> StepFile:
    """All that the file holds. It takes seconds."""
    try:
        data = read_bytes(path, MAX_MESH_BYTES)
        if b"ISO-10303-21" not in data[:1000]:
            raise ModelError("is not a STEP file: it does not begin with ISO-10303-21")
        if b"END-ISO-10303-21" not in data[-10_000:]:
            raise ModelError("is cut short: it does not end with END-ISO-10303-21")
        answer = _in_another_process(data)
        solids = tuple(_placed(answer["shapes"][shape], *where) for shape, *where in answer["placed"])
        if not solids:
            raise ModelError("holds no solids; export solids, not surfaces, with all parts in the one file")
        if not all(len(it.triangles) and (abs(it.triangles) < MAX_MAGNITUDE).all() for it in solids):
            raise ModelError("is damaged: one of its solids has no faces that can be drawn")
    except ModelError as error:
        raise ModelError(error.cause, file=str(path)) from None
    warnings = [
        f"'{name}' is empty, or has surfaces that close no solid; their mass is left out"
        for name in dict.fromkeys(map(printable, answer["surfaces"]))
    ]
    for name in dict.fromkeys(solid.path[-1][0] for solid in solids if not _is_closed(solid)):
        warnings.append(f"the faces of '{name}' do not close well, so its mass may be wrong; compare it with CAD's")
    return StepFile(solids, bool(re.search(rb"(?i)CONVERSION_BASED_UNIT\s*\(\s*'INCH", data)), tuple(warnings))


def combined(solids: list[Solid], densities: list[float]) -> tuple[float, Array, Array]:
    """The mass, its centre, and the tensor about that, of solids that move as one."""
    masses = np.array([solid.volume for solid in solids]) * densities
    centre = masses @ [solid.centre for solid in solids] / masses.sum()
    tensors = [
        solid.inertia * density + point_inertia(mass, solid.centre - centre)
        for solid, density, mass in zip(solids, densities, masses, strict=True)
    ]
    return float(masses.sum()), centre, np.sum(tensors, axis=0)


def _is_closed(solid: Solid) -> bool:
    """Whether its triangles enclose about its exact volume, seen from two places."""
    size = np.ptp(solid.triangles, axis=(0, 1))
    volumes = (np.linalg.det(solid.triangles - at).sum() / 6 for at in (solid.centre, solid.centre + size))
    return all(abs(volume / solid.volume - 1) < 0.1 for volume in volumes)


def _in_another_process(data: bytes) -> Any:
    if find_spec("OCP") is None:
        raise ModelError('reading STEP needs the extra `step`: pip install ".[step]", or uv run --extra step ...')
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.step").write_bytes(data)  # under a name that every code page has
        script = str(Path(__file__).with_name("step_process.py"))
        line = [sys.executable, "-P", script, "in.step", "out", str(MAX_STEP_SOLIDS), str(MAX_TRIANGLES)]
        try:
            done = subprocess.run(
                line,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                timeout=MAX_STEP_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise ModelError(
                f"was not read within the limit of {MAX_STEP_SECONDS} s; export only the mechanism"
            ) from None
        if done.returncode:
            last = printable(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
            if last.startswith(("ImportError", "ModuleNotFoundError")):
                raise ModelError(
                    f"cannot be read, since Open CASCADE does not load ({last}); reinstall the extra `step`"
                )
            raise ModelError(f"is damaged: Open CASCADE stopped on it ({last or f'code {done.returncode}'})")
        answer = pickle.loads(Path(folder, "out").read_bytes())
    if isinstance(answer, str):
        raise ModelError(printable(answer, 300))
    return answer


def printable(text: str, most: int = 80) -> str:
    """A name from the file as one short line."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())[:most].strip()


def _placed(shape: dict[str, Any], names: tuple[tuple[str, int], ...], matrix: Array) -> Solid:
    turn, shift = matrix[:, :3] / 1e3, matrix[:, 3] / 1e3
    scale = float(np.cbrt(np.linalg.det(turn)))  # negative in a mirrored part
    triangles = (shape["triangles"] @ turn.T + shift)[:, :: 1 if scale > 0 else -1]
    faces = tuple(
        Face(kind, turn @ point + shift, turn @ axis / scale, radius * abs(scale), triangles[start:end])
        for kind, point, axis, radius, start, end in shape["faces"]
        if end > start
    )
    # No one way of typing an inch mark suits every shell.
    path = tuple((_UNNAMED.sub("", printable(name)).replace('"', "''"), index) for name, index in names)
    cube = abs(scale) ** 3
    inertia = turn @ shape["inertia"] @ turn.T * cube
    return Solid(path, shape["volume"] * cube, turn @ shape["centre"] + shift, inertia, triangles, faces)
