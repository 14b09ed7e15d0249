"""What Kinetostat raises for input that it cannot use."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class KinetostatError(Exception):
    """Input that cannot be used.

    `cause` says why, `file` and `key` say where, `value` is what was found and `choices` what would do.
    `parts` are the links at fault.
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str = "",
        key: str = "",
        value: object = None,
        choices: Iterable[str] = (),
        parts: Iterable[str] = (),
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.key = key
        self.value = value
        self.choices = tuple(choices)
        self.parts = tuple(parts)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.cause) if part)


class ModelError(KinetostatError):
    """A model file, or a file that it names, is wrong."""


def unknown(what: str, name: str, choices: Iterable[str], *, key: str = "", file: str = "") -> ModelError:
    """The error for a `name` that is none of `choices`, suggesting the nearest."""
    known = list(choices)
    folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    if nearest:
        hint = f"did you mean '{folded[nearest[0]]}'?"
    else:
        hint = "choose from " + ", ".join(known[:30]) if known else "there are none"
    return ModelError(f"unknown {what} '{name}'; {hint}", file=file, key=key, value=name, choices=known)
