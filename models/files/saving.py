"""Writes a changed model as a new file, which keeps the comments and the layout of the old one."""

from __future__ import annotations

import math
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..base.errors import ModelError
from ..format.spelling import rewritten
from ..linkage.masses import without_additions
from ..linkage.model import Model
from ..readers.attachments import FILE_KEYS
from ..readers.text import read_text
from .loading import load, model_from, parse_toml

_ATTACHED = "attached"


def save_model(model: Model, path: Path) -> None:
    """Write `model` with all that has changed since its file was read. The files that it names are copied beside it."""
    if model.assembly.crank_angle != model.drive.start_angle:
        raise ValueError("[assembly] must describe the start angle that is written")
    text = read_text(model.path, [])
    written = parse_toml(text)
    document = _as_written(model._spec, written)
    if model._spec.crank:  # the others keep their ratios to it
        for table, drive in zip(
            document.get("drives", {"": document.get("drive")}).values(), model.drives.values(), strict=True
        ):
            table["rpm"] = _tidy(drive.curve.slope * model.drive.speed * 60 / math.tau)
    _release_from_cad(model, document)
    _copy_attached(model, document, path.parent)
    try:
        new = _checked(model, rewritten(text, _as_written(document, written, _tidy)), path)
    except ModelError:  # the apex of an almost flat triangle moves with the last digit of a side
        new = _checked(model, rewritten(text, document), path)
    path.write_text(new, encoding="utf-8")


def _as_written(value: Any, written: Any, number: Callable[[float], float] = float) -> Any:
    """A part of a spec as plain data. A key at its default is left out, unless the file has it in `written`."""
    if isinstance(value, BaseModel):
        entries = dict(value.model_extra or {})
        for name, field in type(value).model_fields.items():
            key, entry = field.alias or name, getattr(value, name)
            is_stated = isinstance(written, dict) and key in written
            if entry is not None and (is_stated or entry != field.get_default(call_default_factory=True)):
                entries[key] = entry
        value = entries
    if isinstance(value, dict):
        old = written if isinstance(written, dict) else {}
        return {key: _as_written(entry, old.get(key), number) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        old = dict(enumerate(written)) if isinstance(written, list) else {}
        return [_as_written(entry, old.get(n), number) for n, entry in enumerate(value)]
    if isinstance(value, float):
        return float(value) if value == written else number(value)
    return value


def _tidy(number: float) -> float:
    """Without the noise that a change of units leaves, as in 70.00000000000001."""
    short = float(f"{number:.12g}")
    return short if math.isclose(short, number, rel_tol=1e-15) else number


def _checked(model: Model, text: str, path: Path) -> str:
    """The figures that are shown belong to `model`, and parts will be made from the file."""
    read_back = model_from(text, path, model.file, [])
    for name, link in model.links.items():
        ours, theirs = (
            [it.mass, it.inertia, *it.com, *chain(*(it.points[point] for point in link.points))]
            for it in (link, read_back.links[name])
        )
        if not all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-10) for a, b in zip(ours, theirs, strict=True)):
            raise ModelError("cannot be written so that it reads back the same", file=model.file, key=f"links.{name}")
    around = np.linspace(0, math.tau, 361)
    for name, cam in model.cams.items():
        if np.abs(cam.curve.at(around)[0] - read_back.cams[name].curve.at(around)[0]).max() > 1e-6 * cam.curve.extent:
            cause = "would read back as another cam, since a `motion` is cut for the sense in which the file turns it"
            raise ModelError(
                f"{cause}; to reverse the machine, change `rpm` there", file=model.file, key=f"cams.{name}"
            )
    return text


def _release_from_cad(model: Model, document: Any) -> None:
    """A link of other lengths no longer fits the points of its CAD part, so its centre of mass is written out."""
    placed = [name for name, table in document["links"].items() if "cad_points" in table]
    original, unit = load(model.path) if placed else model, model.units.size("length")
    for name in placed:
        link, table = model.links[name], document["links"][name]
        if any(math.dist(at, link.points[point]) > 1e-12 for point, at in original.links[name].points.items()):
            del table["cad_points"]
            table["com"] = [float(part / unit) for part in without_additions(link).at]


def _copy_attached(model: Model, document: Any, folder: Path) -> None:
    """Copy each file that `document` names into `folder`, and name the copy instead."""
    names = model._attachments.names
    named = (table for key in ("links", "drives", "cams") for table in document.get(key, {}).values())
    for table in (*named, *document.get("loads", ())):
        for key in FILE_KEYS:
            if isinstance(table.get(key), str) and table[key] in names:
                source = model._attachments.path(table[key])
                plain = re.sub(r"[^\w.-]+", "_", source.name)
                table[key] = f"{_ATTACHED}/{names.index(table[key]) + 1}-{plain}"
                (folder / _ATTACHED).mkdir(exist_ok=True)
                with suppress(shutil.SameFileError):
                    shutil.copyfile(source, folder / table[key])
