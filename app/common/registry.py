"""The commands. Each module or folder in `commands` enters its own, so a new one is added in one place."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parents[1] / "commands"


class Command(NamedTuple):
    """`rank` is its place in the help, and that of its section in the report."""

    rank: int
    summary: str
    function: Callable[..., None]


_entered: dict[str, Command] = {}


def command(rank: int, summary: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make a function the command of its name. Its arguments are the options, and its docstring the help."""

    def enter(function: Callable[..., None]) -> Callable[..., None]:
        _entered[function.__name__.rstrip("_")] = Command(rank, summary, function)
        return function

    return enter


def commands() -> dict[str, Command]:
    """Every command by its name, in the order of their ranks."""
    import_each("command")
    return dict(sorted(_entered.items(), key=lambda each: each[1].rank))


def import_each(part: str) -> None:
    """Import each command that is one module, and that `part` of each that is a folder."""
    for found in pkgutil.iter_modules([str(_FOLDER)]):
        import_module(f"..commands.{found.name}" + (f".{part}" if found.ispkg else ""), __package__)
