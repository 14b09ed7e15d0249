"""How a study reaches its user: in the terminal, as files, and as a section of the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...design.verdict import input_findings
from ...models import Model
from ..cycle.summary import heading
from ..report.publish import write_report
from ..report.results_folder import results_folder
from ..showing import terminal
from ..showing.file_units import table_in
from ..showing.sections import Section
from ..showing.tables import Table
from ..showing.verdicts import conclude
from .registry import commands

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
    section = replace(section, blocks=[*section.blocks, *input_findings(model)])
    with results_folder(folder, job) as staged, terminal.progress("Drawing") as advance:
        report = write_report(model, job, [section], folder, staged, advance, commands(), condition)
        if more_files:
            more_files(staged / job)
    if document is None:
        terminal.say(heading(model, condition))
        for block in section.blocks:
            if isinstance(block, str):
                terminal.say(block)
            elif isinstance(block, Table):
                terminal.show(table_in(model.units, replace(block, rows=block.rows[:_MOST_ROWS_PRINTED])))
                if len(block.rows) > _MOST_ROWS_PRINTED:
                    terminal.say(f"The report has all {len(block.rows):,} rows.")
    conclude(section.verdict(), document and {**document, "report": str(report)}, f"The report is {report}")
