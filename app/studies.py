"""How a study reaches its user: in the terminal, as files, and as a section of the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer

from ..models import Model
from . import terminal
from .report.publish import write_report
from .results_folder import results_folder
from .sections import Note, Section
from .summary import heading
from .tables import Table

_MOST_ROWS_PRINTED = 40


def present(
    model: Model,
    job: str,
    section: Section,
    folder: Path,
    document: Mapping[str, Any] | None,
    more_files: Callable[[Path], None] | None = None,
    condition: str | None = None,
) -> None:
    """Save the study under `folder`/`job`, then print it, or its JSON `document` if there is one.

    `more_files` may write into the study's own folder. A failed note ends the command with status 1.
    """
    with results_folder(folder, job) as staged, terminal.progress("Drawing") as advance:
        report = write_report(model, job, [section], folder, staged, advance)
        if more_files:
            more_files(staged / job)
    warnings, failures = section.notes("warning"), section.notes("failed")
    if document is not None:
        terminal.write_json({**document, "warnings": warnings, "failures": failures, "report": str(report)})
    else:
        terminal.say(heading(model, condition))
        for block in section.blocks:
            if isinstance(block, str):
                terminal.say(block)
            elif isinstance(block, Note) and block.kind not in ("warning", "failed"):
                terminal.say(block.text if block.kind == "passed" else f"{block.kind}: {block.text}")
            elif isinstance(block, Table):
                terminal.show(Table(block.title, block.columns, block.rows[:_MOST_ROWS_PRINTED]))
                if len(block.rows) > _MOST_ROWS_PRINTED:
                    terminal.say(f"The report has all {len(block.rows):,} rows.")
        terminal.say(f"The report is {report}")
    terminal.warn(warnings)
    if failures:
        terminal.complain("failed", *failures)
        raise typer.Exit(1)
