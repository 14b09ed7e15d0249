"""Finds and opens model files."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from ..base.errors import KinetostatError, ModelError, unknown
from ..building.model import build_model
from ..format.schema import FORMAT, ModelFile
from ..format.typing_slips import check_paths, split_numbers, syntax_hint
from ..format.validation import validate
from ..linkage.model import Model
from ..readers.attachments import Attachments
from ..readers.text import read_text

MACHINES = Path(__file__).parents[1] / "machines"


def shipped_models() -> tuple[str, ...]:
    """The names of the machines that come with Kinetostat."""
    return tuple(sorted(path.stem for path in MACHINES.glob("*.toml")))


def load(model: str | os.PathLike[str]) -> Model:
    """The model in a TOML file, or the shipped machine of that name."""
    name = os.fspath(model)
    path = find_model(name)
    file = name if path.parent == MACHINES else str(path)
    warnings: list[str] = []
    with naming_file(file):
        return model_from(read_text(path, warnings), path, file, warnings)


def model_from(text: str, path: Path, file: str, warnings: list[str], attachments: Attachments | None = None) -> Model:
    """The model in `text`, as if that stood in the file at `path`, which messages call `file`."""
    document = parse_toml(text, warnings)
    written = document.get("format")
    if isinstance(written, int) and written > FORMAT:
        raise ModelError(
            f"this file is in format {written}, which is newer than this Kinetostat reads ({FORMAT}); "
            "update Kinetostat",
            key="format",
            value=written,
        )
    path = path.absolute()
    try:
        return build_model(validate(ModelFile, document), path, file, attachments or Attachments(path.parent), warnings)
    except ModelError as error:
        for key, caution in split_numbers(text, evenly_spaced_too=True):
            if error.key in (key, key.rpartition("[")[0]) and re.search("at most|rows of", error.cause):
                error.cause += f"; {caution}"
                break
        raise


def find_model(name: str) -> Path:
    """A user's file, with or without `.toml`, comes before a shipped machine of the same name."""
    for path in (name, name + ".toml"):
        if os.path.exists(path) and not os.path.isdir(path):
            return Path(path)
    if name in shipped_models():
        return MACHINES / f"{name}.toml"
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise ModelError("is a folder, not a model file" if os.path.isdir(name) else "no such file", file=name)
    raise unknown("file or shipped model", name, shipped_models())


def parse_toml(text: str, warnings: list[str] | None = None) -> dict[str, Any]:
    """The document, or an error that gives the line. Commas that look like decimal marks are added to `warnings`."""
    try:
        document = tomllib.loads(text)
        check_paths(text)
        if warnings is not None:
            warnings.extend(f"{key}: {caution}" for key, caution in islice(split_numbers(text), 10))
    except ValueError as error:
        raise ModelError(f"TOML syntax error: {error}; {syntax_hint(text, str(error))}".removesuffix("; ")) from None
    except RecursionError:
        raise ModelError("TOML syntax error: brackets are nested too deeply") from None
    return document


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Make the errors raised inside name `file`, unless they name one already."""
    try:
        yield
    except KinetostatError as error:
        error.file = error.file or file
        raise
