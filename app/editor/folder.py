"""The model's file and its folder, outside which the editor touches nothing."""

from __future__ import annotations

import codecs
import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, TypeVar, cast

from ...models import KinetostatError, Model, ModelError
from ...models.base.limits import MAX_TEXT_BYTES
from ...models.base.write_errors import writing
from ...models.files.loading import MACHINES, find_model, model_from, parse_toml, shipped_models
from ...models.readers.attachments import FILE_KEYS, Attachments
from ...models.readers.text import decode, read_bytes

T = TypeVar("T")

BLANK = 'format = 1\nname = "New machine"\n'
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)
_KEPT_READINGS = 64


class Conflict(KinetostatError):
    """The file on disk is not the one that the text was made from."""


def plain_name(name: str) -> str:
    """One like it that a file may have on any system."""
    stem, suffix = os.path.splitext(re.sub(r"[^\w. ()+-]+", "_", re.split(r"[\\/]", name)[-1]).strip(". "))
    return (f"_{stem}" if _DEVICE.match(stem) or not stem else stem)[:60] + suffix[:10]


class Folder:
    """The file at `path`, which need not exist yet. A revision is the digest of its bytes, or empty without them."""

    def __init__(self, name: str | None) -> None:
        self._first, self._readings = BLANK, dict[Hashable, Any]()
        shipped = name in shipped_models() and find_model(name or "").parent == MACHINES
        if name is None or shipped:
            self.root = Path.cwd().resolve()
            self.path = self.root / self.free_name(f"{name or 'machine'}.toml")
            self._first = shipped_text(name) if name else BLANK
            return
        is_whole = os.path.isfile(name) or name.lower().endswith(".toml")
        self.path = Path(name if is_whole else f"{name}.toml").resolve()
        self.root = self.path.parent
        if not self.root.is_dir():
            raise ModelError("no such folder", file=str(self.root))
        self.on_disk()

    def inside(self, name: str) -> Path:
        """Where a file of the folder is. Links that lead out of it are refused."""
        plain = name.replace("\\", "/")
        # Even to resolve a path on another computer would call it.
        if "\0" not in name and not re.match(r"/|[A-Za-z]:", plain):
            with suppress(OSError, RuntimeError):
                if (path := (self.root / plain).resolve()).is_relative_to(self.root):
                    return path
        raise ModelError("lies outside the model's folder, where the editor does not reach; copy it in", value=name)

    def free_name(self, name: str, data: bytes | None = None) -> str:
        """A plain name like this one that no file has, or whose file holds this very `data`."""
        stem, suffix = os.path.splitext(plain_name(name))
        for number in count(1):
            path = self.root / f"{stem}{f'-{number}' * (number > 1)}{suffix}"
            if not os.path.lexists(path):
                break
            if data and not path.is_symlink() and path.stat().st_size == len(data) and path.read_bytes() == data:
                break
        return path.name

    def free_stem(self, stem: str) -> str:
        """One with which no name in the folder begins, but those of STEP files."""
        taken = [name.casefold() for name in os.listdir(self.root) if not re.search(r"\.ste?p$", name, re.IGNORECASE)]
        stems = (stem + f"-{number}" * (number > 1) for number in count(1))
        return next(it for it in stems if not any(name.startswith(it.casefold()) for name in taken))

    def add(self, name: str, data: bytes) -> str:
        """Keep a file that the user dropped, and give its name here."""
        if not (path := self.root / self.free_name(name, data)).exists():
            _write(path, data)
        return path.name

    def add_all(self, files: Mapping[str, bytes]) -> None:
        """Write new files under these very names."""
        for name, data in files.items():
            if not (path := self.inside(name)).exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                _write(path, data)

    def on_disk(self) -> tuple[str, str]:
        """The file's text and revision."""
        data = self._bytes(self.path)
        return (self._first if data is None else decode(data, self.path, [])), _revision(data)

    def unsaved(self) -> tuple[str, str] | None:
        """The text that was left unsaved, and the revision that it was made from."""
        with suppress(OSError, ValueError, TypeError, KinetostatError):
            text, revision = json.loads(read_bytes(self._draft, 8 * MAX_TEXT_BYTES))
            return str(text), str(revision)
        return None

    def keep_draft(self, text: str, revision: str) -> None:
        """Keep unsaved work in a hidden file."""
        with suppress(KinetostatError):
            if text == self.on_disk()[0]:
                self._draft.unlink(missing_ok=True)
                return
        _write(self._draft, json.dumps([text, revision]).encode())

    def save(self, text: str, revision: str, name: str) -> str:
        """Write the text, under another `name` if that is free. Gives the new revision."""
        path, name = self.path, name if name == self.path.name or name.lower().endswith(".toml") else f"{name}.toml"
        if name != path.name:
            if (free := self.free_name(name)) != name:
                raise KinetostatError(f"is taken, or cannot be a file's name; '{free}' would do", file=name)
            path, revision = self.root / name, ""
        old = self._bytes(path)
        if old is not None and text == decode(old, path, []):
            data = old
        else:
            mark = codecs.BOM_UTF8 if (old or b"").startswith(codecs.BOM_UTF8) else b""
            data = mark + text.replace("\n", "\r\n" if b"\r" in (old or b"") else "\n").encode()

            def unchanged() -> None:
                if _revision(now := self._bytes(path)) != revision and now is not None:
                    raise Conflict("has been changed by another program since it was opened here", file=name)

            _write(path, data, unchanged)
        self.add_all({it: (MACHINES / it).read_bytes() for it in _named_files(text) if self._is_shipped(it)})
        self._draft.unlink(missing_ok=True)
        self.path = path
        return _revision(data)

    def model(self, text: str) -> Model:
        """The model in `text`, as if it were saved."""
        return model_from(text, self.path, "", [], _Confined(self))

    def find(self, name: str) -> Path:
        """A file that the model names. Those of a shipped machine are read in place until it is saved."""
        return MACHINES / name if self._is_shipped(name) else self.inside(name)

    def reading(self, path: Path, purpose: Hashable, reader: Callable[[Path], T]) -> T:
        """What `reader` makes of a file, kept for as long as the file stays the same."""
        try:
            key = (path, purpose, path.stat().st_mtime_ns, path.stat().st_size)
        except OSError:
            return reader(path)
        self._readings[key] = self._readings.pop(key) if key in self._readings else reader(path)
        if len(self._readings) > _KEPT_READINGS:
            del self._readings[next(iter(self._readings))]
        return cast(T, self._readings[key])

    @property
    def _draft(self) -> Path:
        return self.inside(f".{self.path.name}.unsaved")

    def _is_shipped(self, name: str) -> bool:
        return name in os.listdir(MACHINES) and not os.path.lexists(self.root / name)

    def _bytes(self, path: Path) -> bytes | None:
        return read_bytes(self.inside(path.name), MAX_TEXT_BYTES) if path.exists() else None


class _Confined(Attachments):
    def __init__(self, folder: Folder) -> None:
        super().__init__(folder.root)
        self._own = folder

    def path(self, name: str) -> Path:
        return self._own.find(name)

    def read(self, name: str, purpose: Hashable, reader: Callable[[Path], T], key: str) -> T:
        return super().read(name, purpose, lambda path: self._own.reading(path, purpose, reader), key)


def shipped_text(name: str) -> str:
    """The file of a shipped machine."""
    if name not in shipped_models():
        raise ModelError(f"no machine is called '{name}'")
    return (MACHINES / f"{name}.toml").read_text("utf-8")


def _named_files(text: str) -> Iterator[str]:
    tables: list[Any] = []
    with suppress(ModelError):
        tables.append(parse_toml(text))
    for table in tables:
        if isinstance(table, dict):
            yield from (table[key] for key in FILE_KEYS if isinstance(table.get(key), str))
            tables += [each for each in table.values() if isinstance(each, dict | list)]
        elif isinstance(table, list):
            tables += table


def _revision(data: bytes | None) -> str:
    return "" if data is None else hashlib.sha256(data).hexdigest()


def _write(path: Path, data: bytes, last_check: Callable[[], None] = lambda: None) -> None:
    """All at once, so that a full disk or a crash leaves the old file whole."""
    staged = path.with_name(f".kinetostat-{os.urandom(4).hex()}")
    try:
        with writing(path.name):
            with staged.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            last_check()
            if path.exists():
                path.open("ab").close()  # a rename would pass over a read-only file
                shutil.copymode(path, staged)
            os.replace(staged, path)
    finally:
        staged.unlink(missing_ok=True)
