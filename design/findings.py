"""One line of a verdict."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, get_args

Kind = Literal["failed", "warning", "not checked", "assumed", "passed"]
KINDS: tuple[Kind, ...] = get_args(Kind)  # the most harmful first

_MOST_NAMES = 10


class Finding(NamedTuple):
    """A check with its outcome, one that could not be made with the reason, or an assumption that moves a result."""

    kind: Kind
    text: str


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Each once, the most harmful first."""
    return sorted(dict.fromkeys(findings), key=lambda finding: KINDS.index(finding.kind))


def findings_of(kind: Kind, texts: Iterable[str]) -> list[Finding]:
    """A finding of this kind for each text."""
    return [Finding(kind, text) for text in dict.fromkeys(texts)]


def listed(names: Sequence[str]) -> str:
    """Names for a sentence; of many, the first few."""
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[: _MOST_NAMES - 2])} and {len(names) - _MOST_NAMES + 2} more"
