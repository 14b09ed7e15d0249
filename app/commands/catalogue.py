"""`models` and `new`: the shipped machines, and a copy of one to edit."""

from __future__ import annotations

import math
import re
import sys
from pathlib import Path, PureWindowsPath
from typing import Annotated

import typer

from ...models import KinetostatError, load, shipped_models
from ..common.options import AsJson
from ..common.registry import command
from ..showing import terminal
from ..showing.tables import Column, Table, rpm

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


@command(160, "List the shipped machines and tasks")
def models(as_json: AsJson = False) -> None:
    """List the shipped machines and tasks."""
    from ...design.invention import task as without_model
    from ...design.synthesis.task import shipped_tasks

    found = {name: load(name) for name in shipped_models()}
    if as_json:
        terminal.write_json({name: {"name": model.name, "source": model.source} for name, model in found.items()})
        return
    columns = (Column("model"), Column("links", "", "d"), Column("speed", "rpm", "g"), Column("cycle", "s", "g"))
    rows = [
        (name, len(model.links), None if timed else rpm(speed), math.tau / speed if timed else None, model.name)
        for name, model in found.items()
        for speed, timed in [(model.drive.speed, model.drive.timed)]
    ]
    terminal.show(Table("", (*columns, Column("machine")), rows))
    terminal.say(f"Tasks for `synthesize`: {', '.join(shipped_tasks() + without_model.shipped_tasks())}")


@command(170, "Copy a model to edit")
def new(
    name: Annotated[str, typer.Argument(help="The new file, with or without .toml.")],
    source: Annotated[str, typer.Option("--from", metavar="MODEL", help="The model to copy.")] = "take-up",
) -> None:
    """Copy a model, with the files that it names, to edit it."""
    model = load(source)
    target = new_model_path(name)
    copies = {}
    for attached in model._attachments.names:
        original = model._attachments.path(attached)
        copy = target.parent / attached.replace("\\", "/")
        if copy.exists() and copy.read_bytes() == original.read_bytes():
            continue
        if copy.exists():
            raise KinetostatError("exists already with other contents; choose another folder", file=str(copy))
        if not copy.resolve().is_relative_to(target.parent.resolve()):
            raise KinetostatError(f"names '{attached}', outside its folder; copy the model by hand", file=model.file)
        copies[copy] = original
    for copy, original in {**copies, target: model.path}.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        with copy.open("xb") as stream:
            stream.write(original.read_bytes())
    terminal.say(f"Wrote {', '.join(map(str, [target, *copies]))}.\nEdit it, then: kinetostat run {typed(str(target))}")


def new_model_path(name: str) -> Path:
    """The file for a new model of that name, with or without .toml. It must not exist."""
    target = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if sys.platform == "win32":
        _require_windows_name(str(target))
    if target.exists():
        raise KinetostatError("exists already; choose another name", file=str(target))
    return target


def typed(argument: str) -> str:
    """As it is typed in a command. Double quotes are the ones that cmd, PowerShell and sh all read."""
    return f'"{argument}"' if re.search(r"[^\w./\\:=-]", argument) else argument


def _require_windows_name(file: str) -> None:
    """Windows would write to a device, to another drive or to a hidden stream of a file, and report no error."""
    path = PureWindowsPath(file)
    for part in path.parts[1:] if path.is_absolute() else re.split(r"[\\/]", file):
        if sign := re.search(r'[<>:"|?*]', part):
            raise KinetostatError(f"Windows allows no '{sign[0]}' in a file's name; choose another name", file=file)
        if device := _DEVICE.match(part):
            raise KinetostatError(f"Windows keeps the name {device[1]} for a device; choose another name", file=file)
