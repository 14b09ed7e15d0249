"""How a verdict is shown: in the terminal and in JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import typer

from ...design.findings import KINDS, Finding, in_order
from . import terminal


def verdict_document(findings: Sequence[Finding]) -> dict[str, list[str]]:
    """The texts of each kind, for JSON."""
    return {kind.replace(" ", "_"): [each.text for each in findings if each.kind == kind] for kind in KINDS}


def conclude(findings: Iterable[Finding], document: Mapping[str, Any] | None, *last_lines: str) -> None:
    """End a command with its verdict, as text or within its JSON `document`. A failure makes the status 1."""
    ordered = in_order(findings)
    texts = {kind: [each.text for each in ordered if each.kind == kind] for kind in KINDS}
    if document is not None:
        verdict = verdict_document(ordered)
        terminal.write_json({**document, "warnings": texts["warning"], "failures": texts["failed"], "verdict": verdict})
    for kind, each in texts.items():
        if kind in ("failed", "warning"):
            terminal.complain(kind, *each)
        elif document is None:
            terminal.say(*(f"{kind}: {text}" for text in each))
    if document is None:
        terminal.say(*last_lines)
    if texts["failed"]:
        raise typer.Exit(1)
