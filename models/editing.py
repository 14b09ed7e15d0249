"""Writes a changed model as a new file, which keeps the comments and the layout of the old one."""

from __future__ import annotations

import json
import math
import re
import shutil
from collections.abc import Iterator, MutableMapping
from itertools import chain
from pathlib import Path
from typing import Any

import tomlkit

from .additions import without_additions
from .errors import ModelError
from .files import load, parse_toml
from .model import Model
from .schema import DimensionTable
from .text import read_text

_ATTACHED = "attached"
_FILE_KEYS = ("report", "mesh", "outline", "table")


def save_model(model: Model, path: Path) -> None:
    """Write `model` with its present dimensions, drive and assembly. The files that it names are copied beside it."""
    if model.assembly.crank_angle != model.drive.start_angle:
        raise ValueError("[assembly] must describe the start angle that is written")
    text = read_text(model.path, [])
    document: Any = tomlkit.parse(text)
    written = parse_toml(text)
    for name, entry in model._spec.dimensions.items():
        if isinstance(entry, DimensionTable):
            _set(document["dimensions"][name], "value", entry.value)
        else:
            _set(document["dimensions"], name, entry)
    _set(document["drive"], "rpm", model.drive.speed * 60 / math.tau)
    if not isinstance(model._spec.drive.start_angle, str):
        _set(document["drive"], "start_angle", model._spec.drive.start_angle)
    _set(document["drive"], "flywheel", model._spec.drive.flywheel)
    if model._spec.assembly != written.get("assembly", {}):
        hints = document.setdefault("assembly", tomlkit.table())
        for name in hints.keys() - model._spec.assembly.keys():
            del hints[name]
        hints.update(model._spec.assembly)
    for name, link in model._spec.links.items():
        if isinstance(link.width, float):
            _set(document["links"][name], "width", link.width)
        for weight in link.counterweights[len(written["links"][name].get("counterweights", ())) :]:
            row = tomlkit.inline_table()
            row.update(json.loads(weight.model_dump_json(), parse_float=lambda text: float(f"{float(text):.12g}")))
            document["links"][name].setdefault("counterweights", tomlkit.array()).append(row)
    _release_from_cad(model, document)
    for table, key, copy in _attached(model, document):
        (path.parent / _ATTACHED).mkdir(exist_ok=True)
        shutil.copyfile(model._attachments.path(table[key]), path.parent / copy)
        table[key] = copy
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    _require_same_links(model, load(path))


def _require_same_links(model: Model, read_back: Model) -> None:
    """The figures that are shown belong to `model`, and parts will be made from the file."""
    for name, link in model.links.items():
        ours, theirs = (
            [it.mass, it.inertia, *it.com, *chain(*it.points.values())] for it in (link, read_back.links[name])
        )
        if not all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-10) for a, b in zip(ours, theirs, strict=True)):
            raise ModelError("cannot be written so that it reads back the same", file=model.file, key=f"links.{name}")


def _set(table: MutableMapping[str, Any], key: str, value: float) -> None:
    """Leave a number that has not changed as the user wrote it."""
    if not math.isclose(table.get(key, 0.0), value, rel_tol=1e-12):
        table[key] = float(f"{value:.12g}")


def _release_from_cad(model: Model, document: Any) -> None:
    """A link of other lengths no longer fits the points of its CAD part, so its centre of mass is written out."""
    placed = [name for name, table in document["links"].items() if "cad_points" in table]
    original, unit = load(model.path) if placed else model, model.units.size("length")
    for name in placed:
        link, table = model.links[name], document["links"][name]
        if any(math.dist(at, original.links[name].points[point]) > 1e-12 for point, at in link.points.items()):
            del table["cad_points"]
            table["com"] = [float(f"{part / unit:.12g}") for part in without_additions(link).at]


def _attached(model: Model, document: Any) -> Iterator[tuple[Any, str, str]]:
    """Each table and key that names a file, with the name of its copy."""
    names = model._attachments.names
    for table in (*document["links"].values(), *document.get("loads", ())):
        for key in _FILE_KEYS:
            if isinstance(table.get(key), str) and table[key] in names:
                plain = re.sub(r"[^\w.-]+", "_", model._attachments.path(table[key]).name)
                yield table, key, f"{_ATTACHED}/{names.index(table[key]) + 1}-{plain}"
