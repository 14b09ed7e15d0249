"""One line of a verdict."""

from __future__ import annotations

from typing import Literal, NamedTuple

Kind = Literal["failed", "warning", "not checked", "assumed", "passed"]


class Finding(NamedTuple):
    """A check with its outcome, one that could not be made with the reason, or an assumption that moves a result."""

    kind: Kind
    text: str
