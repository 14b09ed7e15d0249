"""Saves a job's plots and tables, and puts its sections into the report beside those of other jobs.

Each job keeps its sections in a hidden file, with a digest of the model. A report never mixes two models.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import fields, replace
from importlib.metadata import version
from pathlib import Path

from ...models import Model
from ..cycle.summary import drive_words
from ..showing.drawing import save_figures
from ..showing.sections import Section
from .inputs import inputs_section
from .markup import render, section_html
from .spreadsheets import save_tables

MAIN_JOB = "run"
_KEPT = ".sections"

Rendered = list[tuple[str, str]]  # each section's title and HTML


def write_report(
    model: Model,
    job: str,
    sections: Sequence[Section],
    folder: Path,
    staged: Path,
    progress: Callable[[float], None],
    jobs: Collection[str],
    condition: str | None = None,
) -> Path:
    """Write a job's files into `staged`, which is about to join `folder`. Returns where the report will be.

    `jobs` are all that may have sections there, in their order.
    `condition` says how the job ran the machine, if not as its drive says.
    """
    if condition:
        sections = [replace(it, blocks=[f"Run at: {condition}.", *it.blocks]) for it in sections]
    sections = [section.shown(model.units) for section in sections]
    own = Path() if job == MAIN_JOB else Path(job)
    (staged / own).mkdir(exist_ok=True)
    save_tables({name: table for section in sections for name, table in section.data.items()}, staged / own)
    figures = {name: figure for section in sections for name, figure in section.figures()}
    drawings = save_figures(figures, staged / (own if own.parts else "plots"), progress)
    rendered = [(section.title, section_html(section, drawings, job, live=job == MAIN_JOB)) for section in sections]
    digest = _digest(model)
    (staged / _KEPT).mkdir()
    (staged / _KEPT / f"{job}.json").write_text(json.dumps([digest, rendered]), encoding="utf-8")
    kept = {other: _kept(folder, other) for other in jobs if other != job} | {job: (digest, rendered)}
    # A study of a changed model leaves the main job's report alone.
    report = Path("report.html") if kept[MAIN_JOB][0] in ("", digest) else own / "report.html"
    inputs = inputs_section(model).shown(model.units)
    page = render(
        "page.html",
        model=model,
        subtitle=f"Kinetostatic analysis of {model.path.name}" + ("" if condition else f", {drive_words(model)}"),
        version=version("kinetostat"),
        sections=[
            *(section for other in jobs if kept[other][0] == digest for section in kept[other][1]),
            (inputs.title, section_html(inputs, {}, "inputs")),
        ],
    )
    (staged / report).write_text(page, encoding="utf-8", errors="replace")
    return folder / report


def _kept(folder: Path, job: str) -> tuple[str, Rendered]:
    try:
        digest, sections = json.loads((folder / _KEPT / f"{job}.json").read_text(encoding="utf-8"))
        return digest, [(title, html) for title, html in sections]
    except (OSError, ValueError, TypeError):
        return "", []


def _digest(model: Model) -> str:
    links = [
        (name, k.points, k.mass, k.com, k.inertia, k.plate, k.material, k.outline and k.outline.wkb)
        for name, k in model.links.items()
    ]
    names = [
        field.name
        for field in fields(model)
        if field.repr and field.name not in ("links", "file", "warnings", "readings")
    ]
    return hashlib.sha256(repr([links, *(getattr(model, name) for name in names)]).encode()).hexdigest()
