"""Finds and opens model files."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .attachments import Attachments
from .build import build_model
from .errors import KinetostatError, ModelError, unknown
from .model import Model
from .schema import FORMAT, ModelFile
from .text import read_text
from .validation import validate

MACHINES = Path(__file__).with_name("machines")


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
        document = parse_toml(read_text(path, warnings))
        written = document.get("format")
        if isinstance(written, int) and written > FORMAT:
            raise ModelError(
                f"this file is in format {written}, which is newer than this Kinetostat reads ({FORMAT}); "
                "update Kinetostat",
                key="format",
                value=written,
            )
        path = path.absolute()
        return build_model(validate(ModelFile, document), path, file, Attachments(path.parent), warnings)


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


def parse_toml(text: str) -> dict[str, Any]:
    """The document, or an error that gives the line."""
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise ModelError(f"TOML syntax error: {error}{_typed_in_a_word_processor(text, str(error))}") from None
    except RecursionError:
        raise ModelError("TOML syntax error: brackets are nested too deeply") from None


def _typed_in_a_word_processor(text: str, error: str) -> str:
    """A hint if the faulty line holds a character that only looks like one of TOML's."""
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    for characters, what in (
        ("\xa0\u202f", "a no-break space"),
        ("“”„«»‘’", "curly quotes"),
        ("−–", "a dash for a minus"),
    ):
        if any(character in line for character in characters):
            return f"; that line has {what}, as copied text often has, so retype it"
    return "; a number takes a decimal point, not a comma" if re.search(r"=\s*-?\d+,\d", line) else ""


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Make the errors raised inside name `file`, unless they name one already."""
    try:
        yield
    except KinetostatError as error:
        error.file = error.file or file
        raise
