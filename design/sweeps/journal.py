"""Keeps a sweep's finished rows on disk, so that an interrupted run can go on.

A journal is named after a digest of all that its rows depend on, so another sweep never meets it. It is only
ever appended to, and each line has a checksum: a kill can cost a line, but cannot change one.
"""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ...models import KinetostatError, Model
from ...models.base.frozen import Frozen
from ...models.base.write_errors import writing
from ..parts.grown_masses import Change
from .designs import Check, Design, Verdict

_PACKAGES = ("kinetostat", "numpy", "numba", "pybullet", "mujoco")  # either engine may be missing
_SOURCES = ("meshes/**/*.py", "models/**/*.py", "analysis/**/*.py", "sim/**/*.py", "design/**/*.py")


def fingerprint(model: Model, grid: object, check: Check | None) -> str:
    """A digest of the model as built, and so of what its attached files say; of the options; and of the program."""
    described = [getattr(model, each.name) for each in fields(model) if each.repr and each.name != "file"]
    versions = {}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    digest = hashlib.sha256(repr([described, model._spec, grid, versions]).encode())
    digest.update(import_module("cloudpickle").dumps(check))
    # An install from git changes without a new version number.
    for path in sorted(path for pattern in _SOURCES for path in Path(__file__).parents[2].glob(pattern)):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@contextmanager
def journal(folder: Path, digest: str) -> Iterator[tuple[dict[int, Design], Callable[[dict[int, Design]], None]]]:
    """Yields the rows that are finished already, by their index, and a function that adds some."""
    if folder.exists() and not folder.is_dir():
        raise KinetostatError("is a file, and the results need a folder", file=str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    path, heading = folder / f".sweep-{digest[:16]}.rows", f"Kinetostat sweep {digest}\n".encode()
    written = path.read_bytes() if path.is_file() else b""
    if path.is_symlink() or path.is_dir() or not heading.startswith(written[: len(heading)]):
        raise KinetostatError(
            "is in the way, and Kinetostat did not write it; move it, or write the results elsewhere", file=str(path)
        )

    def append(text: bytes) -> None:
        with writing(folder), path.open("ab") as stream:  # the journal is hidden, so its folder is named
            stream.write(text)

    def add(rows: dict[int, Design]) -> None:
        texts = (
            json.dumps([index, vars(it)], default=lambda it: dict(it.items())).encode() for index, it in rows.items()
        )
        append(b"".join(b"%08x %s\n" % (zlib.crc32(text), text) for text in texts))

    is_torn = len(written) > len(heading) and not written.endswith(b"\n")
    append(b"\n" if is_torn else heading[len(written) :])
    lines = written.split(b"\n")[1:]
    yield dict(_row(line[9:]) for line in lines if line[:9] == b"%08x " % zlib.crc32(line[9:]) and line[9:]), add


def _row(text: bytes) -> tuple[int, Design]:
    index, values = json.loads(text)
    for key, value in values.items():
        if key == "check" and value:
            values[key] = Verdict(value[0], value[1], tuple(value[2]))
        elif key == "growth":
            values[key] = tuple(Change(*each) for each in value)
        elif isinstance(value, dict | list):
            values[key] = Frozen(value) if isinstance(value, dict) else tuple(value)
    return index, Design(**values)
