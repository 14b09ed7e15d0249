"""Imports pybullet late, and keeps what it prints from C off the terminal."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from ...models.base.errors import KinetostatError


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    # C has buffers of its own, which would otherwise be emptied after the descriptors are restored.
    with suppress(AttributeError, OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def quiet() -> Iterator[None]:
    """Discard all that the process writes to its standard output and error."""
    _flush()
    with ExitStack() as restore, open(os.devnull, "wb") as sink:
        for descriptor in (1, 2):
            with suppress(OSError):  # a closed descriptor is quiet already
                saved = os.dup(descriptor)
                restore.callback(os.close, saved)
                restore.callback(os.dup2, saved, descriptor)
                os.dup2(sink.fileno(), descriptor)
        restore.callback(_flush)
        yield


def import_pybullet() -> Any:
    """The pybullet module."""
    if loaded := sys.modules.get("pybullet"):
        return loaded
    try:
        with quiet():
            return importlib.import_module("pybullet")
    except ImportError as error:
        raise KinetostatError(
            f"pybullet cannot be imported ({error}); install it from conda-forge, "
            "or with `pip install pybullet` and a C++ compiler"
        ) from None


class Client:
    """One connection to pybullet, with the module's constants and its functions bound to it."""

    def __init__(self, gui: bool = False, options: str = "") -> None:
        self._module = import_pybullet()
        mode = self._module.GUI if gui else self._module.DIRECT
        with quiet():
            self.id: int = self._module.connect(mode, **({"options": options} if options else {}))
        if self.id < 0:
            raise KinetostatError("pybullet could not be started")

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        if callable(value) and not isinstance(value, type):
            value = partial(value, physicsClientId=self.id)
        setattr(self, name, value)
        return value

    def close(self) -> None:
        """Disconnect. Closing again does nothing, even if another connection has the same number by then."""
        if self.id >= 0:
            with quiet(), suppress(self._module.error):  # the user may have closed the window
                self._module.disconnect(physicsClientId=self.id)
            self.id = -1
