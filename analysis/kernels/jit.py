"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# numba judges a cached function by its own file alone, and would miss a change in one that it calls.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]

# Kernels allocate nothing, so they can do without reference counts, which cost more than their arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inner(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """As `inner`, for a function so small or so hot that the call would dominate."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def threaded(function: F) -> F:
    """As `entry`, for a function that lets go of the interpreter's lock, and so may share no working memory."""
    return entry(function, nogil=True)


def entry(function: F, nogil: bool = False) -> F:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    function.__qualname__ += f"_{_SOURCES}"
    try:
        kernel = numba.njit(cache=True, nogil=nogil, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        return cast(F, numba.njit(nogil=nogil, **_OPTIONS)(function))
    _load_without_compiler(kernel)
    return cast(F, kernel)


def _load_without_compiler(kernel: Any) -> None:
    """Spare a cached kernel the import of numba's whole compiler and of SciPy, a third of a command's time.

    Machine code that allocates nothing needs neither, and numba still sets them up if it has to compile.
    This relies on private names; where they are missing, loading stays as numba has it.
    """
    cache: Any = getattr(kernel, "_cache", None)
    if not (hasattr(cache, "_load_overload") and hasattr(cache, "_guard_against_spurious_io_errors")):
        return

    def load(signature: Any, context: Any) -> Any:
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load


class _Notice(event.Listener):  # type: ignore[misc]
    """Logs once when compiling starts, so that a program can tell its user why it pauses."""

    given = False

    def on_start(self, happening: Any) -> None:
        if not self.given and happening.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.given = True
            logging.getLogger("kinetostat").info("Compiling the solver for this computer; later runs skip this.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Notice())
