"""The other files that a model file names."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, cast

from ..base.errors import ModelError

T = TypeVar("T")

FILE_KEYS = ("report", "mesh", "shape", "outline", "table", "profile")


class Attachments:
    """Reads each file once. A varied copy of the model then needs no disk, even on another computer."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[tuple[str, Hashable], Any] = {}
        self._made: dict[str, Any] = {}

    @property
    def names(self) -> tuple[str, ...]:
        """The files that were read, as the model file names them."""
        return tuple(dict.fromkeys(name for name, _ in self._read))

    def path(self, name: str) -> Path:
        """Where a named file is. A model written on Windows may have backslashes."""
        return self.folder / name.replace("\\", "/")

    def once(self, key: str, make: Callable[[], T]) -> T:
        """What `make` gave for this `key` of the model when it was first built. Varied copies share it."""
        if key not in self._made:
            self._made[key] = make()
        return cast(T, self._made[key])

    def read(self, name: str, purpose: Hashable, reader: Callable[[Path], T], key: str) -> T:
        """What `reader` makes of the file, which the model's `key` names for this `purpose`."""
        if (name, purpose) not in self._read:
            try:
                self._read[name, purpose] = reader(self.path(name))
            except ModelError as error:
                raise ModelError(str(error), key=key, value=name) from None
        return cast(T, self._read[name, purpose])
