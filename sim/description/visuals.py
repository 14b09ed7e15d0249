"""The mesh files that a URDF or an MJCF names, and the writing of such a document with them."""

from __future__ import annotations

import os
import re
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...models.base.errors import KinetostatError
from ...models.linkage.model import Model
from .tree import Placement, Tree

_MOST_STL_FACES = 200_000  # MuJoCo refuses a larger STL, and takes an OBJ of any size


@dataclass(frozen=True)
class Visual:
    """One coloured shape. The `content` of its `file`, a relative path, is in m in the body's `placement`."""

    name: str
    placement: Placement
    colour: tuple[float, ...]
    file: str
    content: bytes


def visuals_of(model: Model, tree: Tree, pin_diameters: Mapping[str, float] | None) -> Iterator[Visual]:
    """The shapes of every body, with pins and holes of `pin_diameters` (m)."""
    from ..solids.shapes import body_meshes

    for body, shapes in body_meshes(model, pin_diameters).items():
        placement = tree.placements[body]
        # The number makes the file's name unique; the rest only helps a person to find it.
        stem = "-".join([f"{placement.part:02}", *re.findall("[a-z0-9]+", body.lower())])[:40]
        for index, shape in enumerate(shapes):
            name = f"{stem}-{index}"
            if len(shape.solid.faces) <= _MOST_STL_FACES:
                suffix, content = "stl", shape.solid.stl()
            else:
                suffix, content = "obj", str(shape.mesh.export(file_type="obj")).encode()
            yield Visual(name, placement, shape.colour, f"meshes/{name}.{suffix}", content)


def numbers(*values: float) -> str:
    """An attribute's value, to full precision."""
    return " ".join(repr(float(value) + 0.0) for value in values)


def vector(point: complex) -> str:
    """A point of the plane as an attribute's x, y and z."""
    return numbers(point.real, point.imag, 0)


def write_document(root: xml.Element, visuals: Sequence[Visual], folder: str | os.PathLike[str], name: str) -> Path:
    """Write the document and its meshes in `folder`, and return the document's path."""
    xml.indent(root)
    files = {visual.file: visual.content for visual in visuals}
    files[name] = xml.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"
    try:
        for file, content in files.items():
            path = Path(folder, file)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise KinetostatError(f"cannot be written: {error.strerror}", file=str(path)) from None
    return path
