"""`schema`: the JSON Schema of the model file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ...models.format.schema import ModelFile
from ..common.registry import command
from ..showing import terminal


def _without_nulls(node: Any) -> Any:
    """TOML has no null: an optional key is just left out."""
    if isinstance(node, list):
        return [_without_nulls(item) for item in node if item != {"type": "null"}]
    if isinstance(node, dict):
        return {key: _without_nulls(item) for key, item in node.items() if item is not None}
    return node


@command(180, "The JSON Schema of the model file")
def schema(out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to a file.")] = None) -> None:
    """The JSON Schema of the model file, with which an editor completes and checks its keys."""
    document = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ModelFile.model_json_schema()}
    text = json.dumps(_without_nulls(document), indent=1)
    if out is None:
        terminal.say(text)
        return
    from ..report.results_folder import results_file

    with results_file(out) as staged:
        staged.write_text(text + "\n", encoding="utf-8")
    terminal.say(f"Wrote {out}. To use it, start a model file with the line\n#:schema {out.as_posix()}")
