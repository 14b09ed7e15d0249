"""`import`: a model from a STEP assembly."""

from __future__ import annotations

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...models import KinetostatError
from ...models.base.errors import unknown
from ..common.options import AsJson
from ..common.registry import command
from ..showing import terminal
from .catalogue import new_model_path, typed


@command(175, "Make a model of a STEP assembly")
def import_(
    file: Annotated[Path, typer.Argument(help="A STEP assembly of a planar linkage.")],
    out: Annotated[str | None, typer.Option(metavar="MODEL", help="The new file. Without it, none is written.")] = None,
    ground: Annotated[str | None, typer.Option(metavar="PART", help="A part of the frame, or none.")] = None,
    drive: Annotated[str | None, typer.Option(metavar="PART", help="A part of the driven link.")] = None,
    rpm: Annotated[float | None, typer.Option(help="Its speed; negative is clockwise.")] = None,
    material: Annotated[str | None, typer.Option(help="What the parts are made of, such as steel.")] = None,
    answer: Annotated[list[str] | None, typer.Option(metavar="KEY=OPTION", help="Settles a doubt; repeatable.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the links, pins and sliders of a STEP assembly, and write them as a model. Needs the extra `step`."""
    from ...design.importing.study import Choices, import_assembly, read_assembly

    target = None if out is None else new_model_path(out)
    for each in (each for each in answer or () if "=" not in each):
        raise KinetostatError(f"takes KEY=OPTION, not '{each}'", key="--answer")
    assembly = read_assembly(file)
    answers = dict(map(assembly.split_answer, answer or ()))
    choices = Choices(ground, drive, rpm, material, answers)
    result = import_assembly(assembly, choices, (target or file).stem)
    keys = [doubt.key for doubt in result.doubts]
    for key in answers.keys() - keys:
        raise unknown("doubt", key, keys, key="--answer")
    written = {}
    if target:
        written = {target.parent / name: data for name, data in result.files.items()} | {target: result.text.encode()}
    for path in (path for path in written if path.exists()):
        raise KinetostatError("exists already; choose another name for the model", file=str(path))
    for path, data in written.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(data)
    answered = answers.keys() | {key for key, value in vars(choices).items() if value is not None}
    if as_json:
        doubts = [asdict(doubt) | {"answered": doubt.key in answered} for doubt in result.doubts]
        files = list(map(str, written))
        terminal.write_json({"found": result.found, "doubts": doubts, "problem": result.problem, "files": files})
    else:
        terminal.say(*result.found)
        if unanswered := [doubt for doubt in result.doubts if doubt.key not in answered]:
            terminal.say("", "In doubt. Confirm or correct each with the option shown:")
        for doubt in unanswered:
            others = [option for option in doubt.options if option != doubt.taken]
            is_flag = re.fullmatch("ground|drive|rpm|material", doubt.key)
            flag = (
                f"--{doubt.key} {typed(doubt.taken)}" if is_flag else f"--answer {typed(f'{doubt.key}={doubt.taken}')}"
            )
            rest = f"   or: {' | '.join(others[:12])}{' | ...' * (len(others) > 12)}" if others else ""
            terminal.say(f"- {doubt.text}", f"    {flag}{rest}")
        if target:
            then = "" if result.problem else f"\nAdd its loads, then: kinetostat run {typed(str(target))}"
            terminal.say("", f"Wrote {target}, and the shapes of its {len(result.files)} links.{then}")
        else:
            terminal.say("", "Nothing was written; add --out MODEL.toml.")
    if result.problem:
        terminal.complain("error", f"the model does not run yet: {result.problem}")
        raise typer.Exit(1)
